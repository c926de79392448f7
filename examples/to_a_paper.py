"""From a controller with a gain to a paper's figure and table.

python examples/to_a_paper.py [FOLDER] [--short]
"""

import argparse
import subprocess
import sys
from pathlib import Path

import testbed


# 1. Write a controller.
class Sliding:
    leads = anti_swing = True  # fly the same reference as the built-in `smooth`, `pid` and `dob`
    independent_rows = True  # each follower by itself, so sweeps may call it once for many flights

    def __init__(self, gain=30.0):
        self.gain = gain  # 1/s

    def reset(self, fleet):
        self.psi = fleet.psi

    def act(self, observation):
        error = observation.error.reshape(-1, 2, 4)  # position, velocity, acceleration, jerk
        surface = (error * [27, 27, 9, 1]).sum(axis=2)  # (s + 3)³
        self.signals = {"surface": surface}
        return observation.feedforward - self.gain * surface / self.psi


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", nargs="?", type=Path, default=Path("runs/to-a-paper"))
    parser.add_argument("--short", action="store_true", help="only try the steps")
    folder, short = vars(parser.parse_args()).values()
    options = {"progress": True, "report": not short}

    # 2. Tune it with a sweep, on a seed that the benchmark does not use.
    keys = {"plant.kind": "compiled", "duration": 2 if short else 30}
    grid = {"controller.params.gain": [10, 20, 50, 100, 200]}
    plan = {"scenario": "gusty", "set": keys, "grid": grid, "seeds": [100]}
    tuning = testbed.sweep(plan, [Sliding], out=folder / "tuning", **options)
    calm = [row for row in tuning if not row["lost"] and row["saturated_fraction"] <= 0.05]
    best = min(calm, key=lambda row: row["target_error"])
    tuned = f"{__file__}:Sliding(gain={best['controller.params.gain']})"
    print(f"The best that does not saturate is {tuned}, at {best['target_error']:.2f} m.")

    # 3. Put it through the benchmark, beside a built-in.
    rivals, fewer = ([tuned], SHORT) if short else ([tuned, "smooth"], {})
    card = testbed.sweep("benchmark", rivals, overrides=fewer, out=folder / "card", **options)

    # 4. Watch its worst attack. The search has saved it as a scenario.
    (worst,) = card.folder.glob("worst/5*Sliding*.yaml")
    options |= {"video": not short, "overwrite": True}
    flights = testbed.compare(worst, [tuned, "smooth"], out=folder / "worst", **options)

    # 5. Export the figure and the table.
    testbed.figure(flights, "errors", narrow=True).savefig(folder / "errors.pdf")
    export = ["export", card.folder, folder / "scorecard.tex", "--overwrite"]
    subprocess.run([sys.executable, "-m", "testbed", *export], check=True)


# No longer the benchmark: one of its conditions, with a few flights.
SHORT = {"studies.5 strong search.worst_case.flights": 20, "duration": 2}
for name in ("1 no attack", "2 paper's attacks", "3 cargo", "4 mild search", "6 clipped search"):
    SHORT[f"studies.{name}"] = None

if __name__ == "__main__":
    main()
