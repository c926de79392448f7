"""Small worlds, plants and flights. `pytest tests/physics -rP` prints every measured error."""

import dataclasses
import warnings

import numpy as np
import pytest

import testbed
from testbed.plants.plant import Commands
from testbed.simulation.fleet import WORLDS, build_plant
from testbed.support.numerics.stages import Program


@pytest.fixture(autouse=True)
def beyond_the_theory():
    """The effects lie outside the paper's proofs on purpose."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", testbed.TheoryWarning)
        yield


@pytest.fixture(params=WORLDS)
def kind(request):
    """A test that flies, or makes a plant or a world, runs in each world, unless it names one."""
    return request.param


@pytest.fixture
def within():
    """Assert that the largest |error| is within a bound, and print both."""

    def check(what, error, bound):
        largest = np.abs(error).max()
        print(f"{what}: {largest:.3g} (bound {bound:g})")
        assert largest <= bound, what

    return check


@pytest.fixture
def hover():
    """Make a scenario in which followers F1, F2, … are told to stay above the origin."""

    def make(count=1, **sections):
        names = [f"F{i + 1}" for i in range(count)]
        keys = {
            "followers": {name: {} for name in names},
            "leaders": {"kind": "waypoints", "paths": {"L1": [[0, 1, 0]], "L2": [[0, -1, 0]]}},
            "graph": {"edges": {name: {"L1": 1, "L2": 1} for name in names}},
            "controller": {"kind": "nominal"},
        }
        return testbed.load_scenario(keys | sections)

    return make


@pytest.fixture
def fly(hover, kind):
    """Fly such a scenario, with every control step in the log."""
    return lambda duration, count=1, rate=500, **sections: testbed.run(
        hover(
            count, duration=duration, log_rate=1e6, plant={"kind": kind, "rate": rate}, **sections
        )
    )


@pytest.fixture
def make_plant(hover, kind):
    """Make its plant alone, with no controller."""

    def make(count=1, start=None, rate=500, **sections):
        scenario = hover(count, plant={"kind": kind, "rate": rate}, **sections)
        above_origin = [(0, 0, altitude) for altitude in scenario.altitudes()]
        return build_plant(scenario, np.array(start or above_origin, dtype=float))

    return make


@pytest.fixture
def drive():
    """Hold u, or u(step), for some control steps. Gives (signals, bodies) after each of them."""

    def advance(plant, steps, u=(0, 0)):
        signals, bodies = [], []
        held = np.zeros((len(plant.x), 2))
        program = Program(
            plant.stages(Commands(held, np.zeros((len(held), 4)), np.zeros(len(held), bool)))
        )
        for step in range(steps):
            held[:] = u(step) if callable(u) else u
            program.run()
            signals.append({name: signal.copy() for name, signal in plant.signals.items()})
            bodies.append(plant.world.bodies.copy() if hasattr(plant, "world") else None)
        return {name: np.array([s[name] for s in signals]) for name in signals[0]}, np.stack(bodies)

    return advance


@pytest.fixture
def vehicle(hover):
    return hover().true_vehicles()[0]


@pytest.fixture
def make_world(vehicle, kind):
    """Make a bare world, by default with one vehicle in it: no rotors, swing damping or air."""

    def make(rate=500, start=((0, 0, 100),), **changes):
        vehicles = [dataclasses.replace(vehicle, **changes)] * len(start)
        return WORLDS[kind](vehicles, np.array(start, dtype=float), 1 / rate)

    return make


@pytest.fixture
def push():
    """Hold world-frame forces on a world's first vehicle. Gives its state after each step."""

    def advance(world, steps, force=(0, 0, 0), torque=(0, 0, 0), load_force=(0, 0, 0)):
        states, program = np.empty(steps, world.bodies.dtype), Program(world.stages())
        for step in range(steps):
            world.wrenches[0] = force, torque, load_force
            program.run()
            states[step] = world.bodies.copy()[0]
        return states

    return advance
