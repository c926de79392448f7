"""A user's part, packed with its source files, so that any process anywhere can fly it.

It is packed once, when the sweep starts: editing the files later changes no run. It is unpacked
for each run, and its modules are executed anew, so no run sees what an earlier one left behind.
"""

import contextlib
import hashlib
import io
import pickle
import pickletools
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import cloudpickle

import testbed
from testbed.attacks.channel import AttackSource
from testbed.control.interface import LawSource
from testbed.simulation.batch import shares_calls
from testbed.simulation.choice import Choice
from testbed.support.errors import InputError
from testbed.support.modules import (
    Attribute,
    Importer,
    changed_attributes,
    imported_from,
    own_sources,
    restore,
)

# The names of notebook cells and of imported files, which differ between two picklings.
_VOLATILE = re.compile(r".*ipykernel_\d+.\d+\.py|<ipython-input.*|_testbed_plugin_\d+")
_MOVED = {"testbed.envs.defender.scaling": "testbed.envs.defender.agent"}  # since release 0.2.0
_MEMO = {"FRAME", "MEMOIZE"}


@dataclass(frozen=True)
class PackedPart:
    pickled: bytes
    sources: dict[str, tuple[str, bytes]]  # each of the user's modules: its path and its text
    changes: dict[Attribute, bytes] = field(default_factory=dict)  # since they were imported

    @property
    def digest(self) -> str:
        """The same for the same controller, wherever its files lie. Ask where it was packed."""
        digest = hashlib.sha256()
        class_ids = cloudpickle.cloudpickle._DYNAMIC_CLASS_TRACKER_BY_ID  # new in each process
        for pickled in (self.pickled, pickle.dumps([*self.changes]), *self.changes.values()):
            for code, word, _ in pickletools.genops(pickled):
                volatile = isinstance(word, str) and (
                    word in class_ids or _VOLATILE.fullmatch(word)
                )
                if not volatile and code.name not in _MEMO:
                    digest.update(repr((code.name, word)).encode())
        for text in sorted(text for _, text in self.sources.values()):
            digest.update(text)
        return digest.hexdigest()

    @contextlib.contextmanager
    def opened(self) -> Iterator[Any]:
        """The class or object. Within the block, its modules import from the packed sources."""
        with imported_from(self.sources):
            restore(self.changes)
            yield pickle.loads(self.pickled)

    def dumps(self) -> bytes:
        return pickle.dumps((self.pickled, self.sources, self.changes))


@dataclass(frozen=True)
class PackedChoice:
    part: str | PackedPart  # a built-in's kind, or a user's own
    values: dict[str, Any]  # those in its brackets
    batches: bool  # whether several flights may go to a worker as one job

    @contextlib.contextmanager
    def opened(self) -> Iterator[Choice]:
        if isinstance(self.part, str):
            yield Choice(self.part, self.values)
        else:
            with self.part.opened() as part:
                yield Choice(part, self.values)


def load_saved(path: Path) -> Any:
    """The controller that `dumps` saved."""
    pickled, sources, *changes = pickle.loads(path.read_bytes())  # older releases saved no changes
    Importer(sources).install()
    restore(*changes or [{}])
    part = _Unpickler(io.BytesIO(pickled)).load()
    return Choice(part) if isinstance(part, LawSource | AttackSource) else part


class _Unpickler(pickle.Unpickler):
    """Finds a public name of testbed, whichever module held it when the pickle was made."""

    def find_class(self, module: str, name: str) -> Any:
        if module.startswith("testbed.") and name in testbed.__all__:
            return getattr(testbed, name)
        return super().find_class(_MOVED.get(module, module), name)


def pack(choice: Choice, label: str, batches: bool = False) -> PackedChoice:
    part = choice.part if choice.is_built_in else _pack(choice.part, label)
    return PackedChoice(part, choice.values, batches or choice.is_built_in or shares_calls(choice))


def _pack(part: Any, label: str) -> PackedPart:
    try:
        pickled = cloudpickle.dumps(part)
    except Exception as error:
        raise InputError(
            f"{label} cannot be sent to the workers ({error}). Pass its class instead, or make "
            "that part of it in reset()."
        ) from error
    words = {word for _, word, _ in pickletools.genops(pickled) if isinstance(word, str)}
    modules = sorted(words & set(sys.modules))
    sources = own_sources(modules)
    return PackedPart(pickled, sources, changed_attributes(part, sources))
