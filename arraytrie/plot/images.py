"""A picture of where an image's bars come from."""

from typing import Any

import numpy as np

from arraytrie.api.cubical import Cubical
from arraytrie.core.arguments.checks import as_integer, as_switch
from arraytrie.core.kernel.jit import Array
from arraytrie.homology.cycles.choice import chosen_bars
from arraytrie.homology.sources.cubical.images import Images
from arraytrie.plot.canvas import INK, axes, colour


def _draw_image(image: Images, ax: Any) -> Array:
    """Draw the pixels that count, and return what was drawn."""
    hidden = ~np.isfinite(image.array[0]) | (False if image.mask is None else ~image.mask[0])
    shown = np.ma.masked_array(image.array[0], hidden)
    if shown.ndim == 1:
        ax.plot(shown.astype(float), color=INK, linewidth=1)
        ax.set(xlabel="sample", ylabel="value")
    elif shown.size:
        from matplotlib import colormaps

        flat = shown.mean(axis=0) if shown.ndim == 3 else shown
        ax.imshow(flat, cmap=colormaps["gray"].with_extremes(bad="#F4E8D0"))
        ax.set(xlabel=f"axis {shown.ndim - 1}", ylabel=f"axis {shown.ndim - 2}")
        if shown.ndim == 3:
            ax.set_title("the mean along axis 0")
    return shown


def _draw_loops(image: Images, loops: list[Array], ax: Any) -> None:
    from matplotlib.collections import LineCollection

    for index, rows in enumerate(loops):
        edges = rows[:, :-1].reshape(len(rows), 2, -1)
        edges = edges[np.abs(edges[:, 0] - edges[:, 1]).max(axis=1) == 1]  # not across a side
        lines = edges[:, :, :-3:-1] - 0.5 * image.are_cells
        ax.add_collection(LineCollection(lines, colors=colour(index), linewidths=2.2), False)


def plot_image(
    cubical: Cubical,
    dimension: int | None = None,
    *,
    longest: int = 5,
    cycles: bool = False,
    field: int = 2,
    ax: Any = None,
) -> Any:
    """Draw an image with its longest bars: a dot at the pixel of birth, a cross at that of death.

    A volume is seen along its first axis. Bar i, from the longest, has the colour that
    ``highlight=`` gives row i in `plot_diagram`.

    Parameters
    ----------
    cubical : Cubical
        Of one to three axes.
    dimension : int, optional
        Of the bars: by default 1, or 0 for a signal.
    longest : int
        How many bars.
    cycles : bool
        Draw the loops of bars of dimension 1 instead.
    field : int
    ax : matplotlib.axes.Axes, optional
    """
    if not isinstance(cubical, Cubical):
        raise TypeError(f"cubical is a {type(cubical).__name__}; pass Cubical(array)")
    image, longest = cubical._images, as_integer(longest, "longest")
    count = len(image.shape)
    dimension = int(count > 1) if dimension is None else as_integer(dimension, "dimension")
    if count > 3:
        raise ValueError("an array of four axes cannot be drawn; take a slice")
    if as_switch(cycles, "cycles") and (dimension != 1 or count == 1):
        raise ValueError("cycles are drawn for dimension 1, in two or three axes; draw the pixels")
    found: Any = (
        cubical.cycles(1, field, longest=longest)[1]
        if cycles
        else cubical.persistence_pairs(dimension, field)[dimension]
    )
    shown = _draw_image(image, ax := axes(ax, (7, 3) if count == 1 else (5, 5)))
    if cycles:
        _draw_loops(image, found, ax)
        return ax
    chosen = chosen_bars(-found.diagram if image.descending else found.diagram, longest)
    colours = np.array([*map(colour, range(len(chosen)))])
    for pixels, marker, label in ((found.births, "o", "birth"), (found.deaths, "X", "death")):
        own = pixels[chosen][there := pixels[chosen, 0] >= 0]
        x, y = own[:, -1], shown[own[:, 0]] if count == 1 else own[:, -2]
        style = {"marker": marker, "s": 70, "edgecolors": "white", "zorder": 3}
        ax.scatter(x, y, c=colours[there].tolist() or INK, **style)
        ax.scatter([], [], color=INK, label=label, **style)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, handletextpad=0)
    return ax
