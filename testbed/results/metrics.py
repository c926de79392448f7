"""The summary's figures. They are taken at every control step, whatever the log's rate."""

import math
from typing import Any

import numpy as np

from testbed.simulation.loop import Simulation
from testbed.support.numerics.hull import hull_distance
from testbed.support.numerics.jit import Array, Records, jit, record, records
from testbed.support.numerics.stages import Call
from testbed.support.numerics.vectors import Vector, dot, norm

TALLY = record(
    # maxima over the window
    hull_distance=float,
    target_error=float,
    tracking_error=float,
    filter_residual=float,
    command_hull_distance=float,
    command_target_error=float,
    disagreement=float,
    command_rate=float,
    window_swing=float,
    # sums over the window's steps in flight
    steps=np.int64,
    saturated=np.int64,
    collective_limited=np.int64,
    effort=float,
    # maxima over the whole run
    peak_tracking_error=float,
    tilt=float,
    swing=float,
    altitude_error=float,
)
FOLLOWER_METRICS = (
    "hull_distance",
    "target_error",
    "tracking_error",
    "peak_tracking_error",
    "filter_residual",
    "saturated_fraction",
    "control_effort",
    "max_tilt_deg",
    "max_swing_deg",
    "altitude_error",
    "swing_deg",
    "collective_limited_fraction",
)


@jit
def _gap(a: Vector, b: Vector) -> float:
    return norm((a[0] - b[0], a[1] - b[1]))


@jit
def _target(weights: Array, leaders: Array) -> Vector:
    """σ* = Σ W φ."""
    return dot(weights, leaders[:, 0]), dot(weights, leaders[:, 1])


@jit
def _tally_run(
    tallies: Records, conditions: Records, x: Array, reference: Array, flying: Array
) -> None:
    for i, t in enumerate(tallies):
        if flying[i]:
            error = _gap((x[i, 0], x[i, 4]), (reference[i, 0], reference[i, 4]))
            t.peak_tracking_error = max(t.peak_tracking_error, error)
        t.tilt = max(t.tilt, conditions[i].tilt)
        t.swing = max(t.swing, conditions[i].swing)
        t.altitude_error = max(t.altitude_error, conditions[i].altitude_error)


@jit
def _tally_window(
    tallies: Records,
    conditions: Records,
    x: Array,
    reference: Array,
    flying: Array,
    disagreement: Array,
    command: Array,
    command_rate: Array,
    weights: Array,
    leaders: Array,
    clock: Records,
    first: int,
    last: int,
) -> None:
    if not first <= clock[0].step <= last:
        return
    for i, t in enumerate(tallies):
        sigma, target = (command[i, 0], command[i, 1]), _target(weights[i], leaders)
        t.command_hull_distance = max(t.command_hull_distance, hull_distance(*sigma, leaders))
        t.command_target_error = max(t.command_target_error, _gap(sigma, target))
        t.disagreement = max(t.disagreement, disagreement[i])
        t.command_rate = max(t.command_rate, norm(command_rate[i]))
        if flying[i]:
            y, filtered = (x[i, 0], x[i, 4]), (reference[i, 0], reference[i, 4])
            t.hull_distance = max(t.hull_distance, hull_distance(*y, leaders))
            t.target_error = max(t.target_error, _gap(y, target))
            t.tracking_error = max(t.tracking_error, _gap(y, filtered))
            t.filter_residual = max(t.filter_residual, _gap(filtered, sigma))
            t.window_swing = max(t.window_swing, conditions[i].swing)
            t.steps += 1
            t.saturated += conditions[i].saturated
            t.collective_limited += conditions[i].collective_limited
            t.effort += dot(conditions[i].delivered, conditions[i].delivered)


class Metrics:
    """Its `stages` follow every step of the simulation."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        self._first, self._last = (
            round(time * simulation.rate) for time in simulation.scenario.metrics_window
        )
        plant, network = simulation.plant, simulation.network
        self._tallies = records(TALLY, len(plant.x))
        reference = simulation.local.reference.x
        run = self._tallies, plant.conditions, plant.x, reference, plant.flying
        commands = network.disagreement, network.command, network.command_rate
        targets = simulation.topology.W_L, simulation.leaders
        window = simulation.clock, self._first, self._last
        self.stages = [
            Call(_tally_run, *run),
            Call(_tally_window, *run, *commands, *targets, *window),
        ]

    def followers(self) -> dict[str, dict[str, Any]]:
        """A lost follower's figures end at its loss: those of a later window are None."""
        simulation, figures = self._simulation, {}
        has_rotors = simulation.scenario.plant.has_rotors
        for i, (name, t) in enumerate(zip(simulation.fleet.names, self._tallies, strict=True)):
            steps, loss = int(t["steps"]), simulation.plant.losses.get(i)
            values = {
                "peak_tracking_error": t["peak_tracking_error"],
                "max_tilt_deg": np.degrees(t["tilt"]),
                "max_swing_deg": np.degrees(t["swing"]),
            }
            if has_rotors:
                values["altitude_error"] = t["altitude_error"]
            if steps:
                maxima = "hull_distance", "target_error", "tracking_error", "filter_residual"
                values |= {key: t[key] for key in maxima}
                values["swing_deg"] = np.degrees(t["window_swing"])
                values["control_effort"] = math.sqrt(t["effort"] / steps)
            if steps and has_rotors:
                values["saturated_fraction"] = t["saturated"] / steps
                values["collective_limited_fraction"] = t["collective_limited"] / steps
            figures[name] = {
                "status": loss.status if loss else "ok",
                "ended_at": loss.time if loss else None,
                "cause": loss.cause if loss else None,
                **{key: _finite(values.get(key)) for key in FOLLOWER_METRICS},
            }
        return figures

    def network(self) -> dict[str, float | None]:
        simulation = self._simulation
        command, leaders = simulation.network.command, simulation.leaders
        errors = np.linalg.norm(command - simulation.topology.W_L @ leaders, axis=1)

        def largest(key: str) -> float | None:
            reached = simulation.steps >= max(self._first, 1)
            return _finite(self._tallies[key].max()) if reached else None

        return {
            "hull_distance": largest("command_hull_distance"),
            "hull_distance_final": _finite(max(hull_distance(x, y, leaders) for x, y in command)),
            "target_error": largest("command_target_error"),
            "target_error_final": _finite(errors.max()),
            "disagreement": largest("disagreement"),
            "command_rate": largest("command_rate"),
        }


def _finite(value: Any) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
