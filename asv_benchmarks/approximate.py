"""Print the time and recall of approximate neighbours beside exact ones.

The data are a 12-dimensional Gaussian mapped linearly into more axes, with a little noise, and
there are as many witnesses as landmarks. Recall is the share of the exact complex's edges found.
"""

import time

import numpy as np

import arraytrie as at


def cloud(count, axes):
    random = np.random.default_rng(0)
    flat = random.normal(size=(count, 12)) @ random.normal(size=(12, axes))
    return flat + 0.1 * random.normal(size=flat.shape)


def timed(build, neighbors):
    started = time.perf_counter()
    tree = build(neighbors)
    return tree, time.perf_counter() - started


def compare(name, count, axes, build):
    (exact, slow), (rough, fast) = timed(build, "exact"), timed(build, "approximate")
    recall = np.mean(rough.find_many(exact.simplices(1)[0]) >= 0)
    return f"| {name} | {count:,} | {axes} | {slow:.2g} s | {fast:.2g} s | {recall:.1%} |"


def rows(count, axes):
    witnesses, landmarks = np.split(cloud(2 * count, axes), 2)
    sample = np.linalg.norm(landmarks[:30, None] - landmarks[None, : min(count, 50_000)], axis=2)
    radius = np.quantile(sample, 8 / count + 1 / sample.shape[1])
    return [
        compare(
            "witness",
            count,
            axes,
            lambda how: at.witness_complex(witnesses, landmarks, neighbors=how),
        ),
        compare(
            "Rips", count, axes, lambda how: at.rips_complex(landmarks, radius, 1, neighbors=how)
        ),
    ]


if __name__ == "__main__":
    rows(50_000, 16), rows(300, 128)  # pynndescent compiles further code for large input
    print(
        "| complex | points | axes | exact | approximate | recall |", "| --- " * 6 + "|", sep="\n"
    )
    for count, axes in [(50_000, 16), (50_000, 128), (150_000, 128)]:
        print(*rows(count, axes), sep="\n", flush=True)
