"""Small tables, matrices and lists of edges as people save them, each with its true content."""

import itertools
import random
import warnings
from typing import Any, NamedTuple

import arraytrie as at

TITLES = [
    "Survey",
    "Field data",
    "Scan of 3 May, 2020",
    "Sample 3",
    "Run 2 of 5",
    "Table 1: positions",
    "2020 survey",
    "Results; final",
    "Plot 4, 2019",
    "n = 4",
    "Version 1.5",
]
NAMES = [
    ["a", "b", "c", "d", "e", "f", "g"],
    ["Oslo", "Bern", "Rome", "Riga", "Kiev", "Graz", "Cork"],
    ["p1", "p2", "p3", "p4", "p5", "p6", "p7"],
    ["New York", "Oslo", "San Jose", "Bern", "Le Mans", "Graz", "Cork"],
    ["Site 1", "Site 2", "Site 3", "Site 4", "Site 5", "Site 6", "Site 7"],
    ["A", "7", "B", "12", "C", "D", "E"],
    ["US", "NA", "DE", "FR", "IT", "NO", "SE"],
]
AXES = [
    ["x", "y", "z", "w"],
    ["east", "north", "up", "time"],
    ["x (mm)", "y (mm)", "z (mm)", "t (s)"],
    ["PC 1", "PC 2", "PC 3", "PC 4"],
    ["V1", "V2", "V3", "V4"],
]
ENDS = [
    ["source", "target", "weight"],
    ["from", "to", "km"],
    ["u", "v", "w"],
    ["gene1", "gene2", "score"],
    ["Node 1", "Node 2", "Length (m)"],
]


class Sample(NamedTuple):
    text: str
    truth: Any


class Style:
    """How one file spells its numbers and parts its cells."""

    def __init__(self, rng):
        self.rng, self.delimiter = rng, rng.choice(",,;;\t\t |")
        self.decimal = rng.choice("..," if self.delimiter != ";" else ".,,")
        marks = {".": ",,' ", ",": "..  "}[self.decimal]
        self.thousands = rng.choice(marks) if rng.random() < 0.3 else ""
        self.digits = rng.choice([[0], [1], [2], [3], [0, 1], [0, 1, 2, 3]])
        self.scales = rng.choice([[9], [99], [9, 999], [9, 9999], [9999], [999, 9999999]])
        self.padding = " " * (self.delimiter in ",;|" and rng.random() < 0.15)
        self.trailing = self.delimiter * (rng.random() < 0.1)
        self.quoted = rng.random() < 0.1

    def chance(self, probability):
        return self.rng.random() < probability

    def number(self, signed=False):
        size = self.rng.uniform(1, self.rng.choice(self.scales))
        sign = -1 if signed and self.chance(0.2) else 1
        return sign * round(size, self.rng.choice(self.digits))

    def cell(self, value):
        if isinstance(value, float):
            digits = (
                self.digits[0]
                if len(self.digits) == 1
                else len(f"{value}".rstrip("0").split(".")[1])
            )
            marks = {ord(","): self.thousands, ord("."): self.decimal}
            value = f"{value:,.{digits}f}".translate(marks)
        return f'"{value}"' if self.delimiter in value or (self.quoted and value) else value

    def text(self, rows):
        lines = [(self.delimiter + self.padding).join(map(self.cell, row)) for row in rows]
        lines = [line + self.trailing for line in lines]
        if self.chance(0.3):
            title = self.rng.choice(TITLES)
            if self.delimiter != " " and self.chance(0.4):  # as a spreadsheet pads it
                title = self.cell(title) + self.delimiter * (len(rows[-1]) - 1)
            lines = [title, *[""] * self.chance(0.3), *lines]
        return "\n".join(lines) + "\n"

    def with_empty_column(self, rows):
        if self.delimiter == " " or not self.chance(0.1):
            return rows
        place = self.rng.randrange(1, max(len(rows[-1]), 2))
        return [[*row[:place], "", *row[place:]] for row in rows]


def points(rng):
    style, count, width = (
        Style(rng),
        rng.choice([2, 2, 3, 3, 4, 4, 7]),
        rng.choice([1, 2, 2, 3, 3, 4]),
    )
    truth = [[style.number(signed=True) for _ in range(width)] for _ in range(count)]
    above = [rng.choice(AXES)[:width]] * style.chance(0.6)
    if above and style.chance(0.25):
        above.append([rng.choice(["mm", "(m)", "[kg]", "m/s", "%", "1/s"]) for _ in range(width)])
    rows = [*above, *truth]
    if style.chance(0.4):
        blank = "-" if style.delimiter == " " else ""
        labels = [rng.choice(["name", "site"]), blank][: len(above)] + rng.choice(NAMES)
        place = rng.choice([0, 0, 0, width])
        rows = [
            [*row[:place], label, *row[place:]] for row, label in zip(rows, labels, strict=False)
        ]
    return Sample(style.text(style.with_empty_column(rows)), truth)


