"""What controllers and protocols log of themselves: the built-ins' gains, and users' signals."""

from typing import NamedTuple

import numpy as np

from testbed.results.series import Series, length
from testbed.scenario.kinds import CONTROLLERS
from testbed.support.numerics.jit import Array
from testbed.views.report.panels import Panels, Plot, curve, label, logarithmic
from testbed.views.style import INK

MOST_PANELS = 24
MOST_PARTS = 4  # of a user's signal that have a panel each; a wider one is drawn as its norm


class _Shown(NamedTuple):
    title: str
    flight: Series
    values: Array  # (T, M), or (T) if it is for the whole fleet


def _built_in(flight: Series) -> list[str]:
    law = CONTROLLERS.get(flight.run.scenario.controller.kind)
    return [name for name in flight.signals if law and name in law.signal_titles]


def _has_gamma(flight: Series) -> bool:
    return flight.run.scenario.protocol.kind == "adaptive"


def gains(panels: Panels) -> Plot | None:
    several = len(panels.networks) > 1
    shown = [
        _Shown(f"{label(name, 40) if several else 'network'}: γ", flight, flight.log["gamma"])
        for name, flight in panels.networks.items()
        if _has_gamma(flight)
    ]
    caption = "γ belongs to the network layer, which no actuator attack reaches. " if shown else ""
    for name, flight in panels.flights.items():
        for signal in _built_in(flight):
            values = flight.by_follower(signal)
            largest = "largest " if values.shape[2] > 1 else ""
            title = f"{label(name, 40)}: {largest}{flight.signals[signal]}"
            shown.append(_Shown(title, flight, flight.in_flight(values.max(axis=2))))
    if fixed := [name for name, flight in panels.flights.items() if not _built_in(flight)]:
        caption += f"No adaptive gain of the controller is drawn for {', '.join(fixed)}."
    return _plot(panels, shown, "Adaptive gains", caption)


def signals(panels: Panels) -> Plot | None:
    shown = []
    for name, flight in panels.flights.items():
        drawn = [*_built_in(flight), "gamma"] if _has_gamma(flight) else _built_in(flight)
        for signal in (signal for signal in flight.signals if signal not in drawn):
            title = label(flight.signals[signal], 40)
            if len(panels.flights) > 1:
                title = f"{label(name, 40)}: {title}"
            values = flight.by_follower(signal)
            values = np.where(np.abs(values) < 1e150, values, np.nan)  # more cannot be scaled
            parts = {f"{title}[{n}]": values[..., n] for n in range(values.shape[2])}
            if len(parts) == 1:
                parts = {title: values[..., 0]}
            elif len(parts) > MOST_PARTS:
                parts = {f"{title}, its norm": length(values)}
            for text, part in parts.items():
                own = flight.in_flight(part) if flight.is_by_follower(signal) else part[:, 0]
                shown.append(_Shown(text, flight, own))
    caption = "What the user’s code put in its signals. A dark curve is for the whole fleet."
    return _plot(panels, shown, "Signals", caption)


def _plot(panels: Panels, shown: list[_Shown], title: str, caption: str) -> Plot | None:
    if not shown:
        return None
    if len(shown) > MOST_PANELS:
        shown, caption = shown[:MOST_PANELS], f"{caption} These are the first {MOST_PANELS}."
    figure, row = panels.panels([each.title for each in shown], panels.columns(len(shown), 4))
    for axes, (_, flight, values) in zip(row, shown, strict=True):
        if values.ndim == 1:
            curve(axes, flight.time, values, INK)
        else:
            panels.fleet(axes, flight, values)
        if np.fmax.reduce(values, axis=None) > 30 * np.fmin.reduce(values, axis=None) > 0:
            logarithmic([axes], decades=12)
    panels.legend(figure, panels.follower_keys() + panels.time_keys())
    return Plot(title, caption, figure)
