import os
import shutil
import subprocess

import numpy as np
import pytest

from testbed import Comparison, compare, load_scenario
from testbed.flights.recorder import Recorder
from testbed.simulation.loop import Simulation

HOSTILE = ['<b>&"x"', "$x^$", "_[red]", "Zoë 無人機"]


def _fly(source, controller, overrides=None, steps=None):
    simulation = Simulation(load_scenario(source, overrides), {"controller": controller})
    recorder = Recorder(simulation)
    recorder.fly(steps)
    simulation.close()
    return recorder.result()


@pytest.fixture(scope="session")
def fly():
    return _fly


@pytest.fixture(scope="session")
def hijacked():
    """F6 is hijacked from 1 s."""
    overrides = {"duration": 6, "attacks.hijack.start": 1, "attacks.tamper": None}
    overrides["plant.kind"] = "compiled"
    return Comparison({name: _fly("arena", name, overrides) for name in ("nominal", "resilient")})


@pytest.fixture(scope="session")
def awkward():
    """Hostile names, a hull that shrinks from a line to a point 5 km out, a crash, a dropped
    load, and a user's controller whose run ends early."""

    class Idle:
        def act(self, observation):
            return np.zeros((len(observation.x), 2))

    paths = {"$a^$": [[0, 5000, 5000]], "<i>": [[0, 5001, 5000], [2, 5000, 5000]]}
    shove = {"kind": "linear", "target": HOSTILE[0], "start": 0.2, "false_data": {"bias": 500}}
    scenario = {
        "name": "<script>alert(1)</script>",
        "duration": 2,
        "followers": {name: {} for name in HOSTILE},
        "leaders": {"kind": "waypoints", "paths": paths},
        "graph": {"edges": {name: {"$a^$": 1 + i, "<i>": 1} for i, name in enumerate(HOSTILE)}},
        "attacks": {"<img src=x>": shove},
        "events": {"drop": {"kind": "load_drop", "target": HOSTILE[1], "start": 1.5}},
    }
    runs = {"nominal": _fly(scenario, "nominal"), "<u>$^$": _fly(scenario, Idle, steps=300)}
    return Comparison(runs)


@pytest.fixture(scope="session")
def diverged():
    """On the linear plant, F1's feedback is reversed."""
    overrides = {
        "plant.kind": "linear",
        "duration": 2,
        "attacks.tamper.start": 0.5,
        "attacks.tamper.Ku": [[-30, 0], [0, -30]],
    }
    return _fly("arena", "nominal", overrides)


@pytest.fixture(scope="session")
def crowd():
    """More followers than are modelled or named one by one, and no attack."""
    edges = {f"F{i}": {"L1": 1 + i % 7, "L2": 1 + i % 3, "L3": 1 + i % 5} for i in range(70)}
    scenario = {
        "duration": 0.1,
        "plant": {"kind": "compiled"},
        "followers": {name: {} for name in edges},
        "graph": {"edges": edges},
    }
    return _fly(scenario, "nominal")


@pytest.fixture(scope="session")
def unflown():
    """Stopped before its first step."""
    return _fly("arena", "resilient", steps=0)


@pytest.fixture(scope="session")
def besieged():
    """From 0.2 s the leader L1 lies, F1 is spoofed, and F5 is jammed for 0.2 s of every 0.4 s."""
    attacks = {
        "lie": {"kind": "lie", "target": "L1", "false_data": {"bias": [50, 0]}},
        "spoof": {"kind": "spoof", "target": "F1", "false_data": {"bias": [0, 0.1]}},
        "jam": {"kind": "jam", "target": "F5", "period": 0.4},
    }
    data = load_scenario("siege").to_data() | {"duration": 5, "window": [4, 5]}
    data["attacks"] = {name: keys | {"start": 0.2} for name, keys in attacks.items()}
    return compare(data, protocol=["linear", "robust"], overrides={"plant.kind": "compiled"})


@pytest.fixture(scope="session")
def swinging():
    """A Crazyflie with a low hook darts to its target from far outside the hull."""
    overrides = {"duration": 4, "plant.kind": "compiled", "attacks": None}
    overrides |= {"vehicle": {"preset": "crazyflie", "hook_offset": 0.02, "swing_damping": 0.55}}
    overrides["followers.F1.position"] = [-6, 6]
    return _fly("arena", "nominal(lead=true)", overrides)


@pytest.fixture
def display(monkeypatch):
    """A virtual screen of the test's own."""
    if not shutil.which("Xvfb"):
        pytest.skip("Xvfb is not installed")
    reader, writer = os.pipe()
    command = ["Xvfb", "-displayfd", str(writer), "-screen", "0", "1280x800x24"]
    with subprocess.Popen(command, pass_fds=[writer], stderr=subprocess.DEVNULL) as server:
        os.close(writer)
        with os.fdopen(reader) as number:
            monkeypatch.setenv("DISPLAY", name := f":{number.readline().strip()}")
        yield name
        server.terminate()
