"""The same calls on the adapter and on ripser.py itself."""

import copy
import inspect
import itertools
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
import ripser as peer
from scipy import sparse
from scipy.spatial.distance import cdist

import arraytrie.interop.ripser as adapter

CLOUD = np.random.default_rng(0).normal(size=(30, 3))
CLOUD /= np.linalg.norm(CLOUD, axis=1)[:, None] + CLOUD[:, :1] / 9
MATRIX = cdist(CLOUD, CLOUD)
BORN = MATRIX + 0.3 - np.diag(np.linspace(0.01, 0.5, 30))
CALLS = {
    "plain": (CLOUD, {}),
    "voids": (CLOUD, {"maxdim": 2, "coeff": 5}),
    "components": (CLOUD, {"maxdim": 0}),
    "threshold": (CLOUD, {"thresh": 0.9}),
    "manhattan": (CLOUD, {"metric": "manhattan"}),
    "cosine": (CLOUD, {"metric": "cosine", "thresh": 0.5}),
    "callable": (CLOUD, {"metric": lambda a, b: abs(a - b).max()}),
    "subsample": (CLOUD, {"n_perm": 20}),
    "sparse points": (sparse.csr_matrix(CLOUD), {}),
    "precomputed": (MATRIX, {"metric": "precomputed"}),
    "matrix": (MATRIX, {"distance_matrix": True}),
    "upper": (np.triu(MATRIX) + np.tri(30, k=-1), {"distance_matrix": True, "thresh": 1}),
    "matrix subsample": (MATRIX, {"distance_matrix": True, "n_perm": 20}),
    "births": (BORN, {"distance_matrix": True}),
    "late births": (BORN, {"distance_matrix": True, "thresh": 0.2}),
    "sparse": (sparse.csr_matrix(MATRIX * (MATRIX < 1.1)), {"distance_matrix": True}),
    "sparse births": (sparse.coo_matrix(BORN), {"distance_matrix": True, "thresh": 1.3}),
}


@pytest.mark.filterwarnings("ignore:The input matrix is square")
@pytest.mark.parametrize("cocycles", [False, True])
@pytest.mark.parametrize("call", CALLS)
def test_every_key_is_ripsers(call, cocycles):
    data, options = CALLS[call]
    ours, theirs = (m.ripser(data, do_cocycles=cocycles, **options) for m in (adapter, peer))
    assert list(ours) == list(theirs)
    for mine, other in zip(ours["dgms"], theirs["dgms"], strict=True):
        # Components that never die go by birth here, and by vertex there.
        assert mine[:: -1 if call == "late births" else 1] == pytest.approx(other, abs=1e-6)
    assert [*map(len, ours["cocycles"])] == [*map(len, theirs["cocycles"])]
    for key in ("num_edges", "idx_perm", "r_cover"):
        assert ours[key] == pytest.approx(theirs[key])
    assert abs(ours["dperm2all"] - theirs["dperm2all"]).max() < 1e-6


@pytest.mark.parametrize("call", ["voids", "subsample", "sparse"])
def test_cocycles_are_cocycles_that_start_with_their_bars(call):
    data, options = CALLS[call]
    found, field = adapter.ripser(data, do_cocycles=True, **options), options.get("coeff", 2)

    def diameter(simplex):
        return MATRIX[np.ix_(simplex, simplex)].max()

    for size, (bars, cocycles) in enumerate(zip(found["dgms"], found["cocycles"], strict=True), 1):
        every = itertools.combinations(found["idx_perm"][::-1].tolist(), size + 1)
        cofaces = [(coface, diameter(coface)) for coface in every if cocycles]
        for (birth, death), rows in zip(bars, cocycles, strict=size > 1):
            cochain = {tuple(row[:-1]): row[-1] for row in rows.tolist()}
            assert min(map(diameter, cochain)) == pytest.approx(birth)
            for coface, value in cofaces:
                if value < min(death, 1.1 if call == "sparse" else np.inf) - 1e-9:
                    facets = (coface[:at] + coface[at + 1 :] for at in range(size + 1))
                    terms = ((-1) ** at * cochain.get(facet, 0) for at, facet in enumerate(facets))
                    assert sum(terms) % field == 0


