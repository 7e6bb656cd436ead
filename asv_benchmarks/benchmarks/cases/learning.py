"""Features of diagrams, and steps of gradient descent. A step is forward and backward."""

import functools
import sys
import types

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.spatial.distance import pdist
from scipy.special import expit, ndtr

import arraytrie as at

from .base import Case


@functools.cache
def diagrams(count):
    clouds = np.random.default_rng(0).random((count, 300, 2))
    return [found[1] for found in at.persistence_many(map(at.Alpha, clouds))]


class LearnImages(Case):
    routes, read_only = ("plain",), True
    births, lengths, sigma = (0, 0.1), (0, 0.05), 0.005

    def answer(self, result):
        return {"values": np.ravel(result)}

    def ours(self, n_jobs):
        some = diagrams(self.size(1000, 3))
        frame = {"sigma": self.sigma, "birth_range": self.births, "length_range": self.lengths}
        return lambda: at.features.images(some, 50, **frame, n_jobs=n_jobs)

    def peer_plain(self):
        """Separable Gaussians, integrated as ours are."""
        some, edges = (
            diagrams(self.size(1000, 3)),
            np.linspace(*np.c_[self.births, self.lengths], 51),
        )

        def image(bars):
            lengths = np.diff(bars)
            across = np.diff(ndtr((edges[:, 0] - bars[:, :1]) / self.sigma))
            return (np.diff(ndtr((edges[:, 1] - lengths) / self.sigma)) * lengths).T @ across

        return lambda: np.array([*map(image, some)])


class LearnImagesSampled(LearnImages):
    """The peer samples its Gaussians at the pixels' middles. That is less work, but inexact."""

    def answer(self, result):
        return {"masses": np.round(np.sum(result) / len(result), 2)}

    def peer_plain(self):
        some, edges = (
            diagrams(self.size(1000, 3)),
            np.linspace(*np.c_[self.births, self.lengths], 51),
        )
        middles = (edges[1:] + edges[:-1]) / 2 / self.sigma
        area = np.prod(edges[1]) / (2 * np.pi * self.sigma**2)

        def image(bars):
            lengths = np.diff(bars)
            across = np.exp(-0.5 * (middles[:, 0] - bars[:, :1] / self.sigma) ** 2)
            up = np.exp(-0.5 * (middles[:, 1] - lengths / self.sigma) ** 2)
            return (up * (area * lengths)).T @ across

        return lambda: np.array([*map(image, some)])


class LearnLandscapes(LearnImages):
    routes, grid = ("plain", "gudhi"), np.linspace(0, 0.12, 100)

    def ours(self, n_jobs):
        some = diagrams(self.size(1000, 3))
        return lambda: at.features.landscapes(some, self.grid, n_jobs=n_jobs)

    def peer_plain(self):
        some, grid = diagrams(self.size(1000, 3)), self.grid[:, None]

        def landscape(bars):
            depths = np.maximum(bars[:, 0] - grid, grid - bars[:, 1]).clip(max=0)
            return -np.sort(np.partition(depths, 4)[:, :5]).T

        return lambda: np.array([*map(landscape, some)])

    def peer_gudhi(self):
        from gudhi.representations import Landscape

        some, made = diagrams(self.size(1000, 3)), Landscape(sample_range=[0, 0.12])
        return lambda: made.fit_transform(some) / 2**0.5


class LearnSliced(LearnImages):
    """Ten directions. GUDHI 3.13 leaves out the last of those that it is asked for."""

    routes = ("gudhi",)

    def ours(self, n_jobs):
        from arraytrie.interop.gudhi.representations import SlicedWassersteinDistance

        some = diagrams(self.size(100, 3))
        return lambda: SlicedWassersteinDistance(11, n_jobs or -1).fit_transform(some)

    def peer_gudhi(self):
        from gudhi.representations import SlicedWassersteinDistance

        some = diagrams(self.size(100, 3))
        return lambda: SlicedWassersteinDistance(11).fit_transform(some)


class _Step(Case):
    """The loss is the sum of the squared finite lengths."""

    read_only = True

    def data(self):
        return np.random.default_rng(0).random(self.size(self.shape, (2, 20, self.shape[-1])))

    def answer(self, result):
        return {"values": np.array(result)}

    def step(self, loss_of):
        import torch

        data = torch.from_numpy(self.data()).requires_grad_()

        def run():
            data.grad = None
            (loss := loss_of(data)).backward()
            return loss.item(), data.grad.abs().sum().item()

        return run

    def loss(self, diagrams):
        import torch

        births, deaths = torch.cat([bars for own in diagrams for bars in own]).T
        return ((deaths - births)[deaths.isfinite()] ** 2).sum()


