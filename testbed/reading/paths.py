"""Finding the file that a user means: a built-in by its name, or a path."""

import contextlib
import os
from pathlib import Path

from testbed.reading.fields import MAX_NAME, as_name
from testbed.reading.text import refusal
from testbed.support import resources
from testbed.support.errors import suggest


def find(source: "str | os.PathLike[str]", built_ins: Path, folder: Path) -> Path:
    """The built-in file of that name, or else the path, relative to `folder`."""
    names = resources.built_in(built_ins)
    if isinstance(source, str) and source in names:
        return names[source]
    path = resolve(os.fspath(source), folder)
    # os.path answers False for a name that is too long or has a null, where Path raises.
    if os.path.exists(path) and not os.path.isdir(path):  # noqa: PTH110, PTH112
        return path
    for meant in (f"{path}.yaml", f"{path}.yml", f"{path}.txt", path / "scenario.yaml"):
        if os.path.isfile(meant):  # noqa: PTH113
            raise refusal(path, f"this is no file. Did you mean '{meant}'?")
    if os.path.isdir(path):  # noqa: PTH112
        raise refusal(path, f"is a folder. Give a YAML file, or one of {', '.join(names)}.")
    fix = suggest(path.stem, names) if len(Path(source).parts) == 1 else "Check the path."
    raise refusal(path, f"there is no such file or built-in. {fix}")


def resolve(text: str, folder: Path) -> Path:
    """A path as written in a file, on Windows too."""
    with contextlib.suppress(ValueError):  # a null in the name
        text = os.path.expanduser(text)  # noqa: PTH111 (leaves an unknown ~name alone)
    as_written = folder / text
    return as_written if os.path.exists(as_written) else folder / text.replace("\\", "/")  # noqa: PTH110


def name_of(path: Path) -> str:
    """The name of a scenario or a sweep whose file gives it none."""
    return as_name("".join(c for c in path.stem if c.isprintable())[:MAX_NAME]) or "unnamed"
