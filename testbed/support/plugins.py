"""Users' own controllers, attacks and leaders: finding them, and naming them when they fail."""

import copy
import importlib
import importlib.util
import inspect
import math
import sys
import sysconfig
import traceback
import zlib
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from pathlib import Path
from types import MappingProxyType, ModuleType
from typing import Any

import numpy as np

from testbed.support.errors import InputError, PluginError, suggest
from testbed.support.numerics.jit import Array

MAX_NAME = 100  # characters, of a signal
_OURS = Path(__file__).parents[1], Path(sysconfig.get_path("stdlib"))


def is_installed(path: Path) -> bool:
    """Whether a file belongs to Python, to testbed or to an installed package: not to the user."""
    in_a_package = bool({"site-packages", "dist-packages"} & set(path.parts))
    if in_a_package or any(map(path.is_relative_to, _OURS)):
        return True
    return any(part.name in _put_there_by_pip(part.parent) for part in (path, *path.parents))


@cache
def _put_there_by_pip(folder: Path) -> set[str]:
    """Names in a folder such as that of `pip install --target`."""
    try:
        records = [file.read_text("utf-8") for file in folder.glob("*.dist-info/RECORD")]
    except (OSError, ValueError):
        return set()
    return {line.split(",")[0].split("/")[0] for text in records for line in text.splitlines()}


def load_class(spec: str) -> Any:
    """What `file.py:Name` or `package.module:Name` names."""
    source, _, name = spec.rpartition(":")
    if source.endswith(".py") and not Path(source).is_file():
        raise InputError(f"{spec}: there is no file {source}. Check the path.")
    try:
        module = _import_file(Path(source)) if source.endswith(".py") else _import_module(source)
    except (Exception, SystemExit) as error:
        raise InputError(f"{spec}: importing it raised {_describe(error)}. Fix that.") from error
    if not hasattr(module, name):
        classes = [key for key, value in vars(module).items() if isinstance(value, type)]
        advice = suggest(name, classes) if classes else "Define it there."
        raise InputError(f"{spec}: {source} has no '{name}'. {advice}")
    return getattr(module, name)


def _import_file(path: Path) -> ModuleType:
    path = path.resolve()
    name = f"_testbed_plugin_{zlib.crc32(bytes(path))}"
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None and spec.loader is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    _search_last(path.parent)  # as for a script, the files beside it can be imported
    spec.loader.exec_module(module)
    return module


def _import_module(name: str) -> ModuleType:
    _search_last(Path.cwd())
    return importlib.import_module(name)


def _search_last(folder: Path) -> None:
    if str(folder) not in sys.path:
        sys.path.append(str(folder))


def class_name(thing: Any) -> str:
    return getattr(thing, "__name__", type(thing).__name__)


def known_parameters(thing: Any) -> dict[str, inspect.Parameter] | None:
    """The keyword arguments of a user's class or metric, or None if it takes any.

    An object has none.
    """
    if not (isinstance(thing, type) or inspect.isfunction(thing)):
        return {}
    try:
        parameters = inspect.signature(thing).parameters
    except (TypeError, ValueError):
        return None
    if any(p.kind is p.VAR_KEYWORD for p in parameters.values()):
        return None
    if inspect.isfunction(thing):  # its first is the run
        parameters = MappingProxyType(dict([*parameters.items()][1:]))
    named = inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY
    return {name: p for name, p in parameters.items() if p.kind in named}


