"""Print the table of docs/statistics.md: python asv_benchmarks/significance.py"""

import numpy as np

import arraytrie as at
from arraytrie.datasets import sphere, torus

TRIALS = 100
# A cloud, the dimension to test, and how many classes it has there.
CLOUDS = {
    "Gaussian in the plane, 50": (lambda r: r.normal(size=(50, 2)), 1, 0),
    "Gaussian in the plane, 200": (lambda r: r.normal(size=(200, 2)), 1, 0),
    "uniform square, 200": (lambda r: r.random((200, 2)), 1, 0),
    "Gaussian in R³, 200": (lambda r: r.normal(size=(200, 3)), 1, 0),
    "Gaussian in R³, 100, H2": (lambda r: r.normal(size=(100, 3)), 2, 0),
    "circle, 50, noise 0.1": (lambda r: sphere(50, 1, noise=0.1, seed=r), 1, 1),
    "circle, 100, noise 0.1": (lambda r: sphere(100, 1, noise=0.1, seed=r), 1, 1),
    "circle, 200, noise 0.2": (lambda r: sphere(200, 1, noise=0.2, seed=r), 1, 1),
    "sphere, 200, noise 0.05, H2": (lambda r: sphere(200, noise=0.05, seed=r), 2, 1),
    "torus, 1,000, noise 0.03": (lambda r: torus(1000, noise=0.03, seed=r), 1, 2),
}


def rates(kind, cloud, dimension, classes):
    is_slow = kind is at.Rips and (dimension == 2 or classes == 2)
    counts = []
    for seed in range(1000, 1000 + (TRIALS // 10 if is_slow else TRIALS)):
        filtration = kind(cloud(np.random.default_rng(seed)))
        threshold = at.significance_threshold(filtration, dimension, seed=seed)
        counts.append((np.diff(filtration.persistence(dimension)[dimension]) > threshold).sum())
    found, extra = sum(c >= classes for c in counts), sum(c > classes for c in counts)
    return f"{f'{found} of {len(counts)}' if classes else ''} | {extra} of {len(counts)}"


if __name__ == "__main__":
    print("| cloud | Rips: all found | false alarm | alpha: all found | false alarm |")
    print("| --- " * 5 + "|")
    for name, case in CLOUDS.items():
        print(f"| {name} | {rates(at.Rips, *case)} | {rates(at.Alpha, *case)} |", flush=True)
