"""Which plant a scenario flies, and the keys that it is handed."""

from testbed.plants.linear import LinearPlant
from testbed.plants.multibody import MultibodyPlant
from testbed.plants.plant import Plant
from testbed.scenario.schema import Scenario
from testbed.support.numerics.jit import Array

PLANTS = {"pybullet": MultibodyPlant, "linear": LinearPlant}


def build_plant(scenario: Scenario, start: Array) -> Plant:
    """`start` (M, 3): where the followers hover at t = 0."""
    return PLANTS[scenario.plant.kind](scenario, start)
