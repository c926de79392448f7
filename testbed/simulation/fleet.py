"""What a scenario builds: the design that a controller is told of, and the plant that is true."""

from functools import partial

import numpy as np

from testbed.control.interface import Fleet
from testbed.design.local import local_design
from testbed.plants.linear import LinearPlant
from testbed.plants.multibody import MultibodyPlant
from testbed.plants.plant import Plant
from testbed.plants.worlds.compiled import CompiledWorld
from testbed.plants.worlds.pybullet import PyBulletWorld
from testbed.scenario.schema import Scenario
from testbed.support.numerics.jit import Array

WORLDS = {"pybullet": PyBulletWorld, "compiled": CompiledWorld}


def design_fleet(scenario: Scenario) -> Fleet:
    keys, designs = scenario.design, []
    for follower, vehicle in zip(
        scenario.followers.values(), scenario.believed_vehicles(), strict=True
    ):
        speed = keys.filter_bandwidth * follower.filter_scale
        poles = tuple(
            tuple(-speed * share for share in shares)
            for shares in (keys.filter_poles_x, keys.filter_poles_y)
        )
        designs.append(local_design(vehicle, poles, keys.alpha, keys.weights))
    dt = 1 / scenario.control_rate
    has_rotors = scenario.plant.has_rotors
    clip = np.full(len(designs), (has_rotors and scenario.actuator.clip) or np.inf)
    altitudes = np.array(scenario.altitudes())
    return Fleet(tuple(scenario.followers), dt, tuple(designs), has_rotors, clip, altitudes)


def build_plant(scenario: Scenario, start: Array, apart: bool = False) -> Plant:
    """`start` (M, 3): where the followers hover at t = 0. `apart` is as in `Simulation`."""
    keys, vehicles = scenario.plant, scenario.true_vehicles()
    if not keys.has_rotors:
        return LinearPlant(vehicles, start, keys.rate)
    world = partial(CompiledWorld, apart=True) if apart else WORLDS[keys.kind]
    return MultibodyPlant(
        world(vehicles, start, 1 / keys.rate),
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
