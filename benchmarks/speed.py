"""Vehicle-steps per CPU second: both plants, the bare engine calls, and two other simulators.

A vehicle-step is one physics step of one vehicle. All run on one core, and take turns in each
round, so that a busy moment hurts none alone. Ratios are taken within a round. The first round
compiles, and is left out. The table has the median and the range.
"""

import argparse
import contextlib
import os
import subprocess
import tempfile
import time
import venv
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import gymnasium
import numpy as np

import testbed
from testbed.plants.worlds.engine import bullet
from testbed.plants.worlds.pybullet import PyBulletWorld
from testbed.plants.worlds.world import AIRFRAME, LOAD

HERE = Path(__file__).parent
DEFENDER = "SlungContainment-v0"
IDLE_AGENT = {"controller": "smooth", "residual": True}  # at 100 Hz: 5 steps a call
# Each gets a venv of its own: PyFlyt needs NumPy 1, and crazyflow brings JAX.
PEERS = {"pyflyt": ["PyFlyt==0.29.0", "numpy<2"], "crazyflow": ["crazyflow"]}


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


def flight(name: str, plant: str) -> int:
    """From the scenario file to the saved run folder, with metrics and log but no pictures."""
    with tempfile.TemporaryDirectory() as folder:
        run = testbed.run(name, overrides={"plant.kind": plant}, out=folder, report=False)
    return run.scenario.steps * len(run.scenario.followers)


def episode(env: Any, fleets: int = 1) -> int:
    """A whole episode of `arena` in each fleet, with the reset and the summary."""
    env.reset(seed=0)
    action = np.zeros_like(env.action_space.sample())
    while not np.any((result := env.step(action))[2:4]):
        pass
    assert np.all(result[4]["summary"]["completed"])
    scenario = testbed.load_scenario("arena")
    return fleets * scenario.steps * len(scenario.followers)


def timed(work: Callable[[], int]) -> Callable[[], float]:
    def rate() -> float:
        began = time.process_time()
        return work() / (time.process_time() - began)

    return rate


def peer(name: str, folder: Path, cleanup: contextlib.ExitStack) -> Callable[[], float]:
    python = folder / ("Scripts" if os.name == "nt" else "bin") / "python"
    if not folder.exists():
        print(f"Installing {name} in {folder}", flush=True)
        venv.create(folder, with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "-q", *PEERS[name]], check=True)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    process = cleanup.enter_context(subprocess.Popen([python, HERE / "peers.py", name], **pipes))

    def rate() -> float:
        print(file=process.stdin, flush=True)
        return next(float(line[5:]) for line in process.stdout if line.startswith("rate "))

    return rate


def spread(values: np.ndarray, form: str) -> str:
    return f"{np.median(values):{form}} ({values.min():{form}} to {values.max():{form}})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    for name in PEERS:
        parser.add_argument(f"--no-{name}", action="store_true")
        parser.add_argument(f"--{name}-venv", type=Path, default=HERE.parent / f".venv-{name}")
    options = vars(parser.parse_args())
    warnings.simplefilter("ignore", testbed.TheoryWarning)
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])

    one = gymnasium.make(DEFENDER, **IDLE_AGENT)
    many = testbed.envs.vector_env(DEFENDER, 64, **IDLE_AGENT)
    cases = {  # each with the case that it is compared with
        "bare PyBullet calls": (timed(bare_engine), None),
        "arena, PyBullet": (timed(lambda: flight("arena", "pybullet")), "bare PyBullet calls"),
        "arena, compiled": (timed(lambda: flight("arena", "compiled")), "arena, PyBullet"),
        "gusty, PyBullet": (timed(lambda: flight("gusty", "pybullet")), "bare PyBullet calls"),
        "gusty, compiled": (timed(lambda: flight("gusty", "compiled")), "gusty, PyBullet"),
        "one environment": (timed(lambda: episode(one)), "bare PyBullet calls"),
        "vector_env, 64 fleets": (timed(lambda: episode(many, 64)), "one environment"),
    }
    rivals = {"crazyflow": "vector_env, 64 fleets", "pyflyt": "arena, PyBullet"}
    with contextlib.ExitStack() as cleanup:
        for name in (name for name in rivals if not options[f"no_{name}"]):
            cases[name] = peer(name, options[f"{name}_venv"], cleanup), rivals[name]
        rounds = []
        for n in range(options["rounds"] + 1):
            print(f"round {n} of {options['rounds']}", flush=True)
            rounds.append([rate() for rate, _ in cases.values()])
    rates = dict(zip(cases, np.array(rounds[1:]).T, strict=True))

    print("\n| | thousand vehicle-steps per CPU second | ratio | to |\n|---|---|---|---|")
    for name, (_, other) in cases.items():
        ratio = spread(rates[name] / rates[other], ".2f") if other else ""
        print(f"| {name} | {spread(rates[name] / 1e3, ',.0f')} | {ratio} | {other or ''} |")


if __name__ == "__main__":
    main()
