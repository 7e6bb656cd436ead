"""The types of a kernel's arguments, as text.

``(core.graph.Graph i8:1 i4:1 f8:1) int`` is a named tuple of three vectors, and an integer. The
signatures in use are listed in signatures.txt, with a star before those that an install compiles.
"""

import array
import importlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

LISTED = Path(__file__).with_name("signatures.txt")
_PLAIN = {bool: "bool", np.bool_: "bool", int: "int", float: "float", np.float64: "float"}
_PLAIN |= {list: "list", tuple: "list", array.array: "ints"}
_PLAIN |= dict.fromkeys((np.dtype(code).type for code in np.typecodes["AllInteger"]), "int")
LONGEST_LIST, PLAIN_INTEGERS = 64, (int, np.int32, np.int64)


class ArrayOf(NamedTuple):
    """A NumPy array, writable or not."""

    dtype: np.dtype
    ndim: int
    contiguous: bool


class TupleOf(NamedTuple):
    """A named tuple."""

    kind: type
    fields: list[Any]


def list_as_array(given: Any) -> Any:
    """What a kernel sees of a list or plain tuple: its start, with -1 for all that is no int64."""
    return np.array(
        [
            item if type(item) in PLAIN_INTEGERS and -(2**63) <= item < 2**63 else -1
            for item in given[:LONGEST_LIST]
        ],
        np.int64,
    )


def plain_kinds(arguments: tuple[Any, ...]) -> list[str | None]:
    """The part of `describe` that is quick: None for an array or a named tuple."""
    return [_PLAIN.get(type(argument)) for argument in arguments]


def _dtype_text(dtype: np.dtype) -> str:
    if dtype.names is None:
        return dtype.str[1:]
    return ",".join(f"{name}={dtype[name].str[1:]}" for name in dtype.names)


def _describe(value: Any) -> str:
    kind = type(value)
    if kind is np.ndarray and value.flags.aligned and value.dtype.isnative:
        strided = "" if value.flags.c_contiguous else ":strided"
        return f"{_dtype_text(value.dtype)}:{value.ndim}{strided}"
    if kind in _PLAIN and getattr(value, "typecode", "i") == "i":
        return _PLAIN[kind]
    if isinstance(value, tuple) and kind.__module__.startswith("arraytrie."):
        return f"({kind.__module__.removeprefix('arraytrie.')}.{kind.__name__} {describe(value)})"
    raise TypeError(f"a kernel cannot take this {kind.__name__}")


def describe(arguments: tuple[Any, ...]) -> str:
    """The signature of a call."""
    return " ".join(map(_describe, arguments))


def describes(signature: str, arguments: tuple[Any, ...]) -> bool:
    """Whether a call has that signature."""
    try:
        return describe(arguments) == signature
    except TypeError:
        return False


def named(name: str) -> Any:
    """The class or kernel with a dotted name, counted from the package."""
    module, _, attribute = f"arraytrie.{name}".rpartition(".")
    return getattr(importlib.import_module(module), attribute)


def _parse(words: Iterator[str]) -> list[Any]:
    kinds: list[Any] = []
    while (word := next(words, ")")) != ")":
        if word[0] == "(":
            kinds.append(TupleOf(named(word[1:]), _parse(words)))
        elif ":" in word:
            entry, ndim, *strided = word.split(":")
            fields: Any = [tuple(field.split("=")) for field in entry.split(",")]
            kinds.append(
                ArrayOf(np.dtype(fields if "=" in entry else entry), int(ndim), not strided)
            )
        else:
            kinds.append(word)
    return kinds


def parse(signature: str) -> list[Any]:
    """For each argument an `ArrayOf`, a `TupleOf`, or the word for a simpler type."""
    return _parse(iter(signature.replace(")", " )").split()))


def classes_of(arguments: tuple[Any, ...]) -> Iterator[type]:
    """The classes of the named tuples among some arguments, outermost first."""
    for argument in arguments:
        if hasattr(argument, "_fields"):
            yield type(argument)
            yield from classes_of(argument)


def classes_in(signature: str) -> list[type]:
    """`classes_of` the arguments that a signature describes."""
    return [named(word[1:]) for word in signature.split() if word[0] == "("]


def listed(*, starred: bool = False) -> list[tuple[str, str]]:
    """The names and signatures in signatures.txt."""
    lines = (line for line in LISTED.read_text().splitlines() if line[0] == "*" or not starred)
    return sorted({line.removeprefix("* ").partition(" ")[::2] for line in lines})


def record(name: str, signature: str) -> None:
    """Add a signature that is not listed to the file that ``ARRAYTRIE_RECORD`` names, if any."""
    if (path := os.environ.get("ARRAYTRIE_RECORD")) and (name, signature) not in listed():
        with open(path, "a") as stream:
            stream.write(f"{name} {signature}\n")
