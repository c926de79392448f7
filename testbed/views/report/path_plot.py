"""The report's map of the flight."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from testbed.results.series import Series, words_for
from testbed.support.numerics.jit import Array
from testbed.views.outlines import hull_corners
from testbed.views.report.panels import OTHERS, Panels, Plot, key, label
from testbed.views.style import ALARM, HULL, LEADER_NAME

SNAPSHOTS = 5  # of the hull
LONGEST = 200.0  # s of path that stand out; more would be a tangle


def paths(panels: Panels) -> Plot:
    count, (low, high) = len(panels.flights), panels.limits
    medium, size = panels.medium, np.maximum(high - low, 0.6 * (high - low).max())
    columns = panels.columns(count, 1 + (count > 3) if panels.narrow else 3)
    height = min(2.1 if panels.narrow else 5.6, 0.85 * medium.width / columns * size[1] / size[0])
    figure, flat = panels.figure(count, columns, height + medium.text / 18)
    low, high = (low + high - size) / 2, (low + high + size) / 2
    for axes, (name, flight) in zip(flat, panels.flights.items(), strict=True):
        first = int(np.searchsorted(flight.time, flight.time[-1] - LONGEST))
        snapshots = np.unique(np.linspace(first, len(flight.time) - 1, SNAPSHOTS).astype(int))
        panels.head(axes, name, columns)
        per_inch = max(size[0] * columns / (0.7 * medium.width), size[1] / (0.85 * height))  # m
        _hulls(axes, flight, snapshots, per_inch / 72, medium.text - 1)
        _tracks(axes, panels, flight, snapshots)
        outside = ((flight.position < low) | (flight.position > high)).any(axis=(0, 2))
        if gone := [label(panels.names[i]) for i in np.flatnonzero(outside)]:
            text = f"out of the picture: {', '.join(gone) if len(gone) < 3 else len(gone)}"
            axes.text(
                0.02, 0.98, text, transform=axes.transAxes, va="top", color=ALARM, size=medium.text
            )
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
        axes.ticklabel_format(useOffset=False)
        axes.locator_params(nbins=5)
        axes.set_xlabel("x (m)")
    for axes in flat[::columns]:
        axes.set_ylabel("y (m)")
    hull = Patch(facecolor=(HULL, 0.15), edgecolor=HULL, label="leaders’ hull")
    panels.legend(
        figure, [*panels.follower_keys(), hull, key("leaders’ paths", HULL, ls=":", linewidth=1)]
    )
    dots = "" if panels.narrow else ", with a dot where each follower was then"
    caption = (
        f"Seen from above. The hull is drawn at evenly spaced times{dots}. A cross marks a loss."
    )
    if panels.longest.time[-1] > LONGEST:
        caption += f" All but the last {LONGEST:g} s is faint."
    return Plot("Flight paths", caption, figure)


def _hulls(
    axes: Axes, flight: Series, snapshots: Array, per_point: float, text_size: float
) -> None:
    """Each is labelled with its time, if there is room. `per_point` is the scale, in m."""
    leaders = flight.log["leader_position"]
    axes.plot(*leaders[snapshots[0] :].transpose(2, 0, 1), ":", color=HULL, linewidth=0.8)
    labelled, room = np.empty((0, 2)), per_point * text_size * np.array([4.5, 1.4])
    for n in snapshots:
        corners = hull_corners(leaders[n])
        axes.fill(
            *corners.T, facecolor=(HULL, 0.1), edgecolor=(HULL, 0.7), linewidth=text_size / 10
        )
        axes.plot(*leaders[n].T, "D", color=HULL, markersize=0.4 * text_size)
        if (np.abs(labelled - corners[0]) > room).any(axis=1).all():
            labelled = np.vstack([labelled, corners[0]])
            (x, y), text = corners[0], f"{flight.time[n]:.4g} s  "
            axes.text(x, y, text, ha="right", va="center", color=LEADER_NAME, size=text_size)


def _tracks(axes: Axes, panels: Panels, flight: Series, snapshots: Array) -> None:
    tracks, first = flight.in_flight(flight.position), snapshots[0]
    if panels.others:
        rest = tracks[first :: max(1, (len(tracks) - first) // 200), panels.others]
        axes.plot(rest[..., 0], rest[..., 1], color=OTHERS, linewidth=0.6, zorder=1.5)
    for i, colour in panels.colours.items():
        path, width = tracks[:, i].T, 1.6 if words_for(i, flight.attacks) else 0.9
        if first:
            axes.plot(*path[:, : first + 1], color=colour, linewidth=0.5, alpha=0.16, zorder=0.9)
        axes.plot(*path[:, first:], color=colour, linewidth=width)
        if not panels.narrow:  # there, markers tell the followers apart
            axes.plot(*tracks[snapshots, i].T, "o", color=colour, mec="white", ms=5, zorder=3)
        if not flight.flying[-1, i]:
            last = max(flight.flying[:, i].sum() - 1, 0)
            size = panels.medium.text + 2
            axes.plot(*flight.position[last, i], "X", color=colour, mec="white", ms=size, zorder=4)
