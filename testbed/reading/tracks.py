"""Leaders' recorded tracks in CSV files.

Two layouts are read: long, with one row per leader and time (`time, leader, x, y`), and wide, with
one row per time (`time, L1_x, L1_y, L2_x, …`). Other columns are ignored.
"""

import csv
import io
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from string import digits

from testbed.reading.csv_tables import Table, spreadsheet_text
from testbed.reading.fields import MIN_POSITIVE, as_name, is_usable
from testbed.reading.text import MISREAD, read_text, refusal

MAX_LEADERS = 100
MAX_BYTES = 64 * 2**20
MAX_POINTS = 1_000_000  # of all leaders together
LATEST_START = 1e8  # s; a track that starts later has clock times

Waypoint = tuple[float, float, float]

_TIME = ("time", "t", "seconds", "timestamp")
_LEADER = ("leader", "leader_name", "leader_id", "name", "id")
_UNIT = re.compile(r"([(\[] ?(s|sec|seconds|m|metres|meters) ?[)\]]|[_/ ](s|sec|m))$", re.I)
_WIDE = re.compile(r"(?P<a>.+?)[ _.:-]?(?P<axis>[xy])|(?P<first>[xy])[ _.:-]?(?P<b>.+)", re.I)
_SHEET_ERROR = re.compile(r"#[A-Z][A-Z/0]+[!?]?|#+")  # such as #N/A and #DIV/0!
_RATES = "velocity|acceleration|speed|accel|vel|acc|dot|v|a|d"
_RATE = re.compile(rf"[ _.:-]?({_RATES})$|^({_RATES})[ _.:-]", re.I)


@dataclass
class _Layout:
    time: int
    leader: int | None  # only in the long layout
    axes: dict[str, tuple[int, int]]  # each leader's x and y; the long layout has one pair


def read_tracks(
    path: Path, encoding: str | None = None, names: Collection[str] = ()
) -> dict[str, list[Waypoint]]:
    """Each leader's (t, x, y). A name takes the letter case of the one in `names` that it fits."""
    text, guessed = read_text(path, MAX_BYTES, encoding, names)
    table = Table(path, text)
    layout = _find_layout(table, names)
    if (len(table.lines) - table.lines.count("") - table.line) * len(layout.axes) > MAX_POINTS:
        raise refusal(path, f"is over the limit of {MAX_POINTS:,} points. Thin it out.")
    spelling = {name.casefold(): name for name in sorted(names)}

    @cache
    def leader(cell: str) -> str:
        name = as_name(cell)
        if name in names:
            return name
        if not is_usable(name):
            table.report(layout.leader, f"is {name[:40]!r}. Write the leader's name, on one line.")
        elif guessed and MISREAD.search(name) and name.casefold() not in spelling:
            mend = "Save the file as UTF-8, or set leaders.encoding."
            table.report(layout.leader, f"the name {name!r} is in an unknown code page. {mend}")
        numbered = f"L{name}" if name.isdecimal() and f"L{name}" in names else name
        return spelling.setdefault(name.casefold(), numbered)

    tracks: dict[str, list[Waypoint]] = {}
    for row in table.rows():
        if _is_remark(row, layout):
            continue
        time = table.number(row[layout.time], layout.time)
        for name, (x, y) in layout.axes.items():
            if layout.leader is not None:
                name = row[layout.leader]
            elif not (row[x] or row[y]):
                continue  # this leader was not sampled at this time
            track = tracks.setdefault(name := leader(name), [])
            point = time, table.number(row[x], x), table.number(row[y], y)
            if track and point == track[-1]:
                continue
            if track and time - track[-1][0] < MIN_POSITIVE:
                order = f"{name}'s times are out of order: {time:.12g} after {track[-1][0]:.12g}"
                table.report(layout.time, f"{order}. Sort the rows, and give each time once.")
            track.append(point)
        if len(tracks) > MAX_LEADERS:
            table.report(layout.leader, f"over the limit of {MAX_LEADERS} leaders. Use fewer.")
            break
    table.document.raise_problems()
    if len(tracks) < 2:
        found = f"only the leader {''.join(tracks)}" if tracks else "no rows below its header"
        raise refusal(path, f"has {found}. Give the tracks of two leaders or more.")
    if (start := min(track[0][0] for track in tracks.values())) > LATEST_START:
        raise refusal(path, f"its times start at {start:.12g} s. Count them from the run's start.")
    return tracks


def format_tracks(tracks: Mapping[str, Iterable[Waypoint]]) -> str:
    """CSV text that reads back exactly."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["time", "leader", "x", "y"])
    for name, track in tracks.items():
        writer.writerows([t, spreadsheet_text(name), x, y] for t, x, y in track)
    return text.getvalue()


def _is_remark(row: list[str], layout: _Layout) -> bool:
    """A comment, or a row of units below the header."""
    if row[0].startswith("#"):
        named = layout.leader == 0 and row[layout.time][-1:].isdecimal()
        return not (named or (_SHEET_ERROR.fullmatch(row[0]) and any(row[1:])))
    if row[layout.time].strip("()[]") not in ("s", "sec", "-"):
        return False
    return all(row[n].strip("()[]") in ("m", "-") for pair in layout.axes.values() for n in pair)


def _find_layout(table: Table, names: Collection[str]) -> _Layout:
    for header in table.headers():
        titles = [_UNIT.sub("", cell).strip() for cell in header]
        words = [title.lower().replace(" ", "_") for title in titles]
        time = next((words.index(word) for word in _TIME if word in words), None)
        leader = next((words.index(word) for word in _LEADER if word in words), None)
        if time is None:
            continue
        if leader is not None and "x" in words and "y" in words:
            layout = _Layout(time, leader, {"": (words.index("x"), words.index("y"))})
        else:
            layout = _Layout(time, None, _wide_axes(table, titles, names))
        if layout.axes:
            for n in (time, layout.leader, *(n for pair in layout.axes.values() for n in pair)):
                if n is not None and words.count(words[n]) > 1:
                    table.report(n, "this heading is repeated. Keep one such column.")
            table.document.raise_problems()
            return layout
    raise refusal(
        f"{table.document.source}:1",
        "no header found. Name the columns 'time, leader, x, y', or 'time, L1_x, L1_y, L2_x, "
        "L2_y', and give seconds and metres.",
    )


def _wide_axes(
    table: Table, titles: list[str], names: Collection[str]
) -> dict[str, tuple[int, int]]:
    """Pairs of columns, but for those like L1_vx or vel_L1_x, which tell more of another pair."""
    columns: dict[str, dict[str, int]] = {}
    spelling = {name.casefold(): name for name in sorted(names)}
    for n, title in enumerate(titles):
        if match := _WIDE.fullmatch(title):
            name, axis = as_name(match["a"] or match["b"]), match["axis"] or match["first"]
            name = spelling.setdefault(name.casefold(), name)
            columns.setdefault(name, {})[axis.lower()] = n
    pairs = {name: (axes["x"], axes["y"]) for name, axes in columns.items() if len(axes) == 2}
    for name, axes in columns.items():
        alike = (name.rstrip(digits) == other.rstrip(digits) for other in pairs)
        if pairs and name not in pairs and (name in names or any(alike)):
            table.report(min(axes.values()), f"is {name}'s only column. Give it both x and y.")
    derived = {name for name in pairs if _RATE.sub("", name, 1) in pairs.keys() - {name}}
    return {name: pair for name, pair in pairs.items() if name in names or name not in derived}
