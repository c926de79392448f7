"""Every metric, defined once: its figure at one step, and how the steps are combined.

They are taken at every control step, whatever the log's rate. tally.py does that.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from testbed.scenario.schema import Scenario
from testbed.support.numerics.jit import Record, jit, record
from testbed.support.numerics.vectors import Vector, dot, norm

ARRIVED = 1.0  # m from the hull
RECOVERED = 0.3  # m of tracking error
NETWORK = "network."  # the prefix of the metrics of the commands, which outlive a lost follower

# A follower at one step. Once it is lost, only what concerns its command still changes.
MOMENT = record(
    time=float,  # s
    attacked_at=float,  # s, or infinity
    flying=np.bool_,
    steps_in_window=np.int64,  # so far, while it flew
    position=2,  # y
    reference=2,  # H z
    target=2,  # σ* = Σ W φ
    outside=float,  # m from the hull
    arrived=np.bool_,  # it has been within ARRIVED of the hull
    command=2,  # σ
    command_rate=2,
    command_outside=float,
    disagreement=float,  # ‖ϑ‖
)


@dataclass(frozen=True)
class Metric:
    """`sample(now, condition)` is compiled, and gets a MOMENT and the plant's CONDITION."""

    title: str
    unit: str = ""  # with "%", the figure is a share from 0 to 1
    over: Literal["window", "run", "end"] = "window"
    combine: Literal["max", "min", "mean"] = "max"  # for "min", the smaller figure is the worse
    finish: Callable[[float], float] = float  # from the combined samples to the figure
    never: Callable[[Record], bool] | None = None  # of the last MOMENT: null, the worst figure
    rotors: bool = False  # whether only the nonlinear plants have it
    pairs: bool = False  # whether it takes two followers
    fault: str = ""  # what is said of a follower that breaks a limit on it
    sample: Any = None

    @property
    def lower_is_worse(self) -> bool:
        return self.combine == "min"

    def lacking(self, scenario: Scenario) -> str | None:
        """What has no such figure, if this scenario has none."""
        if self.rotors and not scenario.plant.has_rotors:
            return "the linear plant"
        return "a single follower" if self.pairs and len(scenario.followers) < 2 else None

    def worst(self, figures: Iterable[float | None]) -> float | None:
        """Of several followers, or of several runs."""
        figures = list(figures)
        if self.never and None in figures:
            return None
        pick = min if self.lower_is_worse else max
        return pick((figure for figure in figures if figure is not None), default=None)


METRICS: dict[str, Metric] = {}


def metric(title: str, unit: str = "", **traits: Any) -> Callable[[Any], None]:
    """Register a function as the sample of the metric of its name."""

    def register(sample: Any) -> None:
        name = sample.__name__.replace("network_", NETWORK)
        new = Metric(title, unit, sample=jit(sample), **traits)
        if new.combine == "mean" and (new.over != "window" or name.startswith(NETWORK)):
            raise ValueError(f"{name}: a mean is taken only over a follower's steps in the window")
        METRICS[name] = new

    return register


def metric_named(name: str) -> Metric:
    """A user's own has no unit, and larger counts as worse."""
    return METRICS.get(name) or Metric(name, over="run")


def figures_of(summary: Mapping[str, Any], name: str) -> list[float | None]:
    """A metric in a run's summary: each follower's figure, or else the one of the whole run."""
    if name.startswith(NETWORK):
        return [summary["network"].get(name.removeprefix(NETWORK))]
    each = [figures.get(name) for figures in summary["followers"].values()]
    if name in summary.get("metrics", ()):  # a user's may leave followers out
        return [figure for figure in each if figure is not None] or [summary["metrics"][name]]
    return each


def worst_figures(summary: Mapping[str, Any]) -> dict[str, float | None]:
    """Each metric's figure for the worst follower."""
    built_in = {name: each.worst(figures_of(summary, name)) for name, each in METRICS.items()}
    return built_in | summary.get("metrics", {})


