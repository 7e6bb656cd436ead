"""Transformers of diagrams: our own, and the adapter's against GUDHI's."""

import pickle

import numpy as np
import pytest
from gudhi import representations as gudhi
from gudhi.point_cloud.timedelay import TimeDelayEmbedding
from helpers import plain
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.utils import estimator_checks

import arraytrie as at
import arraytrie.interop.gudhi as adapter
from arraytrie.interop import sklearn as ours

KINDS = [getattr(ours, name) for name in ours.__all__ if name != "PersistenceTransformer"]
LABELS = np.arange(24) % 2
CLOUDS = [at.datasets.sphere(50, 1 + label, seed=seed)[:, :2] for seed, label in enumerate(LABELS)]
CHECKS = (
    "no_attributes_set_in_init parameters_default_constructible get_params_invariance set_params "
    "estimator_cloneable estimator_repr mixin_order valid_tag_types "
    "do_not_raise_errors_in_init_or_set_params"
)


@pytest.mark.parametrize("dimensions", [1, (0, 1)])
@pytest.mark.parametrize("kind", KINDS)
def test_defaults_work_in_a_search(kind, dimensions):
    last = (
        [SVC(kernel="precomputed")]
        if kind is ours.DiagramKernel
        else [StandardScaler(), LogisticRegression()]
    )
    pipeline = make_pipeline(ours.PersistenceTransformer(dimensions), kind(), *last)
    search = GridSearchCV(
        pipeline, {f"{pipeline.steps[-1][0]}__C": [1, 10]}, cv=2, error_score="raise"
    )
    assert search.fit(CLOUDS, LABELS).best_score_ > 0.9
    steps = pickle.loads(pickle.dumps(search.best_estimator_))[:2]
    assert b"sklearn.vectors" not in pickle.dumps(steps)
    names, rows = steps.get_feature_names_out(), steps.transform(CLOUDS)
    assert rows.shape == (24, len(set(names)))
    assert names[-1].startswith("sample" if kind is ours.DiagramKernel else "H1_")
    np.testing.assert_allclose(steps.fit_transform(CLOUDS), rows, atol=1e-12)
    # A sample's features do not depend on what else is transformed.
    assert np.array_equal(steps.transform([CLOUDS[0], 50 * CLOUDS[1]])[0], rows[0])
    assert steps.set_output(transform="pandas").fit_transform(CLOUDS).shape == rows.shape


@pytest.mark.parametrize("kind", KINDS)
def test_estimator_checks_and_odd_samples(kind):
    for check in CHECKS.split():
        getattr(estimator_checks, f"check_{check}")(kind.__name__, kind())
    with pytest.raises(ValueError, match="not fitted"):
        kind().transform([[[0, 1]]])
    fitted = kind().fit([np.empty((0, 2)), np.array([[0, np.inf]])])
    assert np.isfinite(fitted.transform([[[-3, 9]], [], [[1, -np.inf]]])).all()
    with pytest.raises(ValueError, match="has 2 diagrams"):
        fitted.transform([[np.empty((0, 2))] * 2])


RANGES = [{}, {"sample_range": [np.nan, 1], "resolution": 7}, {"keep_endpoints": True}]
CALLS = [
    (name, options) for name in ("Landscape", "Silhouette", "BettiCurve") for options in RANGES
] + [
    ("Silhouette", {"weight": lambda bar: bar[1] - bar[0]}),
    ("BettiCurve", {"resolution": None}),
    ("BettiCurve", {"predefined_grid": np.array([0, 0.5])}),
    ("Entropy", {}),
    ("Entropy", {"mode": "vector"}),
    ("Entropy", {"mode": "vector", "normalized": False, "sample_range": [-1, 1]}),
    ("PersistenceImage", {}),
    ("PersistenceImage", {"bandwidth": 0.2, "weight": lambda p: p[1], "resolution": [3, 5]}),
    ("PersistenceImage", {"im_range": [0, np.nan, np.nan, 2]}),
    ("SlicedWassersteinDistance", {}),
    ("SlicedWassersteinKernel", {"num_directions": 4, "bandwidth": 9.0}),
    ("BottleneckDistance", {}),
    ("WassersteinDistance", {"order": 2, "internal_p": 2, "mode": "pot"}),
]


@pytest.mark.parametrize(("name", "options"), CALLS)
def test_the_adapter_gives_gudhis_numbers(name, options):
    diagrams = list(np.sort(np.random.default_rng(0).normal(size=(6, 20, 2))))
    found = []
    for module in adapter.representations, gudhi:
        made, pair = getattr(module, name)(**options), 1 + (name[-4:] in ("ance", "rnel"))
        found.append(
            [made(*diagrams[:pair]), made.fit_transform(diagrams[:4]), made.transform(diagrams[3:])]
        )
    for one, other in zip(*found, strict=True):
        np.testing.assert_allclose(one, other, atol=1e-12)


def test_the_adapters_selectors_and_embedding():
    diagrams, series = [np.array([[0, 1], [0.5, np.inf], [1, 5]])], np.arange(24.0).reshape(12, 2)
    for options in (False,), (True,), (True, 3), (True, np.inf, "essential"):
        found = [
            m.DiagramSelector(*options).fit_transform(diagrams)
            for m in (adapter.representations, gudhi)
        ]
        assert plain(found[0]) == plain(found[1])
    assert adapter.representations.DimensionSelector(1).fit_transform([["a", "b"]]) == ["b"]
    for given, options in (series[:, 0], (3, 2, 2)), (series, (4, 3, 1)):
        found = adapter.point_cloud.timedelay.TimeDelayEmbedding(*options)(given)
        assert np.array_equal(found, TimeDelayEmbedding(*options)(given))
