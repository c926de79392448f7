"""Another simulator's vehicle-steps per CPU second: one round for each line on standard input.

speed.py runs this in that simulator's own venv, as `python peers.py NAME`.
"""

import sys
import time

import numpy as np

COUNT = 6  # vehicles


def pyflyt():
    """Plain quadrotors in position mode."""
    from PyFlyt.core import Aviary

    start = np.array([[2.0 * i, 0.0, 2.0] for i in range(COUNT)])
    aviary = Aviary(start, np.zeros((COUNT, 3)), drone_type="quadx", seed=0)
    aviary.set_mode(7)
    aviary.set_all_setpoints(np.array([[x + 1, 1.0, 0.0, z + 1] for x, _, z in start]))

    def fly():
        before = aviary.physics_steps
        for _ in range(600):
            aviary.step()
        return COUNT * (aviary.physics_steps - before)

    return fly


def crazyflow():
    """At its own best batch size."""
    batches = {worlds: crazyflow_batch(worlds) for worlds in (64, 256, 1024, 4096)}
    rates = {worlds: max(rate(fly) for _ in range(3)) for worlds, fly in batches.items()}
    best = max(rates, key=rates.get)
    print(f"crazyflow is fastest with {best} worlds", file=sys.stderr)
    return batches[best]


def crazyflow_batch(worlds, hold=5):
    """Its default dynamics under its state controller, at 500 Hz, with a command for each call."""
    from crazyflow.control import Control
    from crazyflow.sim import Sim

    sim = Sim(n_worlds=worlds, n_drones=COUNT, control=Control.state, freq=500, device="cpu")
    command = np.zeros((worlds, COUNT, 16), np.float32)
    command[..., 12] = 1  # the attitude's quaternion, (x, y, z, w)
    command[..., :3] = np.asarray(sim.data.states.pos) + np.array([0, 0, 0.5])

    def fly(calls=128_000 // worlds):
        for _ in range(calls):
            sim.state_control(command)
            sim.step(hold)
        sim.data.states.pos.block_until_ready()
        return calls * hold * worlds * COUNT

    return fly


def rate(fly):
    began = time.process_time()
    return fly() / (time.process_time() - began)


if __name__ == "__main__":
    fly = {"pyflyt": pyflyt, "crazyflow": crazyflow}[sys.argv[1]]()
    for _ in sys.stdin:
        print(f"\nrate {rate(fly)}", flush=True)