class LearnRips(_Step):
    shape, routes = (1, 1000, 3), ("redzed", "giotto", "topological")
    single_precision = routes

    def ours(self, n_jobs):
        from arraytrie.interop import torch as att

        return self.step(lambda data: self.loss(att.rips_persistence_many(data, n_jobs=n_jobs)))

    def peer_redzed(self):
        """RedZeD names no edges, so each value is looked up among the short lengths."""
        from redzed_tda import rips

        firsts, seconds = np.triu_indices(self.data().shape[1], 1)

        def loss(cloud):
            lengths = pdist(cloud.detach().numpy())
            bars = np.vstack([np.reshape(own, (-1, 2)) for own in rips(lengths, 1, np.inf)])
            bars = bars[bars[:, 1] < np.inf]
            short = np.flatnonzero(lengths < 1.001 * bars.max())
            short = short[np.argsort(lengths[short])]
            edges = short[np.searchsorted((lengths[short][1:] + lengths[short][:-1]) / 2, bars)]
            ends = (cloud[firsts[edges]] - cloud[seconds[edges]]).norm(dim=2)
            return ((ends[:, 1] - ends[:, 0] * cloud.new_tensor(bars[:, 0] > 0)) ** 2).sum()

        return self.step(lambda data: sum(map(loss, data)))

    def peer_giotto(self):
        """On one thread: with more, its generators were wrong in some runs."""
        from gph import ripser_parallel

        def loss(cloud):
            found = ripser_parallel(cloud.detach().numpy(), return_generators=True)
            merges, (loops,), _, _ = found["gens"]

            def lengths(ends):
                return (cloud[ends[:, 0]] - cloud[ends[:, 1]]).norm(dim=1)

            lasting = lengths(loops[:, 2:]) - lengths(loops[:, :2])
            return (lengths(merges[:, 1:]) ** 2).sum() + (lasting**2).sum()

        return self.step(lambda data: sum(map(loss, data)))

    def peer_topological(self):
        from torch_topological.nn import VietorisRipsComplex

        layer = VietorisRipsComplex(dim=1)
        return self.step(lambda data: self.loss([[d.diagram for d in own] for own in layer(data)]))


class LearnRipsMany(LearnRips):
    shape = 32, 128, 3


class LearnRipsLibrary(LearnRips):
    routes, peers_of, threaded = ("giotto", "topological"), "LearnRips", False


class LearnRipsManyLibrary(LearnRipsMany):
    routes, peers_of, threaded = ("topological", "giotto"), "LearnRipsMany", False


class LearnLandscapesLibrary(LearnLandscapes):
    routes, peers_of, threaded = ("gudhi",), "LearnLandscapes", False


class LearnCubical(_Step):
    shape, routes = (8, 256, 256), ("cripser",)

    def ours(self, n_jobs):
        from arraytrie.interop import torch as att

        options = {"pixels": "vertices", "n_jobs": n_jobs}
        return self.step(lambda data: self.loss(att.cubical_persistence_many(data, **options)))

    def peer_cripser(self):
        import cripser

        def loss(image):
            rows = cripser.computePH(image.detach().numpy(), maxdim=1)
            pixels = rows[rows[:, 2] < 1e300, 3:].astype(int).T
            return ((image[pixels[3], pixels[4]] - image[pixels[0], pixels[1]]) ** 2).sum()

        return self.step(lambda data: sum(map(loss, data)))


class LearnMatching(_Step):
    """A noisy prediction of a smooth binary target."""

    shape, routes = (8, 1, 256, 256), ("topolosses",)
    single_precision = routes

    def data(self):
        import torch

        random, axes = np.random.default_rng(0), len(self.shape) - 2
        noise = random.normal(size=self.size(self.shape, (2, 1, *[8] * axes)))
        field = gaussian_filter(noise, (0, 0, *[4] * axes))
        self.target = torch.from_numpy(1.0 * (field > 0))
        return expit(2 * field / field.std() + random.normal(0, 0.5, field.shape))

    def ours(self, n_jobs):
        from arraytrie.interop import torch as att

        return self.step(lambda data: att.betti_matching_loss(data, self.target, n_jobs=n_jobs))

    def peer_topolosses(self):
        sys.modules.setdefault("torchvision", types.ModuleType("torchvision"))  # for another loss
        from topolosses.losses import BettiMatchingLoss

        options = {"alpha": 1, "use_base_loss": False, "include_background": True}
        loss = BettiMatchingLoss(num_processes=2, **options)
        return self.step(lambda data: loss(data, self.target))


class LearnMatchingVolume(LearnMatching):
    shape, memory = (1, 1, 64, 64, 64), 6e8


class LearnSignificance(Case):
    routes, read_only = (), True

    def answer(self, result):
        return {"values": np.array(result)}

    def ours(self, n_jobs):
        rips = at.Rips(at.datasets.torus(self.size(1000, 30), seed=0))
        return lambda: at.significance_threshold(rips, seed=0, n_jobs=n_jobs)


class LearnMean(LearnSignificance):
    def ours(self, n_jobs):
        some = diagrams(self.size(20, 3))
        return lambda: at.mean_diagram(some, n_jobs=n_jobs)


CASES = [
    LearnImages,
    LearnImagesSampled,
    LearnLandscapes,
    LearnLandscapesLibrary,
    LearnSliced,
    LearnRips,
    LearnRipsLibrary,
    LearnRipsMany,
    LearnRipsManyLibrary,
    LearnCubical,
    LearnMatching,
    LearnMatchingVolume,
    LearnSignificance,
    LearnMean,
]
