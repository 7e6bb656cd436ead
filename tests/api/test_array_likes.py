"""Other libraries' containers give the answers of plain arrays, everywhere."""

import inspect

import numpy as np
import pandas as pd
import pytest
from helpers import optional, plain, public_callables
from scipy.spatial.distance import cdist

import arraytrie as at
import arraytrie.interop.gudhi as gudhi
from arraytrie.interop import ripser
from arraytrie.interop.gudhi.sklearn import RipsPersistence
from arraytrie.interop.sklearn import PersistenceTransformer


class Recording:
    """Behaves as a tensor that records its gradient: NumPy gets it only once it is detached."""

    layout = "strided"

    def __init__(self, array, attached=True):
        self._array, self._attached = np.asarray(array), attached
        self.shape, self.ndim = self._array.shape, self._array.ndim

    def __array__(self, *_, **__):
        return self.numpy()

    def __len__(self):
        return len(self._array)

    def __getitem__(self, index):
        return Recording(self._array[index], self._attached)

    def __index__(self):
        return self._array.__index__()

    def numpy(self):
        if self._attached:
            raise RuntimeError("detach it first")
        return self._array

    def detach(self):
        return Recording(self._array, False)

    def cpu(self):
        return self

    resolve_neg = cpu


class Subclass(np.ndarray):
    pass


def tensor(array):
    torch = optional("torch")
    return torch.tensor(array, requires_grad=array.dtype.kind == "f")


def series(array):
    return pd.Series(list(array) if array.ndim > 1 else array)


KINDS = {
    "matrix": lambda array: array.view(np.matrix if array.ndim == 2 else Subclass),
    "masked": np.ma.array,
    "series": series,
    "frame": lambda array: pd.DataFrame(array) if array.ndim == 2 else series(array),
    "view": lambda array: dict(enumerate(array)).values(),
    "iterator": iter,
    "recording": Recording,
    "recording rows": lambda array: [*map(Recording, array)],
    "tensor": tensor,
}
POINTS = np.random.default_rng(0).random((9, 2))
CLOUDS, DISTANCES = np.array([POINTS, POINTS**2]), cdist(POINTS, POINTS)
EDGES, VALUES = np.array([(0, 1), (1, 2), (2, 3), (0, 3), (0, 2)]), np.arange(5.0)
BARS, SIMPLEX = np.sort(POINTS), np.array([0, 1])
TABLE = np.stack((np.argsort(DISTANCES), np.sort(DISTANCES)), axis=-1)


def tree():
    return at.flag_complex(EDGES, VALUES)


def edited(structure, edit):
    edit(structure)
    return structure


def built(complex_, *arguments):
    return complex_.create_simplex_tree(*arguments).tree


