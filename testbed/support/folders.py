"""Output folders: one writer at a time, and a list of the files in them that testbed wrote."""

import contextlib
import hashlib
import itertools
import json
import os
import shutil
import sqlite3
from collections.abc import Collection, Container, Iterable, Iterator
from pathlib import Path

from testbed.support.errors import InputError, OutputError
from testbed.support.files import DEFAULT_PARENT, file_name, to_json, writable_folder, write_text

LOCK, WRITTEN, SCRATCH = ".lock", ".written.json", ".draft.part"


def numbered(stem: str) -> Iterator[str]:
    """stem, stem-2, stem-3 and so on."""
    yield stem
    yield from (f"{stem}-{n}" for n in itertools.count(2))


def unused_name(stem: str, taken: Container[str]) -> str:
    return next(name for name in numbered(stem) if name not in taken)


def unused_label(label: str, others: Iterable[str]) -> str:
    """One whose folder differs from those of the others, even where case does not count."""
    taken = {file_name(other).lower() for other in others}
    labels = itertools.chain([label], itertools.islice(numbered(label[:50]), 1, None))
    return next(label for label in labels if file_name(label).lower() not in taken)


@contextlib.contextmanager
def fresh_folder(name: str, parent: Path = DEFAULT_PARENT) -> Iterator[Path]:
    """runs/NAME, or runs/NAME-2 and so on. Making it is what takes it, so no two get the same."""
    with _kept_if_used(parent):
        writable_folder(parent)
        for stem in numbered(file_name(name)):
            with contextlib.suppress(FileExistsError):
                (folder := parent / stem).mkdir()
                break
        try:
            yield folder
        finally:
            with contextlib.suppress(OSError):
                folder.rmdir()


@contextlib.contextmanager
def claimed(folder: Path, reuse: bool = False, room: float = 0) -> Iterator[Path]:
    """The folder, for this writer alone. It must have `room` bytes, and be empty unless `reuse`."""
    with _kept_if_used(folder), _locked(writable_folder(folder, room)):
        if not reuse and any(path.name != LOCK for path in folder.iterdir()):
            raise InputError(f"{folder}: is not empty. Choose another --out, or add --overwrite.")
        yield folder


@contextlib.contextmanager
def _kept_if_used(folder: Path) -> Iterator[None]:
    """Folders that are made within it, and stay empty, are removed again."""
    new = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
    try:
        yield
    finally:
        with contextlib.suppress(OSError):
            for path in new:
                path.rmdir()


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """SQLite's lock works on every system, and ends with its process, however that ends."""
    path = folder / LOCK
    with contextlib.ExitStack() as cleanup:
        try:
            path.touch()
            before = path.stat()
            lock = sqlite3.connect(path, timeout=0.5, isolation_level=None)
            cleanup.callback(lock.close)
            lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
            busy = not os.path.samestat(before, path.stat())  # its last holder removed it
        except FileNotFoundError:
            busy = True
        except (sqlite3.Error, OSError) as error:
            busy = "locked" in str(error)  # anything else: this file system has no locks
        if busy:
            raise InputError(
                f"{folder}: another testbed command is running in it. "
                "Wait, or choose another --out."
            )
        try:
            yield
        finally:
            if os.name == "nt":  # it cannot remove an open file
                cleanup.close()
            with contextlib.suppress(OSError):
                path.unlink()


def written_files(folder: Path) -> set[str] | None:
    """The noted files that nobody has changed since. None if the folder has no list."""
    try:
        digests = dict(json.loads((folder / WRITTEN).read_bytes()))
    except (OSError, ValueError, TypeError):
        return None
    inside = (name for name in digests if not (Path(name).anchor or ".." in Path(name).parts))
    return {name for name in inside if digests[name] and _digest(folder / name) == digests[name]}


def edited_files(folder: Path) -> set[str]:
    """The noted files that are no longer as testbed wrote them."""
    with contextlib.suppress(OSError, ValueError, TypeError):
        return {*json.loads((folder / WRITTEN).read_bytes())} - (written_files(folder) or set())
    return set()


def note_written(folder: Path, names: Iterable[str]) -> None:
    """Add files, by their paths from the folder with "/", to the list of what testbed wrote."""
    names = sorted({*names, *(written_files(folder) or ())})
    write_text(folder / WRITTEN, to_json({name: _digest(folder / name) for name in names}))


def _digest(path: Path) -> str | None:
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest()[:16]
    except OSError:
        return None


def refuse_to_replace(folder: Path, names: Iterable[str], own: Collection[str]) -> None:
    for name in names:
        if os.path.lexists(folder / name) and name not in own:
            raise InputError(
                f"{folder / name}: would be replaced, but testbed did not write it as it is now. "
                "Rename it, or choose another --out."
            )


def remove(folder: Path, names: Iterable[str]) -> None:
    for name in names:
        (folder / name).unlink(missing_ok=True)
        if "/" in name:
            with contextlib.suppress(OSError):
                (folder / name).parent.rmdir()


class Draft:
    """Files that are written aside, and then take their places together."""

    def __init__(self, folder: Path, own: set[str]) -> None:
        self.folder, self.own, self.names = folder, own, list[str]()

    def path(self, name: str) -> Path:
        """Where to write the file that is to have this name."""
        refuse_to_replace(self.folder, [name], self.own)
        self.names.append(name)
        (path := self.folder / SCRATCH / name).parent.mkdir(parents=True, exist_ok=True)
        return path

    def free_name(self, stem: str, suffix: str) -> str:
        """One that is neither in the draft nor a user's, even where case does not count."""
        taken = {name.lower() for name in self.names}
        free = (name for each in numbered(stem) if (name := each + suffix).lower() not in taken)
        return next(filter(self.may_write, free))

    def may_write(self, name: str) -> bool:
        return name in self.own or not os.path.lexists(self.folder / name)


@contextlib.contextmanager
def drafting(folder: Path, own: set[str]) -> Iterator[Draft]:
    """The folder must be claimed. If the block fails, the folder stays as it was."""
    try:
        yield (draft := Draft(folder, own))
        try:
            for name in draft.names:
                (folder / name).parent.mkdir(exist_ok=True)
                (folder / SCRATCH / name).replace(folder / name)
        finally:
            moved = (name for name in draft.names if not (folder / SCRATCH / name).exists())
            note_written(folder, [*draft.own, *moved])
    except OSError as error:
        raise OutputError(
            f"{error.filename or folder}: could not be written ({error.strerror})."
        ) from error
    finally:
        shutil.rmtree(folder / SCRATCH, ignore_errors=True)
