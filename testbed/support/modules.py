"""A user's own modules: their sources, what was changed in them, and importing them from memory."""

import ast
import contextlib
import functools
import importlib.abc
import importlib.util
import io
import pickle
import sys
from collections.abc import Iterable, Iterator
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any, TypeAlias

import cloudpickle

from testbed.support.plugins import is_installed

Sources: TypeAlias = dict[str, tuple[str, bytes]]  # by a module's name: its path and its text
Attribute: TypeAlias = tuple[str, str, str]  # a module, a class in it or "", and a name in that


def own_sources(modules: Iterable[str]) -> Sources:
    """Of those of these modules that are not installed, and of all such that they import."""
    wanted, sources = list(modules), Sources()
    while wanted:
        name = wanted.pop()
        if name not in ("", "__main__", *sources) and (path := _own_file(name)):
            sources[name] = str(path), path.read_bytes()
            wanted += [name.rpartition(".")[0], *_imports(name, path)]
    return sources


def changed_attributes(part: Any, sources: Sources) -> dict[Attribute, bytes]:
    """What importing these modules anew would not give, pickled. Such is `Mine.gain = 3`."""
    names = [name for name in sources if name in sys.modules]

    def anew() -> dict[Attribute, bytes]:
        with imported_from(sources), contextlib.redirect_stdout(io.StringIO()):
            with contextlib.suppress(Exception):  # a worker will report it
                return _attributes(map(importlib.import_module, names))
            return {}

    now, fresh = _attributes(sys.modules[name] for name in names), anew() if names else {}
    changes = {key: value for key, value in now.items() if fresh and fresh.get(key) != value}
    again = anew() if changes else {}  # what differs in every import, such as a clock, is no change
    changes = {key: value for key, value in changes.items() if again.get(key) == fresh.get(key)}
    kind = part if isinstance(part, type) else type(part)
    if kind.__module__ not in (*sources, "__main__") and "<" not in kind.__qualname__:
        plain = (item for item in vars(kind).items() if isinstance(item[1], int | float | str))
        owner = kind.__module__, kind.__qualname__  # it is installed, and cannot be imported anew
        changes |= {(*owner, k): pickle.dumps(v) for k, v in plain if not k.startswith("__")}
    return changes


def _attributes(modules: Iterable[ModuleType]) -> dict[Attribute, bytes]:
    found = {}
    for module in modules:
        classes = {k: v for k, v in vars(module).items() if isinstance(v, type)}
        own = {name: kind for name, kind in classes.items() if kind.__module__ == module.__name__}
        for place, owner in {"": module, **own}.items():
            for name, value in list(vars(owner).items()):
                if not (name.startswith("__") or isinstance(value, ModuleType)):
                    # What cannot be pickled, such as a lock, is made anew by the import.
                    with contextlib.suppress(Exception):
                        found[module.__name__, place, name] = cloudpickle.dumps(value)
    return found


def restore(changes: dict[Attribute, bytes]) -> None:
    for (module, place, name), pickled in changes.items():
        path = filter(None, place.split("."))
        with contextlib.suppress(ImportError):  # its class was pickled whole
            owner = functools.reduce(getattr, path, importlib.import_module(module))
            setattr(owner, name, pickle.loads(pickled))


@contextlib.contextmanager
def imported_from(sources: Sources) -> Iterator[None]:
    """Within it, these modules are executed anew, from these texts."""
    importer = Importer(sources)
    hidden = importer.install()
    try:
        yield
    finally:
        sys.meta_path.remove(importer)
        for name in importer.imported:
            sys.modules.pop(name, None)
        sys.modules.update(hidden)


def _spec(name: str) -> ModuleSpec | None:
    """Where a module is, found without importing anything."""
    if name in sys.modules:
        return getattr(sys.modules[name], "__spec__", None)
    parent, _, last = name.rpartition(".")
    if not parent:
        return PathFinder.find_spec(name)
    folders = getattr(_spec(parent), "submodule_search_locations", None)
    return PathFinder.find_spec(last, list(folders)) if folders else None


def _own_file(name: str) -> Path | None:
    """A module's source, unless it is installed, and so is on every worker."""
    path = Path(getattr(_spec(name), "origin", None) or "").absolute()
    return path if path.suffix == ".py" and not is_installed(path) and path.is_file() else None


def _imports(name: str, path: Path) -> Iterator[str]:
    """Every module that a file may import, from inside its functions too."""
    package = name if path.name == "__init__.py" else name.rpartition(".")[0]
    with contextlib.suppress(SyntaxError, ImportError):  # such a file fails when it is imported
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                module = importlib.util.resolve_name(
                    "." * node.level + (node.module or ""), package
                )
                yield from [module, *(f"{module}.{alias.name}" for alias in node.names)]


class Importer(importlib.abc.MetaPathFinder, importlib.abc.SourceLoader):  # type: ignore[misc]
    """Imports modules from memory. Each keeps the `__file__` that it had when it was packed."""

    def __init__(self, sources: dict[str, tuple[str, bytes]]) -> None:
        self._paths = {name: path for name, (path, _) in sources.items()}
        self._texts = dict(sources.values())
        self.imported: list[str] = []

    def install(self) -> dict[str, ModuleType]:
        """Returns the modules of the same names that were imported before, and now are not."""
        sys.meta_path.insert(0, self)
        return {name: sys.modules.pop(name) for name in self._paths if name in sys.modules}

    def find_spec(self, name: str, *_: Any, **__: Any) -> ModuleSpec | None:
        if name in self._paths:
            spec = importlib.util.spec_from_file_location(name, self._paths[name], loader=self)
        elif any(other.startswith(f"{name}.") for other in self._paths):
            spec = ModuleSpec(name, None, is_package=True)  # a folder with no __init__.py
        else:
            return None
        self.imported.append(name)
        return spec

    def get_filename(self, fullname: str) -> str:
        return self._paths[fullname]

    def get_data(self, path: str) -> bytes:
        return self._texts[path] if path in self._texts else Path(path).read_bytes()
