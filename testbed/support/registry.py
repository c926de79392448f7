"""Built-in parts by their kind. Each lives in a file of that name, imported when it is needed."""

import ast
import importlib
import importlib.util
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any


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
