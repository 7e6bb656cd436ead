"""Figures, with Matplotlib. Each function takes ``ax=``, and returns the axes that it drew on."""

from arraytrie.plot.complexes import plot_complex, plot_trie
from arraytrie.plot.cycles import plot_cycles
from arraytrie.plot.images import plot_image
from arraytrie.plot.matching import plot_matching
from arraytrie.plot.persistence import plot_barcode, plot_diagram
from arraytrie.plot.sizes import plot_comparison

__all__ = [
    "plot_barcode",
    "plot_comparison",
    "plot_complex",
    "plot_cycles",
    "plot_diagram",
    "plot_image",
    "plot_matching",
    "plot_trie",
]
