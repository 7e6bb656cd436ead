"""Naming a file's format from its content, so that no known format is taken for a table."""

import re

from arraytrie.core.errors import FormatError
from arraytrie.io.text import DIPHA_MAGIC, Source, lines_of, words_by_line

_POINTS, _MESH = "open it with read_points", "open it with read_points or read_complex"
_CSV, _NPY = "export it as CSV", "save its array as .npy"
_PLY, _EDGES = "convert it to PLY or OFF", "convert it to a list of edges, as NetworkX can"
_XYZ = "convert it to XYZ"
_LINE = r"[^\n]*+\n"
_REAL = r"[ \t]++[-+]?[\d.]++(?:[eEdD][-+]?\d++)?"
_HASHED = rf"(?:\s|#{_LINE})*+"
OFF_KEYWORD = r"(ST)?(C)?(N)?(4)?(n)?(?:OFF|off)(\d*)"

# A format's name, how its files start, and what to do with one that the reader cannot take.
_BINARY = {
    "NumPy": (rb"\x93NUMPY", "open it with read_points or read_distances"),
    "MATLAB": (rb"MATLAB.{120}(IM|MI)", "open it with read_points or read_distances"),
    "DIPHA": (re.escape(DIPHA_MAGIC), "open it with read_distances"),
    "arraytrie": (rb"\x89ATRIE", "open this saved complex with arraytrie.load"),
    "spreadsheet": (rb"\xd0\xcf\x11\xe0|PK\x03\x04.*?(xl/|opendocument\.spreadsheet)", _CSV),
    "NumPy .npz": (rb"PK\x03\x04.{26}[ -~]*?\.npy", _NPY),
    "zip archive": (rb"PK\x03\x04", "extract it"),
    "tar archive": (rb".{257}ustar[\0 ]", "extract it"),
    "7z or RAR archive": (rb"7z\xbc\xaf|Rar!\x1a", "extract it"),
    "Zstandard or LZ4": (rb"\x28\xb5\x2f\xfd|\x04\x22\x4d\x18", "decompress it"),
    "HDF5": (rb"(.{512})?\x89HDF\r\n", _NPY),
    "NetCDF": (rb"CDF[\x01\x02\x05]", _NPY),
    "FITS": (rb"SIMPLE  = ", _NPY),
    "Parquet": (rb"PAR1[\0\x15]", _CSV),
    "Arrow or Feather": (rb"ARROW1\0|FEA1\0", _CSV),
    "SQLite": (rb"SQLite format 3", _CSV),
    "R data": (rb"RD[XA][23]\n|X\n\0\0\0[\x02\x03]", _CSV),
    "pickle": (rb"\x80[\x02-\x05]", _NPY),
    "LAS or LAZ": (rb"LASF.{0,20}\0", _PLY),
    "E57": (rb"ASTM-E57", _PLY),
    "glTF": (rb"glTF[\x01\x02]", _PLY),
    "FBX": (rb"Kaydara FBX|; FBX ", _PLY),
    "PDF": (rb"%PDF-", _CSV),
    "image": (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*", _NPY),
}
_TEXT = {
    "Matrix Market": (r"\s*+%%?[ \t]*(?i:MatrixMarket)", "open it with read_complex"),
    "OFF": (rf"{_HASHED}{OFF_KEYWORD}(?![^\s#])", _MESH),
    "PLY": (rf"{_HASHED}(?i:ply)(?![^\s#])", _MESH),
    "STL": (rf"\s*+(?i:solid{_LINE}\s*+(facet|endsolid))", _MESH),
    "PCD": (rf"{_HASHED}(VERSION {_LINE}{_HASHED})?FIELDS {_LINE}{_HASHED}SIZE ", _POINTS),
    "VTK": (r"\s*+# vtk DataFile", "read_points opens its points; for its faces, " + _PLY),
    "ARFF": (rf"(?:\s|%{_LINE})*+(?i:@relation)\s", _POINTS),
    "XYZ": (rf"[ \t]*+\d++[ \t]*+\n{_LINE}[ \t]*+[A-Za-z]\w{{0,4}}({_REAL}){{3}}\s", _POINTS),
    "VTK XML": (r"\s*+(?=<).*?<VTKFile", _PLY),
    "GraphML": (r"\s*+(?=<).*?<graphml", _EDGES),
    "GEXF": (r"\s*+(?=<).*?<gexf", _EDGES),
    "XML or HTML": (
        r"\s*+<(\?xml|!--|(?i:!doctype|html|table)|\w+[^\n]*</|\w+>\s+<\w+[ >/])",
        _CSV,
    ),
    "JSON": (r'\s*+(\{\s*+["}]|\[\s*+[\[{"]|\[\s*+-?\d[\d.eE+-]*+\s*+,)', _CSV),
    "Gmsh": (r"\s*+\$(MeshFormat|NOD|Nodes|Comments)\s", _PLY),
    "Medit": (rf"{_HASHED}MeshVersionFormatted", _PLY),
    "VRML": (r"#(VRML|Inventor|X3D) V", _PLY),
    "DXF": (r"\s*+(999\n[^\n]*+\s*+)?0\s++SECTION\s", _PLY),
    "STEP": (r"ISO-10303-21", _PLY),
    "Abaqus": (rf"(\*\*{_LINE})*+(?i:\*(heading|node))\b", _PLY),
    "Nastran": (rf"({_LINE})*?BEGIN BULK", _PLY),
    "Tecplot": (rf"{_HASHED}(?i:(title *+={_LINE}\s*+)?variables *+=.*?\n\s*+zone\b)", _CSV),
    "Netgen": (rf"{_HASHED}mesh3d\s", _PLY),
    "Kratos": (r"\s*+Begin ModelPartData", _PLY),
    "Fluent": (r'\s*+\([012] ["23]', _PLY),
    "NetworkX adjacency list": (rf"#{_LINE}# GMT \w{{3}} \w{{3}} ", _EDGES),
    "ESRI grid": (r"\s*+(?i:ncols\s++\d++\s++nrows)\s", _NPY),
    "Pajek": (rf"(?:\s|%{_LINE})*+(?i:\*(network|vertices|arcs|edges))\s", _EDGES),
    "GML": (rf"{_HASHED}((Creator|Version)\s{_LINE}\s*+)*+graph\s*+\[", _EDGES),
    "Graphviz DOT": (
        rf"(?:\s|(//|#){_LINE}|/\*.*?\*/)*+(strict\s++)?(di)?graph\b[^\n{{]*+\s*+\{{",
        _EDGES,
    ),
    "DIMACS": (
        rf"(?:\s|c\b{_LINE})*+p +(edges?|col|sp|max|min|asn|tw|cnf|aux[a-z ]+) +\d+\s+\S",
        _EDGES,
    ),
    "LEDA": (rf"{_HASHED}LEDA\.GRAPH", _EDGES),
    "UCINET DL": (r"\s*+(?i:dl[\s,]++n\s*+=)", _EDGES),
    "GDF": (r"\s*+nodedef>", _EDGES),
    "graph6": (r">>(graph6|sparse6|digraph6)<<", _EDGES),
    "Harwell-Boeing": (
        rf"{_LINE}[ \d]++\n[RCPIrcpi][SUHZRsuhzr][AEae] ++\d{_LINE} *+\(",
        "convert it to Matrix Market",
    ),
    "TSPLIB": (r"([A-Z_]++ *+:[^\n]*+\s++)++(NODE_COORD|EDGE_WEIGHT|EDGE_DATA)_SECTION", _CSV),
    "NEXUS": (r"\s*+(?i:#nexus)\s", "export its distances as PHYLIP"),
    "MEGA": (r"\s*+(?i:#mega)\s", "export its distances as PHYLIP"),
    "PHYLIP alignment": (r"\s*+\d++ ++\d++ *+\n\S++ ++[ACGTUN?-]{10}", "compute its distances"),
    "FASTA": (rf">{_LINE}[A-Za-z-]{{10,}}+\n", "compute its distances"),
    "PDB": (
        rf"HEADER {{4}}|({_LINE})*?(ATOM  |HETATM)[ \d]{{5}} .{{18}}([ \d-]{{4}}\.\d{{3}}){{3}}",
        _XYZ,
    ),
    "CIF": (rf"{_HASHED}data_\S*+\s{_HASHED}(_|loop_)", _XYZ),
    "MOL or SDF": (rf"({_LINE}){{3}}[ \d]++V[23]000", _XYZ),
    "MOL2": (rf"{_HASHED}@<TRIPOS>", _XYZ),
    "GROMACS": (
        rf"{_LINE} *+\d++ *+\n[ \d]{{4}}\d[A-Za-z][^\n]{{9}}[ \d]{{5}}([ \d-]{{4}}\.\d{{3}}){{3}}",
        _XYZ,
    ),
    "LAMMPS": (r"ITEM: (TIME|UNITS)|LAMMPS data file", _XYZ),
}
_ADVICE = {name: advice for name, (_, advice) in (_BINARY | _TEXT).items()} | {
    "OBJ": _MESH,
    "PHYLIP": "open it with read_distances",
}
_OBJ_KEYWORDS = {"v", "vt", "vn", "vp", "f", "fo", "l", "p", "o", "g", "s", "mg", "lod", "bevel"}
_OBJ_KEYWORDS |= {"mtllib", "usemtl", "maplib", "usemap", "shadow_obj", "trace_obj", "con", "end"}
_OBJ_KEYWORDS |= {"cstype", "deg", "bmat", "step", "curv", "curv2", "surf", "parm", "trim", "hole"}
_OBJ_KEYWORDS |= {"scrv", "sp", "c_interp", "d_interp", "ctech", "stech"}
_START = 2**16


def _is_obj(source: Source, start: str) -> bool:
    """Whether the lines are Wavefront's statements, rather than rows that are named v, f or g."""
    first = re.match(rf"{_HASHED}(\w+)\s", start)
    if not first or first[1] not in _OBJ_KEYWORDS:
        return False
    rows = [words for _, words in words_by_line(source, continued=True)]
    vertices = (" ".join(words).replace(",", ".") for words in rows if words[0] == "v")
    if not any(re.match(rf"v({_REAL}){{3}}", vertex) for vertex in vertices):
        return False
    foreign = sum(words[0] not in _OBJ_KEYWORDS for words in rows)
    meshed = any(words[0] in ("f", "l", "vn", "vt", "mtllib", "usemtl") for words in rows)
    if not meshed:
        return foreign == 0
    return 2 * foreign < len(rows) and sum(words[0] == "v" for words in rows) > 1


def is_binary_stl(source: Source) -> bool:
    """Whether the length fits the count of triangles, for this format has no magic number."""
    count = int.from_bytes(source.content[80:84], "little")
    return len(source.content) == 84 + 50 * count and b"\0" in source.content[80:134]


def _lacks_comment(source: Source) -> bool:
    """Whether a count stands right above that many named rows, where XYZ has a comment between."""
    count, second, *rest = *lines_of(source), "", ""
    rows = sum(1 for line in rest if line.strip())
    return bool(re.match(rf"\s*\S+({_REAL}){{3}}", second)) and count.strip() == str(rows + 1)


def identify(source: Source) -> str | None:
    """The name of a file's format, or None for a plain table."""
    start = source.content[:_START]
    for name, (magic, _) in _BINARY.items():
        if re.match(magic, start, re.DOTALL):
            return name
    if is_binary_stl(source):
        return "STL"
    text = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff").decode("latin-1")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") + "\n"
    for name, (pattern, _) in _TEXT.items():
        if re.match(pattern, text, re.DOTALL) and not (name == "XYZ" and _lacks_comment(source)):
            return name
    return "OBJ" if _is_obj(source, text) else None


def refusal(source: Source, name: str) -> FormatError:
    """The error for a format that this reader does not take."""
    return source.error(f"its format is {name}, which is not read here; {_ADVICE[name]}")
