"""Images, volumes and signals, with pixels as top cells and as vertices."""

import multiprocessing

import numpy as np
from scipy.ndimage import gaussian_filter

import arraytrie as at

from .answers import bars
from .base import Case


def eight_bits(array):
    return ((array - array.min()) * (255 / np.ptp(array))).astype(np.uint8)


def gudhi_stack(stack, pixels):
    """GUDHI is quick only for top cells. Vertices are those of the negated image, in a frame."""
    from gudhi.sklearn.cubical_persistence import CubicalPersistence

    dimensions = list(range(stack.ndim - 1))
    if pixels == "cells":
        return CubicalPersistence(dimensions).fit_transform(stack)
    frame = -1.0 - float(stack.max())
    framed = np.pad(-1.0 * stack, ((0, 0), (1, 1), (1, 1)), constant_values=frame)
    found = []
    for loops, components in CubicalPersistence(dimensions).fit_transform(framed):
        components = -components[:, ::-1]
        components[components == -frame] = np.inf
        found.append([components, -loops[loops[:, 1] < np.inf, ::-1]])
    return found


class ImageRandom(Case):
    shape, blur, pixels, read_only = (1024, 1024), 0, "cells", True
    answer = staticmethod(bars)

    def array(self):
        shape = self.size(self.shape, (12,) * len(self.shape))
        noise = np.random.default_rng(0).random(shape)
        return gaussian_filter(noise, self.blur) if self.blur else noise

    def ours(self, n_jobs):
        array = self.array()
        return lambda: at.cubical_persistence(array, pixels=self.pixels, n_jobs=n_jobs)

    def peer_gudhi(self):
        array = self.array()
        return lambda: gudhi_stack(array[None], self.pixels)[0]


class ImageSignal(ImageRandom):
    shape, memory = (10**7,), 4e8


class ImageSmooth(ImageRandom):
    blur = 4


class ImagePhotograph(ImageRandom):
    """The green channel of scikit-image's retina, by Mikael Häggström (CC0): 1411², 8 bits."""

    def array(self):
        from skimage.data import retina

        return np.ascontiguousarray(retina()[:: self.size(1, 99), :: self.size(1, 99), 1])


class ImageLarge(ImageRandom):
    shape, memory = (4096, 4096), 8e8


class ImageStack(ImageRandom):
    shape, routes, memory = (10_000, 28, 28), ("gudhi", "gudhi_forked"), 3e8

    def array(self):
        return eight_bits(super().array())

    def answer(self, results):
        return bars(diagram for diagrams in results for diagram in diagrams)

    def ours(self, n_jobs):
        stack = self.array()
        return lambda: at.cubical_persistence_many(stack, pixels=self.pixels, n_jobs=n_jobs)

    def peer_gudhi(self):
        stack = self.array()
        return lambda: gudhi_stack(stack, self.pixels)

    def peer_gudhi_forked(self):
        tasks = [(part, self.pixels) for part in np.array_split(self.array(), 8)]
        gudhi_stack(tasks[0][0][:1], self.pixels)  # so that no worker pays for the import

        def run():
            with multiprocessing.get_context("fork").Pool() as pool:
                return [own for part in pool.starmap(gudhi_stack, tasks) for own in part]

        return run


class ImageBlobs(ImageStack):
    """A few blobs in each image, as in pictures of digits or cells."""

    blur = 0, 2, 2


class VolumeRandom(ImageRandom):
    shape, routes, memory = (128,) * 3, ("cripser",), 6e8

    def peer_cripser(self):
        import cripser

        array = self.array()

        def run():
            rows = (cripser.computePH_T if self.pixels == "cells" else cripser.computePH)(array)
            rows[rows > 1e300] = np.inf
            return [rows[rows[:, 0] == dimension, 1:3] for dimension in range(3)]

        return run


class VolumeSmooth(VolumeRandom):
    blur = 4


class VolumeLarge(VolumeSmooth):
    shape, memory = (256,) * 3, 2e9


class VolumeHuge(VolumeSmooth):
    shape, routes, threaded, memory = (512,) * 3, (), False, 2e9

    def array(self):
        return eight_bits(super().array())


_BOTH = (
    ImageRandom,
    ImageSmooth,
    ImagePhotograph,
    ImageLarge,
    ImageStack,
    ImageBlobs,
    VolumeRandom,
    VolumeSmooth,
)
CASES = [ImageSignal, *_BOTH, VolumeLarge, VolumeHuge]
CASES += [type(f"{case.__name__}Vertices", (case,), {"pixels": "vertices"}) for case in _BOTH]
