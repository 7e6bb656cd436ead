import joblib
import numpy as np
import pytest
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils import estimator_checks

import arraytrie as at
from arraytrie.interop.sklearn import PersistenceTransformer

CLOUDS = [at.datasets.sphere(60, 1, noise=0.05, seed=seed) for seed in range(6)]
CLOUDS += [np.random.default_rng(seed).random((60, 2)) for seed in range(6)]


@pytest.mark.filterwarnings("ignore")
def test_the_transformer_in_a_grid_search():
    from gudhi.representations import Landscape

    steps = (
        PersistenceTransformer(1, infinity=None, n_landmarks=15),
        Landscape(),
        LogisticRegression(),
    )
    grid = {"persistencetransformer__complex": ["rips", "witness"]}
    search = GridSearchCV(make_pipeline(*steps), grid, cv=2, n_jobs=2).fit(
        CLOUDS, [0] * 6 + [1] * 6
    )
    assert search.cv_results_["mean_test_score"].min() > 0.8


def test_the_transformer_feeds_persim():
    import persim

    diagrams = clone(PersistenceTransformer(n_jobs=2)).fit_transform(CLOUDS)
    assert np.array_equal(diagrams[7][1], at.rips_persistence(CLOUDS[7])[1])
    assert persim.bottleneck(diagrams[0][1], diagrams[1][1]) < persim.bottleneck(
        diagrams[0][1], diagrams[7][1]
    )


def test_many_clouds_with_joblib():
    jobs = (joblib.delayed(at.rips_persistence)(cloud, n_jobs=1) for cloud in CLOUDS)
    diagrams = joblib.Parallel(2, prefer="threads")(jobs)
    assert np.array_equal(diagrams[3][1], at.rips_persistence(CLOUDS[3])[1])


@pytest.mark.filterwarnings("ignore")
def test_the_transformer_keeps_the_conventions_of_scikit_learn():
    transformer, clouds = PersistenceTransformer(), [np.eye(3), np.eye(4)]
    estimator_checks.check_estimator(transformer)
    for check in ("no_attributes_set_in_init", "get_params_invariance", "set_params"):
        getattr(estimator_checks, f"check_{check}")("PersistenceTransformer", transformer)
    tags = transformer.__sklearn_tags__().input_tags
    assert (tags.two_d_array, tags.three_d_array) == (False, True)
    count_bars = FunctionTransformer(lambda found: np.array([[len(d[0])] for d in found]))
    pipeline = make_pipeline(transformer, count_bars).set_output(transform="default")
    assert pipeline.fit_transform(clouds).tolist() == [[3], [4]]
    assert len(make_pipeline(transformer).set_output(transform="pandas").fit_transform(clouds)) == 2
    assert transformer.get_feature_names_out().tolist() == ["H0", "H1"]


@pytest.mark.parametrize("name", PersistenceTransformer().get_params())
def test_fit_checks_each_parameter(name):
    with pytest.raises((TypeError, ValueError), match=name):
        PersistenceTransformer(**{name: "nonsense"}).fit([np.eye(3)])


def test_the_transformer_takes_alpha_complexes():
    found = PersistenceTransformer(1, complex="alpha", max_radius=0.5, n_jobs=2).transform(CLOUDS)
    assert [d.tolist() for d in found] == [at.alpha_persistence(c, 0.5)[1].tolist() for c in CLOUDS]
    with pytest.raises(ValueError, match="euclidean"):
        PersistenceTransformer(complex="alpha", metric="cosine").fit(CLOUDS)
