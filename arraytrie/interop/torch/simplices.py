"""Differentiable Rips, alpha and flag diagrams."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from arraytrie.api.alpha import Alpha
from arraytrie.api.filtration import answers_of_many
from arraytrie.api.flag import Flag
from arraytrie.api.rips_filtration import Rips, RipsInput
from arraytrie.builders.flag.graphs import UNSET
from arraytrie.core.algorithms.graph import offsets_of
from arraytrie.core.arguments.array_likes import unwrapped
from arraytrie.core.arguments.checks import as_labels, as_vertex_values, positions_in
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import budgeted
from arraytrie.core.running.threads import Runner
from arraytrie.diagrams.bars import Bars
from arraytrie.geometry.distances.metrics import Metric, MetricOptions, canonical
from arraytrie.interop.torch.tensors import (
    Tensor,
    as_tensor,
    by_sample,
    first_tensor,
    gathered,
    torch,
    with_values,
)

Model = Callable[[Array], Tensor]  # from rows of vertices to their simplices' values
_NORMS = {"euclidean": 2, "sqeuclidean": 2, "cityblock": 1, "chebyshev": math.inf, "minkowski": 2}
_METRICS = *_NORMS, "cosine", "correlation", "precomputed"


def _diagrams(found: list[list[Bars]], sizes: Sequence[int], model: Model) -> list[list[Tensor]]:
    """The model numbers the vertices of all the samples in one run."""
    dimensions, firsts = [], offsets_of(np.array(sizes))[:-1]
    for some in zip(*found, strict=True):
        bars, births, deaths = (np.concatenate([own[part] for own in some]) for part in range(3))
        starts = np.repeat(firsts, [len(own.diagram) for own in some])[:, None]
        born, dying = model(births + starts), np.flatnonzero(np.isfinite(bars[:, 1]))
        places, values = torch.from_numpy(dying).to(born.device), model((deaths + starts)[dying])
        ends = born, born.new_zeros(len(bars)).index_copy(0, places, values)
        dimensions.append(with_values(bars, torch.stack(ends, 1)))
    return by_sample(dimensions, found) if found else []


def _latest_edge(births: Tensor, edges: Callable[[Array, Array], Tensor]) -> Model:
    """The model of a flag filtration."""

    def model(rows: Array) -> Tensor:
        values = gathered(births, rows)
        if rows.shape[1] > 1:
            one, other = np.triu_indices(rows.shape[1], 1)
            values = torch.cat((edges(rows[:, one], rows[:, other]), values), 1)
        return values.max(1).values

    return model


def _lengths(points: Tensor, name: str, options: MetricOptions) -> Callable[[Array, Array], Tensor]:
    if name in ("cosine", "correlation"):
        centred = points - points.mean(1, keepdim=True) if name == "correlation" else points
        units = centred / torch.linalg.vector_norm(centred, dim=1, keepdim=True)
        return lambda a, b: 1 - (gathered(units, a) * gathered(units, b)).sum(-1)
    order, power = (options or {}).get("p", _NORMS[name]), 2 if name == "sqeuclidean" else 1

    def lengths(a: Array, b: Array) -> Tensor:
        steps = gathered(points, a) - gathered(points, b)
        return torch.linalg.vector_norm(steps, order, -1) ** power

    return lengths


def _entries(matrices: list[Tensor], sizes: list[int]) -> Callable[[Array, Array], Tensor]:
    """Each of the two entries for an edge gets half its gradient."""
    flat, counts = torch.cat([matrix.reshape(-1) for matrix in matrices]), np.array(sizes)
    owners, starts = np.repeat(np.arange(len(sizes)), sizes), offsets_of(counts)
    own = np.arange(len(owners)) - starts[owners]
    rows = offsets_of(counts**2)[owners] + own * counts[owners]
    return lambda a, b: gathered(flat, rows[a] + own[b]) / 2 + gathered(flat, rows[b] + own[a]) / 2


def _column(values: Any, count: int, name: str, like: Tensor) -> Tensor:
    """A value for each vertex, which the native function has checked."""
    if hasattr(values, "keys"):
        labels, values = as_vertex_values(values, np.dtype(np.float64), name)
        values = values[positions_in(labels, np.arange(count))]
    return as_tensor(0.0 if values is None else values, name, like).to(like).expand(count)


def _rips(
    clouds: list[Tensor], given: RipsInput, max_homology: Any, field: Any, runner: Runner
) -> list[list[Tensor]]:
    name, options = canonical(given.metric), given.metric_options
    if name not in _METRICS or set(options or ()) - {"p"}:
        raise ValueError(
            f"gradients need a metric among {', '.join(_METRICS)}, with no option but p; for "
            "another, compute the matrix in PyTorch and pass metric='precomputed'"
        )
    made = [Rips(unwrapped(cloud), **dict(list(given._asdict().items())[1:])) for cloud in clouds]
    if any(cloud.ndim != 2 for cloud in clouds):
        raise ValueError("gradients need a row for each point, or a square matrix")
    found = answers_of_many(made, "clouds", max_homology, field, True, runner)
    sizes = [len(cloud) for cloud in clouds]
    if name == "precomputed":
        lengths = _entries(clouds, sizes)
    else:
        lengths = _lengths(torch.cat(clouds), str(name), options)
    if given.weights is not None:
        weights = _column(given.weights, sizes[0], "weights", clouds[0])
        model = _latest_edge(
            2 * weights, lambda a, b: lengths(a, b) + gathered(weights, a) + gathered(weights, b)
        )
    elif isinstance(given.vertex_values, str):
        model = _latest_edge(clouds[0].diagonal(), lengths)
    else:
        model = _latest_edge(_column(given.vertex_values, sum(sizes), "births", clouds[0]), lengths)
    return _diagrams(found, sizes, model)


def _each_group(
    samples: Any, name: str, compute: Callable[[list[Tensor]], list[Any]]
) -> list[list[Tensor]]:
    """Compute together the samples that agree in their type, device and number of columns."""
    listed = samples if isinstance(samples, list | tuple) else as_tensor(samples, name)
    if getattr(listed, "ndim", 3) != 3:
        raise ValueError(f"{name} must be a list, or have the shape (batch, n, d)")
    tensors = [as_tensor(sample, f"{name}[{place}]") for place, sample in enumerate(listed)]
    groups, found = dict[Any, list[int]](), dict[int, Any]()
    for place, tensor in enumerate(tensors):
        groups.setdefault((tensor.dtype, tensor.device, tensor.shape[1:]), []).append(place)
    for places in groups.values():
        found.update(zip(places, compute([tensors[place] for place in places]), strict=True))
    return [found[place] for place in range(len(tensors))]


@budgeted
def rips_persistence(
    points: Tensor,
    max_edge_length: float = math.inf,
    max_homology: int = 1,
    field: int = 2,
    metric: Metric = "euclidean",
    *,
    vertex_values: Any = None,
    weights: Any = None,
    metric_options: MetricOptions = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> list[Tensor]:
    """`arraytrie.rips_persistence`, with gradients for points or distances, births and weights."""
    points = as_tensor(points, "points", first_tensor(vertex_values, weights))
    given = RipsInput(None, max_edge_length, metric, metric_options, vertex_values, weights)
    return _rips([points], given, max_homology, field, Runner(n_jobs, progress))[0]


@budgeted
def rips_persistence_many(
    clouds: Any,
    max_edge_length: float = math.inf,
    max_homology: int = 1,
    field: int = 2,
    metric: Metric = "euclidean",
    *,
    metric_options: MetricOptions = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> list[list[Tensor]]:
    """`arraytrie.rips_persistence_many`, of a (batch, n, d) tensor or a list of tensors."""
    given, runner = (
        RipsInput(None, max_edge_length, metric, metric_options),
        Runner(n_jobs, progress),
    )
    return _each_group(
        clouds, "clouds", lambda some: _rips(some, given, max_homology, field, runner)
    )


def _spheres(points: Tensor, weights: Tensor, squared: bool) -> Model:
    """A sphere's centre is stationary, so holding it fixed gives the radius's true gradient."""
    places, powers = (np.asarray(unwrapped(own), np.float64) for own in (points, weights))

    def model(rows: Array) -> Tensor:
        sides = places[rows[:, 1:]] - places[rows[:, :1]]
        scale = np.abs(sides).max(axis=(1, 2), initial=0)[:, None] + (rows.shape[1] == 1)
        units, gaps = sides / scale[..., None], powers[rows[:, :1]] - powers[rows[:, 1:]]
        inverses = np.linalg.pinv(units, 1e-14) if units.size else units.transpose(0, 2, 1)
        centres = np.einsum("kdi,ki->kd", inverses, (units**2).sum(2) + gaps / scale / scale) / 2
        shares = np.einsum("kdi,kd->ki", inverses, centres)
        shares = np.column_stack((1 - shares.sum(axis=1), shares))
        spokes = np.concatenate((0 * centres[:, None], units), axis=1) - centres[:, None]
        if squared:
            rates = shares
        else:
            radii = scale * np.sqrt(
                np.abs((centres**2).sum(1, keepdims=True) - powers[rows[:, :1]] / scale / scale)
            )
            rates = np.divide(shares, 2 * radii, out=np.zeros_like(shares), where=radii > 0)
        slopes = torch.from_numpy(2 * (rates * scale)[..., None] * spokes).to(points)
        moved = (slopes * gathered(points, rows)).sum((1, 2))
        if not weights.requires_grad:
            return moved
        return moved - (torch.from_numpy(rates).to(points) * gathered(weights, rows)).sum(1)

    return model


def _alpha(
    clouds: list[Tensor], weights: Any, options: tuple[Any, ...], runner: Runner
) -> list[list[Tensor]]:
    max_radius, max_homology, field, squared = options
    made = [Alpha(cloud, max_radius, weights=weights, squared=squared) for cloud in clouds]
    found, points = (
        answers_of_many(made, "clouds", max_homology, field, True, runner),
        torch.cat(clouds),
    )
    model = _spheres(points, _column(weights, len(points), "weights", points), squared)
    return _diagrams(found, [len(cloud) for cloud in clouds], model)


@budgeted
def alpha_persistence(
    points: Tensor,
    max_radius: float = math.inf,
    max_homology: int | None = None,
    field: int = 2,
    *,
    weights: Any = None,
    squared: bool = False,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> list[Tensor]:
    """`arraytrie.alpha_persistence`, with first derivatives for the points and the weights."""
    points, runner = as_tensor(points, "points", first_tensor(weights)), Runner(n_jobs, progress)
    return _alpha([points], weights, (max_radius, max_homology, field, squared), runner)[0]


@budgeted
def alpha_persistence_many(
    clouds: Any,
    max_radius: float = math.inf,
    max_homology: int | None = None,
    field: int = 2,
    *,
    squared: bool = False,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> list[list[Tensor]]:
    """`alpha_persistence` of each cloud in a (batch, n, d) tensor or a list."""
    options, runner = (max_radius, max_homology, field, squared), Runner(n_jobs, progress)
    return _each_group(clouds, "clouds", lambda some: _alpha(some, None, options, runner))


def _of_graph(flag: Flag, found: list[Bars], edges: Any, values: Any, births: Any) -> list[Tensor]:
    labels, like = flag._graph.labels, first_tensor(values, births)
    ends = np.sort(positions_in(labels, as_labels(edges, "edges").reshape(-1, 2))).astype(np.int64)
    unset = 0.0 if births is None else -math.inf
    values = as_tensor(unset if values is None else values, "values", like).expand(len(ends))
    if births is None:  # 0, or a vertex's first edge if that is negative
        index = torch.from_numpy(ends.ravel()).to(values.device)
        births = values.new_zeros(len(labels)).scatter_reduce(
            0, index, values.repeat_interleave(2), "amin"
        )
    elif not torch.is_tensor(births):
        births = flag._graph.vertex_values
    # Of an edge that is given twice, the earlier counts.
    codes = ends[:, 0] << 32 | ends[:, 1]
    order = np.lexsort((unwrapped(values), codes))
    model = _latest_edge(
        as_tensor(births, "vertex_values", values).to(values),
        lambda a, b: gathered(values, order[np.searchsorted(codes[order], a << 32 | b)]),
    )
    return _diagrams([found], [0], lambda rows: model(np.searchsorted(labels, rows)))[0]


@budgeted
def flag_persistence(
    edges: Any,
    values: Tensor = UNSET,
    vertex_values: Any = None,
    max_homology: int = 1,
    field: int = 2,
    *,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> list[Tensor]:
    """`arraytrie.flag_persistence`, with gradients for the values of the edges and the vertices."""
    flag = Flag(edges, values, vertex_values)
    found = flag.persistence_pairs(max_homology, field, n_jobs=n_jobs, progress=progress)
    return _of_graph(flag, found, edges, values, vertex_values)


@budgeted
def flag_persistence_many(
    graphs: Sequence[tuple[Any, ...]],
    max_homology: int = 1,
    field: int = 2,
    *,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> list[list[Tensor]]:
    """`flag_persistence` of each ``(edges, values)`` or ``(edges, values, vertex_values)``."""
    if not all(isinstance(graph, tuple | list) and len(graph) in (2, 3) for graph in graphs):
        raise TypeError(
            "graphs must be a list of (edges, values) or (edges, values, vertex_values)"
        )
    given: list[Any] = [(*graph, None)[:3] for graph in graphs]
    made = [Flag(*graph) for graph in given]
    found = answers_of_many(made, "graphs", max_homology, field, True, Runner(n_jobs, progress))
    return [_of_graph(*own[:2], *own[2]) for own in zip(made, found, given, strict=True)]
