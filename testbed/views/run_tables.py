"""The summaries of flights as tables, with what a reader must know beside the figures."""

from collections.abc import Mapping
from typing import Any, TypeAlias

from testbed.results.runs import named_runs
from testbed.results.series import Series
from testbed.views.tables import Table
from testbed.views.words import listing, number, percent

Summary: TypeAlias = Mapping[str, Any]  # of a run, or of one follower in it

MAX_ROWS = 24  # a larger fleet shows its worst followers
OFF_ALTITUDE = 1.0  # m from its altitude, beyond which a follower has failed
SATURATED = 0.05  # share of the time from which a limit is worth a warning
COLUMNS = {
    "target_error": "target\nerror (m)",
    "hull_distance": "outside\nhull (m)",
    "tracking_error": "tracking\nerror (m)",
    "peak_tracking_error": "whole-run\ntracking\nerror (m)",
    "swing_deg": "load\nswing (°)",
    "saturated_fraction": "rotor\ncommands\nsaturated",
}


def is_off_altitude(figures: Summary) -> bool:
    return figures["status"] == "ok" and (figures["altitude_error"] or 0) > OFF_ALTITUDE


def faults(flight: Series, follower: int) -> list[str]:
    """What went wrong with it, in a word or two each."""
    figures = flight.figures[follower]
    if figures["status"] != "ok":
        return [figures["status"]]
    return ["strayed"] * (follower in flight.strayed) + ["off altitude"] * is_off_altitude(figures)


def altitude_note(name: str, figures: Summary) -> str | None:
    """For a follower that still flies, but has lost its altitude or the thrust to hold it."""
    share = figures.get("collective_limited_fraction") or 0
    limited = f"total thrust command is at its limit {percent(share)} of the time"
    if is_off_altitude(figures):
        words = (
            f"{name} cannot hold its altitude: it is off by up to {figures['altitude_error']:.1f} m"
        )
        return f"{words}, and its {limited}." if share else f"{words}."
    return f"{name}’s {limited}." if figures["status"] == "ok" and share >= SATURATED else None


def lead_note(summaries: Mapping[str, Summary]) -> str | None:
    """For compared flights whose references are not alike."""
    led = [name for name, summary in summaries.items() if summary["lead"]]
    if not led or not (unled := [name for name in summaries if name not in led]):
        return None
    figures = [f for name in unled for f in summaries[name]["followers"].values()]
    lag = max(f["filter_residual"] or 0 for f in figures)
    return (
        f"These differ in lead: it is on for {listing(led)}, and off for {listing(unled)}. Without "
        f"it, the command filter’s lag{f' (here up to {number(lag)} m)' * (lag > 0)} is part of "
        "the target error. To compare like with like, set controller.lead=true."
    )


def result_tables(result: Any) -> list[Table]:
    """One for each flight, and then, if there are several, one that sets them side by side."""
    flights = {label: Series(run) for label, run in named_runs(result).items()}
    tables = [_flight_table(name, flight) for name, flight in flights.items()]
    return [*tables, side_by_side(flights)] if len(tables) > 1 else tables


def side_by_side(flights: Mapping[str, Series]) -> Table:
    summaries = {name: flight.run.summary for name, flight in flights.items()}
    columns, first = _columns(*summaries.values()), next(iter(summaries.values()))
    title = f"{first['scenario']}: the worst follower’s {_span(first)}"
    table = Table(title, ["flight", "outcome", *columns.values()])
    for name, flight in flights.items():
        followers = flight.figures
        states = [state for i in range(len(followers)) for state in faults(flight, i)]
        outcome = [f"{states.count(state)} {state}" for state in dict.fromkeys(states)]
        outcome += ["stopped early"] * (not flight.run.summary["completed"])
        worst = {
            key: max((f[key] for f in followers if f.get(key) is not None), default=None)
            for key in columns
        }
        table.rows.append([name, ", ".join(outcome) or "none lost", *_cells(worst, columns)])
    if any(f["status"] != "ok" for s in summaries.values() for f in s["followers"].values()):
        table.notes.append("A lost follower’s figures end at its loss.")
    table.notes += filter(None, [lead_note(summaries)])
    return table


def _flight_table(name: str, flight: Series) -> Table:
    summary = flight.run.summary
    columns = _columns(summary)
    protocol = summary.get("protocol", "adaptive")
    name += f", {protocol} protocol" * (protocol != "adaptive" and protocol not in name)
    title = f"{summary['scenario']}, {name}: {_span(summary)}"
    table = Table(title, ["follower", "status", *columns.values()], notes=_notes(summary))
    rows = [(flight.names[i], faults(flight, i), f) for i, f in enumerate(flight.figures)]
    if len(rows) > MAX_ROWS:
        rows.sort(key=lambda row: (not row[1], -(row[2]["target_error"] or 0)))
        table.notes.append(f"These are the worst {MAX_ROWS}; summary.json has all {len(rows)}.")
    table.rows = [
        [who, ", ".join(bad) or "ok", *_cells(f, columns)] for who, bad, f in rows[:MAX_ROWS]
    ]
    return table


def _span(summary: Summary) -> str:
    return "largest values from {:.5g} to {:.5g} s".format(*summary["window"])


def _columns(*summaries: Summary) -> dict[str, str]:
    """A run of an earlier release lacks some."""
    known = {key for s in summaries for key in next(iter(s["followers"].values()))}
    return {key: heading for key, heading in COLUMNS.items() if key in known}


def _cells(figures: Summary, columns: Mapping[str, str]) -> list[str]:
    return [(percent if "fraction" in key else number)(figures.get(key)) for key in columns]


def _notes(summary: Summary) -> list[str]:
    followers = summary["followers"]
    lines = (
        altitude_note(name, f)
        if f["status"] == "ok"
        else f"{name} was lost at {f['ended_at']:.2f} s: it {f['cause']}."
        for name, f in followers.items()
    )
    notes = [line for line in lines if line][:MAX_ROWS]
    shares = [figures["saturated_fraction"] or 0 for figures in followers.values()]
    if worrying := [share for share in shares if share >= SATURATED]:
        notes.append(
            f"The rotor commands of {len(worrying)} of {len(shares)} followers were at their "
            f"limits, in up to {percent(max(worrying))} of the steps. The thrust lags its command, "
            "and may stay within them."
        )
    if not summary["completed"]:
        notes.append(f"This run was stopped at {summary['simulated']:.2f} s.")
    return notes
