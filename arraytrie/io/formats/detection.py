"""Naming a file's format from its content, so that no known format is taken for a table."""

import math
import re

import numpy as np

from arraytrie.core.errors import FormatError
from arraytrie.io.formats.binary import old_mat_variables
from arraytrie.io.text import DIPHA_MAGIC, Source, is_text, lines_of, words_by_line

_POINTS, _MESH = "open it with read_points", "open it with read_points or read_complex"
_CSV, _NPY = "export it as CSV", "save its array as .npy"
_PLY, _EDGES = "convert it to PLY or OFF", "convert it to a list of edges, as NetworkX can"
_XYZ = "convert it to XYZ"
_LINE = r"[^\n]*+\n"
_REAL = r"[ \t]++[-+]?[\d.]++(?:[eEdD][-+]?\d++)?"
_HASHED = rf"(?:\s|#{_LINE})*+"
_REMARKS = rf"(?:\s|[#%]{_LINE})*+"
_BARE = "write its numbers as a plain table"
_GRAPH = "open it with read_complex"
OFF_KEYWORD = r"((?:ST|C|N){0,3})(4)?(n)?(?:OFF|off)(\d*)"
# What `identify` calls each format that a ``format=`` argument can name.
NAMED = {name.lower(): name for name in ("OFF", "PLY", "OBJ", "STL", "PCD", "XYZ", "VTK", "ARFF")}
NAMED |= {"market": "Matrix Market", "vtu": "VTK XML", "gmsh": "Gmsh", "medit": "Medit"}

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
    "PNG or TIFF": (rb"\x89PNG|II[*+]\0|MM\0[*+]", "open it with read_image"),
    "image": (rb"\xff\xd8\xff|GIF8[79]a", "save it as a grey PNG, and open it with read_image"),
}
_TEXT = {
    "Matrix Market": (r"\s*+%%?[ \t]*(?i:MatrixMarket)", _GRAPH),
    "OFF": (rf"{_HASHED}{OFF_KEYWORD}(?![^\s#])", _MESH),
    "PLY": (rf"{_HASHED}(?i:ply)(?![^\s#])", _MESH),
    "STL": (rf"\s*+(?i:solid{_LINE}\s*+(facet|endsolid))", _MESH),
    "PCD": (rf"{_HASHED}(VERSION {_LINE}{_HASHED})?FIELDS {_LINE}{_HASHED}SIZE ", _POINTS),
    "VTK": (r"\s*+(?i:# *+vtk DataFile)", _MESH),
    "ARFF": (rf"(?:\s|%{_LINE})*+(?i:@relation)\s", _POINTS),
    "XYZ": (rf"[ \t]*+\d++[ \t]*+\n{_LINE}[ \t]*+[A-Za-z]\w{{0,4}}({_REAL}){{3}}\s", _POINTS),
    "VTK XML": (r"\s*+(?=<).*?<VTKFile", _MESH),
    "GraphML": (r"\s*+(?=<).*?<graphml", _EDGES),
    "GEXF": (r"\s*+(?=<).*?<gexf", _EDGES),
    "XML or HTML": (
        r"\s*+<(\?xml|!--|(?i:!doctype|html|table)|\w+[^\n]*</|\w+>\s+<\w+[ >/])",
        _CSV,
    ),
    "JSON": (r'\s*+(\{\s*+["}]|\[\s*+[\[{"]|\[\s*+-?\d[\d.eE+-]*+\s*+,)', _CSV),
    "Gmsh": (r"\s*+\$(MeshFormat|NOD|Nodes|Comments)\s", _MESH),
    "Medit": (rf"{_HASHED}MeshVersionFormatted", _MESH),
    "VRML": (r"#(VRML|Inventor|X3D) V", _PLY),
    "DXF": (r"\s*+(999\n[^\n]*+\s*+)?0\s++SECTION\s", _PLY),
    "STEP": (r"ISO-10303-21", _PLY),
    "VNA": (r"\s*+(?i:\*(node|tie) (data|properties))\s", _EDGES),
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
    "POSCAR": (rf"({_LINE}){{6,8}}?(?<=[\d \t]\n)(Selective{_LINE})?(Direct|Cartesian) *+\n", _XYZ),
    "bipartite KONECT": (r"% ?bip \w", "number its two sides apart, and delete its first line"),
    "KONECT": (r"% ?a?sym \w++[ \t]*+\n", _GRAPH),
    "SNAP": (rf"(#{_LINE})*?# (Nodes: \d++ Edges: \d|FromNodeId\s)", _GRAPH),
    "NetworkX edge list": (rf"{_HASHED}\S++ \S++ \{{(\}}|'\w++': [^\n]*\}})\n", _GRAPH),
    "Tulip": (r'\s*+\(tlp "', _EDGES),
    "SteinLib": (r"(?i:33D32945 STP)", _EDGES),
    "gSpan": (r"\s*+t # \d++[^\n]*+\nv \d", _EDGES),
    "Ligra": (r"(Weighted)?(AdjacencyGraph|EdgeArray)\n", _EDGES),
    "N-Triples or Turtle": (rf"{_HASHED}(@prefix |<\w++:[^\s>]++> <\w++:)", _EDGES),
    "Newick": (r"\s*+\(++[^\s(),;:]*+:[\d.]++,[^;]*+;\s*+\Z", "compute its distances"),
    "flagser": (r"\s*+dim 0:?\s[^a-z]*+dim 1", _EDGES),
    "RIVET": (rf"{_HASHED}(--(datatype|[xy]label|maxdist)\s|points\n\d++\n[\d.]++\n[a-z])", _BARE),
    "scc2020": (rf"{_HASHED}scc2020\s", "list the vertices of each simplex"),
    "Ripser's output": (
        rf"({_LINE}){{0,3}}persistence intervals in dim 0:",
        "open it with read_diagrams",
    ),
    "polymake": (r"\s*+_(application|version|type) \S++\n_", _BARE),
    "cdd": (rf"({_LINE}){{0,9}}?[VH]-representation\s", _BARE),
    "GTS": (rf"{_HASHED}\d++ \d++ \d++ GtsSurface", "convert it to STL"),
    "SU2": (rf"{_REMARKS}NDIME=", _PLY),
    "TPS": (r"\s*+(?i:LM3?=)\d++\s", _BARE),
    "PTS landmarks": (r"\s*+version: *+\d++\s++n_points:", _BARE),
    "WKT": (r"\s*+(SRID=\d++;)?(MULTI)?(POINT|LINESTRING|POLYGON) ?(ZM?|M)? ?\(", _CSV),
    "libsvm": (  # unlike a number and a time of day
        rf"{_HASHED}[-+\d.,e]++(?! ++\d\d?:[0-5]\d\s*?\n)"
        r"( qid:\d++)?( ++\d++:[-+\d.eE]++)++ *+[#\n]",
        _CSV,
    ),
    "Vowpal Wabbit": (r"[-+\d. ]++\|\w*+ \w++:[-\d.]", _CSV),
    "GCT": (r"#1\.[23]\s++\d++[\t ]\d++\s", "delete its first two lines"),
    "Armadillo": (r"ARMA_(MAT|CUB)_", "save it as csv_ascii"),
    "Surfer grid": (r"DSAA\s", _NPY),
    "NRRD": (r"NRRD000\d", _NPY),
    "Netpbm": (rf"P[1-3]\n{_HASHED}\d++ \d++\n(1|15|255|65535|[01]( [01]){{2,}}) *+\n", _NPY),
    "YAML": (r"%YAML|(---\n)?(\w++:\n)? *+- [-\[] ?[-\d][\d.]*+[,\n]", _CSV),
    "R's dput": (
        r"\s*+([\w.]++ *+<-\s*+)?(structure|c|list|matrix)\(\s*+(c\(|list\(|[-\d]|\w++ = )",
        _CSV,
    ),
    "R's ASCII data": (r"(RDA[23]\n)?A\n[23]\n\d{6}\n\d{6}\n", _CSV),
    "R's printed vector": (r" *+\[1\] [^\n]*+\n *+\[(?!2\])\d++\] ", _CSV),
    "MATLAB's display": (
        r"\s*+(\w++ =\s++)?(1\.0e[+-]\d++ \*|Columns 1 through |\(\d++,\d++\) ++[-\d.]++\n)",
        "save it with writematrix",
    ),
    "bracketed array": (
        rf"{_REMARKS}([\w.]++ *+:?= *+)?(([\w.]++\()?[\[{{(][\s\[{{(]*+[-+]?[\d.]++(e[-+]?\d++)?"
        r"([ ,]++[-+]?[\d.]++(e[-+]?\d++)?)++ *+([\]})][\]}),; ]*+([\[{(][^\n]*+)?|[,;])?\n)",
        "open facets with read_complex; for points, remove its brackets",
    ),
}
_ADVICE = {name: advice for name, (_, advice) in (_BINARY | _TEXT).items()} | {
    "OBJ": _MESH,
    "MATLAB 4": "open it with read_points or read_distances",
    "PHYLIP": "open it with read_distances",
    "Octave text": "save one dense matrix, or use -v7",
    "binary Ripser": "save numpy.fromfile(path, '<f4') as .npy, and pass triangle='lower'",
    "binary PHAT": "list the vertices of each simplex",
    "binary word2vec": _NPY,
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


def _unmarked_binary(source: Source) -> str | None:
    """The name of a binary format that has no magic number."""
    content, start = source.content, source.content[:_START]
    if re.match(rb"\d++ \d++\n[!-~]++ ", start) and not is_text(start.partition(b" ")[2][:400]):
        return "binary word2vec"
    # A count of cells, then a vertex: its dimension and the size of its boundary are 0.
    cells = int.from_bytes(start[:8], "little")
    if 0 < 16 * cells < len(content) and start[8:24] == bytes(16):
        return "binary PHAT"
    if len(content) % 4 or len(content) < 12 or is_text(start[:400]):
        return None
    floats, count = np.frombuffer(start, "<f4"), len(content) // 4
    if math.isqrt(8 * count + 1) ** 2 == 8 * count + 1 and not np.isnan(floats).any():
        return "binary Ripser" if floats.min() >= 0 and 1e-3 < floats.max() < 1e9 else None
    return None


def _is_octave_workspace(source: Source, start: str) -> bool:
    """Whether Octave saved anything but one dense matrix, which is a plain table."""
    first = re.match(rf"([#%]{_LINE})??[#%] name: \w++\n[#%] type: ({_LINE}{_LINE})", start + "\n")
    if not first:
        return False
    dense = re.match(r"(global |float |bool )*matrix\n[#%] rows", first[2])
    return not dense or len(re.findall(rb"\n[#%] type: ", source.content)) > 1


def _lacks_comment(source: Source) -> bool:
    """Whether a count stands right above that many named rows, where XYZ has a comment between."""
    count, second, *rest = *lines_of(source), "", ""
    rows = sum(1 for line in rest if line.strip())
    return bool(re.match(rf"\s*\S+({_REAL}){{3}}", second)) and count.strip() == str(rows + 1)


def _is_numbered_xyz(source: Source, start: str) -> bool:
    """Whether a count and a comment stand above that many rows, each after an atomic number."""
    atom = rf"[ \t]*+(?:1[01]\d|[1-9]\d?)({_REAL}){{3,}}[ \t]*+"
    if not (found := re.match(rf"[ \t]*+(\d{{1,9}})[ \t]*+\n({_LINE}){atom}\n", start)):
        return False
    if re.fullmatch(rf"\s*\d++\s*|{atom}\n", found[2]) and ".xyz" not in source.name.lower():
        return False  # the number of columns, or one more row
    rows, count = [line for line in lines_of(source)[2:] if line.strip()], int(found[1])
    ends = len(rows) == count or (len(rows) > count and rows[count].strip().isdecimal())
    return ends and all(re.fullmatch(atom, row) for row in rows[:count])


def identify(source: Source) -> str | None:
    """The name of a file's format, or None for a plain table."""
    start = source.content[:_START]
    for name, (magic, _) in _BINARY.items():
        if re.match(magic, start, re.DOTALL):
            return name
    if is_binary_stl(source):
        return "STL"
    if old_mat_variables(source.content):
        return "MATLAB 4"
    if binary := _unmarked_binary(source):
        return binary
    text = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff").decode("latin-1")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") + "\n"
    for name, (pattern, _) in _TEXT.items():
        if re.match(pattern, text, re.DOTALL) and not (name == "XYZ" and _lacks_comment(source)):
            return name
    if _is_numbered_xyz(source, text):
        return "XYZ"
    if _is_octave_workspace(source, text):
        return "Octave text"
    return "OBJ" if _is_obj(source, text) else None


def refusal(source: Source, name: str) -> FormatError:
    """The error for a format that this reader does not take."""
    return source.error(f"its format is {name}, which is not read here; {_ADVICE[name]}")
