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
CALLS = 128_000  # of one fleet, in each round; each is five steps of six vehicles


def build(fleets: int, threads: int):
    tracemalloc.start()
    envs = testbed.envs.vector_env(DEFENDER, fleets, threads=threads, **IDLE_AGENT)
    envs.reset(seed=0)
    megabytes = tracemalloc.get_traced_memory()[0] / 1e6
    tracemalloc.stop()
    return envs, megabytes


def rate(envs) -> float:
    """Vehicle-steps in a second of wall time."""
    envs.reset(seed=0)
    action, began = np.zeros(envs.action_space.shape), time.perf_counter()
    for _ in range(CALLS // envs.num_envs):
        envs.step(action)
    return 30 * CALLS / (time.perf_counter() - began)


if __name__ == "__main__":
    warnings.simplefilter("ignore", testbed.TheoryWarning)
    rate(testbed.envs.vector_env(DEFENDER, 64, **IDLE_AGENT))  # it loads the compiled code
    built = [build(*case) for case in CASES.values()]
    rates = np.array([[rate(envs) for envs, _ in built] for _ in range(5)]).T
    print("| | thousand vehicle-steps a second | ratio | MB |\n|---|---|---|---|")
    for name, own, (_, size) in zip(CASES, rates, built, strict=True):
        cells = name, spread(own / 1e3, ",.0f"), spread(own / rates[0], ".2f"), f"{size:.0f}"
        print("|", " | ".join(cells), "|")
