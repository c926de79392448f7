"""The figures of the paper's section IV, for any scenario."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from scipy.spatial.distance import pdist

from testbed.network.leaders import leader_clock
from testbed.network.paper_paths import resizing
from testbed.results.series import Series, length
from testbed.scenario.leaders import PaperLeaders
from testbed.support.numerics.jit import Array
from testbed.views.outlines import hull_corners
from testbed.views.report.panels import Panels, Plot, curve, key, label, logarithmic
from testbed.views.style import HULL, INK, MUTED, follower_colour
from testbed.views.words import metres

BAND = Patch(color=HULL, alpha=0.2, linewidth=0, label="leaders’ range")


def hull_area(points: Array) -> float:
    x, y = (hull_corners(points) - points[0]).T
    return abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2


def leaders(panels: Panels) -> Plot:
    flight, run = panels.longest, panels.longest.run
    every = max(1, len(flight.time) // 1500)
    time, positions = flight.time[::every], flight.log["leader_position"][::every]
    speeds = length(np.diff(flight.log["leader_position"], axis=0)) / np.diff(flight.time)[:, None]
    gaps = np.array([(pairs.max(), pairs.min()) for pairs in map(pdist, positions)])
    motion = run.scenario.leaders
    resizes = isinstance(motion, PaperLeaders) and not run.summary["user_leaders"]
    titles = ["speed (m/s)", "hull area (m²)", "diameter, closest pair (m)"]
    if resizes:
        titles.append("resizing factor c")
    figure, row = panels.panels(titles, len(titles), attacks=False)
    for n, speed in enumerate(speeds.T):
        curve(row[0], flight.time[1:], speed, follower_colour(n))
    curve(row[1], time, np.array([hull_area(points) for points in positions]), HULL)
    curve(row[2], time, gaps[:, 0], INK)
    curve(row[2], time, gaps[:, 1], INK, ls="--")
    if resizes:
        curve(row[3], time, resizing(leader_clock(motion, time)), HULL)
    for axes in row:
        axes.set_ylim(0, max(1.08 * axes.get_ylim()[1], 1e-3))
    names = flight.log["leader_names"].tolist()[:8]
    keys = [key(label(name), follower_colour(n)) for n, name in enumerate(names)]
    keys += [key("diameter", INK), key("closest pair", INK, ls="--")]
    panels.legend(figure, keys + panels.time_keys(attacks=False))
    caption = (
        f"The leaders reach {speeds.max(initial=0):.3g} m/s. Their hull is up to "
        f"{metres(gaps.max())} wide, and two of them come within {metres(gaps.min())}."
    )
    return Plot("Leader characteristics", caption, figure)


def _band(axes: Axes, panels: Panels, axis: int) -> None:
    every = max(1, len(panels.longest.time) // 1000)
    values = panels.longest.log["leader_position"][::every, :, axis]
    spans = panels.longest.time[::every], values.min(axis=1), values.max(axis=1)
    axes.fill_between(*spans, color=HULL, alpha=0.2, linewidth=0.6)
    axes.set_ylim(*(limit[axis] for limit in panels.limits))
    axes.ticklabel_format(useOffset=False)


def coordinates(panels: Panels) -> Plot:
    figure, grid = panels.by_flight(["x (m)", "y (m)"])
    for axis, row in enumerate(grid):
        for axes, flight in zip(row, panels.flights.values(), strict=True):
            _band(axes, panels, axis)
            every = max(1, len(flight.time) // 1000)
            for i, colour in panels.colours.items():
                for values, dashes in ((flight.log["command"], ":"), (flight.reference, "--")):
                    points = flight.time[::every], values[::every, i, axis]
                    axes.plot(*points, dashes, color=colour, linewidth=0.8)
            panels.fleet(axes, flight, flight.in_flight(flight.position[..., axis]))
    styles = {"output y": "-", "reference H z": "--", "command σ": ":"}
    keys = [key(text, MUTED, ls=dashes, linewidth=1.2) for text, dashes in styles.items()]
    panels.legend(figure, [*panels.follower_keys(), *keys, BAND, *panels.time_keys()])
    caption = "A follower that is inside the hull is inside the leaders’ range on both axes."
    return Plot("Coordinates in the leaders’ band", caption, figure)


def _by_network(panels: Panels, quantities: list[str]) -> tuple[Figure, Any]:
    """Of the attacks, only some reach the network. They are not shaded."""
    return panels.by_flight(quantities, list(panels.networks), attacks=False)


def commands(panels: Panels) -> Plot:
    figure, grid = _by_network(panels, ["Eσ: to their targets (m)", "Dσ: to the hull (m)"])
    caption = "The commands’ largest distances over the fleet. Zero is drawn at the bottom."
    for column, (name, flight) in zip(grid.T, panels.networks.items(), strict=True):
        command, final = flight.log["command"], flight.run.summary["network"]
        distances = length(command - flight.target), flight.to_hull(command)
        for axes, values in zip(column, distances, strict=True):
            curve(axes, flight.time, values.max(axis=1), INK)
        error, outside = (metres(final[f"{k}_final"]) for k in ("target_error", "hull_distance"))
        under = f", under {name}," if len(panels.networks) > 1 else ""
        caption += f" At the end{under} Eσ is {error} and Dσ is {outside}."
    logarithmic(grid.flatten(), decades=10)
    panels.legend(figure, panels.time_keys(attacks=False))
    return Plot("Containment of the commands", caption, figure)


def network(panels: Panels) -> Plot:
    figure, grid = _by_network(panels, ["disagreement ‖ϑ‖", "command rate ‖dσ/dt‖ (m/s)"])
    top = 0.0
    for (upper, lower), flight in zip(grid.T, panels.networks.values(), strict=True):
        rates = length(flight.log["command_rate"])
        panels.fleet(upper, flight, flight.log["disagreement"])
        panels.fleet(lower, flight, rates)
        top = max(top, np.quantile(rates.max(axis=1), 0.995))  # not the first leap
    logarithmic(grid[0], decades=9)
    grid[1, 0].set_ylim(0, 1.15 * top + 1e-3)
    panels.legend(figure, panels.follower_keys() + panels.time_keys(attacks=False))
    caption = "The paper’s protocol drives ϑ to zero. The commands keep moving while the hull does."
    return Plot("Disagreement and command rate", caption, figure)


def residual_terms(flight: Series) -> dict[str, Array]:
    """Dy and the three terms whose sum bounds it, each the largest over the flying followers."""
    terms = {
        "Dy: outputs to the hull": flight.hull_distance,
        "Dσ: commands to the hull": flight.to_hull(flight.log["command"]),
        "filter residual ‖H z − σ‖": flight.filter_residual,
        "tracking error ‖y − H z‖": flight.tracking_error,
    }
    return {name: np.fmax.reduce(values, axis=1) for name, values in terms.items()}


def decomposition(panels: Panels) -> Plot:
    figure, (row,) = panels.by_flight(["distance (m)"])
    colours = INK, HULL, "#1c7ed6", "#e0369c"
    for axes, flight in zip(row, panels.flights.values(), strict=True):
        terms = residual_terms(flight)
        curve(axes, flight.time, np.sum(list(terms.values())[1:], axis=0), "#ffc14d", linewidth=4)
        for values, colour in reversed(list(zip(terms.values(), colours, strict=True))):
            curve(axes, flight.time, values, colour)
    logarithmic(row, decades=9)
    keys = [key(*entry) for entry in zip(terms, colours, strict=True)]
    panels.legend(figure, [*keys, key("bound", "#ffc14d", linewidth=4), *panels.time_keys()])
    caption = (
        "The largest over the fleet. The bound is the sum of the three terms, and Dy never exceeds "
        "it. The term that lies on the bound is the one to reduce."
    )
    return Plot("Residual decomposition", caption, figure)


def recovery(panels: Panels) -> Plot:
    pairs = {"external error ‖eₓ‖": ("x", "reference")}
    caption = "eₓ holds the errors of position, velocity, acceleration and jerk."
    if "eta" in panels.longest.log:
        pairs["internal error ‖eη‖"] = "eta", "reference_eta"
        caption += " The size of eη depends on the coordinates chosen for the load’s motion."
    else:
        caption += " The internal error eη exists only on the linear plant."
    figure, grid = panels.by_flight(list(pairs))
    for row, (true, wanted) in zip(grid, pairs.values(), strict=True):
        for axes, flight in zip(row, panels.flights.values(), strict=True):
            panels.fleet(
                axes, flight, flight.in_flight(length(flight.log[true] - flight.log[wanted]))
            )
        logarithmic(row, decades=11)
    panels.legend(figure, panels.follower_keys() + panels.time_keys())
    return Plot("Recovery errors", caption, figure)


def separation(panels: Panels) -> Plot | None:
    pair: list[str] = [name for name in ("nominal", "resilient") if name in panels.flights]
    pair = pair if len(pair) == 2 else list(panels.flights)[:2]
    if len(pair) < 2:
        return None
    first, second = (panels.flights[name] for name in pair)
    time, mine, theirs = np.intersect1d(first.time, second.time, return_indices=True)
    attacked = len({i for attack in panels.attacks for i in attack.affected})
    stars = panels.ranking[: np.clip(attacked, 1, 1 if panels.narrow else 3)]
    parts = "x (m)", "y (m)", "separation (m)"
    titles = [f"{label(panels.names[i])}: {part}" for i in stars for part in parts]
    figure, flat = panels.panels(titles, 3)
    largest = []
    for row, i in zip(flat.reshape(-1, 3), stars, strict=True):
        for axis, axes in enumerate(row[:2]):
            _band(axes, panels, axis)
            for name, flight in zip(pair, (first, second), strict=True):
                curve(axes, flight.time, flight.position[:, i, axis], panels.flight_colours[name])
                curve(axes, flight.time, flight.log["command"][:, i, axis], INK, ls=":")
        gaps = length(first.position[mine, i] - second.position[theirs, i])
        gaps[~(first.flying[mine, i] & second.flying[theirs, i])] = np.nan  # a wreck is no flight
        curve(row[2], time, gaps, INK)
        row[2].set_ylim(bottom=0)
        largest.append(f"{metres(np.fmax.reduce(gaps))} for {panels.names[i]}")
    keys = [key(label(name, 40), panels.flight_colours[name]) for name in pair]
    panels.legend(figure, [*keys, key("command σ", INK, ls=":"), BAND, *panels.time_keys()])
    caption = f"The two flights part by up to {', and '.join(largest)}."
    return Plot(f"{pair[1]} against {pair[0]}", caption, figure)
