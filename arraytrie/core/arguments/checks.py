"""Input checks for the public surface. Each returns the one form that kernels are compiled for."""

import math
import numbers
import operator
from array import array as packed_array
from collections.abc import Iterable, Mapping, Sized
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike

from arraytrie.core.arguments.array_likes import unwrapped, unwrapped_throughout
from arraytrie.core.kernel.jit import Array
from arraytrie.core.memory.limits import MAX_LABEL, require_memory
from arraytrie.core.messages.quoting import quoted

Simplex: TypeAlias = tuple[int, ...]
_FLOAT32, _FLOAT64 = np.dtype(np.float32), np.dtype(np.float64)
_NESTED = list, tuple, np.ndarray


def as_integer(value: Any, name: str, minimum: int | None = 0) -> int:
    """A whole number of at least `minimum`."""
    try:
        number = operator.index(value)
    except TypeError:
        number = None
    if number is None or isinstance(value, bool):
        raise TypeError(f"{name} must be an integer, not {quoted(value)}")
    if minimum is not None and number < minimum:
        raise ValueError(f"{name} must be at least {minimum}, not {number}")
    return number


def as_max_size(max_dimension: int | None) -> int:
    """The most vertices that a simplex may have under ``max_dimension=``."""
    if max_dimension is None:
        return MAX_LABEL
    return min(as_integer(max_dimension, "max_dimension") + 1, MAX_LABEL)


def as_real(value: Any, name: str, minimum: float = -math.inf) -> float:
    """A number that is not NaN, and is at least `minimum`."""
    if not isinstance(value, float):
        if getattr(value, "ndim", None) == 0:
            value = unwrapped(value).item()
        if not isinstance(value, numbers.Real):
            raise TypeError(f"{name} must be a number, not {quoted(value)}")
    try:
        number = float(value)
    except OverflowError:
        raise ValueError(f"{name} is too large for a float") from None
    if math.isnan(number):
        raise ValueError(f"{name} is NaN; give a number")
    if number < minimum:
        raise ValueError(f"{name} must be at least {minimum:g}, not {value}")
    return number


def as_finite(value: Any, name: str) -> float:
    """A finite number of at least 0."""
    if (number := as_real(value, name, 0)) == math.inf:
        raise ValueError(f"{name} must be finite")
    return number


def as_range(value: Any, name: str) -> tuple[float, float] | None:
    """Two finite numbers, the lesser first; or None."""
    if value is None:
        return None
    ends = as_numbers(value, name)
    if ends.shape != (2,) or not -math.inf < ends[0] < ends[1] < math.inf:
        raise ValueError(
            f"{name} must be two finite numbers, the lesser first, not {quoted(value)}"
        )
    return float(ends[0]), float(ends[1])


def as_choice(value: Any, name: str, choices: tuple[str, ...]) -> str:
    """One of a few words."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be {' or '.join(map(repr, choices))}, not {quoted(value)}")
    return value


def as_seed(seed: Any) -> "np.random.Generator":
    """The generator for a ``seed=`` option."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise ValueError(
            f"seed must be None or an integer of at least 0, not {quoted(seed)}"
        ) from None


def as_value(value: Any, dtype: np.dtype) -> float:
    """One filtration value, rounded to a column's type."""
    number = as_real(value, "value")
    return number if dtype.itemsize == 8 else narrowed(np.array(number), dtype, "value").item()


def as_value_dtype(dtype: DTypeLike) -> np.dtype:
    """The type of a filtration column."""
    try:
        resolved = np.dtype(dtype)
    except (TypeError, ValueError, SyntaxError, OverflowError):
        raise TypeError(f"dtype must be float64 or float32, not {quoted(dtype)}") from None
    if resolved not in (_FLOAT64, _FLOAT32):
        raise ValueError(f"dtype must be float64 or float32, not {str(resolved)[:80]}")
    return resolved


