"""Which columns of a CSV file hold the time and the positions.

A fleet's file is long, with one row per leader and time (`time, leader, x, y`), or wide, with one
row per time (`time, L1_x, L1_y, L2_x, …`). One vehicle's log has a time and one position.
"""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from string import digits

from testbed.reading.csv_tables import Sheet
from testbed.reading.fields import as_name, as_number
from testbed.reading.text import refusal

MAX_LISTED = 40  # columns in a message
_TIME = ("time", "t", "seconds", "timestamp")
_VEHICLES = "leader", "vehicle", "drone", "uav", "robot", "agent", "model", "child_frame", "sys"
_ENDINGS = "", "_name", "_id", "name", "id"
_LEADER = (*(word + end for word in _VEHICLES for end in _ENDINGS), "name", "id")
_VALID = "xy_valid", "position_valid", "pos_valid", "valid"
_UNIT = re.compile(r"([(\[] ?(s|sec|seconds|m|metres|meters) ?[)\]]|[_/ ](s|sec|m))$", re.I)
_FINE_TIME = re.compile(r"(t|time|timestamp|time_boot)[_/(\[]*(?P<prefix>[muµμn])s(ec)?_?[)\]]?")
_WIDE = re.compile(r"(?P<a>.+?)[ _.:-]?(?P<axis>[xy])|(?P<first>[xy])[ _.:-]?(?P<b>.+)", re.I)
# As PX4, TUM, EuRoC, ROS and the Crazyflie name the x of a vehicle's position, the likeliest first.
_POSITIONS = (
    r"x",
    r"(t|p|p_.._.|pos|(.*[./])?position)[ _./]?x",
    r"position\[0\]",
    r"(stateestimate|(.*[./])?translation)[_./]x",
    r"kalman[_.]statex",
)
_OTHER = "velocity|acceleration|orientation|speed|accel|omega|gyro|quat|jerk|vel|acc|dot|v|a|d|q|w"
_OF_ANOTHER = re.compile(rf"[ _.:-]?({_OTHER})$|^({_OTHER})[ _.:-]", re.I)
_LATITUDE = re.compile(r"(?<![a-z])(?<!ref_)lat(itude)?(?![a-z])", re.I)
_TUM = ["timestamp", "tx", "ty", "tz", "qx", "qy", "qz", "qw"]


@dataclass(frozen=True)
class Position:
    x: int
    y: int
    z: int | None


@dataclass(frozen=True)
class Columns:
    time: int
    time_unit: str  # as the heading gives it
    leader: int | None  # only in the long layout
    positions: dict[str, Position]  # by leader; the long layout has one, with no name
    valid: int | None = None  # a flag that is 0 while there is no position fix


def find_columns(
    sheet: Sheet, names: Collection[str], vehicle: str | None, chosen: Mapping[str, str]
) -> Columns:
    """Of a fleet's file, whose leaders may have these `names`, or of the log of one `vehicle`.

    `chosen` has the headings that the user names, for any of time, x, y, z and leader.
    """
    geographic, widest = None, list[str]()
    for header in sheet.headers():
        if _is_pose(header):
            sheet.header, sheet.line = _TUM, sheet.line - 1
        if not any(math.isfinite(as_number(cell)) for cell in header):
            widest = max(widest, header, key=len)
        if (titles := _titles(sheet.header, chosen)) is None:
            continue
        words = [title.lower().lstrip("#% ").replace(" ", "_") for title in titles]
        if (clock := _clock(words)) is None:
            continue
        leader = next((words.index(word) for word in _LEADER if word in words), None)
        own = _own_position(words)
        if vehicle is not None:
            positions = {vehicle: own} if own else {}
        elif own and leader is not None and words[own.x] in ("x", "pn"):
            positions = {"": own}
        else:
            positions = _wide_positions(sheet, titles, names)
            if not own or any(name in names or f"L{name}" in names for name in positions):
                leader = None
            elif leader is not None:
                positions = {"": own}
            else:
                raise refusal(
                    f"{sheet.document.source}:{max(sheet.line, 1)}",
                    "this is the log of one vehicle. Give each leader its own, as in "
                    "'leaders: {kind: csv, files: {L1: a.csv, L2: b.csv}}', or add a column "
                    "'leader'.",
                )
        if positions:
            for n in (clock[0], leader, *(n for p in positions.values() for n in (p.x, p.y))):
                if n is not None and words.count(words[n]) > 1:
                    sheet.report(n, "this heading is repeated. Keep one such column.")
            sheet.document.raise_problems()
            valid = next((words.index(word) for word in _VALID if word in words), None)
            return Columns(*clock, leader, positions, valid)
        if any(map(_LATITUDE.search, words)):
            geographic = sheet.line
    if geographic:
        raise refusal(
            f"{sheet.document.source}:{geographic}",
            "the positions are latitude and longitude. Give x and y in metres; of a PX4 log, take "
            "vehicle_local_position.",
        )
    layouts = (
        "'time, x, y'" if vehicle else "'time, leader, x, y', or 'time, L1_x, L1_y, L2_x, L2_y'"
    )
    problem = f"no header found. Name the columns {layouts}, and give the positions in metres."
    if widest[1:]:
        missing = [
            heading for heading in chosen.values() if _titles(widest, {"x": heading}) is None
        ]
        lacks = (
            f"has no column '{missing[0]}'" if missing else "no header found with a time, x and y"
        )
        found = ", ".join(widest[:MAX_LISTED]) + (", …" if widest[MAX_LISTED:] else "")
        problem = (
            f"{lacks}. Its columns are {found}. Choose among them, as in 'leaders.columns: "
            f"{{time: …, x: …, y: …}}', or name them {layouts}. Positions are in metres."
        )
    raise refusal(f"{sheet.document.source}:1", problem)


