"""A result's time series as one long table, and that table as a CSV or MATLAB file."""

import csv
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from testbed.design.vehicle import rotor_names
from testbed.reading.csv_tables import spreadsheet_text
from testbed.results.series import Series
from testbed.support.errors import check_names
from testbed.support.folders import unused_name
from testbed.support.matlab import write_mat
from testbed.support.numerics.jit import Array

if TYPE_CHECKING:
    from testbed.results.runs import Run

Columns: TypeAlias = dict[str, Array]  # equally long, and each 1-D

CHUNK = 5000  # rows that are formatted at once
WIDEST = 32  # columns of one signal; a wider one stays in the log alone
_LOGGED = "position command u_nominal u_applied load_position rotor_thrust saturated"


def _columns(label: str, run: "Run", samples: slice = slice(None)) -> Columns:
    """Each is (samples, followers), and no copy if it can be helped."""
    flight = Series(run, samples)
    log, shape = flight.log, flight.flying.shape
    # A comparison of protocols labels its flights with them, which have their own column here.
    label = run.summary["controller"] if label == flight.protocol else label
    columns = {
        "controller": np.array(label.removesuffix(f", {flight.protocol}")),
        "protocol": np.array(flight.protocol),
        "time": flight.time[:, None],
        "follower": log["follower_names"],
        "flying": flight.flying,
        "target_error": flight.target_error,
        "hull_distance": flight.hull_distance,
        "tracking_error": flight.tracking_error,
    }
    arrays = {} if flight.swing_deg is None else {"swing_deg": flight.swing_deg}
    arrays |= {"target": flight.target, "reference": flight.reference}
    arrays |= {"velocity": log["x"][..., 1::4]} | {k: log[k] for k in _LOGGED.split() if k in log}
    if "x_measured" in log:
        arrays["measured_position"] = log["x_measured"][..., 0::4]
    rotors = rotor_names(run.scenario.believed_vehicles())
    for name, values in arrays.items():
        if values.ndim == 2:
            columns[name] = values
        else:
            parts = zip(
                rotors if name == "rotor_thrust" else "xyz", np.moveaxis(values, 2, 0), strict=False
            )
            columns |= {f"{name}_{part}": column for part, column in parts}
    for name in flight.signals:
        values = flight.by_follower(name)
        if (width := values.shape[2]) <= WIDEST:
            for n in range(width):
                stem = f"{name}_{n}" if width > 1 else name
                columns[unused_name(stem, columns)] = values[..., n]
    return {name: np.broadcast_to(values, shape) for name, values in columns.items()}


def _names(runs: Mapping[str, "Run"], chosen: Sequence[str] = ()) -> list[str]:
    """All the columns, or else the chosen after the four that say which row it is."""
    names = list({name: None for item in runs.items() for name in _columns(*item, slice(1))})
    check_names("--columns", chosen, names)
    return list(dict.fromkeys([*names[:4], *chosen])) if chosen else names


def _joined(names: Iterable[str], flights: list[Columns]) -> Iterator[tuple[str, Array]]:
    """A column at a time. It is NaN in the rows of a flight that lacks it."""
    for name in names:
        parts = [f[name] if name in f else np.full(f["time"].shape, np.nan) for f in flights]
        yield name, np.concatenate(parts, axis=None)


def long_table(runs: Mapping[str, "Run"]) -> Columns:
    return dict(_joined(_names(runs), [_columns(*item) for item in runs.items()]))


def row_count(runs: Mapping[str, "Run"]) -> int:
    return sum(math.prod(run.log["position"].shape[:2]) for run in runs.values())


def series_csv(
    runs: Mapping[str, "Run"],
    path: Path,
    advance: Callable[[int], None],
    chosen: Sequence[str] = (),
) -> None:
    names = _names(runs, chosen)

    def rows() -> Iterator[Iterable[object]]:
        for label, run in runs.items():
            step = max(1, CHUNK // len(run.log["follower_names"]))
            for first in range(0, len(run.log["time"]), step):
                chunk = dict(_joined(names, [_columns(label, run, slice(first, first + step))]))
                yield from zip(*map(_csv_cells, chunk.values()), strict=True)
                advance(len(chunk["time"]))

    write_csv(path, names, rows())


def _csv_cells(column: Array) -> list[object]:
    if column.dtype.kind == "U":
        return [spreadsheet_text(text) for text in column.tolist()]
    if column.dtype.kind == "b":
        return column.astype(int).tolist()
    return np.where(np.isnan(column), None, column).tolist()  # type: ignore[call-overload]


def write_csv(path: Path, header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    """The mark at its start tells spreadsheets that it is UTF-8."""
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(spreadsheet_text, header))
        writer.writerows(rows)


def series_mat(
    runs: Mapping[str, "Run"],
    path: Path,
    advance: Callable[[int], None],
    chosen: Sequence[str] = (),
) -> None:
    write_mat(path, _joined(_names(runs, chosen), [_columns(*item) for item in runs.items()]))
    advance(row_count(runs))


def text_columns(header: list[str], rows: list[list[str]]) -> Iterator[tuple[str, Array]]:
    return zip(header, map(np.array, zip(*rows, strict=True)), strict=True)