def place(name: str, array: Array, position: Any) -> str:
    """Name an element, given its position in C order: 'points[3, 1]'."""
    index = np.unravel_index(position, array.shape) if array.ndim else ()
    return f"{name}[{', '.join(map(str, index))}]" if index else name


def _ragged(data: Any, name: str) -> ValueError:
    lengths = [len(row) if isinstance(row, Sized) else 1 for row in data]
    for row, length in enumerate(lengths):
        if length != lengths[0]:
            return ValueError(
                f"{name} is ragged: row {row} has {length} entries, but row 0 has {lengths[0]}"
            )
    return ValueError(f"{name} is ragged: its rows must be flat and of equal length")


def _from_objects(array: Array, name: str) -> Array:
    """Numbers out of an object array, as mixed or nullable pandas frames give."""
    if array.ndim == 1 and array.size and isinstance(unwrapped(array[0]), _NESTED):
        return as_numbers(array.tolist(), name)
    accepted = numbers.Real | np.bool_
    if not all(issubclass(kind, accepted) for kind in set(map(type, array.flat))):
        position = next(i for i, cell in enumerate(array.flat) if not isinstance(cell, accepted))
        raise TypeError(
            f"{name} must hold numbers only, but {place(name, array, position)} is "
            f"{quoted(array.flat[position])}"
        )
    try:
        return array.astype(np.float64)
    except OverflowError:
        raise ValueError(f"{name} holds an integer too large for a float") from None


def as_numbers(data: Any, name: str) -> Array:
    """An array of booleans, integers or floats, in whatever layout it came."""
    if type(data) is not np.ndarray:
        if hasattr(data := unwrapped(data), "tocoo"):
            raise TypeError(f"{name} must be a dense array, not a sparse one; use toarray()")
        if hasattr(data, "_mask") and np.ma.is_masked(data):
            raise ValueError(f"{place(name, data, np.argmax(data.mask))} is masked; fill it")
    try:
        array = np.asarray(data)
    except (ValueError, TypeError, RuntimeError):  # tensors refuse NumPy with the last two
        array = None
    if array is None or (array.dtype.kind == "O" and isinstance(data, list | tuple)):
        try:
            array = np.asarray(data := unwrapped_throughout(data))
        except ValueError:
            raise _ragged(data, name) from None
    if array.dtype.kind in "biuf":
        return array
    if array.dtype.kind in "OUS":
        return _from_objects(np.asarray(data, dtype=object), name)
    advice = "; count them from a start, as in (times - times.min()) / np.timedelta64(1, 'D')"
    advice *= array.dtype.kind in "mM"
    raise TypeError(f"{name} must hold real numbers, not {array.dtype}{advice}")


def normalised(array: Array, dtype: DTypeLike) -> Array:
    """`array` as an aligned, writable, C-ordered array; any other kind would compile anew."""
    flags = array.flags
    if array.dtype == dtype and flags.c_contiguous and flags.writeable and flags.aligned:
        return array
    require_memory(array.size * np.dtype(dtype).itemsize, "a copy of the input", "pass less")
    return np.array(array, dtype=dtype, order="C")


def _advice_on_flat_points(flat: Array, name: str) -> str:
    if name == "landmarks" and flat.ndim == 0:
        return "; to choose that many, take rows from farthest_point_landmarks(points, count)"
    if flat.ndim != 1:
        return ""
    if name == "landmarks" and flat.dtype.kind in "iub":
        return "; if these are row numbers, pass points[rows]"
    condensed = name == "points" and len(flat) > 2 and (math.sqrt(1 + 8 * len(flat)) % 1 == 0)
    otherwise = ", or for condensed distances pass metric='precomputed'" * condensed
    series = "; for a time series, features.delay_embedding" * (name != "landmarks")
    return f"; for points on a line use reshape(-1, 1){otherwise}{series}"


