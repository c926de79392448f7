"""The one loop. The command line, the environments and the sweeps all step a Simulation.

leaders ─► network ─► command filter ─► controller ─► attack ─► plant ─► sensing ─► controller
"""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from testbed.attacks.actuator import Victim
from testbed.attacks.channel import Channel
from testbed.attacks.information import Wiring, information_stages
from testbed.control.interface import Fleet, Law
from testbed.control.resilient import Resilient
from testbed.network.graph import Topology
from testbed.network.leaders import UserLeaders, leader_blocks, user_leader_names, user_leaders
from testbed.network.protocol import Inboxes, Network, Protocol
from testbed.network.user import UserProtocol
from testbed.plants.linear import LinearPlant
from testbed.plants.plant import Commands
from testbed.scenario.attacks import Timed
from testbed.scenario.kinds import PROTOCOLS
from testbed.scenario.schema import Scenario
from testbed.simulation.choice import PROTOCOL, Choice, configure, label, parameters_of
from testbed.simulation.continuous_time import implicit_recovery
from testbed.simulation.fleet import build_plant, design_fleet
from testbed.simulation.local_layer import LocalLayer, build_law
from testbed.simulation.own_parts import group_of, role_of, with_own_parts, with_parameters
from testbed.support.errors import PluginError
from testbed.support.numerics.clock import new_clock, tick, time_of
from testbed.support.numerics.jit import Array, zeros
from testbed.support.numerics.stages import Call, Program, Stage
from testbed.support.numerics.streams import filling
from testbed.support.plugins import Plugin

LawBuilder: TypeAlias = Callable[[Fleet, Scenario, Choice], Law]