class Plugin:
    """A user's object, or a class to make one from. Its faults become errors that name it."""

    def __init__(
        self, role: str, thing: Any, *needs: str, parameters: Mapping[str, Any] | None = None
    ) -> None:
        self.title, self.object, self._method = f"{role} {class_name(thing)}", thing, ""
        if isinstance(thing, type):
            keywords = copy.deepcopy(dict(parameters or {}))
            self.object = self.guard("when it was made", partial(thing, **keywords))
        for name in needs:
            if not hasattr(self.object, name):
                raise PluginError(f"{self.title} has no '{name}'. Add it.")

    def reset(self, *arguments: Any, **offered: Any) -> None:
        """Its `reset` gets those of the `offered` keywords that it names."""
        if reset := getattr(self.object, "reset", None):
            wanted = {key: value for key, value in offered.items() if takes(reset, key)}
            self.guard("in reset", partial(reset, *arguments, **wanted))

    def array(self, method: str, time: float, shape: tuple[int, ...], *arguments: Any) -> Array:
        """A copy of what the method returns, which must be real numbers of this shape."""
        self._method = method
        value = self.guard(time, getattr(self.object, method), *arguments)
        result = _numbers(value)
        if result is None:
            raise self._returned(
                f"a {type(value).__name__} that is no array of numbers", time, shape
            )
        if result.shape != shape:
            raise self._returned(f"shape {result.shape}", time, shape)
        return result

    def require_finite(
        self, values: Array, time: float, names: Sequence[str] = (), counted: Any = True
    ) -> None:
        """Of the last `array`. `names` are those of its rows; only the `counted` ones matter."""
        if math.isfinite(values.sum()):
            return
        bad = ~np.isfinite(values).reshape(len(values), -1).all(axis=1) & counted
        if bad.any():
            whose = [name for name, is_bad in zip(names, bad, strict=False) if is_bad]
            shown = whose if len(whose) <= 6 else [*whose[:6], "…"]
            rows = f" for {', '.join(shown)}" if whose else ""
            raise self._returned(f"NaN or infinity{rows}", time)

    def signals(self) -> dict[str, Array]:
        """What its `signals` hold at present, as arrays of floats."""
        signals = self.guard("in signals", getattr, self.object, "signals", None)
        if not isinstance(signals, Mapping | None):
            raise PluginError(f"{self.title}: signals: is no dict. Map names to arrays in it.")
        arrays = {}
        for name, value in (signals or {}).items():
            if not (isinstance(name, str) and name.isprintable() and 0 < len(name) <= MAX_NAME):
                raise PluginError(f"{self.title}: signals: {name!r} is no name. Use a short text.")
            if (array := _numbers(value)) is None:
                raise PluginError(f"{self.title}: signals: '{name}' is no array. Give numbers.")
            arrays[name] = array
        return arrays

    def guard(self, when: str | float, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call the user's code. `when` is a phrase, or the time in the flight."""
        try:
            return function(*arguments)
        except (Exception, SystemExit) as error:
            phrase = when if isinstance(when, str) else f"at t = {when:g} s"
            raise PluginError(f"{self.title} raised {_describe(error)} {phrase}.") from error

    def _returned(self, what: str, time: float, shape: tuple[int, ...] = ()) -> PluginError:
        place = place_of(getattr(self.object, self._method))
        wanted = f"shape {shape}" if shape else "finite numbers"
        return PluginError(
            f"{self.title} returned {what} at t = {time:g} s. "
            f"Return {wanted} from {self._method}{place}."
        )


def takes(function: Any, name: str) -> bool:
    try:
        return name in inspect.signature(function).parameters
    except (TypeError, ValueError):
        return False


def place_of(function: Any) -> str:
    """Where it is written, as " (file:line)", if Python knows."""
    code = getattr(function, "__code__", None) or getattr(type(function).__call__, "__code__", None)
    return _place(code.co_filename, code.co_firstlineno) if code else ""


def _numbers(value: Any) -> Array | None:
    try:
        return np.asarray(value).astype(float, order="C", casting="same_kind")
    except (TypeError, ValueError, RuntimeError):
        return None


def _describe(error: BaseException) -> str:
    """The error, with the last line of the user's code on the way to it."""
    frames = traceback.extract_tb(error.__traceback__)
    called = [f for f in frames if f.filename != __file__ and "importlib" not in f.filename]
    theirs = [f for f in called if not is_installed(Path(f.filename))]
    frame = theirs[-1] if theirs else next(iter(called), None)
    return f"{type(error).__name__}: {error}{_place(frame.filename, frame.lineno) if frame else ''}"


def _place(file: str, line: int | None) -> str:
    return f" ({Path(file).name}:{line})"
