"""Numba compilation, and the record arrays in which compiled functions keep a fleet's state."""

import inspect
import sys
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numba.extending import is_jitted
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]  # of float64, but for flags and indices
Records: TypeAlias = Any  # a structured array, one record per follower
Record: TypeAlias = Any  # one element of it; compiled code reads its fields as attributes

_Function = TypeVar("_Function", bound=Callable[..., Any])


@cache
def source_digest(name: str) -> str:
    """Of a module's source, and of the compiled functions and constants that it imports.

    Numba's own check looks at one file, so after an upgrade it would run an outdated callee.
    """
    module = sys.modules[name]
    imported = [
        getattr(value, "__qualname__", repr(value))
        for value in vars(module).values()
        if is_jitted(value) or isinstance(value, int | float)
    ]
    source = Path(inspect.getfile(module)).read_bytes()
    return f"{zlib.crc32(source + ' '.join(imported).encode()):08x}"


def jit(function: _Function) -> _Function:
    """Compile on first use and cache on disk. Division by zero gives inf or NaN, as in NumPy."""
    function.__qualname__ += f"_{source_digest(function.__module__)}"  # it names the cache's files
    return cast(_Function, cached(lambda **options: numba.njit(function, **options)))


def cached(build: Callable[..., Any]) -> Any:
    """What one of Numba's decorators builds, with a cache on disk if there can be one."""
    try:
        return build(cache=True, error_model="numpy")
    except RuntimeError:  # neither the package nor the user's cache folder is writable
        return build(error_model="numpy")


def record(**fields: int | tuple[int, ...] | type) -> np.dtype:
    """A record type. Each field is given as a scalar type, or as the shape of a float array."""
    return np.dtype(
        [
            (name, kind) if isinstance(kind, type) else (name, np.float64, kind)
            for name, kind in fields.items()
        ],
        align=True,
    )


def records(kind: np.dtype, count: int, **values: Any) -> Records:
    """`count` records, zero but for the fields given."""
    array = np.zeros(count, kind)
    for name, value in values.items():
        array[name] = value
    return array