def as_points(data: Any, name: str = "points") -> Array:
    """An (n, d) float64 array of finite coordinates."""
    points = as_numbers(data, name)
    if points.shape == (0,):
        points = points.reshape(0, 1)
    if points.ndim != 2 or (points.shape[1] == 0 and len(points)):
        raise ValueError(
            f"{name} must have shape (n, d), a row for each point, not {points.shape}"
            + _advice_on_flat_points(points, name)
        )
    points = normalised(points, _FLOAT64)
    finite = np.isfinite(points)
    if np.count_nonzero(finite) < points.size:
        position = np.argmin(finite)
        row, column = divmod(int(position), points.shape[1])
        found = "NaN" if np.isnan(points.flat[position]) else points.flat[position]
        raise ValueError(
            f"{name} has {found} in row {row}, column {column}; drop that row or fill it in"
        )
    return points


def as_labels(data: Any, name: str) -> Array:
    """An int32 array of vertices, of any shape. Whole floats are accepted."""
    try:
        array = as_numbers(data, name)
    except TypeError as error:
        if "numbers only" not in str(error):
            raise
        raise TypeError(f"{error}; number_vertices turns names into numbers") from None
    if array.size == 0:
        return np.empty(array.shape, np.int32)
    if array.dtype.kind == "b":
        raise TypeError(f"{name} must hold integer vertices, not booleans")
    fractional = array.dtype.kind == "f" and not (np.floor(array) == array).all()
    if fractional or array.min() < 0 or float(array.max()) > MAX_LABEL:
        wide = array.astype(np.float64)
        position = np.argmin((wide >= 0) & (wide <= MAX_LABEL) & (np.floor(wide) == wide))
        raise ValueError(
            f"{place(name, array, position)} is {array.flat[position]}, but a vertex must be an "
            f"integer from 0 to {MAX_LABEL}"
        )
    return normalised(array, np.int32)


def as_simplex(simplex: Iterable[int], name: str = "simplex") -> Any:
    """The sorted vertices of one simplex, in the buffer that is quickest to hand to a kernel."""
    if type(simplex) is np.ndarray:
        simplex = simplex.tolist()
    if type(simplex) is tuple or type(simplex) is list:
        try:
            vertices = packed_array("i", sorted(simplex))
            if vertices[0] >= 0 and len(set(simplex)) == len(vertices):
                return vertices
        except (TypeError, ValueError, OverflowError, IndexError):
            pass  # the checks below name the cause
    if not isinstance(simplex := unwrapped(simplex), Iterable) or isinstance(simplex, str | bytes):
        raise TypeError(
            f"{name} must be a sequence of vertices, as in (0,) or (0, 1), not {quoted(simplex)}"
        )
    labels = as_labels(simplex, name)
    if labels.ndim != 1 or len(labels) == 0:
        raise ValueError(
            f"{name} must be a flat, non-empty sequence of vertices, not {quoted(simplex)}"
        )
    labels = np.sort(labels)
    repeated = labels[1:][labels[1:] == labels[:-1]]
    if len(repeated):
        raise ValueError(f"{name} repeats vertex {repeated[0]}; list each vertex once")
    return packed_array("i", labels.tolist())


def as_vertex(vertex: Any, name: str) -> int:
    """One vertex."""
    label = as_labels(vertex, name)
    if label.ndim:
        raise TypeError(f"{name} must be one vertex, not {quoted(vertex)}")
    return int(label)


def as_rows(data: Any, name: str = "vertices") -> Array:
    """An (m, k) int32 array with a simplex in each row. Rows are not yet sorted or distinct."""
    rows = as_labels(data, name)
    if rows.shape == (0,):
        return rows.reshape(0, 1)
    if rows.ndim != 2 or rows.shape[1] == 0:
        raise ValueError(f"{name} must have shape (m, k), a row for each simplex, not {rows.shape}")
    return rows


def repeated_vertex(rows: Array, row: int, name: str = "vertices") -> ValueError:
    """The error for a row that is no simplex."""
    return ValueError(
        f"{name}[{row}] is {quoted(tuple(rows[row].tolist()))}, which repeats a vertex"
    )


