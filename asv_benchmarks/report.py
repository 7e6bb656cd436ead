"""Rewrite the tables and the chart of docs/performance.md: python asv_benchmarks/report.py FILE

FILE is from ``peers.py --json``. The last line about each case counts, and the rows of the cases
that it lacks stay as they are.
"""

import json
import re
import sys
from pathlib import Path

from peers import shown

PAGE = Path(__file__).resolve().parents[1] / "docs" / "performance.md"
ROUTES = {
    "cripser": "cripser",
    "dionysus": "Dionysus",
    "field": "our Betti numbers over Z/2",
    "edit": "NumPy",
    "geoph": "geoph",
    "giotto": "giotto-ph",
    "gudhi": "GUDHI",
    "hera": "Hera",
    "holos": "holos",
    "igraph": "igraph",
    "incidence": "SciPy index",
    "kdtree": "SciPy k-d tree",
    "loadtxt": "NumPy",
    "numpy": "NumPy + GUDHI",
    "pandas": "pandas",
    "plain": "NumPy",
    "pot": "POT",
    "python": "Python sets",
    "quitefastmst": "quitefastmst",
    "rebuild": "our rebuild",
    "redzed": "RedZeD",
    "ripser": "ripser.py",
    "scipy": "SciPy",
    "set": "Python set",
    "sklearn": "scikit-learn + GUDHI",
    "sorted": "NumPy index",
    "topological": "torch_topological",
    "toponetx": "TopoNetX",
    "topolosses": "topolosses",
}
SECTIONS = {
    "Rips diagrams": {
        "PointsDragon": "dragon, 2,000 points",
        "PointsTorus": "torus, 2,000",
        "PointsTorus10k": "torus, 10,000",
        "PointsTorus10kMatrix": "torus, 10,000, as a matrix",
        "PointsTorus100k": "torus, 100,000",
        "PointsTorus1M": "torus, 1,000,000",
        "PointsFlatTorus": "flat torus turned in R¹², 30,000",
        "PointsRocker": "rocker arm, 10,044",
        "PointsCircleMatrix": "noisy circle, 1,500, as a matrix",
        "PointsCircle": "noisy circle, 1,500, as points",
        "PointsGaussian50": "Gaussian in R⁵⁰, 2,000",
        "PointsRandomMatrix": "random matrix, 500",
        "PointsCube8k": "cube, 8,000",
        "PointsCube8kCut": "cube, 8,000; peer told where to stop",
        "PointsCube100kCut": "cube, 100,000; peer told where to stop",
        "PointsCube1M": "cube, 1,000,000",
        "PointsSquare1M": "square, 1,000,000",
        "PointsComponents": "H0: Gaussian in R⁹, 200,000",
        "PointsCosine": "H0: cosine, 5,000 in R³⁸⁴",
        "PointsSphere": "H2: sphere, 400",
        "PointsSevenAxes": "H2: cube of R⁷, 1,300; peer told where to stop",
        "PointsCycloOctane": "H2: cyclo-octane, r 0.4",
        "PointsO3": "H3: orthogonal matrices, r 1.8",
        "PointsMany20": "2,000 clouds of 20, in one call",
        "PointsLoop20": "2,000 clouds of 20, in a loop",
        "PointsMany100": "1,000 clouds of 100, in one call",
        "PointsLoop100": "1,000 clouds of 100, in a loop",
    },
    "Alpha complexes": {
        "AlphaSquare": "tree: square",
        "AlphaCube": "tree: cube",
        "AlphaTorus": "tree: torus",
        "AlphaClusters": "tree: clusters in R³",
        "AlphaDiagramsSquare": "diagrams: square",
        "AlphaDiagramsCube": "diagrams: cube",
        "AlphaDiagramsTorus": "diagrams: torus",
        "AlphaDiagramsCube1M": "diagrams: cube, 1,000,000",
        "AlphaManySquares": "diagrams: 1,000 squares of 30, in one call",
        "AlphaManyCubes": "diagrams: 1,000 cubes of 30, in one call",
    },
    "Images and volumes": {
        "ImageSignal": "signal of 10⁷, random",
        "ImageRandom": "1024², random",
        "ImageRandomVertices": "1024², random, as vertices",
        "ImageSmooth": "1024², smooth",
        "ImageSmoothVertices": "1024², smooth, as vertices",
        "ImagePhotograph": "photograph, 1411², 8 bits",
        "ImagePhotographVertices": "photograph, 1411², 8 bits, as vertices",
        "ImageLarge": "4096², random",
        "ImageLargeVertices": "4096², random, as vertices",
        "ImageStack": "10,000 of 28², random, 8 bits",
        "ImageStackVertices": "10,000 of 28², random, 8 bits, as vertices",
        "ImageBlobs": "10,000 of 28², smooth, 8 bits",
        "ImageBlobsVertices": "10,000 of 28², smooth, 8 bits, as vertices",
        "VolumeRandom": "128³, random",
        "VolumeRandomVertices": "128³, random, as vertices",
        "VolumeSmooth": "128³, smooth",
        "VolumeSmoothVertices": "128³, smooth, as vertices",
        "VolumeLarge": "256³, smooth",
        "VolumeHuge": "512³, smooth, 8 bits",
    },
    "Persistence of stored complexes": {
        "TreeKleinZ2": "Rips: Klein bottle, r 0.18",
        "TreeKleinZ3": "Rips: Klein bottle, over Z/3",
        "TreeCycloOctaneZ2": "Rips: cyclo-octane, r 0.4",
        "TreeCycloOctaneZ3": "Rips: cyclo-octane, over Z/3",
        "TreeSurface100k": "Rips: torus, 10⁵ simplices",
        "TreeSurface1M": "Rips: torus, 10⁶ simplices",
        "TreeWitness": "witness: image patches, to H4",
        "TreeAlpha": "alpha: cube, 570,000 simplices",
        "TreeLowerStar": "lower star: mesh, 960,000 simplices",
        "ExtendedGraphs": "extended: 2,000 small graphs, in one call",
        "CriticalKlein": "critical simplices: Klein bottle, r 0.3, to H5",
        "CriticalKleinH1": "critical simplices: Klein bottle, r 0.3, to H1",
        "CriticalKleinCycles": "critical simplices: the cycles of its ten longest loops",
        "CriticalKleinFaces": "critical simplices: its `f_vector`",
        "CriticalPatchesH2": "critical simplices: image patches, ρ 0.2, to H2",
        "CriticalPatchesH5": "critical simplices: image patches, ρ 0.2, to H5",
    },
    "Distances between diagrams": {
        "Bottleneck2k": "bottleneck, 2,000",
        "Bottleneck20k": "bottleneck, 20,000",
        "BottleneckAllPairs": "bottleneck, 300, all pairs of 100",
        "BottleneckMoved": "bottleneck, 20,000 long bars and a moved copy",
        "Wasserstein2k": "1-Wasserstein, 2,000",
        "WassersteinExactAllPairs": "1-Wasserstein, 300, all pairs of 100",
        "WassersteinTightGroups": "1-Wasserstein, two tight groups of 2,000 long bars",
        "WassersteinComponents2k": "1-Wasserstein of H0, 2,000",
        "WassersteinApproximate20k": "within 1%, 20,000",
        "WassersteinAllPairs": "within 1%, 300, all pairs of 100",
    },
    "Learning": {
        "LearnImages": "images of 50², 1,000 diagrams",
        "LearnImagesSampled": "the same, against Gaussians that are only sampled",
        "LearnLandscapes": "five landscapes at 100 places, 1,000 diagrams",
        "LearnLandscapesLibrary": "those landscapes, against the fastest library",
        "LearnSliced": "sliced Wasserstein, 10 directions, all pairs of 100",
        "LearnRips": "step: Rips, 1,000 points in R³",
        "LearnRipsLibrary": "that step, against the fastest library",
        "LearnRipsMany": "step: Rips, 32 clouds of 128",
        "LearnRipsManyLibrary": "that batch, against the fastest library",
        "LearnCubical": "step: 8 images of 256²",
        "LearnMatching": "step: Betti matching, 8 of 256²",
        "LearnMatchingVolume": "step: Betti matching, 64³",
        "LearnSignificance": "`significance_threshold`: Rips, torus of 1,000",
        "LearnMean": "`mean_diagram` of 20",
    },
    "Networks": {
        "NetworkNames": "NDC-classes: names to the 3-skeleton's boundary matrices",
        "NetworkNamesLibrary": "the same, against the fastest library",
        "NetworkZigzag": "zigzag: 20 Rips complexes of 1,000 walking points",
        "NetworkIntegers": "integer homology: 3-torus of 10⁶ simplices",
        "NetworkHarmonic": "its `harmonic_basis(1)`",
        "NetworkUnion": "its `union` and `intersection` with a part",
    },
    "Rips trees": {
        "RipsKlein": "Klein bottle, r 0.18: 10.5 M simplices",
        "RipsCycloOctane": "cyclo-octane, r 0.4: 13.4 M",
        "RipsOrthogonal": "4,000 orthogonal matrices, r 1.2, dimension 4",
        "RipsDragon": "400 of the dragon, dimension 2: 10.7 M",
        "RipsSurface100k": "5,000 on a torus, dimension 3: 0.1 M",
        "RipsSurface1M": "5,000 on a torus, dimension 3: 1 M",
        "RipsShuffled": "2,000,000 on a sphere, in random order",
        "RipsInSpatialOrder": "2,000,000 on a sphere, in spatial order",
        "RipsManySmall": "1,000 clouds of 100 points",
        "RipsManyAxes": "8,000 in the cube of R²⁵⁶, r 5.6",
    },
    "Witness complexes and compact structures": {
        "WitnessWeak": "weak witness: image patches",
        "WitnessStrong": "strong witness: image patches",
        "AddLandmark": "20 landmarks added to 1,000",
        "ChosenRelaxation": "`Witness` to Betti numbers: cyclo-octane, 400 landmarks",
        "RelaxedDelaunay": "`relaxed_delaunay`: torus, 5,000 and 400, ρ 0.7",
        "RelaxedDelaunayFew": "`relaxed_delaunay`: torus, 5,000 and 400, ρ 0.4",
        "RelaxedDelaunayMany": "`relaxed_delaunay`: torus, 40,000 and 400, ρ 0.4",
        "DiagramKlein": "critical simplex diagram",
        "DiagramDimension44": "critical simplex diagram, r 0.3",
        "MaximalTreeKlein": "maximal simplex tree",
        "ArrayListKlein": "simplex array list",
        "AutomatonKlein": "automaton",
    },
    "Queries and edits": {
        "Contains": "50,000 × `in`",
        "ContainsEdited": "50,000 × `in`, edited",
        "FindMany": "`find_many` of 500,000",
        "FindManyEdited": "`find_many` of 500,000, edited",
        "Cofaces": "500 × cofaces of codimension 1",
        "CofacesEdited": "500 × cofaces of codimension 1, edited",
        "EdgeStar": "500 × star of an edge",
        "EdgeStarEdited": "500 × star of an edge, edited",
        "AllSimplices": "every simplex as arrays",
        "AllSimplicesEdited": "every simplex as arrays, edited",
        "InsertBatch": "500,000 tetrahedra in a batch",
        "InsertOneByOne": "100,000 tetrahedra one by one",
        "InsertWithData": "100,000 tetrahedra one by one, two columns of data",
        "MeshEdits": "single edits of a mesh",
        "MeshEditsWithData": "single edits of a mesh, two columns of data",
        "MeshToTheEnd": "`contract_all` of that mesh, to the end",
        "MeshShortestFirst": "to 1,000 vertices, shortest edge first, one column",
        "InsertOverFacets": "11,440 8-simplices over their facets",
        "ContractAll": "`contract_all`, 200,000 on a sphere",
    },
    "Scripts and files": {
        "ScriptRips": "Rips, 2,000 points",
        "ScriptAlpha": "alpha, 20,000 points",
        "ScriptDelaunayCech": "Delaunay-Čech, 20,000 points",
        "ScriptLowerStar": "lower star, triangles in a batch",
        "ScriptLowerStarByCalls": "lower star, triangles one by one",
        "ScriptSmall": "Rips, 100 clouds of 30",
        "ScriptTiny": "Rips, 100 clouds of 8",
        "ScriptTinyAlpha": "alpha, 100 clouds of 8",
        "ScriptRipser": "ripser.py, 1,000 points",
        "ScriptRipserSmall": "ripser.py, 100 clouds of 30",
        "FilesCsv": "reading a CSV of a million rows",
    },
}