def distances(rng):
    style, count = Style(rng), rng.choice([2, 3, 3, 4, 4, 6])
    truth = [[0.0] * count for _ in range(count)]
    for i, j in itertools.combinations(range(count), 2):
        truth[i][j] = truth[j][i] = style.number()
    shape = rng.choice(["square", "square", "lower", "upper"])
    diagonal, names = style.chance(0.5), rng.choice(NAMES)[:count]
    labelled, headed = style.chance(0.5), style.chance(0.4)
    indented = style.delimiter != " " and style.chance(0.5)
    rows = []
    for i, row in enumerate(truth):
        if shape == "lower":
            row = row[: i + diagonal]
        elif shape == "upper":
            row = [""] * (i + 1 - diagonal) * indented + row[i + 1 - diagonal :]
        rows.append([names[i]] * labelled + row)
    if shape == "square" and style.chance(0.15):
        rows = [[*row, rng.choice(["ok", "see note", "checked"])] for row in rows]
    if headed:
        corner = [rng.choice(["", "", "name"])] * labelled
        rows.insert(0, [cell for cell in corner if cell or style.delimiter != " "] + names)
    return Sample(style.text(style.with_empty_column(rows) if shape == "square" else rows), truth)


def edges(rng):
    style, valued = Style(rng), rng.random() < 0.75
    names = rng.choice(NAMES) if style.chance(0.5) else list(map(str, rng.sample(range(12), 7)))
    pairs = rng.sample(list(itertools.combinations(names[:5], 2)), rng.choice([2, 3, 4, 7]))
    rows = [[*rng.sample(pair, 2), *[style.number()] * valued] for pair in pairs]
    truth = {frozenset(row[:2]): row[2] if valued else 0 for row in rows}
    if valued and style.chance(0.15):
        rows = [[*row, rng.choice(["road", "old rail", "ferry"])] for row in rows]
    if style.chance(0.5):
        units = [["-", "-", "km"] if style.delimiter == " " else ["", "", "km"]]
        rows = [rng.choice(ENDS)[: 2 + valued], *units * (valued and style.chance(0.2)), *rows]
    return Sample(style.text(style.with_empty_column(rows)), truth)


def read_edges(path, **options):
    """All but the vertices of a complex, by the names that the file has for them."""
    tree, names = at.read_complex(path, return_names=True, **options)
    return {
        frozenset(names[v] if names else str(v) for v in simplex): value
        for simplex, value in tree.items()
        if len(simplex) > 1
    }


KINDS = {
    "points": (points, lambda path: at.read_points(path).tolist()),
    "distances": (distances, lambda path: at.read_distances(path).tolist()),
    "edges": (edges, read_edges),
}


def _flat(content):
    if isinstance(content, dict):
        return [content[pair] for pair in sorted(content, key=sorted)]
    return list(itertools.chain(*content))


def _has_two_meanings(sample, found):
    """Whether the text is also a plain spelling of what was found, so that nothing can tell."""
    truth, numbers = _flat(sample.truth), _flat(found)
    if len(numbers) == len(truth) and len(found) == len(sample.truth):  # 7.598, for 7598
        same_edges = not isinstance(found, dict) or found.keys() == sample.truth.keys()
        pairs = zip(truth, numbers, strict=True)
        return same_edges and truth != numbers and all(t in (n, round(1000 * n)) for t, n in pairs)
    # One column with decimal commas, and no name right above it.
    above, *lines = ["", *sample.text.splitlines()][-len(truth) - 1 :]
    single = len(truth) == len(sample.truth) and all(line.count(",") == 1 for line in lines)
    return single and above.strip('" ') not in [names[0] for names in AXES]


def verdicts(kind, seeds, path):
    """For each seed, a sample and what its reader made of it."""
    generate, read = KINDS[kind]
    for seed in seeds:
        sample = generate(random.Random(seed))
        path.write_text(sample.text)
        with warnings.catch_warnings(record=True, action="always") as told:
            try:
                found = read(path)
            except at.FormatError:
                found = None
        if found is None:
            yield sample, "refused"
        elif found == sample.truth:
            yield sample, "doubted" if told else "right"
        elif told:
            yield sample, "warned"
        else:
            yield sample, "two meanings" if _has_two_meanings(sample, found) else "misread"
