"""The report's figures of the flight: errors, adaptive gains and rotor thrusts."""

import numpy as np

from testbed.views.report.panels import BINS, Panels, Plot, curve, key, label, legend, logarithmic
from testbed.views.series import envelope
from testbed.views.style import ALARM, INK, WARNING

GAINS = {"beta": "largest β", "rho": "ρ", "loop_gain": "loop gain"}  # by their names in the log
ROTORS = {"front": "#1c7ed6", "left": "#0ca6b8", "back": "#7048e8", "right": "#e0369c"}


def errors(panels: Panels) -> Plot:
    titles = [
        "target error ‖y − σ*‖ (m)",
        "tracking error ‖y − H z‖ (m)",
        "distance to the hull (m)",
    ]
    figure, grid = panels.by_controller(titles)
    for column, flight in zip(grid.T, panels.flights.values(), strict=True):
        quantities = flight.target_error, flight.tracking_error, flight.hull_distance
        for axes, values in zip(column, quantities, strict=True):
            panels.fleet(axes, flight, values)
    for row, decades in zip(grid, (6, 8, 5), strict=True):
        logarithmic(row, decades)
    legend(figure, panels.follower_keys() + panels.time_keys())
    caption = (
        "The target σ* is the point in the hull that the graph gives a follower. Its reference H z "
        "is what its own controller aims at. A follower inside the hull is drawn at the bottom of "
        "the scale, and a cross marks a loss."
    )
    return Plot("errors", "Errors over time", caption, figure)


def gains(panels: Panels) -> Plot:
    shown = [("network: γ", panels.longest, panels.longest.log["gamma"])]
    for name, flight in panels.flights.items():
        for signal in (signal for signal in GAINS if signal in flight.log):
            values = flight.log[signal].reshape(*flight.flying.shape, -1).max(axis=2)
            shown.append((f"{label(name)}: {GAINS[signal]}", flight, flight.in_flight(values)))
    figure, row = panels.panels([title for title, *_ in shown], min(len(shown), 4))
    for axes, (_, flight, values) in zip(row, shown, strict=True):
        panels.fleet(axes, flight, values)
        if np.nanmax(values) > 30 * np.nanmin(values):
            logarithmic([axes], decades=12)
    legend(figure, panels.follower_keys() + panels.time_keys())
    caption = "γ belongs to the network layer, which no actuator attack reaches."
    if fixed := [name for name, f in panels.flights.items() if not set(GAINS) & set(f.log)]:
        caption += f" No adaptive gain is logged for {', '.join(fixed)}."
    return Plot("gains", "Adaptive gains", caption, figure)


def thrusts(panels: Panels) -> Plot:
    stars = panels.ranking[:2]
    if "rotor_thrust" not in panels.longest.log:
        return _inputs(panels, stars)
    titles = [f"{label(panels.names[i])}: thrusts (N)" for i in stars] + ["fleet saturated (%)"]
    figure, grid = panels.by_controller(titles)
    vehicles = panels.longest.run.scenario.true_vehicles()
    for column, flight in zip(grid.T, panels.flights.values(), strict=True):
        for axes, i in zip(column, stars, strict=False):
            for thrust, colour in zip(
                flight.log["rotor_thrust"][:, i].T, ROTORS.values(), strict=True
            ):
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
    keys = [key(f"{rotor} rotor", colour) for rotor, colour in ROTORS.items()]
    legend(figure, [*keys, key("rotor limits", INK, ls="--", linewidth=1), *panels.time_keys()])
    caption = (
        "A solid band is chatter. A follower is saturated while the rotors’ limits cut its roll or "
        "pitch demand; the motors’ lag can keep the thrust itself short of those limits."
    )
    return Plot("thrusts", "Rotor thrusts", caption, figure)


def _inputs(panels: Panels, stars: list[int]) -> Plot:
    figure, grid = panels.by_controller([f"{label(panels.names[i])}: ‖u‖ (N)" for i in stars])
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
    legend(figure, [key(*entry) for entry in signals.values()] + panels.time_keys())
    caption = "The linear plant has no rotors and no limits, so this is the differential thrust u."
    return Plot("thrusts", "Thrust", caption, figure)
