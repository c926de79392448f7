"""Writing results so that nothing is lost, overwritten or left half done."""

import contextlib
import json
import math
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from testbed.support.errors import InputError, OutputError

DEFAULT_PARENT = Path("runs")


def file_name(text: str) -> str:
    """A user's name as one harmless part of a path."""
    return re.sub(r"[^\w-]+", "_", text).strip("_-")[:60] or "unnamed"


def writable_folder(folder: Path, room: float = 0, advice: str = "Choose another --out.") -> Path:
    """Make sure, before any work, that results of `room` bytes can be written here."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder):
            free = shutil.disk_usage(folder).free
    except OSError as error:
        problem = f"cannot be written as a folder ({error.strerror})"
        raise InputError(f"{folder}: {problem}. {advice}") from None
    if free < room:
        raise InputError(
            f"{folder}: its disk has {free:,} bytes free, and the log needs up to {room:,.0f}. "
            "Free some space, lower log_rate, or choose another --out."
        )
    return folder


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path with the same suffix. It becomes `path` only if the block ends well."""
    scratch = path.with_name(f".{path.stem}.{os.getpid()}.part{path.suffix}")
    try:
        yield scratch
        scratch.replace(path)
    except OSError as error:
        raise OutputError(f"{path}: could not be written ({error.strerror or error}).") from error
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def finite(value: float) -> float | None:
    """JSON has no NaN or infinity."""
    return float(value) if math.isfinite(value) else None


def to_json(data: Any) -> str:
    return json.dumps(data, indent=2, allow_nan=False) + "\n"


def read_json(path: Path, newest_format: int, *keys: str) -> dict[str, Any]:
    """A saved mapping whose `format` this release can read, and which has these keys."""
    try:
        data = json.loads(path.read_bytes())
        too_new = data["format"] > newest_format
        if not (too_new or data.keys() >= set(keys)):
            raise KeyError(keys)
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(f"{path}: is missing or damaged. Restore it, or run it again.") from None
    if too_new:
        raise InputError(
            f"{path}: format: is {data['format']}; this testbed reads up to {newest_format}. "
            "Upgrade testbed."
        )
    return data
