"""What ships with the package: its files, and its built-in parts by their kind."""

import ast
import importlib
import importlib.util
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).parents[1]
# A wheel carries them inside the package; a checkout has them beside it.
_ROOT = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent

ASSETS = _ROOT / "assets"
EXAMPLES = _ROOT / "examples"
SCENARIOS = _ROOT / "scenarios"
SWEEPS = SCENARIOS / "sweeps"


def built_in(folder: Path) -> dict[str, Path]:
    """The YAML files of SCENARIOS or SWEEPS, by name."""
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def headline(path: Path) -> str:
    """A built-in file's first line: a comment that says what it is."""
    return path.read_text(encoding="utf-8").partition("\n")[0].removeprefix("# ")


class Registry(Mapping[str, Any]):
    """`Registry("testbed.control", pid="Pid")` finds the class Pid in testbed/control/pid.py."""

    def __init__(self, package: str, **classes: str) -> None:
        self._package, self._classes = package, classes

    def __getitem__(self, kind: str) -> Any:
        name = self._classes[kind]
        return getattr(importlib.import_module(f"{self._package}.{kind}"), name)

    def __contains__(self, kind: object) -> bool:
        return kind in self._classes

    def __iter__(self) -> Iterator[str]:
        return iter(self._classes)

    def __len__(self) -> int:
        return len(self._classes)

    def description(self, kind: str) -> str:
        """The first line of its file's docstring. The file is not imported, so this is quick."""
        spec = importlib.util.find_spec(f"{self._package}.{kind}")
        assert spec and spec.origin
        text = ast.get_docstring(ast.parse(Path(spec.origin).read_bytes())) or ""
        return text.partition("\n")[0]