def test_costly_keys_wait_until_read_and_are_never_seen_waiting(monkeypatch):
    points = CLOUD.copy()
    with monkeypatch.context() as patch:
        patch.setattr(adapter, "as_distances", None)
        found = adapter.ripser(points)
        assert len(found) == 6
        assert "dperm2all" in found
        assert len(adapter.Rips(verbose=False).fit_transform(points)) == 2
    points[:] = 0
    assert found["dperm2all"] == pytest.approx(MATRIX)
    for read in (
        dict,
        copy.copy,
        lambda r: r.copy(),
        lambda r: {**r},
        lambda r: {} | r,
        lambda r: r | {},
        lambda r: dict(r.items()),
        lambda r: dict(zip(r, r.values(), strict=True)),
        lambda r: pickle.loads(pickle.dumps(r)),
        lambda r: {key: r.get(key) for key in r},
        lambda r: {key: r.setdefault(key) for key in r},
        lambda r: {key: r.pop(key) for key in list(r)},
        lambda r: dict(r.popitem() for _ in range(6)),
    ):
        assert read(adapter.ripser(CLOUD))["num_edges"] == found["num_edges"]


def test_refusals_and_warnings():
    for data, options, cause in [
        (CLOUD, {"distance_matrix": True}, "square"),
        (CLOUD, {"n_perm": 31}, "n_perm"),
        (CLOUD, {"n_perm": -1}, "n_perm"),
        (sparse.eye(4), {"distance_matrix": True, "n_perm": 2}, "sparse"),
        (BORN + np.where(BORN > 2, np.nan, 0), {"distance_matrix": True}, "(?i)nan"),
    ]:
        with pytest.raises(ValueError, match=cause):
            adapter.ripser(data, **options)
    for data, doubt in ((MATRIX, "square"), (CLOUD.T, "transpose")):
        with pytest.warns(UserWarning, match=doubt):
            adapter.ripser(data)


def test_signatures_images_and_correlations():
    for name in adapter.__all__:
        ours, theirs = (inspect.signature(getattr(m, name)).parameters for m in (adapter, peer))
        assert [(k, p.default) for k, p in ours.items()] == [
            (k, p.default) for k, p in theirs.items()
        ]
    image = np.random.default_rng(0).normal(size=(12, 9))
    ours, theirs = (np.sort(m.lower_star_img(image), axis=0) for m in (adapter, peer))
    assert ours == pytest.approx(theirs)
    ours, theirs = (m.correlation_to_distance(np.corrcoef(image)) for m in (adapter, peer))
    assert ours == pytest.approx(theirs)


def test_the_class_and_persim(capsys):
    import persim

    ours, theirs = (m.Rips(maxdim=2, do_cocycles=True, n_perm=25) for m in (adapter, peer))
    assert len(set(capsys.readouterr().out.splitlines())) == 1
    assert all(getattr(ours, name) == value for name, value in vars(theirs).items())
    assert persim.bottleneck(ours.fit_transform(CLOUD)[1], theirs.fit_transform(CLOUD)[1]) < 1e-6
    for name in ("num_edges_", "dperm2all_", "idx_perm_", "r_cover_"):
        assert getattr(ours, name) == pytest.approx(getattr(theirs, name), abs=1e-6)
    persim.plot_diagrams(ours.dgms_)
    for options in (
        {},
        {"lifetime": True, "title": "T"},
        {"plot_only": [1], "labels": list("abc")},
    ):
        seen = []
        for rips in (ours, theirs):
            ax = plt.subplots()[1]
            rips.plot(**options)
            words = ax.get_title(), ax.get_ylabel(), [t.get_text() for t in ax.get_legend().texts]
            seen.append((words, np.vstack([dots.get_offsets().data for dots in ax.collections])))
        assert seen[0][0] == seen[1][0]
        assert seen[0][1] == pytest.approx(seen[1][1], abs=0.1)
    plt.close("all")
