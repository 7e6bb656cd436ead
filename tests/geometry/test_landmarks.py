import numpy as np
import pytest
from scipy.spatial.distance import cdist

import arraytrie as at


@pytest.mark.parametrize("metric", ["euclidean", "cityblock", "precomputed"])
def test_farthest_points_and_their_radii(metric):
    points = np.random.default_rng(0).integers(0, 9, (300, 2))
    distances = cdist(points, points, "euclidean" if metric == "precomputed" else metric)
    given = distances if metric == "precomputed" else points
    rows, radii = at.farthest_point_landmarks(given, 300, metric, seed=3)
    covered = np.minimum.accumulate(distances[rows])
    assert sorted(rows) == list(range(300))
    assert radii.tolist() == covered.max(axis=1).tolist()
    assert radii[:-1].tolist() == covered[np.arange(299), rows[1:]].tolist()
    assert at.farthest_point_landmarks(given, 9, metric, seed=3)[0].tolist() == rows[:9].tolist()


def test_random_landmarks():
    points = np.zeros((50, 2))
    rows = at.random_landmarks(points, 40, seed=1).tolist()
    assert len(set(rows)) == 40
    assert rows == at.random_landmarks(points, 40, seed=1).tolist()
    with pytest.raises(ValueError, match="only 50 points"):
        at.random_landmarks(points, 51)
