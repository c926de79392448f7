import pytest

from testbed.flights.recorder import Recorder
from testbed.scenario.loading import load_scenario
from testbed.simulation.loop import Simulation

# A and B are upstream of C, and D is downstream. The leaders fly side by side at (1, 0.5) m/s.
CHAIN = {
    "duration": 12,
    "plant": {"kind": "compiled"},
    "followers": {name: {} for name in "ABCD"},
    "leaders": {
        "kind": "waypoints",
        "paths": {"P": [[0, 0, 0], [100, 100, 50]], "Q": [[0, 0, 6], [100, 100, 56]]},
    },
    "graph": {
        "edges": {
            "A": {"P": 2},
            "B": {"A": 1, "Q": 2},
            "C": {"B": 1, "Q": 3},
            "D": {"C": 1, "P": 1},
        }
    },
    "controller": {"kind": "smooth"},
}


@pytest.fixture
def chain():
    return lambda **keys: load_scenario(CHAIN, {k.replace("__", "."): v for k, v in keys.items()})


@pytest.fixture
def fly(chain):
    """Flies the chain, or another scenario. In a key, `__` stands for a dot."""

    def fly(protocol=None, scenario=None, **keys):
        simulation = Simulation(scenario or chain(**keys), {"protocol": protocol})
        recorder = Recorder(simulation)
        recorder.fly()
        simulation.close()
        return recorder.result()

    return fly
