"""Taking every metric while a simulation flies."""

import math
import operator
from typing import Any

import numpy as np

from testbed.results.metrics import ARRIVED, METRICS, MOMENT, NETWORK, Metric
from testbed.simulation.loop import Simulation
from testbed.support.files import finite
from testbed.support.numerics.clock import live
from testbed.support.numerics.hull import hull_distance
from testbed.support.numerics.jit import Array, Record, jit, jit_folds, source_digest
from testbed.support.numerics.stages import EachRow, Program, Stage
from testbed.support.numerics.tables import columns, in_columns, table
from testbed.support.numerics.vectors import dot, store

# Its digest is among this module's numbers, so an edited metric is compiled again.
_METRICS_VERSION = int(source_digest(Metric.__module__), 16)
_COMBINE: dict[str, Any] = {"max": max, "min": min, "mean": operator.add}


def _folding(over: str, network: bool | None = None) -> Any:
    """A compiled function that adds one step to the totals of this span's metrics.

    `network` narrows them to those of the commands, or to those of the followers.
    """
    return jit_folds(
        (column, metric.sample, _COMBINE[metric.combine])
        for column, (name, metric) in enumerate(METRICS.items())
        if metric.over == over and network in (None, name.startswith(NETWORK))
    )


_fold_run, _fold_end = _folding("run"), _folding("end")
_fold_commands, _fold_window = _folding("window", network=True), _folding("window", network=False)


@jit
def _locate(
    now: Record, x: Array, flying: bool, command: Array, weights: Array, leaders: Array
) -> None:
    """What needs the leaders. It is compiled for each number of them, up to eight."""
    if flying:
        now.outside = hull_distance(x[0], x[4], leaders)
    store(now.target, (dot(weights, leaders[:, 0]), dot(weights, leaders[:, 1])))
    now.command_outside = hull_distance(command[0], command[1], leaders)


@jit
def _tally(
    totals: Array,
    now: Record,
    condition: Record,
    x: Array,
    reference: Array,
    flying: bool,
    command: Array,
    command_rate: Array,
    disagreement: float,
    time: float,
    step: int,
    first: int,
    last: int,
    at_end: bool,
) -> None:
    """`totals` has one number for each metric."""
    now.flying, now.disagreement = flying, disagreement
    store(now.command, command)
    store(now.command_rate, command_rate)
    if flying:
        now.time = time
        store(now.position, (x[0], x[4]))
        store(now.reference, (reference[0], reference[4]))
        now.arrived |= now.outside <= ARRIVED
    if at_end:
        _fold_end(totals, now, condition)
        return
    _fold_run(totals, now, condition)
    if first <= step <= last:
        _fold_commands(totals, now, condition)
        if flying:
            _fold_window(totals, now, condition)
            now.steps_in_window += 1


class Tally:
    """Its `stages` follow every step of the simulation."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        names, edges = simulation.fleet.names, simulation.scenario.graph.edges
        first_attacks = dict.fromkeys(names, math.inf)
        for attack in simulation.channel.schedule.values():
            for name in attack.affected(edges):
                first_attacks[name] = min(first_attacks[name], attack.start)
        self._moments = table(MOMENT, len(names), attacked_at=[*first_attacks.values()])
        self._totals = columns(len(names), len(METRICS))
        self._totals[:] = [math.inf if m.lower_is_worse else 0.0 for m in METRICS.values()]
        self._window = [round(t * simulation.rate) for t in simulation.scenario.metrics_window]
        tallying = self._tallying(self._totals, at_end=False)
        self.stages = [*simulation.plant.clearance_stages(), *tallying]

    def _tallying(self, totals: Array, at_end: bool) -> list[Stage]:
        simulation, moments = self._simulation, self._moments
        plant, network, clock = simulation.plant, simulation.network, simulation.clock
        leaders = np.broadcast_to(simulation.leaders, (len(moments), *simulation.leaders.shape))
        weights = in_columns(np.broadcast_to(simulation.topology.W_L, leaders.shape[:2]))
        commands = network.command, weights, leaders
        motion = plant.conditions, plant.x, simulation.local.reference.x, plant.flying
        sigma = network.command, network.command_rate, network.disagreement
        steps = live(clock, "step"), *self._window
        return [
            EachRow(_locate, moments, plant.x, plant.flying, *commands),
            EachRow(_tally, totals, moments, *motion, *sigma, live(clock, "time"), *steps, at_end),
        ]

    def figures(self) -> dict[str, Any]:
        """The summary's `followers` and `network`. A lost follower's figures end at its loss."""
        simulation, totals = self._simulation, in_columns(self._totals)
        Program(self._tallying(totals, at_end=True)).run()
        ends = self._moments.copy()
        followers, network = {}, {}
        for i, name in enumerate(simulation.fleet.names):
            loss = simulation.plant.losses.get(i)
            followers[name] = {
                "status": loss.status if loss else "ok",
                "ended_at": loss.time if loss else None,
                "cause": loss.cause if loss else None,
            }
        for (name, metric), column in zip(METRICS.items(), totals.T.tolist(), strict=True):
            if name.startswith(NETWORK):
                reached = metric.over != "window" or simulation.steps >= max(self._window[0], 1)
                worst = metric.finish(_COMBINE[metric.combine](column))
                network[name.removeprefix(NETWORK)] = finite(worst) if reached else None
                continue
            lacking = metric.lacking(simulation.scenario)
            for figures, total, end in zip(followers.values(), column, ends, strict=True):
                steps = int(end["steps_in_window"])
                unseen = metric.over == "window" and not steps
                if lacking or unseen or (metric.never and metric.never(end)):
                    figures[name] = None
                else:
                    total = total / steps if metric.combine == "mean" else total
                    figures[name] = finite(metric.finish(total))
        return {"followers": followers, "network": network}
