"""The pictures of a search for the worst attack."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from testbed.results.criterion import LOSS_HARM
from testbed.support.files import file_name
from testbed.views.style import ALARM, INK, MUTED, new_figure, plain
from testbed.views.sweep.attack_tables import finding_text
from testbed.views.sweep.drawing import Look, Picture, heading, name_axes
from testbed.views.sweep.wording import Summary
from testbed.views.words import shorten


def pictures(look: Look) -> Iterator[Picture]:
    for stem, text, study, findings in look.searches("worst_cases"):
        yield Picture(f"{stem}-progress", study, partial(progress, look, text, findings))
        for label, finding in findings.items():
            if finding["attack"] and finding["attack"]["trace"]:
                draw = partial(attack_and_flight, look, label, study, finding)
                yield Picture(f"{stem}-{file_name(label)}-attack", finding, draw)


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
        name_axes(axes, "flights on the compiled plant" if last else "", label)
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
    inputs = ["thrusts, N"] if "rotor_thrust" in trace else []
    inputs += ["u along x, N", "u along y, N"] if "u_applied" in trace else []
    figure, grid = new_figure(
        len(inputs) + 2, 1, (look.width, 1.4 * len(inputs) + 2.8), sharex=True
    )
    *above, error, tilt = grid.flat
    if "rotor_thrust" in trace:
        above[0].plot(trace["time"], trace["rotor_thrust"], linewidth=1, label=[*"1234"])
    for axis, axes in enumerate(above if "u_applied" in trace else ()):
        for key, label, shade in (("u_nominal", "commanded", MUTED), ("u_applied", "applied", INK)):
            axes.plot(trace["time"], np.array(trace[key])[:, axis], color=shade, lw=1, label=label)
        axes.set_yscale("symlog", linthresh=10)
        axes.yaxis.set_major_formatter("{x:g}")
    error.plot(trace["time"], trace["tracking_error"], color=colour, label="from the reference")
    error.plot(trace["time"], trace["target_error"], "--", color=colour, label="from the target")
    error.set_ylim(bottom=0)
    tilt.plot(trace["time"], trace["tilt_deg"], color=colour)
    for axes in (*above[:1], error):
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, **_SMALL)
    labels = *inputs, f"{plain(trace['follower'])}'s error, m", "tilt, °"
    for axes, label in zip(grid.flat, labels, strict=True):
        name_axes(axes, "time, s" if axes is tilt else "", label)
        if trace["ended_at"] is not None:
            axes.axvline(trace["ended_at"], color=ALARM, linewidth=1)
    cause = (
        f" ({shorten(trace['cause'], 60)} at {trace['ended_at']:.3g} s)" if trace["cause"] else ""
    )
    heading(
        figure,
        f"{name}, attacked at {study['worst_case']['target']}: {finding_text(finding)}{cause}",
    )
    return figure


_SMALL: dict[str, Any] = {"frameon": False, "fontsize": 7, "borderaxespad": 0, "columnspacing": 1}
