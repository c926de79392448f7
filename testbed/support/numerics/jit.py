"""Numba compilation, and the record arrays in which compiled functions keep a fleet's state."""

import contextlib
import inspect
import math
import pickle
import sys
import zlib
from collections.abc import Callable, Iterable
from functools import cache, cached_property
from pathlib import Path
from types import FunctionType, SimpleNamespace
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
LINE = 64  # bytes of a cache line
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
_CALLED_IN_C: dict[str, Any] = {"error_model": "numpy", "_nrt": False}  # it allocates no array
_INLINED = (
    _OPTIONS | _CALLED_IN_C | {"nopython": True, "forceinline": True, "no_cpython_wrapper": True}
)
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


class Unoptimised(internals.JITCodeLibrary):
    """A function as LLVM's instructions, with no machine code. Its callers take it in as it is.

    Numba would optimise it alone, and again in each caller. That is slow, and leaves loops in forms
    that the caller can no longer turn into vector instructions.
    """

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def optimise_without_vectors(self) -> None:
        passes, settings = self._codegen._module_pass_manager(loop_vectorize=False)
        passes.run(self._final_module, settings)

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda *_: None)  # only machine code has an environment


class _ForInlining(internals.Compiler):
    def __init__(self, typing: Any, target: Any, _: Any, *rest: Any) -> None:
        super().__init__(typing, target, Unoptimised(target.codegen(), "inlined"), *rest)


class _Jitted(internals.CPUDispatcher):
    """It is compiled into its callers. A call from Python goes to a twin, compiled only then."""

    def __call__(self, *arguments: Any) -> Any:
        return self.for_python(*arguments)

    @cached_property
    def for_python(self) -> Any:
        twin = FunctionType(self.py_func.__code__, self.py_func.__globals__)
        twin.__qualname__ = f"{self.py_func.__qualname__}_python"
        return _cached(numba.njit(twin, nogil=True, **_OPTIONS), twin)


def jit(function: _Function) -> _Function:
    """Compile on first use and cache on disk. Division by zero gives inf or NaN, as in NumPy."""
    function.__qualname__ += f"_{source_digest(function.__module__)}"  # it names the cache's files
    return cast(_Function, _inlined(function))


def _inlined(function: Callable[..., Any]) -> Any:
    if not COMPILES:
        return function
    return _Jitted(function, targetoptions=_INLINED, pipeline_class=_ForInlining)


def jit_folds(folds: Iterable[tuple[int, Any, Any]]) -> Any:
    """One function (totals, a, b), for compiled code to call. For each (n, sample, combine), it
    sets totals[n] to combine(totals[n], sample(a, b)).
    """

    def extended(earlier: Any, n: int, sample: Any, combine: Any) -> Any:
        def fold(totals: Array, a: Any, b: Any) -> None:
            earlier(totals, a, b)
            totals[n] = combine(totals[n], sample(a, b))

        return _inlined(fold)

    function = _inlined(lambda totals, a, b: None)
    for fold in folds:
        function = extended(function, *fold)
    return function


def c_function(function: Callable[..., Any], signature: Any) -> Any:
    """Compiled now, or taken from the cache, to be called at its `address`."""
    kinds = signature.args, signature.return_type
    compiled = _cached(
        internals.CFunc(function, kinds, {}, _CALLED_IN_C | {"forceinline": True}), function
    )
    compiled.compile()
    return compiled


def _cached(compiled: Any, function: Callable[..., Any]) -> Any:
    with contextlib.suppress(RuntimeError, OSError):  # no folder for the cache is writable
        compiled._cache = _Cache(function)
    return compiled


def record(**fields: int | tuple[int, ...] | type) -> np.dtype:
    """A record type. Each field is given as a scalar type, or as the shape of a float array."""
    kinds = [np.dtype(k if isinstance(k, type) else (np.float64, k)) for k in fields.values()]
    starts = np.cumsum([0, *(max(kind.itemsize, 8) for kind in kinds)]).tolist()  # whole words
    layout = {"names": [*fields], "formats": kinds, "offsets": starts[:-1], "itemsize": starts[-1]}
    return np.dtype(layout, align=True)  # type: ignore[call-overload]


def records(kind: np.dtype, count: int, **values: Any) -> Records:
    """`count` records, zero but for the fields given."""
    array = zeros(count, dtype=kind)
    for name, value in values.items():
        array[name] = value
    return array if COMPILES else array.view(np.recarray)  # so that Python too reads attributes


def zeros(*shape: int, dtype: Any = float) -> Array:
    """For what a stage writes. It has whole cache lines, so no other thread's data lies in them."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    memory = np.zeros(size + 2 * LINE, np.uint8)
    first = -address_of(memory) % LINE
    return np.frombuffer(memory.data[first : first + size], dtype).reshape(shape)


def address_of(array: Array) -> int:
    return array.ctypes.data
