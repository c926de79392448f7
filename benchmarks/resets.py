"""How long a reset of each environment takes, and whether memory grows over many of them.

    python benchmarks/resets.py [--resets 1000]

Exits with 1 if the median reset takes over 30 ms of CPU time, or if memory grows by over 5 MB.
"""

import argparse
import resource
import sys
import time

import gymnasium
import numpy as np

from testbed.support.progress import progress_bar

GOAL_MS, GOAL_MB = 30.0, 5.0
WARM_UP = 20  # resets that compile, and fill the caches
DRAWS = {
    "attacks.hijack.authority": {"uniform": [0.05, 0.5]},
    "attacks.hijack.target": {"choice": ["F5", "F6"]},
    "leaders.rotation_deg": {"uniform": [0, 360]},
}
CASES = {
    "defender": ("SlungContainment-v0", {}),
    "defender, random attacks": ("SlungContainment-v0", {"overrides": {"randomize": DRAWS}}),
    "defender, gusty": ("SlungContainment-v0", {"scenario": "gusty"}),
    "attacker": ("SlungAttack-v0", {}),
    "leaders": ("SlungLeaders-v0", {}),
}


def peak_memory() -> float:
    """MB. It counts the engine's memory too, which Python's own tracing cannot see."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def reset_times(env: gymnasium.Env, title: str, count: int) -> list[float]:
    """ms. Each episode takes a step, so that all its parts have been used."""
    times = []
    with progress_bar(title, count, sys.stderr.isatty()) as advance:
        for seed in range(count):
            start = time.process_time()
            env.reset(seed=seed)
            times.append(1e3 * (time.process_time() - start))
            env.step(env.action_space.sample())
            advance()
    return times


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--resets", type=int, default=1000)
    count, missed = max(parser.parse_args().resets, 1), False
    print(f"{f'{count} resets':26}  median ms  99th percentile ms  memory growth MB")
    for title, (name, keywords) in CASES.items():
        with gymnasium.make(name, **keywords) as env:
            reset_times(env, "warming up", WARM_UP)
            before = peak_memory()
            median, slow = np.percentile(reset_times(env, title, count), [50, 99])
            growth = peak_memory() - before
        print(f"{title:26} {median:10.1f} {slow:19.1f} {growth:17.1f}", flush=True)
        missed |= bool(median > GOAL_MS or growth > GOAL_MB)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
