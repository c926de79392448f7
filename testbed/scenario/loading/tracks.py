"""From the keys of CSV leaders, through their files, to paths in seconds since the run's start."""

import itertools
import os
from collections.abc import Callable, Collection, Mapping, Sequence
from decimal import Context, Decimal
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from testbed.reading.documents import Document, entries
from testbed.reading.fields import MAX_NUMBER, MIN_POSITIVE
from testbed.reading.paths import resolve
from testbed.reading.text import refusal
from testbed.reading.tracks import MAX_POINTS, Recording, read_recording
from testbed.scenario.leaders import CsvLeaders, Tracks, Waypoint
from testbed.support.errors import InputError, suggest

LATEST_START = 1e8  # s; a track that starts later has calendar times
EXPONENTS = {"s": 0, "ms": -3, "us": -6, "ns": -9}

_READING_KEYS = "file", "files", "columns", "encoding", "time_unit", "time_origin", "offsets"
_EXACT = Context(prec=60)


def with_tracks(key: str, value: Any, locate: Callable[[str], object]) -> Any:
    """A dotted key's value, with each of the leaders' files in it put through `locate`."""
    if isinstance(value, Mapping) and key in ("leaders", "leaders.files"):
        return {name: with_tracks(f"{key}.{name}", inner, locate) for name, inner in value.items()}
    names_file = key == "leaders.file" or key.startswith("leaders.files.")
    return str(locate(value)) if names_file and isinstance(value, str) else value


def track_files(key: str, value: Any) -> list[str]:
    """The leaders' files that a dotted key's value names."""
    files: list[str] = []
    with_tracks(key, value, files.append)
    return files


def anchor_tracks(document: Document, folder: Path) -> None:
    """Make the files' paths absolute, as from `folder`."""
    if leaders := document.data.get("leaders"):
        anchored = with_tracks("leaders", leaders, lambda file: resolve(file, folder).absolute())
        document.data["leaders"] = anchored


def load_tracks(document: Document, loaded: Sequence[CsvLeaders]) -> Tracks:
    """Empty for other leaders, and after a problem. What is `loaded` is not read again."""
    try:
        leaders = entries(document.data.get("leaders"))
        keys = CsvLeaders.model_validate({k: leaders.get(k) for k in ("kind", *_READING_KEYS)})
    except ValidationError:  # the scenario's validation reports it
        return Tracks()
    for known in loaded:
        if all(getattr(known, key) == getattr(keys, key) for key in _READING_KEYS):
            return known.tracks

    edges = entries(entries(document.data.get("graph")).get("edges"))
    heard = {name for sources in edges.values() for name in entries(sources)}
    heard -= entries(document.data.get("followers")).keys()
    try:
        recordings = _read(document, keys, heard)
        tracks = _timed(keys, recordings) if len(recordings) == len(keys.sources) else Tracks()
    except InputError as error:
        document.problems += str(error).split("\n")
        return Tracks()
    for name in keys.offsets or ():
        if tracks.paths and name not in tracks.paths:
            message = f"there is no such leader. {suggest(name, tracks.paths)}"
            document.report(("leaders", "offsets", name), message)
    return tracks


def _read(document: Document, keys: CsvLeaders, heard: Collection[str]) -> list[Recording]:
    recordings, points = [], 0
    chosen = keys.columns.model_dump(exclude_none=True) if keys.columns else {}
    vehicles: Sequence[str | None] = list(keys.files or ()) or [None]
    for vehicle, file in zip(vehicles, keys.sources, strict=True):
        if not os.path.lexists(file):
            message = f"there is no file {file}. Give a path relative to the file that names it."
            document.report(("leaders", *(("files", vehicle) if vehicle else ("file",))), message)
            continue
        recordings.append(read_recording(Path(file), keys.encoding, heard, vehicle, chosen))
        if (points := points + sum(map(len, recordings[-1].tracks.values()))) > MAX_POINTS:
            raise refusal(file, f"brings the tracks over {MAX_POINTS:,} points. Thin them out.")
    return recordings


def _timed(keys: CsvLeaders, recordings: list[Recording]) -> Tracks:
    logs = [
        (name, track, file, EXPONENTS[keys.time_unit or recording.time_unit])
        for file, recording in zip(keys.sources, recordings, strict=True)
        for name, track in recording.tracks.items()
    ]
    starts = [_EXACT.scaleb(track[0][0], exponent) for _, track, _, exponent in logs]
    if keys.time_origin == "each":
        origins = starts
    else:
        origin = min(starts) if keys.time_origin == "first" else Decimal(repr(keys.time_origin))
        origins = [origin] * len(logs)

    paths = {}
    for (name, track, file, exponent), origin in zip(logs, origins, strict=True):
        east, north = (keys.offsets or {}).get(name, (0, 0))
        path = paths[name] = [
            (float(_EXACT.subtract(_EXACT.scaleb(time, exponent), origin)), x + east, y + north)
            for time, x, y in track
        ]
        if any(b[0] - a[0] < MIN_POSITIVE for a, b in itertools.pairwise(path)):
            problem = f"{name}'s times are too close to tell apart"
            raise refusal(file, f"{problem}. Set leaders.time_unit and leaders.time_origin.")
    earliest = min(paths.values(), key=lambda path: path[0][0])
    if earliest[0][0] > LATEST_START or max(path[-1][0] for path in paths.values()) > MAX_NUMBER:
        problem = f"its times run from {earliest[0][0]:.12g} s to {earliest[-1][0]:.12g} s"
        file = next(file for name, _, file, _ in logs if paths[name] is earliest)
        raise refusal(file, f"{problem}. {clock_advice(keys, earliest)}")
    climbs = {name: z for recording in recordings for name, z in recording.climbs.items()}
    unfixed = {name: n for recording in recordings for name, n in recording.unfixed.items()}
    return Tracks(paths, climbs, unfixed, tuple(recording.text() for recording in recordings))


def clock_advice(keys: CsvLeaders, path: Sequence[Waypoint]) -> str:
    """The keys that would likely put a track on the run's clock."""
    start, end = path[0][0], path[-1][0]
    interval = (end - start) / max(1, len(path) - 1)
    # Calendar times are below 10¹⁰ s, and a log has at least a sample every few seconds.
    fits = (u for u, e in EXPONENTS.items() if start * 10**e < 1e10 and interval * 10**e < 3)
    unit = next(fits, "ns") if interval > 15 and len(path) > 9 else "s"
    origin = "each" if keys.files and keys.time_origin == "first" else "first"
    hint = f" (these times look like {unit})" if unit != "s" and not keys.time_unit else ""
    return f"Check leaders.time_unit{hint} and leaders.time_origin (`{origin}` skips the wait)."
