"""The report's figures of the flight: attacks, errors, swing and rotor thrusts."""

import numpy as np

from testbed.design.vehicle import rotor_names
from testbed.results.criterion import DEFAULTS
from testbed.views.outlines import envelope
from testbed.views.report.panels import BINS, Panels, Plot, curve, key, label, logarithmic
from testbed.views.style import ALARM, INK, WARNING
from testbed.views.verdict import SATURATED

MOST_BARS = 24
_KINDS = ALARM, "#7048e8", WARNING, "#44506b"  # of attack
ROTORS = "#1c7ed6", "#0ca6b8", "#7048e8", "#e0369c"


def attacks(panels: Panels) -> Plot | None:
    rows = [(i, a) for a in panels.attacks for i in a.affected]
    rows = sorted(sorted(rows, key=lambda row: panels.ranking.index(row[0]))[:MOST_BARS])
    if not rows:
        return None
    flight, end = panels.longest, panels.longest.time[-1]
    words = [*dict.fromkeys(attack.word for attack in panels.attacks)]
    figure, (axes,) = panels.panels([""], 1, attacks=False)
    figure.set_figheight(panels.medium.text * (0.1 + len(rows) / 36))
    labels = []
    for n, (i, attack) in enumerate(rows):
        on = (attack.start <= flight.time) & (flight.time < attack.stop)
        spans = [(attack.start, min(attack.stop, end))]
        if attack.word == "jammed" and on.any():  # it may come in bursts
            changes = np.flatnonzero(np.diff(on & flight.log["jammed"][:, i], prepend=0, append=0))
            spans = flight.time[changes.clip(max=len(on) - 1)].reshape(-1, 2).tolist()
        colour = _KINDS[words.index(attack.word) % len(_KINDS)]
        axes.broken_barh([(a, b - a) for a, b in spans], (n - 0.33, 0.66), color=colour, lw=0.3)
        by = f" by {label(attack.source)}" if attack.source else ""
        labels.append(f"{label(panels.names[i])} {attack.word}{by}")
    axes.set_yticks(range(len(rows)), labels)
    axes.set_ylim(len(rows) - 0.3, -0.7)
    axes.grid(False, axis="y")
    panels.legend(figure, panels.time_keys(attacks=False))
    caption = "Who is attacked, how and when."
    if len(rows) < sum(len(attack.affected) for attack in panels.attacks):
        caption += f" These are the {MOST_BARS} bars of the followers that fare worst."
    return Plot("Attacks", caption, figure)


def errors(panels: Panels) -> Plot:
    titles = [
        "target error ‖y − σ*‖ (m)",
        "tracking error ‖y − H z‖ (m)",
        "distance to the hull (m)",
    ]
    figure, grid = panels.by_flight(titles)
    for column, flight in zip(grid.T, panels.flights.values(), strict=True):
        quantities = flight.target_error, flight.tracking_error, flight.hull_distance
        for axes, values in zip(column, quantities, strict=True):
            panels.fleet(axes, flight, values)
    for row, decades in zip(grid, (6, 8, 5), strict=True):
        logarithmic(row, decades)
    panels.legend(figure, panels.follower_keys() + panels.time_keys())
    caption = (
        "The target σ* is the point in the hull that the graph gives a follower. Its reference H z "
        "is what its own controller aims at. A follower inside the hull is drawn at the bottom of "
        "the scale, and a cross marks a loss."
    )
    return Plot("Errors over time", caption, figure)


def swing(panels: Panels) -> Plot | None:
    if panels.longest.swing_deg is None:
        return None
    figure, (row,) = panels.by_flight(["load swing (°)"])
    for axes, flight in zip(row, panels.flights.values(), strict=True):
        assert flight.swing_deg is not None
        panels.fleet(axes, flight, flight.swing_deg)
    row[0].set_ylim(0, max(row[0].get_ylim()[1], 1))
    panels.legend(figure, panels.follower_keys() + panels.time_keys())
    caption = (
        "The cable’s angle from the vertical, at its hook. Wind and acceleration hold a load aside "
        "without making it swing to and fro. A curve ends when its load is dropped."
    )
    return Plot("Load swing", caption, figure)


