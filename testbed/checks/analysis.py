"""The figures that the checks judge. Each is worked out when it is first needed."""

from functools import cached_property

import numpy as np

from testbed.attacks.actuator import LINEAR, ActuatorAttack, level
from testbed.attacks.information import InformationAttack
from testbed.checks.commands import from_protocol, on_targets
from testbed.checks.demands import Demands, find_demands
from testbed.control.interface import Law
from testbed.design.certificates import (
    Certificate,
    certificate,
    kernel_gain,
    matching_error,
    search_certificate,
    slowest_zero,
)
from testbed.design.local import LocalDesign, vehicle_form
from testbed.network.graph import Topology
from testbed.network.leaders import leader_paths
from testbed.scenario.kinds import CONTROLLERS
from testbed.scenario.loading.consistency import unreachable
from testbed.scenario.parts import CUSTOM
from testbed.scenario.schema import Scenario
from testbed.simulation.fleet import design_fleet
from testbed.simulation.loop import victims
from testbed.support.numerics.jit import Array, Records

ATTACK = np.dtype(
    [("target", int), ("start", float), ("stop", float), ("ramp", float), *LINEAR.descr]
)
HURWITZ = -1e-9  # 1/s: a real part above this is zero but for rounding


def authority(attacks: Records, psi: Array) -> float:
    """The least sᵀ Δ_u s over all unit s and all time, for the attacks on one follower.

    Δ_u is piecewise linear in time and λ_min is concave, so the least value lies on one side of
    an instant at which an attack starts, reaches its full size or stops.
    """
    timings = np.column_stack([attacks["start"], attacks["stop"], attacks["ramp"]])
    start, stop, ramp = timings.T
    corners = np.unique(np.r_[0, start, start + ramp, stop[np.isfinite(stop)]])
    least, inverse = np.inf, np.linalg.inv(psi)
    for time in np.r_[corners, np.nextafter(corners[1:], 0)]:
        levels = [level(time, timing) for timing in timings]
        Delta = np.eye(2) + psi @ np.tensordot(levels, attacks["Ku"], 1) @ inverse
        least = min(least, np.linalg.eigvalsh(Delta + Delta.T)[0] / 2)
    return round(float(least), 12) + 0.0  # shares that add up to one leave none, not 1e-17


class Analysis:
    """Arrays and lists have one entry per follower."""

    def __init__(self, scenario: Scenario, controller: object = None) -> None:
        self.scenario = scenario
        self.fleet = design_fleet(scenario)
        self.names, self.designs = self.fleet.names, self.fleet.designs
        self.vehicles = scenario.true_vehicles()
        self.leaders = scenario.leaders.names
        self.unreachable = unreachable(self.names, self.leaders, scenario.graph.edges)
        self.topology = Topology(scenario.graph, self.names, self.leaders)
        self.available_thrust = np.array([vehicle.thrust_to_weight for vehicle in self.vehicles])
        self._law = Law(self.fleet)  # it only asks of the local layer what the controller asks
        self._law.request_as(controller or CONTROLLERS.get(scenario.controller.kind))
        self._searches: dict[LocalDesign, Certificate] = {}

    @cached_property
    def slowest_zeros(self) -> Array:
        """1/s. The plant has the true vehicle's zeros, and the filter has the believed one's."""
        return np.array(
            [
                max(slowest_zero(design.form), slowest_zero(vehicle_form(vehicle)))
                for design, vehicle in zip(self.designs, self.vehicles, strict=True)
            ]
        )

    @property
    def minimum_phase(self) -> Array:
        return self.slowest_zeros < HURWITZ

    @cached_property
    def attacks(self) -> Records:
        """The actuator attacks in the paper's form, as ATTACK records."""
        known = victims(self.scenario)
        attacks = [a for a in self.scenario.attacks.values() if isinstance(a, ActuatorAttack)]
        table = np.zeros(len(attacks), ATTACK)
        for row, attack in zip(table, attacks, strict=True):
            row["target"] = self.names.index(attack.target)
            row["start"], row["stop"], row["ramp"] = attack.timing
            for name, value in attack.terms(known[attack.target]).items():
                row[name] = value
        return table

    @cached_property
    def authorities(self) -> Array:
        return np.array(
            [
                authority(self.attacks[self.attacks["target"] == i], vehicle_form(vehicle).psi)
                for i, vehicle in enumerate(self.vehicles)
            ]
        )

    def breaches(self, assumption: int) -> list[str]:
        """What the attacks on links and sensors do against one of the paper's assumptions."""
        return [
            attack.caption()
            for attack in self.scenario.attacks.values()
            if isinstance(attack, InformationAttack) and attack.breaks == assumption
        ]

    def per_target(self, values: Array) -> Array:
        """The sum, for each follower, of a value that each attack has."""
        return np.bincount(self.attacks["target"], values, minlength=len(self.names))

    @cached_property
    def matching_errors(self) -> Array:
        return np.array([matching_error(design.form, design.filter) for design in self.designs])

    @cached_property
    def kernel_gains(self) -> Array:
        gains = {design: kernel_gain(design.form, design.filter) for design in set(self.designs)}
        return np.array([gains[design] for design in self.designs])

    @cached_property
    def certificates(self) -> dict[int, Certificate]:
        """Lemma 1 at the α that is flown, for each follower that meets Assumption 2."""
        designs = {int(i): self.designs[i] for i in np.flatnonzero(self.minimum_phase)}
        found = {d: certificate(d.form, d.alpha, d.Sigma) for d in set(designs.values())}
        return {i: found[design] for i, design in designs.items()}

    def searched(self, follower: int) -> Certificate:
        """Lemma 1 at the first α that it holds for, from the one that is flown upwards."""
        d, flown = self.designs[follower], self.certificates[follower]
        if d not in self._searches:
            holds = flown.margin > 0
            self._searches[d] = flown if holds else search_certificate(d.form, d.alpha, d.Sigma)
        return self._searches[d]

    @cached_property
    def needs(self) -> Demands:
        """A follower that no leader reaches has no target. Then only the leaders' part counts."""
        still = np.zeros((len(self.names), len(self.leaders)))
        weights = still if self.unreachable else self.topology.W_L
        return find_demands(self.scenario, self.fleet, self._law, on_targets(weights))

    @cached_property
    def start_distances(self) -> Array:
        """m from each follower's start to its target."""
        targets = self.topology.W_L @ leader_paths(self.scenario.leaders)(np.zeros(1))[0]
        return np.linalg.norm(self.scenario.starts(targets) - targets, axis=1)

    @cached_property
    def needs_from_starts(self) -> Demands | None:
        return self._protocol_needs(attacked=False)

    @cached_property
    def needs_under_attack(self) -> Demands | None:
        return self._protocol_needs(attacked=True)

    def _protocol_needs(self, attacked: bool) -> Demands | None:
        """None for a user's protocol, which a check does not run."""
        if self.scenario.protocol.kind == CUSTOM:
            return None
        commands = from_protocol(self.scenario, self.topology, attacked)
        return find_demands(self.scenario, self.fleet, self._law, commands)

    @property
    def predicted_residuals(self) -> Array:
        """m: Corollary 1's ε."""
        return self.kernel_gains * self.needs.demands["command_rate"]

    @property
    def tilts_deg(self) -> Array:
        return np.degrees(np.arctan(self.needs.demands["lean"]))
