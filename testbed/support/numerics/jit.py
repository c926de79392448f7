"""Numba compilation, and the record arrays in which compiled functions keep a fleet's state."""

import contextlib
import inspect
import pickle
import sys
import zlib
from collections.abc import Callable, Iterable
from functools import cache, cached_property
from pathlib import Path
from types import FunctionType
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numba.extending import is_jitted
from numpy.typing import NDArray

from testbed.support.numerics import numba_internals as internals

Array: TypeAlias = NDArray[Any]  # of float64, but for flags and indices
Records: TypeAlias = NDArray[Any]  # a structured array, one record per follower
Record: TypeAlias = Any  # one element of it; compiled code reads its fields as attributes

COMPILES = not numba.config.DISABLE_JIT  # type: ignore[attr-defined]
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
_INLINED: dict[str, Any] = _OPTIONS | {"forceinline": True, "no_cpython_wrapper": True}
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
        if is_jitted(value) or _is_constant(value)
    ]
    source = Path(inspect.getfile(module)).read_bytes() + repr(_INLINED).encode()
    return f"{zlib.crc32(source + ' '.join(imported).encode()):08x}"


def _is_constant(value: Any) -> bool:
    parts = value if isinstance(value, tuple) else [value]
    return all(isinstance(part, int | float) for part in parts)


class _CheckedFiles(internals.IndexDataCacheFile):
    """Machine code with a checksum and its key: damaged or misplaced, it could crash Python."""

    def save(self, key: Any, data: Any) -> None:
        content = internals.dumps((key, data))
        super().save(key, (zlib.crc32(content), content))

    def load(self, key: Any) -> Any:
        if (entry := super().load(key)) is None or entry[0] != zlib.crc32(entry[1]):
            return None
        saved_key, data = pickle.loads(entry[1])
        return data if saved_key == key else None


class _Cache(internals.FunctionCache):
    """Numba's cache on disk, in which a file that cannot be read or written is only a miss."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file.__class__ = _CheckedFiles

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except Exception:  # unpickling a damaged file can raise anything
            with contextlib.suppress(OSError):
                self.flush()  # a new index, so that what is compiled next can be saved
            return None

    def save_overload(self, *arguments: Any) -> None:
        with contextlib.suppress(Exception):  # it reads the index too
            super().save_overload(*arguments)


class _Jitted(internals.CPUDispatcher):
    """Most functions are called by compiled code alone, and their wrappers for Python would double
    the time to compile. So a call from Python goes to a twin, which is compiled only then."""

    def __call__(self, *arguments: Any) -> Any:
        return self.for_python(*arguments)

    @cached_property
    def for_python(self) -> Any:
        twin = FunctionType(self.py_func.__code__, self.py_func.__globals__)
        twin.__qualname__ = f"{self.py_func.__qualname__}_python"
        return _cached(numba.njit(twin, nogil=True, **_OPTIONS), twin)


def jit(function: _Function) -> _Function:
    """Compile on first use and cache on disk. Division by zero gives inf or NaN, as in NumPy."""
    if not COMPILES:
        return function
    function.__qualname__ += f"_{source_digest(function.__module__)}"  # it names the cache's files
    options = _INLINED | {"nopython": True}
    return cast(_Function, _cached(_Jitted(function, targetoptions=options), function))


def jit_folds(folds: Iterable[tuple[int, Any, Any]]) -> Any:
    """One function (totals, a, b), for compiled code to call. For each (n, sample, combine), it
    sets totals[n] to combine(totals[n], sample(a, b)).
    """
    inlined = numba.njit(**_INLINED)

    def extended(earlier: Any, n: int, sample: Any, combine: Any) -> Any:
        def fold(totals: Array, a: Any, b: Any) -> None:
            earlier(totals, a, b)
            totals[n] = combine(totals[n], sample(a, b))

        return inlined(fold)

    function = inlined(lambda totals, a, b: None)
    for fold in folds:
        function = extended(function, *fold)
    return function


def c_function(function: Callable[..., Any], signature: Any) -> Any:
    """Compiled now, or taken from the cache, to be called at its `address`."""
    kinds = signature.args, signature.return_type
    compiled = _cached(internals.CFunc(function, kinds, {}, {"error_model": "numpy"}), function)
    compiled.compile()
    return compiled


def _cached(compiled: Any, function: Callable[..., Any]) -> Any:
    with contextlib.suppress(RuntimeError, OSError):  # no folder for the cache is writable
        compiled._cache = _Cache(function)
    return compiled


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
    return array if COMPILES else array.view(np.recarray)  # so that Python too reads attributes
