"""What the search for attacks finds, and what `smooth` withstands beyond the benchmark.

    python benchmarks/attack_search.py {released,resilient,deep,turned,unseen,envelope}

`released` attacks the `smooth` of 0.2.0, which it takes from the git history.
"""

import argparse
import itertools
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections import deque
from pathlib import Path

import numpy as np
import yaml

import testbed

ROOT, RELEASE = Path(__file__).parents[1], "acea3d8"
CONDITIONS = yaml.safe_load((ROOT / "scenarios/sweeps/benchmark.yaml").read_text())["studies"]
CLIPPED = {"authority": 0.5, "false_data": 2}


class Echo:
    """An attacker that the search lacks: it remembers, and it sees the velocity, so it can time
    its pushes to a loop's delay or to the load's swing."""

    target, start = "F1", 1.0

    def __init__(self, authority, false_data, lag=0.1, v=0, a=0, j=0, u=0, cut=0, turn=0):
        self.bounds, self.weights, self.cut = (authority, false_data), np.array([v, a, j, u]), cut
        self.lag, self.turn, self.past = lag, turn, deque()

    def inject(self, time, x, u_nominal):
        self.past.append((time, np.array([*x.reshape(2, 4).T[1:], np.tanh(u_nominal / 8)])))
        while self.past[0][0] < time - self.lag:
            self.past.popleft()
        echo = self.weights @ self.past[0][1]
        echo = np.cos(self.turn) * echo + np.sin(self.turn) * echo[::-1] * (-1, 1)
        kept = self.bounds[0] ** (0.5 + 0.5 * np.tanh(self.cut * echo * np.tanh(u_nominal)))
        return (kept - 1) * u_nominal + self.bounds[1] * np.tanh(echo)


def condition(number: int, sets: dict | None = None, **search: object) -> dict:
    study = next(keys for name, keys in CONDITIONS.items() if name.startswith(f"{number} "))
    changed = {"set": study.get("set", {}) | (sets or {})}
    return study | changed | {"worst_case": study["worst_case"] | search}


def report(title: str, study: dict, controller: str, code: Path = ROOT) -> None:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "search.yaml").write_text(yaml.safe_dump(study))
        command = "-m", "testbed", "sweep", "search.yaml", "--no-report", "--json"
        output = subprocess.check_output(
            [sys.executable, *command, "--controllers", controller],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(code)},
            stderr=subprocess.DEVNULL,
        )
    (study,) = json.loads(output)["studies"].values()
    (found,) = study["worst_cases"][0]["controllers"].values()
    worst = "lost" if found["verdict"] == "lost" else f"{found['worst']['target_error']:.2f} m"
    failures = f"{found['failures']} of {found['flights']} flights failed"
    print(f"{title}: {worst}; {failures}; family {found['attack']['family']}", flush=True)


def released() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for name in ("testbed", "assets", "scenarios", "examples"):
            shutil.copytree(ROOT / name, Path(folder, name))
        law = "testbed/control/smooth.py"
        source = subprocess.check_output(["git", "show", f"{RELEASE}:{law}"], cwd=ROOT)
        Path(folder, law).write_bytes(source)
        for method in ("cma", "random"):
            for seed in range(3):
                study = condition(6, flights=5000, seed=seed, method=method)
                report(f"condition 6, {method}, seed {seed}", study, "smooth", Path(folder))


def resilient() -> None:
    for title, keys in (
        ("5", {"flights": 5000}),
        ("5 turned by 60°", {"flights": 500, "turn_deg": 60}),
    ):
        for seed in range(3):
            study = condition(5, seed=seed, **keys)
            report(f"condition {title}, seed {seed}", study, "resilient(lead=true)")


def five_conditions(**search: object) -> dict[str, dict]:
    studies = {f"condition {n}": condition(n, **search) for n in range(4, 8)}
    return studies | {"cargo, clipped": condition(7, {"actuator.clip": 8.5}, **CLIPPED, **search)}


def deep() -> None:
    for title, study in five_conditions(flights=20_000, seed=11).items():
        report(title, study, "smooth")


def turned() -> None:
    """Condition 8 is lost to `steering`. What is left without that family, and with less turn?"""
    others = ["sequences", "axes", "turns", "feedback"]
    report("45°, no steering", condition(8, flights=20_000, seed=11, families=others), "smooth")
    for degrees in (15, 20, 25, 30):
        report(f"{degrees}°", condition(8, flights=5000, seed=11, turn_deg=degrees), "smooth")


def envelope() -> None:
    """`resilient` against an attack whose gain grows with ‖x‖, on the paper's linear plant too."""

    class Growing:
        target, start = "F1", 2.0

        def __init__(self, gain):
            self.gain = gain

        def inject(self, time, x, u_nominal):
            return self.gain * np.linalg.norm(x) * x[[0, 4]] - 0.5 * u_nominal

    for plant, gain, degree in itertools.product(("linear", "compiled"), (1, 100), (0, 1)):
        keys = {"plant.kind": plant, "duration": 20, "attacks": None}
        keys["recovery.envelope_degree"] = degree
        run = testbed.run("arena", "resilient", overrides=keys, attacks=[Growing(gain)])
        own = run.summary["followers"]["F1"]
        print(plant, f"gain {gain}, degree {degree}:", own["status"], own["peak_tracking_error"])


def unseen() -> None:
    ranges = {"lag": {"loguniform": [0.004, 1]}, "turn": [-1.5, 1.5], "cut": [-5, 5]}
    ranges |= {weight: [-3, 3] for weight in "vaju"}
    vary = {f"attacks.echo.params.{name}": law for name, law in ranges.items()}
    for title, study in five_conditions(flights=400, seed=12, vary=vary).items():
        bounds = study["worst_case"]
        own = f"Echo(authority={bounds['authority']},false_data={bounds['false_data']})"
        bounds |= {"authority": 1, "false_data": 0}
        report(title, study | {"attacks": {"echo": f"{Path(__file__).resolve()}:{own}"}}, "smooth")


if __name__ == "__main__":
    parts = {each.__name__: each for each in (released, resilient, deep, turned, unseen, envelope)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parts[parser.parse_args().part]()
