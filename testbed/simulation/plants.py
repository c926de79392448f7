"""Which plant a scenario flies, and the keys that it is handed."""

from testbed.plants.linear import LinearPlant
from testbed.plants.multibody import MultibodyPlant
from testbed.plants.plant import Plant
from testbed.plants.worlds.compiled import CompiledWorld
from testbed.plants.worlds.pybullet import PyBulletWorld
from testbed.scenario.schema import Scenario
from testbed.support.numerics.jit import Array

WORLDS = {"pybullet": PyBulletWorld, "compiled": CompiledWorld}


def build_plant(scenario: Scenario, start: Array) -> Plant:
    """`start` (M, 3): where the followers hover at t = 0."""
    keys, vehicles = scenario.plant, scenario.true_vehicles()
    if not keys.has_rotors:
        return LinearPlant(vehicles, start, keys.rate)
    return MultibodyPlant(
        WORLDS[keys.kind](vehicles, start, 1 / keys.rate),
        names=list(scenario.followers),
        vehicles=vehicles,
        believed=scenario.believed_vehicles(),
        rate=keys.rate,
        actuator=scenario.actuator,
        air=scenario.air,
        sensing=scenario.sensing,
        events=scenario.events.values(),
        seed=scenario.seed,
    )
