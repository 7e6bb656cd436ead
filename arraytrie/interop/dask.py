"""Flag and Rips complexes on a Dask cluster. docs/clusters.md describes them.

The graph is found on the calling machine. Workers get the parts that they need.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from arraytrie.api.sharded_complex import ShardedComplex
from arraytrie.builders.flag.graphs import UNSET, FilteredGraph, VertexValues, filtered_graph
from arraytrie.builders.rips.exact import rips_graph
from arraytrie.core.arguments.checks import as_integer, as_max_size, as_value_dtype
from arraytrie.core.kernel.jit import Array
from arraytrie.core.running.threads import Runner
from arraytrie.geometry.distances.metrics import Metric, MetricOptions
from arraytrie.geometry.pairs.neighbourhood import Neighbourhood
from arraytrie.interop.cluster import executor_on
from arraytrie.io.atomic import PathLike, as_path
from arraytrie.sharded import jobs

__all__ = [
    "flag_complex",
    "flag_euler_curve",
    "flag_f_vector",
    "rips_complex",
    "rips_euler_curve",
    "rips_f_vector",
]

_SHARD_BYTES = 2**27


def _graph(
    points: Any,
    radius: float,
    metric: Metric,
    options: MetricOptions,
    progress: bool | None,
    dtype: DTypeLike = np.float64,
) -> FilteredGraph:
    return rips_graph(
        Neighbourhood(points, radius, metric, options),
        Runner(None, progress),
        as_value_dtype(dtype),
    )


def _build(
    graph: FilteredGraph,
    max_dimension: int | None,
    path: PathLike,
    max_bytes: int,
    client: Any,
    progress: bool | None,
) -> ShardedComplex:
    checked = (
        as_max_size(max_dimension),
        as_path(path).absolute(),
        as_integer(max_bytes, "max_shard_bytes", 1),
    )
    with executor_on(client, progress) as executor:
        jobs.build(graph, *checked, executor)
    return ShardedComplex(checked[1])


def _count(
    job: Any, graph: FilteredGraph, max_dimension: int | None, client: Any, progress: bool | None
) -> Any:
    max_size = as_max_size(max_dimension)
    with executor_on(client, progress) as executor:
        return job(graph, max_size, executor)


def rips_complex(
    points: Any,
    max_edge_length: float = math.inf,
    max_dimension: int | None = 2,
    metric: Metric = "euclidean",
    *,
    path: PathLike,
    client: Any = None,
    max_shard_bytes: int = _SHARD_BYTES,
    metric_options: MetricOptions = None,
    dtype: DTypeLike = np.float64,
    progress: bool | None = None,
) -> ShardedComplex:
    """`arraytrie.rips_complex`, written in shards so that no process holds it whole.

    Parameters
    ----------
    points, max_edge_length, max_dimension, metric, metric_options, dtype, progress
        As for `arraytrie.rips_complex`.
    path : str or Path
        A folder that every worker sees under that name. It must be new or empty, or hold an
        earlier run of the same build, which is then finished.
    client : dask.distributed.Client, optional
        By default a cluster is started on this machine, and closed afterwards.
    max_shard_bytes : int
        The most that a shard's file takes, and about the memory that a task does.

    Returns
    -------
    ShardedComplex
    """
    graph = _graph(points, max_edge_length, metric, metric_options, progress, dtype)
    return _build(graph, max_dimension, path, max_shard_bytes, client, progress)


def flag_complex(
    edges: ArrayLike,
    values: ArrayLike | None = UNSET,
    vertex_values: VertexValues = None,
    max_dimension: int | None = 2,
    *,
    path: PathLike,
    client: Any = None,
    max_shard_bytes: int = _SHARD_BYTES,
    dtype: DTypeLike = np.float64,
    progress: bool | None = None,
) -> ShardedComplex:
    """`arraytrie.flag_complex` in shards. The keywords are as for `rips_complex` here."""
    graph = filtered_graph(edges, values, vertex_values).astype(dtype)
    return _build(graph, max_dimension, path, max_shard_bytes, client, progress)


def rips_f_vector(
    points: Any,
    max_edge_length: float = math.inf,
    max_dimension: int | None = 2,
    metric: Metric = "euclidean",
    *,
    client: Any = None,
    metric_options: MetricOptions = None,
    progress: bool | None = None,
) -> tuple[int, ...]:
    """`arraytrie.rips_f_vector` on a cluster."""
    graph = _graph(points, max_edge_length, metric, metric_options, progress)
    return _count(jobs.f_vector, graph, max_dimension, client, progress)


def flag_f_vector(
    edges: ArrayLike,
    values: ArrayLike | None = 0.0,
    vertex_values: VertexValues = None,
    max_dimension: int | None = 2,
    *,
    client: Any = None,
    progress: bool | None = None,
) -> tuple[int, ...]:
    """`arraytrie.flag_f_vector` on a cluster."""
    graph = filtered_graph(edges, values, vertex_values)
    return _count(jobs.f_vector, graph, max_dimension, client, progress)


def rips_euler_curve(
    points: Any,
    max_edge_length: float = math.inf,
    max_dimension: int | None = 2,
    metric: Metric = "euclidean",
    *,
    client: Any = None,
    metric_options: MetricOptions = None,
    progress: bool | None = None,
) -> tuple[Array, Array]:
    """`arraytrie.rips_euler_curve` on a cluster."""
    graph = _graph(points, max_edge_length, metric, metric_options, progress)
    return _count(jobs.euler_curve, graph, max_dimension, client, progress)


def flag_euler_curve(
    edges: ArrayLike,
    values: ArrayLike | None = UNSET,
    vertex_values: VertexValues = None,
    max_dimension: int | None = 2,
    *,
    client: Any = None,
    progress: bool | None = None,
) -> tuple[Array, Array]:
    """`arraytrie.flag_euler_curve` on a cluster."""
    graph = filtered_graph(edges, values, vertex_values)
    return _count(jobs.euler_curve, graph, max_dimension, client, progress)
