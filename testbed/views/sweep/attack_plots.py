"""The pictures of a search for the worst attack."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from testbed.results.criterion import LOSS_HARM
from testbed.views.style import ALARM, INK, MUTED, new_figure, plain
from testbed.views.sweep.attack_tables import finding_text
from testbed.views.sweep.drawing import Look, heading, name_axes
from testbed.views.sweep.wording import Summary

MAX_STEPS = 3000  # that are drawn


def progress(look: Look, text: str, findings: Summary) -> Figure:
    """What each generation did on the compiled plant."""
    figure, grid = look.panels(3, 3.2)
    median, largest, failed = grid.flat
    for name, finding in findings.items():
        flights, failures, middle, most = np.reshape(finding["progress"], (-1, 4)).T
        line = look.line(name) | {"markevery": max(1, len(flights) // 8), "label": plain(name)}
        median.plot(flights, middle, **line)
        largest.plot(flights, np.maximum.accumulate(most), **line)
        failed.plot(flights, failures, **line)
    labels = "median harm", "largest harm so far", "failures so far"
    for axes, label in zip(grid.flat, labels, strict=True):
        last = axes is failed or not look.narrow
        name_axes(axes, "flights on the compiled plant" * last, label)
    handles, _ = failed.get_legend_handles_labels()
    for axes in (median, largest):
        loss = axes.axhline(LOSS_HARM, color=ALARM, linestyle="--", linewidth=1, label="a loss")
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:g}")
    failed.set_ylim(bottom=0, top=max(4, failed.get_ylim()[1]))
    heading(figure, f"{text}: the search's progress")
    look.medium.legend(figure, [*handles, loss])
    return figure


def attack_and_flight(look: Look, name: str, study: Summary, finding: Summary) -> Figure:
    """The attack above what it does in PyBullet, on one time axis."""
    attack = finding["attack"]
    trace, colour = attack["trace"], look.colour(name)
    figure, grid = new_figure(4, 1, (look.width, 5.6), sharex=True)
    authority, force, error, tilt = grid.flat
    start, stop = trace["attack"]
    time, values = _steps(attack["steps"], start, stop, trace["time"][-1])
    authority.step(time, values[:, 0], where="post", color=INK, linewidth=1)
    authority.set_ylim(-0.05, 1.05)
    force.step(time, values[:, 1], where="post", color=INK, linewidth=1, label="along x")
    force.step(time, values[:, 2], "--", where="post", color=MUTED, linewidth=1, label="along y")
    error.plot(trace["time"], trace["tracking_error"], color=colour, label="from the reference")
    error.plot(trace["time"], trace["target_error"], "--", color=colour, label="from the target")
    error.set_ylim(bottom=0)
    tilt.plot(trace["time"], trace["tilt_deg"], color=colour)
    for axes in (force, error):
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, **_SMALL)
    labels = "authority", "false data, N", f"{plain(trace['follower'])}'s error, m", "tilt, °"
    for axes, label in zip(grid.flat, labels, strict=True):
        name_axes(axes, "time, s" * (axes is tilt), label)
        if trace["ended_at"] is not None:
            axes.axvline(trace["ended_at"], color=ALARM, linewidth=1)
    cause = f" ({trace['cause']} at {trace['ended_at']:.3g} s)" if trace["cause"] else ""
    heading(
        figure,
        f"{name}, attacked at {study['worst_case']['target']}: {finding_text(finding)}{cause}",
    )
    return figure


_SMALL: dict[str, Any] = {"frameon": False, "fontsize": 7, "borderaxespad": 0, "columnspacing": 1}


def _steps(steps: Any, start: float, stop: float | None, end: float) -> tuple[Any, Any]:
    """When each step begins, and its authority and false data. The short blends are left out."""
    untouched, stop = [1.0, 0.0, 0.0], end if stop is None else min(stop, end)
    if not steps or start >= stop:
        return [0, end], np.array([untouched] * 2)
    table = np.tile(steps, (int(min((stop - start) / sum(s[0] for s in steps), MAX_STEPS)) + 1, 1))
    begins = start + np.cumsum(table[:, 0]) - table[:, 0]
    table, begins = table[begins < stop, 1:], begins[begins < stop]
    after = untouched if stop < end else table[-1]
    return [0, *begins, stop, end], np.vstack([untouched, table, after, after])