def as_vertex_values(
    data: Any, dtype: np.dtype, name: str = "vertex_values"
) -> tuple[Array, Array]:
    """Increasing vertices and their values, from a mapping or from an array indexed by vertex."""
    if hasattr(data, "to_dict") and getattr(data, "ndim", None) == 1:  # a pandas series
        labels, data = as_labels(data.index, f"the index of {name}"), data.to_numpy()
    elif isinstance(data, Mapping):
        labels, data = as_labels(list(data), f"the keys of {name}"), list(data.values())
    else:
        data = as_numbers(data, name)
        labels = np.arange(data.size, dtype=np.int32)
    if np.ndim(data) != 1 or labels.ndim != 1:
        raise ValueError(f"{name} must be a flat array indexed by vertex, or a dict by vertex")
    order = np.argsort(labels, kind="stable")
    if (np.diff(labels[order]) == 0).any():
        raise ValueError(f"{name} gives a vertex more than one value")
    return labels[order], as_values(data, len(labels), dtype, name)[order]


def positions_in(labels: Array, wanted: Array, name: str = "vertex_values") -> Array:
    """Where each wanted vertex stands among the increasing `labels`."""
    if len(labels) and labels[-1] == len(labels) - 1:
        positions, absent = wanted, wanted >= len(labels)
    else:
        positions = np.searchsorted(labels, wanted)
        absent = np.append(labels, -1)[positions] != wanted
    if absent.any():
        raise ValueError(f"{name} has no value for vertex {wanted.flat[np.argmax(absent)]}")
    return positions


def narrowed(values: Array, dtype: np.dtype, name: str) -> Array:
    """`values` in a filtration column's type, unless a finite one would become infinite."""
    try:
        if values.dtype == dtype:
            return normalised(values, dtype)
        with np.errstate(over="raise"):
            return normalised(values, dtype)
    except FloatingPointError:
        raise ValueError(f"{name} holds a value too large for {dtype}") from None


def as_values(data: Any, count: int, dtype: np.dtype, name: str = "values") -> Array:
    """`count` filtration values, from that many numbers or from one for all."""
    values = as_numbers(data, name)
    if values.shape not in ((), (count,)):
        raise ValueError(f"{name} must be one number or have shape ({count},), not {values.shape}")
    missing = np.isnan(values)
    if missing.any():
        raise ValueError(f"{place(name, values, np.argmax(missing))} is NaN; give a number")
    return narrowed(np.broadcast_to(values, (count,)), dtype, name)


def as_list(data: Any, name: str, what: str) -> Any:
    """A list or an array of things that are each checked later, such as clouds or diagrams."""
    listed = data if hasattr(data, "columns") else unwrapped(data)  # a table is only one thing
    is_lone = hasattr(listed, "keys") or hasattr(listed, "tocoo") or getattr(listed, "ndim", 1) == 0
    if is_lone or not isinstance(listed, Iterable) or isinstance(listed, str | bytes):
        raise TypeError(f"{name} must be a list of {what}, not one {type(data).__name__}")
    return listed if isinstance(listed, list | np.ndarray) else list(listed)


def as_switch(value: Any, name: str) -> bool:
    """An option that is on or off. None is off."""
    if value is not None and not (
        isinstance(value, numbers.Integral | np.bool_) and value in (0, 1)
    ):
        raise TypeError(f"{name} must be True or False, not {quoted(value)}")
    return bool(value)


def as_optional_switch(value: Any, name: str) -> bool | None:
    """An option that is on, off, or left to us."""
    return None if value is None else as_switch(value, name)


def own_copy(data: Any) -> Any:
    """A copy of an array or a sparse matrix, which later edits by the caller cannot reach."""
    require_memory(getattr(data, "nbytes", 0), "a copy of the input", "pass less")
    return data.copy()
