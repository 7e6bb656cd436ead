"""The files of a sharded complex: a plan first, then the shards, and the manifest last."""

import hashlib
from pathlib import Path
from typing import NamedTuple

import numpy as np

from arraytrie.builders.flag.graphs import FilteredGraph
from arraytrie.core.algorithms.graph import offsets_of
from arraytrie.core.errors import FormatError
from arraytrie.core.kernel.jit import Array
from arraytrie.io.saved import container
from arraytrie.io.saved.container import Contents
from arraytrie.tree import saved
from arraytrie.tree.columns import Columns, level, nodes_of

PLAN, MANIFEST = "plan.atrie", "manifest.atrie"


class Manifest(NamedTuple):
    """Shard i holds the simplices whose first vertex is in ``labels[bounds[i]:bounds[i + 1]]``."""

    labels: Array
    bounds: Array
    counts: Array  # [shard, dimension], flat
    reach_offsets: Array
    reach: Array  # for each shard, the increasing labels that its edges end in


def shard_path(folder: Path, index: int) -> Path:
    """The file of a shard."""
    return folder / f"shard-{index:06}.atrie"


def fingerprint_of(filtered: FilteredGraph, max_size: int) -> str:
    """A digest of everything that decides the complex."""
    arrays = (*filtered.graph, *filtered[1:])
    digest = hashlib.sha256(repr((max_size, [(a.dtype.str, len(a)) for a in arrays])).encode())
    for array in arrays:
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()


def write_shard(path: Path, fingerprint: str, columns: Columns) -> None:
    """Write the columns of a shard, which lack the faces that start elsewhere."""
    container.write(Contents("Shard", nodes_of(columns)._asdict(), {"input": fingerprint}), path)


def read_shard(path: Path, fingerprint: str, vertices: Array) -> Columns:
    """Map a shard, and check that it is whole and is the one for these first vertices."""
    contents = container.read(path, mmap=True)
    if contents.kind == "Shard" and contents.attributes.get("input") == fingerprint:
        columns = saved.checked_layout(contents.arrays, str(path))
        if np.array_equal(columns.label[: level(columns, 1)[1]], vertices):
            return columns
    raise FormatError(f"{path} belongs to another complex; run the build again to replace it")


def _is_partition(bounds: Array, count: int) -> bool:
    ends = bounds.dtype == np.int64 and len(bounds) > 0 and (bounds[0], bounds[-1]) == (0, count)
    return bool(ends and (bounds[1:] > bounds[:-1]).all())


def earlier_plan(folder: Path, fingerprint: str, vertex_count: int) -> Array | None:
    """The bounds of the shards, if this build was begun before. Any other folder must be empty."""
    if not (folder / PLAN).exists():
        if folder.exists() and any(not file.name.startswith(".") for file in folder.iterdir()):
            raise ValueError(f"{folder} holds other files; choose a new or empty folder")
        return None
    contents = container.read(folder / PLAN)
    bounds = contents.arrays.get("bounds", np.empty(0))
    if contents.attributes.get("input") != fingerprint or not _is_partition(bounds, vertex_count):
        raise ValueError(
            f"{folder} was made from other input or options; delete it, or choose another"
        )
    return bounds


def write_plan(folder: Path, fingerprint: str, bounds: Array) -> None:
    """Claim a folder."""
    folder.mkdir(parents=True, exist_ok=True)
    container.write(
        Contents("ShardPlan", {"bounds": bounds}, {"input": fingerprint}), folder / PLAN
    )


def write_manifest(
    folder: Path,
    fingerprint: str,
    filtered: FilteredGraph,
    bounds: Array,
    f_vectors: list[tuple[int, ...]],
) -> None:
    """Declare a folder whole, and clear away what killed writers left."""
    graph, _, labels = filtered
    counts = np.zeros((len(f_vectors), max(map(len, f_vectors), default=0)), np.int64)
    for row, f_vector in zip(counts, f_vectors, strict=True):
        row[: len(f_vector)] = f_vector
    reaches = [
        labels[np.unique(ends)] for ends in np.split(graph.targets, graph.offsets[bounds[1:]])
    ]
    offsets = offsets_of(np.array([len(reach) for reach in reaches[:-1]], np.int64))
    manifest = Manifest(labels, bounds, counts.ravel(), offsets, np.concatenate(reaches))
    for draft in folder.glob(".shard-*.tmp"):
        draft.unlink(missing_ok=True)
    container.write(
        Contents("ShardManifest", manifest._asdict(), {"input": fingerprint}), folder / MANIFEST
    )


def read_manifest(folder: Path) -> tuple[Manifest, str]:
    """The manifest and the fingerprint of a folder in which no shard is missing."""
    if not (folder / MANIFEST).exists():
        if (folder / PLAN).exists():
            raise FormatError(f"{folder} is half-written; run the same build again to finish it")
        raise FormatError(f"{folder} is no sharded complex: it has no {MANIFEST}")
    contents = container.read(folder / MANIFEST)
    invalid = FormatError(f"{folder / MANIFEST} is not a valid manifest")
    if contents.kind != "ShardManifest" or set(contents.arrays) != set(Manifest._fields):
        raise invalid
    manifest = Manifest(**contents.arrays)
    shards, integers = len(manifest.bounds) - 1, all(array.dtype.kind == "i" for array in manifest)
    if not (integers and _is_partition(manifest.bounds, len(manifest.labels))):
        raise invalid
    if len(manifest.counts) % max(shards, 1) or len(manifest.reach_offsets) != shards + 1:
        raise invalid
    for index in range(shards):
        if not shard_path(folder, index).exists():
            raise FormatError(f"{shard_path(folder, index)} is missing; run the same build again")
    counts = manifest.counts[: len(manifest.counts) * bool(shards)].reshape(
        shards, -1 if shards else 0
    )
    return manifest._replace(counts=counts), str(contents.attributes.get("input"))