def _titles(header: list[str], chosen: Mapping[str, str]) -> list[str] | None:
    """With no units, and with the chosen ones under the usual names. None if one is missing."""
    titles = [_UNIT.sub("", cell).strip() for cell in header]
    plain = [cell.lstrip("#% ").casefold() for cell in header]
    places = {}
    for role, heading in chosen.items():
        if (wanted := heading.lstrip("#% ").casefold()) not in plain:
            return None
        places[plain.index(wanted)] = role
    for n, title in enumerate(titles):
        if places.get(n) == "time" and (unit := re.search("[_/([ ]([muµμn]s)[])]?$|(US)$", title)):
            titles[n] = f"time_{unit[1] or 'us'}"
        elif n in places:
            titles[n] = places[n]
        elif title.lower() in chosen or (
            "time" in chosen and _clock([title.lower().lstrip("#% ")])
        ):
            titles[n] = f"other {n}"
    return titles


def _is_pose(cells: list[str]) -> bool:
    """A row of a TUM file, which needs no header: time, position and a unit quaternion."""
    numbers = [as_number(cell.replace(",", ".")) for cell in cells] if len(cells) == 8 else []
    return all(map(math.isfinite, numbers)) and abs(math.hypot(*numbers[4:]) - 1) < 0.01


def _clock(words: list[str]) -> tuple[int, str] | None:
    """The column of the time, and its unit."""
    if seconds := next((word for word in _TIME if word in words), None):
        return words.index(seconds), "s"
    for n, word in enumerate(words):
        if match := _FINE_TIME.fullmatch(word):
            return n, {"m": "ms", "n": "ns"}.get(match["prefix"], "us")
    return None


def _own_position(words: list[str]) -> Position | None:
    if {"pn", "pe"} <= {*words} and "x" not in words:  # ArduPilot's north and east
        return Position(words.index("pn"), words.index("pe"), _index(words, "pd"))
    for pattern in _POSITIONS:
        for x in filter(re.compile(pattern).fullmatch, words):
            y, z = (x[:-2] + end for end in ("1]", "2]")) if x[-1] == "]" else _siblings(x)
            if y in words:
                return Position(words.index(x), words.index(y), _index(words, z))
    return None


def _siblings(x: str) -> tuple[str, str]:
    """The headings of y and z, from one that ends or begins with x."""
    form = x[:-1].replace("%", "%%") + "%s" if x[-1] == "x" else "%s" + x[1:].replace("%", "%%")
    return form % "y", form % "z"


def _index(words: list[str], word: str) -> int | None:
    return words.index(word) if word in words else None


def _wide_positions(sheet: Sheet, titles: list[str], names: Collection[str]) -> dict[str, Position]:
    """Pairs of columns, but for those like vx, L1_qx or vel_L1_x, which are no positions."""
    columns: dict[str, dict[str, int]] = {}
    spelling = {name.casefold(): name for name in sorted(names)}
    for n, title in enumerate(titles):
        if match := _WIDE.fullmatch(title):
            name, axis = as_name(match["a"] or match["b"]), match["axis"] or match["first"]
            name = spelling.setdefault(name.casefold(), name)
            columns.setdefault(name, {})[axis.lower()] = n
    words = [title.lower() for title in titles]
    pairs = {
        name: Position(axes["x"], axes["y"], _index(words, _siblings(words[axes["x"]])[1]))
        for name, axes in columns.items()
        if len(axes) == 2
    }
    for name, axes in columns.items():
        alike = (name.rstrip(digits) == other.rstrip(digits) for other in pairs)
        if pairs and name not in pairs and (name in names or any(alike)):
            sheet.report(min(axes.values()), f"is {name}'s only column. Give it both x and y.")
    derived = {name for name in pairs if _OF_ANOTHER.sub("", name, 1) in pairs.keys() - {name}}
    bare = {name for name in pairs if not _OF_ANOTHER.sub("", name, 1) and name not in names}
    lettered = any(len(name) == 1 for name in pairs.keys() - bare)  # leaders a, b, c and d
    bare = {name for name in bare if len(name) > 1 or (name.islower() and not lettered)}
    return {
        name: pair for name, pair in pairs.items() if name in names or name not in derived | bare
    }
