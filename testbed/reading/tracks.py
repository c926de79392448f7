"""Leaders' recorded tracks in CSV files. Times stay as written: nanoseconds overflow a float."""

import copy
import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache
from pathlib import Path

from testbed.reading.csv_tables import Sheet, spreadsheet_text
from testbed.reading.fields import as_name, as_number, is_usable
from testbed.reading.text import MISREAD, read_text, refusal
from testbed.reading.track_columns import Columns, find_columns

MAX_LEADERS = 100
MAX_BYTES = 64 * 2**20
MAX_POINTS = 1_000_000  # of all leaders together
MAX_REPEATS = 0.01  # share of a log's rows that may repeat the time before, as rounding makes them

_SHEET_ERROR = re.compile(r"#[A-Z][A-Z/0]+[!?]?|#+")  # such as #N/A and #DIV/0!


@dataclass(frozen=True)
class Recording:
    """What one file holds."""

    tracks: dict[str, list[tuple[Decimal, float, float]]]  # each leader's time, x and y
    time_unit: str  # as the heading gives it
    climbs: dict[str, float]  # m, from each leader's lowest z to its highest
    unfixed: dict[str, int] = field(default_factory=dict)  # samples marked as not valid

    def text(self) -> str:
        """A CSV file that reads back as these tracks, exactly."""
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        time = "time" if self.time_unit == "s" else f"time_{self.time_unit}"
        writer.writerow([time, "leader", "x", "y"])
        for name, track in self.tracks.items():
            writer.writerows([t, spreadsheet_text(name), x, y] for t, x, y in track)
        return text.getvalue()


def read_recording(
    path: Path,
    encoding: str | None = None,
    names: Collection[str] = (),
    vehicle: str | None = None,
    chosen: Mapping[str, str] = {},
) -> Recording:
    """A fleet's tracks, or the log of the one leader `vehicle`.

    A name takes the letter case of the one in `names` that it fits.
    """
    text, guessed = read_text(path, MAX_BYTES, encoding, names)
    sheet = Sheet(path, text)
    columns = find_columns(sheet, names, vehicle, chosen)
    own_rows, unfixed = _own_rows(sheet, columns, vehicle), Counter[str]()
    rows = len(sheet.lines) - sheet.lines.count("") - sheet.line
    if rows * len(columns.positions) > MAX_POINTS:
        raise refusal(path, f"is over the limit of {MAX_POINTS:,} points. Thin it out.")
    spelling = {name.casefold(): name for name in sorted(names)}

    @cache
    def leader(cell: str) -> str:
        name = as_name(cell)
        if name in names or name == vehicle:
            return name
        if not is_usable(name):
            sheet.report(columns.leader, f"is {name[:40]!r}. Write the leader's name, on one line.")
        elif guessed and MISREAD.search(name) and name.casefold() not in spelling:
            fix = "Save the file as UTF-8, or set leaders.encoding."
            sheet.report(columns.leader, f"the name {name!r} is in an unknown code page. {fix}")
        numbered = f"L{name}" if name.isdecimal() and f"L{name}" in names else name
        return spelling.setdefault(name.casefold(), numbered)

    tracks: dict[str, list[tuple[Decimal, float, float]]] = {}
    heights: dict[str, set[float]] = {}
    spare_repeats = MAX_REPEATS * rows if vehicle else 0
    for row in sheet.rows():
        if _is_remark(row, columns) or not own_rows(row):
            continue
        time = sheet.exact(row[columns.time], columns.time)
        for name, at in columns.positions.items():
            if columns.leader is not None and vehicle is None:
                name = row[columns.leader]
            elif not (row[at.x] or row[at.y]):
                continue  # this leader was not sampled at this time
            track = tracks.setdefault(name := leader(name), [])
            x, y = sheet.number(row[at.x], at.x), sheet.number(row[at.y], at.y)
            if time is None or (track and (time, x, y) == track[-1]):
                continue
            if track and time == track[-1][0] and (spare_repeats := spare_repeats - 1) >= 0:
                continue
            if track and time <= track[-1][0]:
                order = f"{name}'s times are out of order: {time} after {track[-1][0]}"
                sheet.report(columns.time, f"{order}. Sort the rows, and give each time once.")
            track.append((time, x, y))
            if columns.valid is not None and row[columns.valid].lower() in ("0", "0.0", "false"):
                unfixed[name] += 1
            if at.z is not None and abs(z := as_number(row[at.z].replace(",", "."))) < 1e9:
                heights.setdefault(name, set()).add(z)
        if len(tracks) > MAX_LEADERS:
            sheet.report(columns.leader, f"over the limit of {MAX_LEADERS} leaders. Use fewer.")
            break
    sheet.document.raise_problems()
    if len(tracks) < (1 if vehicle else 2):
        found = f"only the leader {''.join(tracks)}" if tracks else "no rows below its header"
        wanted = f"{vehicle}'s track" if vehicle else "the tracks of two leaders or more"
        raise refusal(path, f"has {found}. Give {wanted}.")
    climbs = {name: max(values) - min(values) for name, values in heights.items()}
    return Recording(tracks, columns.time_unit, climbs, dict(unfixed))


def _own_rows(sheet: Sheet, columns: Columns, vehicle: str | None) -> Callable[[list[str]], bool]:
    """Which rows are this vehicle's, since its log may be that of a whole fleet."""
    if vehicle is None or (column := columns.leader) is None:
        return lambda row: True
    rows = copy.deepcopy(sheet).rows()
    counts = Counter(row[column] for row in rows if not _is_remark(row, columns))
    numbers_the_rows = sheet.header[column].lower() == "id" and len(counts) == counts.total()
    if len(counts) < 2 or numbers_the_rows:
        return lambda row: True
    own = {cell for cell in counts if vehicle.casefold() in (cell.casefold(), f"l{cell}")}
    if not own:
        raise refusal(
            sheet.document.source,
            f"column '{sheet.header[column]}' has several vehicles ({', '.join([*counts][:6])}), "
            f"and none is {vehicle}. Name the leaders as it does, and give it as leaders.file.",
        )
    return lambda row: row[column] in own


def _is_remark(row: list[str], columns: Columns) -> bool:
    """A comment, or a row of units below the header."""
    if row[0].startswith("#"):
        named = columns.leader == 0 and row[columns.time][-1:].isdecimal()
        return not (named or (_SHEET_ERROR.fullmatch(row[0]) and any(row[1:])))
    if row[columns.time].strip("()[]") not in ("s", "sec", "-"):
        return False
    cells = (row[n] for at in columns.positions.values() for n in (at.x, at.y))
    return all(cell.strip("()[]") in ("m", "-") for cell in cells)
