"""Vehicle-steps per CPU second: the testbed, the bare engine calls that it needs, and PyFlyt.

A vehicle-step is one physics step of one vehicle. Each figure is the best of a few rounds, taken
in turn, so that a busy moment hurts none of them alone.
"""

import argparse
import os
import subprocess
import tempfile
import time
import venv
from collections.abc import Callable
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import gymnasium
import numpy as np

import testbed
from testbed.plants.worlds.engine import bullet
from testbed.plants.worlds.pybullet import PyBulletWorld
from testbed.plants.worlds.urdf import AIRFRAME, LOAD

HERE = Path(__file__).parent
PYFLYT_VENV = HERE.parent / ".venv-pyflyt"


def bare_engine() -> int:
    """The same six bodies, hovering: three reads and three pushes each, then the step."""
    scenario, steps = testbed.load_scenario("arena"), 30_000
    vehicles = scenario.true_vehicles()
    world = PyBulletWorld(vehicles, np.array([[0, 0, z] for z in scenario.altitudes()]), 1 / 500)
    lifts = [
        (body, (0, 0, v.weight)) for body, v in zip(world.whole.values(), vehicles, strict=True)
    ]
    client, frame, zero = world.client, bullet.WORLD_FRAME, (0.0, 0.0, 0.0)
    for _ in range(steps):
        for body, lift in lifts:
            position, _ = bullet.getBasePositionAndOrientation(body, client)
            bullet.getBaseVelocity(body, client)
            load = bullet.getLinkState(body, LOAD, 1, 1, client)
            bullet.applyExternalForce(body, AIRFRAME, lift, position, frame, client)
            bullet.applyExternalTorque(body, AIRFRAME, zero, frame, client)
            bullet.applyExternalForce(body, LOAD, zero, load[0], frame, client)
        bullet.stepSimulation(client)
    world.close()
    return steps * len(vehicles)


def flight(name: str) -> int:
    """From the scenario file to the saved run folder, with metrics and log but no pictures."""
    with tempfile.TemporaryDirectory() as folder:
        scenario = testbed.run(name, out=folder, report=False).scenario
    return scenario.steps * len(scenario.followers)


def environment(**keys: float) -> int:
    """One episode of the defender's environment, with the reset and an idle agent."""
    env = gymnasium.make("SlungContainment-v0", controller="smooth", residual=True, **keys)
    env.reset(seed=0)
    action = np.zeros_like(env.action_space.sample())
    while not any(env.step(action)[2:4]):
        pass
    scenario = env.unwrapped.scenario
    assert env.unwrapped.summary()["completed"]
    env.close()
    return scenario.steps * len(scenario.followers)


def rate(work: Callable[[], int]) -> float:
    began = time.process_time()
    return work() / (time.process_time() - began)


def pyflyt(folder: Path) -> float:
    """PyFlyt needs NumPy 1, so it gets a venv of its own."""
    python = folder / ("Scripts" if os.name == "nt" else "bin") / "python"
    if not folder.exists():
        venv.create(folder, with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "-q", "PyFlyt==0.29.0", "numpy<2"], check=True)
    return float(subprocess.check_output([python, HERE / "pyflyt_rate.py"]).split()[-1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=4)
    parser.add_argument("--no-pyflyt", action="store_true")
    parser.add_argument("--pyflyt-venv", type=Path, default=PYFLYT_VENV)
    arguments = parser.parse_args()

    cases = {
        "bare engine calls": bare_engine,
        "arena": lambda: flight("arena"),
        "gusty": lambda: flight("gusty"),
        "defender's environment": environment,
        "the same, agent at 500 Hz": lambda: environment(agent_rate=500),
    }
    rates = dict.fromkeys(cases, 0.0)
    for n in range(arguments.rounds):
        print(f"round {n + 1} of {arguments.rounds}", flush=True)
        for name, work in cases.items():
            rates[name] = max(rates[name], rate(work))
    if not arguments.no_pyflyt:
        rates["PyFlyt 0.29"] = pyflyt(arguments.pyflyt_venv)

    print(f"\n{'':28}{'steps/s':>9}{'of bare':>9}{'× PyFlyt':>10}")
    for name, value in rates.items():
        times = f"{value / rates['PyFlyt 0.29']:.1f}" if "PyFlyt 0.29" in rates else "–"
        print(f"{name:28}{value:9,.0f}{value / rates['bare engine calls']:9.0%}{times:>10}")


if __name__ == "__main__":
    main()
