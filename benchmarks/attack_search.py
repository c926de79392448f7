"""What the worst-case search is worth: CMA-ES against random draws, on the `smooth` of 0.1.0.

    python benchmarks/attack_search.py [--seeds 10] [--first-seed 0] [--workers N]

One follower of `gusty` flies for 6 s at the scenario's own delay, where that law rarely fails. The
script needs the git history, from which it takes the law. It prints JSON, and exits with 1 if a
goal is missed.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import testbed

RELEASE = "7f5c509"
FLIGHTS = 2000
FOUND_GOAL, FAILURES_GOAL = 0.8, 3  # share of the seeds; times as many failures as random draws
ONE_FOLLOWER = {f"followers.F{n}": None for n in range(2, 7)} | {"attacks": None, "duration": 6}
ADAPTER = """

class Released:
    leads = independent_rows = True

    def reset(self, fleet):
        self.act = Smooth(fleet).act

    def act(self, observation): ...
"""


def released_smooth(folder: Path) -> str:
    """The law's two files as they were, as a user's controller."""
    for name in ("smooth", "latency"):
        command = "git", "show", f"{RELEASE}:testbed/control/{name}.py"
        source = subprocess.check_output(command, cwd=Path(__file__).parent, encoding="utf-8")
        source = source.replace("testbed.control.latency", "released_latency")
        source = source.replace("testbed.numerics", "testbed.support.numerics")
        (folder / f"released_{name}.py").write_text(source + ADAPTER * (name == "smooth"), "utf-8")
    return f"{folder / 'released_smooth.py'}:Released"


def measure(folder: Path, method: str, seeds: range, workers: int | None) -> dict:
    bounds = {"target": "F1", "authority": 0.05, "false_data": 20, "flights": FLIGHTS}
    keys = {
        "name": method,
        "scenario": "gusty",
        "set": ONE_FOLLOWER,
        "controllers": [released_smooth(folder)],
        "studies": {s: {"worst_case": bounds | {"method": method, "seed": s}} for s in seeds},
    }
    sweep = testbed.sweep(keys, out=folder / method, workers=workers, report=False, progress=True)
    if error := sweep.summary["first_error"]:
        sys.exit(error["message"])
    studies = sweep.summary["studies"].values()
    findings = [study["worst_cases"][0]["controllers"]["Released"] for study in studies]
    failed = [f for f in findings if f["verdict"] in ("lost", "over_limit")]
    repeats = [f["repeats"]["runs"] - f["repeats"]["passed"] for f in failed]
    return {
        "seeds_with_a_confirmed_failure": len(failed),
        "seeds_with_a_confirmed_loss": sum(f["verdict"] == "lost" for f in findings),
        "failures_on_the_compiled_plant": [f["failures"] for f in findings],
        "candidates_confirmed": sum(f["confirmed"] for f in findings),
        "candidates": sum(f["candidates"] for f in findings),
        "failures_under_ten_other_seeds": repeats,
        "median_runs_in_all": statistics.median(
            sum(row["study"] == str(seed) for row in sweep.rows) for seed in seeds
        ),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    with tempfile.TemporaryDirectory() as folder:
        cma, drawn = (measure(Path(folder), m, seeds, options.workers) for m in ("cma", "random"))
    failures = [sum(result["failures_on_the_compiled_plant"]) for result in (cma, drawn)]
    met = cma["seeds_with_a_confirmed_failure"] >= FOUND_GOAL * len(seeds)
    met = met and failures[0] >= FAILURES_GOAL * failures[1]
    print(json.dumps({"seeds": len(seeds), "cma": cma, "random": drawn, "met": met}, indent=2))
    sys.exit(not met)


if __name__ == "__main__":
    main()
