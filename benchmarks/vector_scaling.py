"""`vector_env` on two threads, and with ten times the fleets, in five rounds that alternate."""

import os
import time
import tracemalloc
import warnings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from speed import DEFENDER, IDLE_AGENT, spread

import testbed

CASES = {"64 fleets": (64, 1), "64 fleets, two threads": (64, 2), "640 fleets": (640, 1)}
CALLS = 12_800  # of one fleet, in each turn; each is five steps of six vehicles
TURNS = 25  # in a round. They are short, so that a busy moment of the machine meets every case.


def build(fleets: int, threads: int):
    tracemalloc.start()
    envs = testbed.envs.vector_env(DEFENDER, fleets, threads=threads, **IDLE_AGENT)
    envs.reset(seed=0)
    megabytes = tracemalloc.get_traced_memory()[0] / 1e6
    tracemalloc.stop()
    return envs, megabytes


def seconds(envs) -> float:
    """Of wall time, for one turn."""
    action, began = np.zeros(envs.action_space.shape), time.perf_counter()
    for _ in range(CALLS // envs.num_envs):
        envs.step(action)
    return time.perf_counter() - began


def round_of(cases) -> np.ndarray:
    """Each case's vehicle-steps in a second."""
    for envs in cases:
        envs.reset(seed=0)
    return 30 * CALLS / np.mean([[seconds(envs) for envs in cases] for _ in range(TURNS)], axis=0)


if __name__ == "__main__":
    warnings.simplefilter("ignore", testbed.TheoryWarning)
    first = testbed.envs.vector_env(DEFENDER, 64, **IDLE_AGENT)
    round_of([first])  # it compiles, which is slow while memory is traced
    built = [build(*case) for case in CASES.values()]
    rates = np.array([round_of([envs for envs, _ in built]) for _ in range(5)]).T
    print("| | thousand vehicle-steps a second | ratio | MB |\n|---|---|---|---|")
    for name, own, (_, size) in zip(CASES, rates, built, strict=True):
        cells = name, spread(own / 1e3, ",.0f"), spread(own / rates[0], ".2f"), f"{size:.0f}"
        print("|", " | ".join(cells), "|")