@jit
def _gap(a: Vector, b: Vector) -> float:
    return norm((a[0] - b[0], a[1] - b[1]))


@metric("outside hull", "m", fault="strayed")
def hull_distance(now: Record, condition: Record) -> float:
    return now.outside


@metric("target error", "m", fault="strayed")
def target_error(now: Record, condition: Record) -> float:
    return _gap(now.position, now.target)


@metric("tracking error", "m", fault="strayed")
def tracking_error(now: Record, condition: Record) -> float:
    return _gap(now.position, now.reference)


@metric("peak tracking error", "m", over="run", fault="strayed")
def peak_tracking_error(now: Record, condition: Record) -> float:
    return _gap(now.position, now.reference)


@metric("filter residual", "m")
def filter_residual(now: Record, condition: Record) -> float:
    return _gap(now.reference, now.command)


@metric("saturation", "%", combine="mean", rotors=True, fault="saturated the rotors")
def saturated_fraction(now: Record, condition: Record) -> float:
    return 1.0 if condition.saturated else 0.0


@metric("control effort", "N", combine="mean", finish=math.sqrt)
def control_effort(now: Record, condition: Record) -> float:
    return dot(condition.delivered, condition.delivered)


@metric("peak tilt", "°", over="run", finish=math.degrees, fault="tilted too far")
def max_tilt_deg(now: Record, condition: Record) -> float:
    return condition.tilt


@metric("peak load swing", "°", over="run", finish=math.degrees, fault="swung the load too far")
def max_swing_deg(now: Record, condition: Record) -> float:
    return condition.swing


@metric("altitude error", "m", over="run", rotors=True, fault="lost altitude")
def altitude_error(now: Record, condition: Record) -> float:
    return condition.altitude_error


@metric("load swing", "°", finish=math.degrees, fault="swung the load too far")
def swing_deg(now: Record, condition: Record) -> float:
    return condition.swing


@metric("total thrust at its limit", "%", combine="mean", rotors=True)
def collective_limited_fraction(now: Record, condition: Record) -> float:
    return 1.0 if condition.collective_limited else 0.0


def _heading_deg(turn: float) -> float:
    return math.degrees(2 * math.asin(math.sqrt(turn)))


@metric("heading error", "°", over="run", finish=_heading_deg, rotors=True, fault="lost heading")
def heading_error_deg(now: Record, condition: Record) -> float:
    return condition.turn


@metric(
    "clearance", "m", over="run", combine="min", rotors=True, pairs=True, fault="came too close"
)
def clearance(now: Record, condition: Record) -> float:
    return condition.clearance


@metric("peak outside hull", "m", over="run", never=lambda end: not end["arrived"], fault="strayed")
def peak_hull_distance(now: Record, condition: Record) -> float:
    return now.outside if now.arrived else 0.0


def _never_returned(end: Record) -> bool:
    away = math.dist(end["position"], end["reference"]) >= RECOVERED
    return not end["flying"] or (away and end["time"] >= end["attacked_at"])


@metric("recovery time", "s", over="run", never=_never_returned, fault="did not recover in time")
def recovery_time(now: Record, condition: Record) -> float:
    return now.time - now.attacked_at if _gap(now.position, now.reference) >= RECOVERED else 0.0


@metric("commands outside hull", "m")
def network_hull_distance(now: Record, condition: Record) -> float:
    return now.command_outside


@metric("final commands outside hull", "m", over="end")
def network_hull_distance_final(now: Record, condition: Record) -> float:
    return now.command_outside


@metric("commands' target error", "m")
def network_target_error(now: Record, condition: Record) -> float:
    return _gap(now.command, now.target)


@metric("final commands' target error", "m", over="end")
def network_target_error_final(now: Record, condition: Record) -> float:
    return _gap(now.command, now.target)


@metric("disagreement")
def network_disagreement(now: Record, condition: Record) -> float:
    return now.disagreement


@metric("command rate", "m/s")
def network_command_rate(now: Record, condition: Record) -> float:
    return norm(now.command_rate)
