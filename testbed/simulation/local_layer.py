"""The local layer: a controller behind its command filter, wired to what it may observe."""

import numpy as np

from testbed.control.command_filter import Reference
from testbed.control.interface import Fleet, Law, LawSource, Observation
from testbed.control.user import UserLaw
from testbed.design.vehicle import GRAVITY
from testbed.plants.autopilot import facing
from testbed.plants.plant import STATE, Plant
from testbed.plants.rotors import lateral
from testbed.scenario.controller import ControllerKeys
from testbed.scenario.kinds import CONTROLLERS
from testbed.scenario.schema import Scenario
from testbed.simulation.choice import Choice, parameters_of
from testbed.support.numerics.clock import time_of
from testbed.support.numerics.jit import Array, Record, Records, jit
from testbed.support.numerics.stages import EachRow, Program, Stage
from testbed.support.numerics.tables import columns, in_columns, table
from testbed.support.numerics.vectors import store


def build_law(fleet: Fleet, scenario: Scenario, choice: Choice) -> Law:
    """The law that flies a configured scenario. It is handed the fleet and its parameters alone."""
    if choice.is_built_in:
        return CONTROLLERS[choice.part](fleet, parameters_of(scenario))
    if isinstance(choice.part, LawSource):
        return choice.part.law(fleet)
    return UserLaw(fleet, choice.part, scenario.controller.params)


class LocalLayer:
    """What a law observes. Its `sensing` stages follow each step of `fleet.dt`.

    This is the barrier: `observation` holds what is measured and commanded, and nothing else.
    """

    def __init__(
        self,
        law: Law,
        fleet: Fleet,
        keys: ControllerKeys,
        sigma: tuple[Array, Array],
        plant: Plant,
        clock: Records,
    ) -> None:
        """`sigma` holds the network's live σ and σ̇."""
        self.reference = reference = Reference(fleet, *sigma, keys, law)
        self.lead = reference.lead
        filtered = reference.x, reference.feedforward, reference.terms
        self.observation = Observation(0.0, plant.measured, *sigma, *filtered, plant.flying)
        self.sensing = [*reference.damping(plant.measured), *reference.stages]
        if law.measures_attitude:
            self.observation.attitude = columns(len(fleet.names), 2, 2)
            self.sensing.append(plant.attitude_stage(self.observation.attitude))
            if time_of(clock) > 0:  # a flight starts level
                Program(self.sensing[-1:]).run()
        self._firsts = in_columns(
            np.array([design.vehicle.first_rotor for design in fleet.designs])
        )
        if law.commands_rotors or (law.base and law.base.commands_rotors):
            self.observation.state = table(STATE, len(fleet.names))
            self.sensing.append(plant.state_stage(self.observation.state))
            Program(self.sensing[-1:]).run()
            self.observation.state["specific_force"] = 0, 0, GRAVITY  # as in a hover

    def taking_lateral(self, law: Law) -> list[Stage]:
        """For a law that commands rotors: sets its u to the roll and pitch part of its thrusts."""
        if not law.commands_rotors:
            return []
        inputs = law.thrusts, law.direct, self.observation.state, self._firsts
        return [EachRow(_take_lateral, *inputs, law.u)]


@jit
def _take_lateral(thrusts: Array, direct: bool, state: Record, first: Array, u: Array) -> None:
    if direct:
        store(u, lateral(thrusts, facing(state.quaternion, first)))