def rounded(ratio):
    return f"{float(f'{ratio:.2g}'):,g}×"


def ratio_of(row):
    """The fastest peer's time over ours, if both ran."""
    ours, peer = (row["sides"].get(side, {}) for side in ("ours", f"peer_{row['winner']}"))
    return peer["median"] / ours["median"] if "median" in ours and "median" in peer else None


def table_row(label, row):
    sides, ratio = row["sides"], ratio_of(row)
    peer = f"peer_{row['winner']}"
    peaks = " / ".join(f"{sides[s]['peak'] / 1e6:,.0f}" for s in ("ours", peer) if s in sides)
    against = f"{ROUTES[row['winner'].split('_')[0]]} {shown(sides, peer)}" if ratio else ""
    verdict = f"**{rounded(ratio)}**" if ratio else ""
    cells = [label, shown(sides, "ours"), shown(sides, "one"), against, verdict, peaks]
    return f"| {' | '.join(cells)} |\n"


def table_under(page, heading):
    return re.compile(r"(^\|.*\n)+", re.MULTILINE).search(page, page.index(f"\n## {heading}\n"))


def with_table(page, heading, labels, rows):
    """The page, with new figures in the first table under a heading."""
    old = table_under(page, heading)
    kept = {line.split(" | ")[0][2:]: line for line in old[0].splitlines(keepends=True)}
    new = "| input | ours | one thread | fastest peer | ratio | peak MB, ours / peer |\n"
    new += "| --- " * 6 + "|\n"
    for case, label in labels.items():
        new += table_row(label, rows[case]) if case in rows else kept[label]
    return page[: old.start()] + new + page[old.end() :]


