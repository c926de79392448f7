"""runs.jsonl: one line for each finished run, on the disk before the next batch is looked at."""

import contextlib
import json
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from testbed.support.errors import OutputError
from testbed.sweeps.outcomes import ERROR, Entry

_DISCARDED = "discarded"  # the status of a line that empties its slot


class Journal:
    """Entries by slot. Only their places in the file are in memory, at 8 bytes a slot."""

    def __init__(self, path: Path, slots: int, writable: bool = False) -> None:
        """Opened for writing, it forgets the runs that ended in errors, so they are flown again."""
        self._path, self._file = path, path.open("a+b" if writable else "rb")
        self._starts = np.zeros(slots, np.int64)  # one past the line's offset; 0: not flown
        self._file.seek(0)
        end = 0
        for line in self._file:
            if not line.endswith(b"\n"):
                break
            try:
                entry = json.loads(line)
                forget = entry["status"] == _DISCARDED or (writable and entry["status"] == ERROR)
                self._starts[entry["slot"]] = 0 if forget else end + 1
            except (ValueError, KeyError, TypeError, IndexError):
                pass  # a damaged line costs its run only
            end += len(line)
        if writable:
            self._file.truncate(end)  # drops a line that a kill cut short

    def __len__(self) -> int:
        return int(np.count_nonzero(self._starts))

    def __contains__(self, slot: int) -> bool:
        return bool(self._starts[slot])

    def __getitem__(self, slot: int) -> Entry:
        self._file.seek(self._starts[slot] - 1)
        return json.loads(self._file.readline())

    def get(self, slot: int) -> Entry | None:
        return self[slot] if slot in self else None  # noqa: SIM401

    def row(self, slot: int) -> int:
        """Its number in results.csv."""
        return int(np.count_nonzero(self._starts[: slot + 1]))

    def entries(self, first: int = 0, count: int | None = None) -> Iterator[Entry]:
        """In the order of their slots."""
        slots = range(first, len(self._starts) if count is None else first + count)
        return (self[slot] for slot in slots if slot in self)

    def add(self, entries: Sequence[Entry]) -> None:
        lines = [json.dumps(e, allow_nan=False, separators=(",", ":")).encode() for e in entries]
        try:
            start = self._file.seek(0, os.SEEK_END)
            self._file.write(b"\n".join([*lines, b""]))
            self._file.flush()
            os.fsync(self._file.fileno())
        except OSError as error:
            raise OutputError(
                f"{self._path}: could not be written ({error.strerror}). The runs before this one "
                "are kept: free some space, and the same command goes on from them."
            ) from error
        for entry, line in zip(entries, lines, strict=True):
            self._starts[entry["slot"]] = start + 1
            start += len(line) + 1

    def discard(self, slots: range) -> None:
        """Forget the runs of a path that a search has left."""
        if self._file.writable() and (held := [slot for slot in slots if slot in self]):
            self.add([{"slot": slot, "status": _DISCARDED} for slot in held])
        self._starts[slots.start : slots.stop] = 0

    def close(self) -> None:
        with contextlib.suppress(OSError):  # a line that a full disk refused is still in the buffer
            self._file.close()
