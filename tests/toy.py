"""A whole filtration in one small class: an image whose pixels are the corners of squares."""

import numpy as np

from arraytrie.api.filtration import CellFiltration
from arraytrie.homology.cells.contract import Cells


def rows(*columns):
    return np.stack(columns, axis=-1).reshape(-1, len(columns)).astype(np.int32)


class Squares(Cells):
    dimension, is_simplicial = 2, False

    def __init__(self, image):
        height, width = image.shape
        pixel = np.arange(image.size).reshape(height, width)
        across = np.arange(height * (width - 1)).reshape(height, width - 1)
        down = across.size + np.arange((height - 1) * width).reshape(height - 1, width)
        edges = np.vstack((rows(pixel[:, :-1], pixel[:, 1:]), rows(pixel[:-1], pixel[1:])))
        corners = rows(pixel[:-1, :-1], pixel[:-1, 1:], pixel[1:, 1:], pixel[1:, :-1])
        # The signs alternate, so a square has + top - bottom + right - left.
        sides = rows(across[:-1], across[1:], down[:, 1:], down[:, :-1])
        self._image, self._vertices = image.ravel(), [rows(pixel), edges, corners]
        self._facets = {1: edges[:, ::-1].copy(), 2: sides}

    def values(self, dimension):
        return self._image[self._vertices[dimension]].max(axis=1)

    def facets(self, dimension):
        return self._facets[dimension]

    def vertices(self, positions, dimension):
        return self._vertices[dimension][positions]


class Image(CellFiltration):
    def __init__(self, image):
        self._image = np.array(image, np.float64)

    def _top_dimension(self, runner):
        return 1

    def _cells(self, request):
        return Squares(self._image)
