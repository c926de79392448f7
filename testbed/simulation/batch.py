"""Flights in step with each other, so that a user's controller is called once for them all.

Each keeps its own arrays, clock and random streams, so it gives exactly what it gives alone.
"""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from testbed.control.interface import Fleet, Law, Observation
from testbed.scenario.schema import Scenario
from testbed.simulation.choice import Choice
from testbed.simulation.fleet import design_fleet
from testbed.simulation.local_layer import build_law
from testbed.simulation.loop import Simulation
from testbed.support.numerics.jit import Array, Records
from testbed.support.numerics.stages import Stage, copying
from testbed.support.numerics.tables import Table, table

_ARRAYS = [field.name for field in dataclasses.fields(Observation) if field.name != "time"]


def shares_calls(choice: Choice) -> bool:
    """Whether a user's controller declares that it treats each row by itself."""
    return bool(getattr(choice.part, "independent_rows", False))


class Batch:
    """Scenarios that are configured alike for `choice`, with one plant, control rate and length.

    A control step is `deciding`, and then each simulation's `acting`.
    """

    def __init__(
        self, scenarios: Sequence[Scenario], choice: Choice, protocol: Choice | None = None
    ) -> None:
        fleets = [design_fleet(scenario) for scenario in scenarios]
        names = tuple(name for fleet in fleets for name in fleet.names)
        designs = tuple(design for fleet in fleets for design in fleet.designs)
        arrays: Any = {k: np.hstack([getattr(f, k) for f in fleets]) for k in ("clip", "altitudes")}
        together = dataclasses.replace(fleets[0], names=names, designs=designs, **arrays)
        law = build_law(together, scenarios[0], choice)
        shared: dict[str, Array] = {}
        self.simulations, end = [], 0
        for scenario, fleet in zip(scenarios, fleets, strict=True):
            rows = _Rows(fleet, law, shared, slice(end, end := end + len(fleet.names)))
            parts = {"controller": choice, "protocol": protocol}
            self.simulations.append(Simulation(scenario, parts, rows.build))
        # Each flight takes its u from the thrusts again, once the shared law has set them.
        after = [stage for s in self.simulations for stage in s.local.taking_lateral(s.controller)]
        self.deciding = [
            *(stage for simulation in self.simulations for stage in simulation.deciding),
            *law.stages(Observation(0.0, **shared), self.simulations[0].clock),
            *after,
        ]


class _Rows(Law):
    """One flight's rows of a law that all share. It hands in what the flight observes."""

    def __init__(self, fleet: Fleet, law: Law, shared: dict[str, Array], rows: slice) -> None:
        super().__init__(fleet)
        self.request_as(law)
        self.thrusts = law.thrusts[rows]
        self.u, self._count, self._shared, self._rows = law.u[rows], len(law.u), shared, rows

    def build(self, *_: object) -> Law:
        return self

    def stages(self, seen: Observation, clock: Records) -> list[Stage]:
        stages: list[Stage] = []
        for name in _ARRAYS:
            if (own := getattr(seen, name)) is not None:
                if name not in self._shared:
                    self._shared[name] = _with_rows(own, self._count)
                stages.append(copying(own, self._shared[name][self._rows]))
        return stages


def _with_rows(like: Array | Table, count: int) -> Any:
    if isinstance(like, Table):
        return table(like.dtype, count)
    return np.zeros((count, *like.shape[1:]), like.dtype)
