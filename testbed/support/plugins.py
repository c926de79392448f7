"""Users' own controllers, attacks and leaders: finding them, and naming them when they fail."""

import importlib
import importlib.util
import sys
import traceback
import zlib
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from testbed.support.errors import InputError, PluginError
from testbed.support.numerics.jit import Array
from testbed.support.suggestions import suggest


def load_class(spec: str) -> Any:
    """What `file.py:Name` or `package.module:Name` names."""
    source, _, name = spec.rpartition(":")
    if source.endswith(".py") and not Path(source).is_file():
        raise InputError(f"{spec}: there is no file {source}. Check the path.")
    try:
        module = _import_file(Path(source)) if source.endswith(".py") else _import_module(source)
    except (Exception, SystemExit) as error:
        raise InputError(f"{spec}: importing it raised {_describe(error)}. Mend that.") from error
    if not hasattr(module, name):
        classes = [key for key, value in vars(module).items() if isinstance(value, type)]
        mend = suggest(name, classes) if classes else "Define it there."
        raise InputError(f"{spec}: {source} has no '{name}'. {mend}")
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


class Plugin:
    """A user's object, or a class to make one from. Its faults become errors that name it."""

    def __init__(self, role: str, thing: Any, *needs: str) -> None:
        self.title = f"{role} {class_name(thing)}"
        self.object = self._guard("when it was made", thing) if isinstance(thing, type) else thing
        for name in needs:
            if not hasattr(self.object, name):
                raise PluginError(f"{self.title} has no '{name}'. Add it.")

    def reset(self, *arguments: Any) -> None:
        if hasattr(self.object, "reset"):
            self._guard("in reset", self.object.reset, *arguments)

    def array(self, method: str, time: float, shape: tuple[int, ...], *arguments: Any) -> Array:
        """A copy of what the method returns, which must be real numbers of this shape."""
        when = f"at t = {time:g} s"
        value = self._guard(when, getattr(self.object, method), *arguments)
        try:
            result = np.asarray(value).astype(float, order="C", casting="same_kind")
        except (TypeError, ValueError, RuntimeError):
            got = f"a {type(value).__name__} that is no array of numbers"
        else:
            if result.shape == shape:
                return result
            got = f"shape {result.shape}"
        raise PluginError(
            f"{self.title} returned {got} {when}. Return shape {shape} from {method}."
        )

    def require_finite(self, values: Array, time: float) -> None:
        if not np.isfinite(values).all():
            raise PluginError(
                f"{self.title} returned NaN or infinity at t = {time:g} s. Return finite numbers."
            )

    def _guard(self, when: str, function: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return function(*arguments)
        except (Exception, SystemExit) as error:
            raise PluginError(f"{self.title} raised {_describe(error)} {when}.") from error


def _describe(error: BaseException) -> str:
    """The error, with the first line of the user's code that led to it."""
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [f for f in frames if f.filename != __file__ and "importlib" not in f.filename]
    place = f" ({Path(theirs[0].filename).name}:{theirs[0].lineno})" if theirs else ""
    return f"{type(error).__name__}: {error}{place}"