def altitude(panels: Panels) -> Plot | None:
    """Only if a follower is short of altitude or of thrust."""
    flights = panels.flights.values()
    least = {"altitude_error": DEFAULTS["altitude_error"], "collective_limited_fraction": SATURATED}
    flying = [f for flight in flights for f in flight.figures if f["status"] == "ok"]
    if not any((figures.get(key) or 0) >= least[key] for figures in flying for key in least):
        return None
    figure, (row,) = panels.by_flight(["above its set altitude (m)"])
    for axes, flight in zip(row, flights, strict=True):
        heights = flight.log["position"][..., 2]
        panels.fleet(axes, flight, flight.in_flight(heights - flight.run.log["position"][0, :, 2]))
    panels.legend(figure, panels.follower_keys() + panels.time_keys())
    caption = (
        "Containment is judged in the plane. The autopilot holds altitude while it has thrust."
    )
    return Plot("Altitude", caption, figure)


def thrusts(panels: Panels) -> Plot:
    stars = panels.ranking[:2]
    if "rotor_thrust" not in panels.longest.log:
        return _inputs(panels, stars)
    titles = [f"{label(panels.names[i])}: thrusts (N)" for i in stars] + ["commands saturated (%)"]
    figure, grid = panels.by_flight(titles)
    vehicles = panels.longest.run.scenario.true_vehicles()
    for column, flight in zip(grid.T, panels.flights.values(), strict=True):
        for axes, i in zip(column, stars, strict=False):
            for thrust, colour in zip(flight.log["rotor_thrust"][:, i].T, ROTORS, strict=True):
                curve(axes, flight.time, thrust, colour, linewidth=0.7, alpha=0.7)
            limit = vehicles[i].max_rotor_thrust
            axes.hlines([0, limit], *axes.get_xlim(), colors=INK, linestyles="--", linewidth=0.9)
            axes.set_ylim(-0.06 * limit, 1.06 * limit)
        starts = np.searchsorted(flight.time, envelope(flight.time, flight.time, BINS // 4)[0])
        saturated = np.add.reduceat(flight.log["saturated"].sum(axis=1), starts)
        share = 100 * saturated / np.maximum(np.add.reduceat(flight.flying.sum(axis=1), starts), 1)
        column[-1].stairs(
            share, np.r_[flight.time[starts], flight.time[-1]], fill=True, color=WARNING, alpha=0.6
        )
        column[-1].set_ylim(0, 104)
    names = (name.replace("_", " ") for name in rotor_names(vehicles[i] for i in stars))
    keys = [key(f"{name} rotor", colour) for name, colour in zip(names, ROTORS, strict=True)]
    panels.legend(
        figure, [*keys, key("rotor limits", INK, ls="--", linewidth=1), *panels.time_keys()]
    )
    caption = (
        "A solid band is chatter. A follower’s commands are saturated while the rotors’ limits cut "
        "its roll or pitch demand. The motors lag, so their thrust may stay short of those limits."
    )
    return Plot("Rotor thrusts", caption, figure)


def _inputs(panels: Panels, stars: list[int]) -> Plot:
    figure, grid = panels.by_flight([f"{label(panels.names[i])}: ‖u‖ (N)" for i in stars])
    signals = {
        "u_nominal": ("commanded", "#1c7ed6"),
        "u_applied": ("applied, with the attack", ALARM),
    }
    for row, i in zip(grid, stars, strict=True):
        for axes, flight in zip(row, panels.flights.values(), strict=True):
            for signal, (_, colour) in signals.items():
                size = np.where(flight.flying[:, i], np.hypot(*flight.log[signal][:, i].T), np.nan)
                curve(axes, flight.time, size, colour, linewidth=0.9)
        logarithmic(row, decades=8)
    panels.legend(figure, [key(*entry) for entry in signals.values()] + panels.time_keys())
    caption = "The linear plant has no rotors and no limits, so this is the differential thrust u."
    return Plot("Thrust", caption, figure)