def draw(page, path):
    from matplotlib import pyplot

    headings, lines = list(SECTIONS), [[], []]
    for index, heading in enumerate(headings):
        rows = re.findall(r"^\| (.*?) \|.*\*\*(.*)×", table_under(page, heading)[0], re.MULTILINE)
        ratios = [(label, float(ratio.replace(",", ""))) for label, ratio in rows]
        lines[index >= len(headings) // 2] += [(heading, None), *ratios]
    figure, panels = pyplot.subplots(1, 2, figsize=(12, 12), layout="constrained")
    for axes, entries in zip(panels, lines, strict=True):
        for place, (_, ratio) in enumerate(entries):
            if ratio:
                axes.barh(place, ratio - 1, left=1, color="#2a6fb0" if ratio >= 1 else "#d1495b")
                axes.text(1.1 * max(ratio, 1), place, rounded(ratio), va="center", fontsize=8)
        axes.set_yticks(range(len(entries)), [text.replace("`", "") for text, _ in entries])
        for tick, (_, ratio) in zip(axes.get_yticklabels(), entries, strict=True):
            tick.set(fontsize=8 if ratio else 9, fontweight="normal" if ratio else "bold")
        axes.set(xscale="log", xlim=(0.05, 700), ylim=(max(map(len, lines)), -1))
        axes.set_xticks([0.1, 1, 10, 100], ["0.1×", "1×", "10×", "100×"])
        axes.set_xlabel("the fastest peer's time over ours")
        axes.axvline(1, color="black", linewidth=0.8)
        axes.tick_params(axis="y", length=0)
        axes.spines[["top", "right", "left"]].set_visible(False)
    figure.savefig(path, dpi=100, metadata={"Software": None})


if __name__ == "__main__":
    lines = Path(sys.argv[1]).read_text().splitlines()
    measured = {row["case"]: row for row in map(json.loads, lines)}
    text = PAGE.read_text()
    for section in SECTIONS.items():
        text = with_table(text, *section, measured)
    PAGE.write_text(text)
    draw(text, PAGE.with_name("ratios.png"))
