"""The command for images, volumes and signals."""

import argparse
from typing import Any

import arraytrie as at
from arraytrie.cli import options
from arraytrie.cli.analysis import write_diagrams
from arraytrie.core.kernel.jit import Array
from arraytrie.io.images import image_in
from arraytrie.io.text import Source, is_text


def _read(name: str, variable: str | None, columns: Any) -> Array:
    if not isinstance(found := image_in(name, variable), Source):
        if columns is not None:
            raise ValueError(f"--columns is for a table, and {name} has an array")
        return found
    if not is_text(found.content[:400]):
        return at.read_image(name)
    if (table := at.read_points(name, columns=columns)).shape[1] > 1:
        raise found.error("a table is read as a signal; pass --columns with the one that has it")
    return table[:, 0]


def _axes(text: str) -> list[int]:
    return [int(word) for word in text.split(",")]


def _filtration(arguments: argparse.Namespace) -> Any:
    array, periodic = (
        _read(arguments.input, arguments.variable, arguments.columns),
        arguments.periodic,
    )
    if arguments.periodic_axes:
        if not set(arguments.periodic_axes) <= set(range(array.ndim)):
            raise ValueError(f"--periodic-axes must be from 0 to {array.ndim - 1}")
        periodic = [axis in arguments.periodic_axes for axis in range(array.ndim)]
    mask = _read(arguments.mask, None, None) != 0 if arguments.mask else None
    chosen = {"pixels": arguments.pixels, "descending": arguments.descending}
    return at.Cubical(array, periodic=periodic, mask=mask, **chosen)


def _cubical(arguments: argparse.Namespace) -> None:
    options.prepare_outputs(arguments)
    wanted = {key: getattr(arguments, key) for key in ("dimension", "longest", "cycles")}
    wanted = {key: value for key, value in wanted.items() if value is not None}
    if wanted and not arguments.picture:
        raise ValueError(f"--{next(iter(wanted))} needs --picture")
    image, running = _filtration(arguments), options.running(arguments)
    if arguments.pairs:
        found = image.persistence_pairs(arguments.max_homology, arguments.field, **running)
        pixels = [
            [
                [birth, death * (death[0] >= 0)]
                for birth, death in zip(bars.births.tolist(), bars.deaths.tolist(), strict=True)
            ]
            for bars in found
        ]
        write_diagrams(arguments, [bars.diagram for bars in found], "pixels", pixels)
    else:
        write_diagrams(
            arguments, image.persistence(arguments.max_homology, arguments.field, **running)
        )
    if arguments.picture:
        ax = at.plot.plot_image(image, field=arguments.field, **wanted)
        ax.figure.savefig(arguments.picture, dpi=150)


def add_commands(commands: Any) -> None:
    """Register ``cubical``."""
    summary = "write the persistence diagrams of an image, a volume or a signal, as CSV"
    parser = options.add_command(commands, "cubical", summary, _cubical)
    add = parser.add_argument
    add("input", metavar="FILE", help="a grey PNG or TIFF, .npy, .mat, or a column of a table")
    add("--pixels", choices=("cells", "vertices"), default="cells", help="(default: cells)")
    add("--descending", action="store_true", help="let bright pixels come first")
    add("--periodic", action="store_true", help="glue opposite sides together")
    add("--periodic-axes", type=_axes, metavar="A,B", help="only those of some axes, from 0")
    add("--mask", metavar="FILE", help="an image that is 0 where a pixel is left out")
    add("--max-homology", type=int, metavar="D", help="its last dimension (default: all)")
    add("--pairs", action="store_true", help="add the pixels that begin and end each bar")
    add("--columns", type=options.column_names, metavar="A", help="a table's, by name or from 0")
    add("--variable", metavar="NAME", help="the array to take from a .mat file")
    options.add_field_and_output(parser)
    options.add_plot(parser, "the diagram")
    options.add_json(parser)
    options.add_running(parser)
    add = parser.add_argument_group("the longest bars, drawn on the image").add_argument
    add("--picture", metavar="FILE", help="a .png, .pdf or .svg to write")
    add("-d", "--dimension", type=int, metavar="D", help="(default: 1; 0 for a signal)")
    add("--longest", type=options.positive, metavar="K", help="(default: 5)")
    add(
        "--cycles",
        action="store_true",
        default=None,
        help="draw their loops instead of their pixels",
    )
