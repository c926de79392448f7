"""A user's part, packed with its source files, so that any process anywhere can fly it.

It is packed once, when the sweep starts: editing the files later changes no run. It is unpacked
for each run, and its modules are executed anew, so no run sees what an earlier one left behind.
"""

import ast
import contextlib
import hashlib
import importlib.abc
import importlib.util
import io
import pickle
import pickletools
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

import testbed
from testbed.control.interface import LawSource
from testbed.simulation.batch import shares_calls
from testbed.simulation.choice import Choice
from testbed.support.errors import InputError
from testbed.support.plugins import is_installed

# What differs between two picklings of the same thing: ids of classes, and names of notebook
# cells and of imported files.
_VOLATILE = re.compile(r"[0-9a-f]{32}|.*ipykernel_\d+.*|<ipython-input.*|_testbed_plugin_\d+")
_MEMO = {"FRAME", "MEMOIZE"}


@dataclass(frozen=True)
class PackedPart:
    pickled: bytes
    sources: dict[str, tuple[str, bytes]]  # each of the user's modules: its path and its text

    def digest(self) -> str:
        """The same in every process for the same controller, wherever its files lie."""
        digest = hashlib.sha256()
        for code, argument, _ in pickletools.genops(self.pickled):
            volatile = isinstance(argument, str) and _VOLATILE.fullmatch(argument)
            if not volatile and code.name not in _MEMO:
                digest.update(repr((code.name, argument)).encode())
        for text in sorted(text for _, text in self.sources.values()):
            digest.update(text)
        return digest.hexdigest()

    @contextlib.contextmanager
    def opened(self) -> Iterator[Any]:
        """The class or object. Within the block, its modules import from the packed sources."""
        importer = _Importer(self.sources)
        hidden = importer.install()
        try:
            yield pickle.loads(self.pickled)
        finally:
            sys.meta_path.remove(importer)
            for name in importer.imported:
                sys.modules.pop(name, None)
            sys.modules.update(hidden)

    def dumps(self) -> bytes:
        return pickle.dumps((self.pickled, self.sources))


@dataclass(frozen=True)
class PackedChoice:
    part: str | PackedPart  # a built-in's kind, or a user's own
    values: dict[str, Any]  # those in its brackets
    batches: bool  # whether flights may share one unpacking

    @contextlib.contextmanager
    def opened(self) -> Iterator[Choice]:
        if isinstance(self.part, str):
            yield Choice(self.part, self.values)
        else:
            with self.part.opened() as part:
                yield Choice(part, self.values)


def load_saved(path: Path) -> Any:
    """The controller that `dumps` saved."""
    pickled, sources = pickle.loads(path.read_bytes())
    _Importer(sources).install()
    part = _Unpickler(io.BytesIO(pickled)).load()
    return Choice(part) if isinstance(part, LawSource) else part  # as `as_controller` gave it


class _Unpickler(pickle.Unpickler):
    """Finds a public name of testbed, whichever module held it when the pickle was made."""

    def find_class(self, module: str, name: str) -> Any:
        if module.startswith("testbed.") and name in testbed.__all__:
            return getattr(testbed, name)
        return super().find_class(module, name)


def pack(choice: Choice, label: str) -> PackedChoice:
    part = choice.part if choice.is_built_in else _pack(choice.part, label)
    return PackedChoice(part, choice.values, choice.is_built_in or shares_calls(choice))


def _pack(part: Any, label: str) -> PackedPart:
    try:
        pickled = cloudpickle.dumps(part)
    except Exception as error:
        raise InputError(
            f"{label} cannot be sent to the workers ({error}). Pass its class instead, or make "
            "that part of it in reset()."
        ) from error
    words = {word for _, word, _ in pickletools.genops(pickled) if isinstance(word, str)}
    wanted, sources = sorted(words & set(sys.modules)), dict[str, tuple[str, bytes]]()
    while wanted:
        name = wanted.pop()
        if name not in ("", "__main__", *sources) and (path := _own_file(name)):
            sources[name] = str(path), path.read_bytes()
            wanted += [name.rpartition(".")[0], *_imports(name, path)]
    return PackedPart(pickled, sources)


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


class _Importer(importlib.abc.MetaPathFinder, importlib.abc.SourceLoader):  # type: ignore[misc]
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
