"""`vector_env` on two threads, and with ten times the fleets, in five rounds that alternate.

Two processes that share nothing show what the machine's second core is worth in the same rounds.
"""

import os
import time
import tracemalloc
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from multiprocessing import get_context

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from speed import DEFENDER, IDLE_AGENT, spread

import testbed

CASES = {"64 fleets": (64, 1), "64 fleets, two threads": (64, 2), "640 fleets": (640, 1)}
APART = 64, 1, "apart"  # in each of the two processes
CALLS = 12_800  # of one fleet, in each turn; each is five steps of six vehicles
TURNS = 25  # in a round. They are short, so that a busy moment of the machine meets every case.


@cache
def fleets(count: int, threads: int, *_: str):
    warnings.simplefilter("ignore", testbed.TheoryWarning)
    return testbed.envs.vector_env(DEFENDER, count, threads=threads, **IDLE_AGENT)


def reset(*case) -> None:
    fleets(*case).reset(seed=0)


def megabytes(*case) -> float:
    tracemalloc.start()
    reset(*case)
    size = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    return size / 1e6


def seconds(*case) -> float:
    """Of wall time, for one turn."""
    envs = fleets(*case)
    action, began = np.zeros(envs.action_space.shape), time.perf_counter()
    for _ in range(CALLS // envs.num_envs):
        envs.step(action)
    return time.perf_counter() - began


def seconds_apart(other: ProcessPoolExecutor) -> float:
    """For one turn's work, at the sum of the two processes' rates."""
    theirs = other.submit(seconds, *APART)
    return 1 / (1 / seconds(*APART) + 1 / theirs.result())


def round_of(other: ProcessPoolExecutor) -> np.ndarray:
    """Each case's vehicle-steps in a second."""
    for case in (*CASES.values(), APART):
        reset(*case)
    other.submit(reset, *APART).result()
    turns = [[*(seconds(*c) for c in CASES.values()), seconds_apart(other)] for _ in range(TURNS)]
    return 30 * CALLS / np.mean(turns, axis=0)


if __name__ == "__main__":
    reset(64, 2, "warm-up")  # it compiles, which is slow while memory is traced
    seconds(64, 2, "warm-up")
    sizes = [f"{megabytes(*case):.0f}" for case in CASES.values()]
    with ProcessPoolExecutor(1, get_context("spawn")) as other:
        rates = np.array([round_of(other) for _ in range(5)]).T
    print("| | thousand vehicle-steps a second | ratio | MB |\n|---|---|---|---|")
    for name, own, size in zip([*CASES, "two processes"], rates, [*sizes, ""], strict=True):
        cells = name, spread(own / 1e3, ",.0f"), spread(own / rates[0], ".2f"), size
        print("|", " | ".join(cells), "|")
