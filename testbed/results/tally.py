"""Taking every metric while a simulation flies."""

import math
import operator
from typing import Any

import numpy as np

from testbed.results.metrics import ARRIVED, METRICS, MOMENT, NETWORK, Metric
from testbed.simulation.loop import Simulation
from testbed.support.numerics.hull import hull_distance
from testbed.support.numerics.jit import Array, Records, jit, jit_folds, records, source_digest
from testbed.support.numerics.stages import Call, Stage
from testbed.support.numerics.vectors import dot, store

# Its digest is among this module's numbers, so an edited metric is compiled again.
_METRICS_VERSION = int(source_digest(Metric.__module__), 16)
_COMBINE = {"max": max, "min": min, "mean": operator.add}


def _folding(over: str, network: bool) -> Any:
    """A compiled function that adds one step to these metrics' totals."""
    return jit_folds(
        (column, metric.sample, _COMBINE[metric.combine])
        for column, (name, metric) in enumerate(METRICS.items())
        if (metric.over, name.startswith(NETWORK)) == (over, network)
    )


_fold_run, _fold_window = _folding("run", False), _folding("window", False)
_fold_commands, _fold_end = _folding("window", True), _folding("end", True)


@jit
def _tally(
    totals: Array,
    steps: Array,
    moments: Records,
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
    at_end: bool,
) -> None:
    """`totals` is (M, metrics), and `steps` counts each follower's steps in the window."""
    in_window = first <= clock[0].step <= last
    for i, now in enumerate(moments):
        now.flying = flying[i]
        if flying[i]:
            now.time = clock[0].time
            store(now.position, (x[i, 0], x[i, 4]))
            store(now.reference, (reference[i, 0], reference[i, 4]))
            now.outside = hull_distance(x[i, 0], x[i, 4], leaders)
            now.arrived |= now.outside <= ARRIVED
        if in_window or at_end:
            store(now.target, (dot(weights[i], leaders[:, 0]), dot(weights[i], leaders[:, 1])))
            store(now.command, command[i])
            store(now.command_rate, command_rate[i])
            now.command_outside = hull_distance(command[i, 0], command[i, 1], leaders)
            now.disagreement = disagreement[i]
        if at_end:
            _fold_end(totals[i], now, conditions[i])
            continue
        _fold_run(totals[i], now, conditions[i])
        if in_window:
            _fold_commands(totals[i], now, conditions[i])
        if in_window and flying[i]:
            _fold_window(totals[i], now, conditions[i])
            steps[i] += 1


class Tally:
    """Its `stages` follow every step of the simulation."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation, plant, network = simulation, simulation.plant, simulation.network
        names, attacks = simulation.fleet.names, simulation.attack_summaries().values()
        starts = [[a["start"] for a in attacks if name in a["affected"]] for name in names]
        first_attacks = [min(times, default=math.inf) for times in starts]
        self._moments = records(MOMENT, len(names), attacked_at=first_attacks)
        best = [math.inf if metric.lower_is_worse else 0.0 for metric in METRICS.values()]
        self._totals, self._steps = np.tile(best, (len(names), 1)), np.zeros(len(names), np.int64)
        self._window = [round(t * simulation.rate) for t in simulation.scenario.metrics_window]
        self._inputs = (
            *(self._steps, self._moments, plant.conditions),
            *(plant.x, simulation.local.reference.x, plant.flying),
            *(network.disagreement, network.command, network.command_rate),
            *(simulation.topology.W_L, simulation.leaders, simulation.clock, *self._window),
        )
        self.stages: list[Stage] = [
            *plant.clearance_stages(),
            Call(_tally, self._totals, *self._inputs, False),
        ]

    def figures(self) -> dict[str, Any]:
        """The summary's `followers` and `network`. A lost follower's figures end at its loss."""
        simulation, totals = self._simulation, self._totals.copy()
        Call(_tally, totals, *self._inputs, True)()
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
                reached = metric.over == "end" or simulation.steps >= max(self._window[0], 1)
                network[name.removeprefix(NETWORK)] = _finite(max(column)) if reached else None
                continue
            lacking = metric.lacking(simulation.scenario)
            rows = zip(followers.values(), column, self._steps.tolist(), self._moments, strict=True)
            for figures, total, steps, end in rows:
                unseen = metric.over == "window" and not steps
                if lacking or unseen or (metric.never and metric.never(end)):
                    figures[name] = None
                else:
                    total = total / steps if metric.combine == "mean" else total
                    figures[name] = _finite(metric.finish(total))
        return {"followers": followers, "network": network}


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