class Simulation:
    """One flight, with these parts in the place of its scenario's: see own_parts.py.

    A control step is `deciding`, which sets the controller's command, and then `acting`.
    """

    apart = False  # whether each follower flies as if alone, and under the same noise

    def __init__(
        self, scenario: Scenario, parts: Mapping[str, Any] = {}, build: LawBuilder = build_law
    ) -> None:
        scenario, choice = configure(scenario, parts.get("controller"))
        scenario, rule = configure(scenario, parts.get("protocol"), PROTOCOL)
        self.scenario = scenario = with_own_parts(scenario, parts)
        own = with_parameters(scenario, {k: p for k, p in parts.items() if not role_of(k).built_in})
        self.metrics, leaders = group_of(own, "metrics"), None
        if "leaders" in own:
            chosen = own["leaders"]
            leaders = Plugin("leaders", chosen.part, "positions", parameters=chosen.values).object
        self.controller_name, self.fleet = label(scenario, choice), design_fleet(scenario)
        self.controller = law = build(self.fleet, scenario, choice)
        self.rate, self.total_steps = scenario.control_rate, scenario.steps
        self.clock = clock = new_clock(self.rate)
        linear = scenario.plant.kind == "linear"

        self.leader_names = user_leader_names(leaders) or scenario.leaders.names
        self.leaders, leading = self._lead(leaders)
        self.protocol_name = label(scenario, rule, PROTOCOL)
        start = np.column_stack([self._connect(scenario, rule), self.fleet.altitudes])
        self.plant = plant = build_plant(scenario, start, self.apart)
        attacks = scenario.attacks, group_of(own, "attacks"), victims(scenario)
        self.channel = channel = Channel(
            *attacks, clock, plant.x, plant.flying, scenario.seed, linear
        )
        self._wiring = Wiring(
            self.topology.names, len(start), self.network.edges, plant.spoofed_position
        )
        # Jams, lies and spoofs. Like the actuator's effects, they are set for t = 0 here.
        falsifying = information_stages(scenario.attacks.values(), self._wiring, clock)
        Program([*falsifying, *channel.setting_effects]).run()
        self.local = self.local_layer(law, self.fleet, scenario)

        attacking = [stage for source in channel.sources for stage in source.stages(self)]
        self.deciding = [*attacking, *self.decision(law, self.local)]
        on_rotors = any(attack.on_rotors for attack in scenario.attacks.values())
        wanted = channel.u_applied, law.thrusts, law.direct, law.holds_heading
        self.acting: list[Stage] = [
            *channel.corrupting(law.u, None if linear else scenario.actuator.clip),
            *plant.stages(Commands(*wanted, channel.effects if on_rotors else None)),
            Call(tick, clock),
            *leading,
            *falsifying,
            *self.network.stages(self.protocol, continuous=linear),
            *self.local.sensing,
            *channel.setting_effects,
        ]

    def _connect(self, scenario: Scenario, protocol: Choice) -> Array:
        """Make the network layer. Gives where the followers start, (M, 2)."""
        self.topology = topology = Topology(
            scenario.graph, [*scenario.followers], self.leader_names
        )
        start = scenario.starts(topology.W_L @ self.leaders)
        inboxes = Inboxes(topology, start, self.clock)
        self.network = Network(inboxes, topology, scenario.links, scenario.seed, self.leaders)
        self.protocol = build_protocol(inboxes, scenario, protocol)
        return start

    def local_layer(self, law: Law, fleet: Fleet, scenario: Scenario) -> LocalLayer:
        """What a law observes of this flight. `scenario` is configured for it."""
        sigma = self.network.command, self.network.command_rate
        return LocalLayer(law, fleet, scenario.controller, sigma, self.plant, self.clock)

    def decision(self, law: Law, layer: LocalLayer) -> list[Stage]:
        """The stages that set `law.u`. Run them at most once a step, since laws have state."""
        plant, every_step = self.plant, round(law.dt * self.rate) == 1
        if every_step and isinstance(plant, LinearPlant) and isinstance(law, Resilient):
            return implicit_recovery(law, layer.reference, plant, self.channel, self.clock)
        first = self.decision(law.base, layer) if law.base else []
        return [*first, *law.stages(layer.observation, self.clock), *layer.taking_lateral(law)]

    def _lead(self, leaders: UserLeaders | None) -> tuple[Array, list[Stage]]:
        """The leaders' live positions (N, 2), and the stages that move them on."""
        if leaders is None:
            positions = zeros(len(self.leader_names), 2)
            moving = filling(positions, leader_blocks(self.scenario.leaders, self.rate))
            moving()
            return positions, [moving]
        samples = user_leaders(leaders, len(self.leader_names), self.rate, self.scenario.seed)
        positions = next(samples)
        return positions, [lambda: np.copyto(positions, next(samples))]

    @property
    def steps(self) -> int:
        return self.clock.item(0)[0]

    @property
    def time(self) -> float:
        return time_of(self.clock)

    @property
    def done(self) -> bool:
        return self.steps >= self.total_steps

    @property
    def signals(self) -> dict[str, Array]:
        """Live arrays, one row per follower, under their names in the log."""
        parts = self.plant, self.network, self.protocol, self._wiring, self.channel, self.controller
        signals = {name: array for part in parts for name, array in part.signals.items()}
        if isinstance(self.plant, LinearPlant):
            signals["reference_eta"] = self.local.reference.filters["z"][:, 8:]
        return signals | {"reference": self.local.reference.x}

    def user_signals(self) -> dict[str, Array]:
        """What users' parts have for the log at present."""
        controller, protocol = self.controller.user_signals(), self.protocol.user_signals()
        if both := controller.keys() & protocol.keys():
            names = f"{self.controller_name} and {self.protocol_name}"
            raise PluginError(f"{names}: signals: both have '{min(both)}'. Rename one.")
        return controller | protocol

    @property
    def stages(self) -> list[Stage]:
        return [*self.deciding, *self.acting]

    @cached_property
    def _program(self) -> Program:
        return Program(self.stages)

    def step(self, times: int = 1) -> None:
        self._program.run(times)

    def close(self) -> None:
        self.plant.close()


def build_protocol(inboxes: Inboxes, scenario: Scenario, choice: Choice) -> Protocol:
    if choice.is_built_in:
        return PROTOCOLS[choice.part](inboxes, parameters_of(scenario, PROTOCOL))
    return UserProtocol(inboxes, choice.part, scenario.protocol.params)


def victims(scenario: Scenario) -> dict[str, Victim]:
    """What an attacker knows of each follower."""
    scale, centre = getattr(scenario.leaders, "scale", 10.0), scenario.leaders.offset
    vehicles = zip(scenario.followers, scenario.true_vehicles(), strict=True)
    return {name: Victim(vehicle, scale, centre) for name, vehicle in vehicles}


def attack_summaries(attacks: Mapping[str, Timed], scenario: Scenario) -> dict[str, dict[str, Any]]:
    """Who is attacked, how and when, by the attack's name."""
    return {
        name: {key: getattr(attack, key) for key in ("target", "start", "stop", "ramp", "word")}
        | {"affected": attack.affected(scenario.graph.edges)}
        for name, attack in attacks.items()
    }