CALLS = {
    "rips": lambda f: at.rips_complex(f(POINTS), weights=f(POINTS[:, 0])),
    "matrix": lambda f: at.rips_persistence(f(DISTANCES), metric="precomputed"),
    "births": lambda f: at.rips_persistence(f(POINTS), vertex_values=f(POINTS[:, 0])),
    "many": lambda f: at.rips_persistence_many(f(CLOUDS)),
    "many matrices": lambda f: at.rips_persistence_many(
        f(np.array([DISTANCES] * 2)), metric="precomputed"
    ),
    "alpha": lambda f: at.alpha_persistence(f(POINTS), weights=f(POINTS[:, 0] / 99)),
    "flag": lambda f: at.flag_persistence(f(EDGES), f(VALUES), f(-VALUES)),
    "collapse": lambda f: at.collapse_edges(f(EDGES), f(np.array([np.inf, 1, np.inf, np.inf, 2]))),
    "witness": lambda f: at.witness_complex(f(POINTS), f(POINTS[:4])),
    "witness matrix": lambda f: at.witness_complex(f(DISTANCES[:, :4]), metric="precomputed"),
    "neighbours": lambda f: at.witness_complex_from_neighbors(f(TABLE[..., 0]), f(TABLE[..., 1])),
    "dynamic": lambda f: (
        edited(
            at.DynamicWitnessComplex(f(POINTS), f(POINTS[:3])),
            lambda d: d.add_landmark(f(POINTS[5])),
        ).tree
    ),
    "landmarks": lambda f: at.random_landmarks(f(POINTS), 3, seed=0),
    "tree": lambda f: at.SimplexTree(f(EDGES)),
    "diagram": lambda f: at.CriticalSimplexDiagram(f(EDGES), f(VALUES)),
    "automaton": lambda f: at.SimplexAutomaton(f(EDGES)).contains_many(f(EDGES)),
    "one simplex": lambda f: (tree().filtration(f(SIMPLEX)), tree().star(f(SIMPLEX))),
    "insert": lambda f: edited(tree(), lambda t: t.insert(f(SIMPLEX + 7), 2.0)),
    "insert many": lambda f: edited(tree(), lambda t: t.insert_many(f(EDGES + 2), f(VALUES))),
    "lower star": lambda f: edited(tree(), lambda t: t.set_lower_star(f(VALUES))),
    "extended": lambda f: tree().extended_persistence(f(VALUES)),
    "nodes": lambda f: tree().vertices_of(f(SIMPLEX)),
    "distance": lambda f: at.wasserstein_distance(f(BARS), f(BARS**2)),
    "distances": lambda f: at.diagram_distances(f(np.sort(CLOUDS))),
    "plot": lambda f: at.plot.plot_complex(tree(), f(POINTS)).get_xlim(),
    "plot bars": lambda f: at.plot.plot_diagram(f(np.sort(CLOUDS))).get_xlim(),
    "transformer": lambda f: PersistenceTransformer(complex="alpha").transform(f(CLOUDS)),
    "gudhi rips": lambda f: built(gudhi.RipsComplex(points=f(POINTS)), 2),
    "gudhi matrix": lambda f: built(gudhi.RipsComplex(distance_matrix=f(DISTANCES)), 2),
    "gudhi alpha": lambda f: built(gudhi.AlphaComplex(f(POINTS), f(POINTS[:, 0] / 99))),
    "gudhi weighted": lambda f: built(
        gudhi.weighted_rips_complex.WeightedRipsComplex(f(DISTANCES), f(POINTS[:, 0])), 2
    ),
    "gudhi dtm": lambda f: built(gudhi.dtm_rips_complex.DTMRipsComplex(None, f(DISTANCES), 2), 2),
    "gudhi witness": lambda f: built(gudhi.WitnessComplex(f(TABLE)), 0.1, 2),
    "gudhi array": lambda f: gudhi.SimplexTree.create_from_array(f(DISTANCES)).tree,
    "gudhi batch": lambda f: gudhi.SimplexTree().insert_batch(f(EDGES.T), f(VALUES)).tree,
    "gudhi insert": lambda f: edited(gudhi.SimplexTree(), lambda t: t.insert(f(SIMPLEX))).tree,
    "gudhi bottleneck": lambda f: gudhi.bottleneck_distance(f(BARS), f(BARS**2)),
    "gudhi plot": lambda f: gudhi.plot_persistence_diagram(f(BARS)).get_xlim(),
    "gudhi sklearn": lambda f: RipsPersistence(1, input_type="full distance matrix").transform(
        f(np.array([DISTANCES] * 2))
    ),
    "ripser": lambda f: ripser.ripser(f(POINTS))["dgms"],
    "ripser matrix": lambda f: ripser.ripser(f(DISTANCES), distance_matrix=True, n_perm=5)["dgms"],
    "ripser image": lambda f: ripser.lower_star_img(f(DISTANCES)),
}


@pytest.mark.one_in(3)
@pytest.mark.parametrize("kind", KINDS)
def test_every_container_gives_the_answer_of_an_array(kind):
    for name, call in CALLS.items():
        try:
            found = plain(call(KINDS[kind]))
        except Exception as error:
            error.add_note(f"in the call {name!r}")
            raise
        assert found == plain(call(np.array)), name


def test_a_tensor_of_one_number_is_a_number():
    radius = Recording(0.5)
    assert at.rips_complex(POINTS, radius, Recording(2)) == at.rips_complex(POINTS, 0.5)


def test_tensors_that_numpy_cannot_hold():
    torch = optional("torch")
    coarse = torch.tensor(POINTS).bfloat16()
    assert at.rips_complex(coarse) == at.rips_complex(coarse.double().numpy())
    sparse = torch.tensor(DISTANCES).to_sparse()
    assert at.rips_complex(sparse, metric="precomputed") == at.rips_complex(POINTS)


def test_signatures_can_be_read():
    for name, (_, entry) in public_callables().items():
        if not (inspect.isclass(entry) and issubclass(entry, Exception)):
            parameters = inspect.signature(entry).parameters.values()
            assert max(map(len, map(str, parameters)), default=0) < 90, name
