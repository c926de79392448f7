"""How closely the compiled plant follows PyBullet. See docs/model.md.

    python benchmarks/agreement.py [distances] [losses] [verdicts] [--controller NAME] [--draws N]

With no part named it runs all three, which takes about six CPU minutes.
"""

import argparse
import tempfile
import warnings
from typing import Any

import numpy as np

import testbed

KINDS = "pybullet", "compiled"
# [t, x, y]: three legs of 8 to 11 m, with a stop after each.
ROUTE = np.array([[0, 0, 0], [2, 0, 0], [6, 8, 0], [7, 8, 0], [11, 8, 8], [12, 8, 8], [17, 0, 0]])
DELIVERY = {
    "extends": "arena",
    "duration": 30,
    "attacks": None,
    "vehicle": {"swing_damping": 0.02},
    "leaders": {
        "kind": "waypoints",
        "smooth": True,
        "paths": {"L1": ROUTE, "L2": np.add(ROUTE, (0, 4, 0)), "L3": np.add(ROUTE, (0, 0, 4))},
    },
}
SCENARIOS: dict[str, Any] = {n: n for n in ("arena", "gusty", "cargo")} | {"route": DELIVERY}
NUDGE = {"mismatch.mass": 1 + 1e-6}  # how far this moves a flight shows whether it is chaotic

_MINUTE = {"duration": 60}
_WEAK_ROTOR = {"kind": "rotor_loss", "target": "F3", "start": 40, "loss": 0.7}
_STACKED = {
    "F2": {"altitude": 20, "position": [0, 0]},
    "F3": {"altitude": 20.8, "position": [0.2, 0], "thrust_to_weight": 1},
}
LOSSES: dict[str, tuple[str, dict[str, Any]]] = {  # changes to `field`
    "nominal, all 2000 s": ("nominal", {}),
    "pid": ("pid", _MINUTE),
    "dob": ("dob", _MINUTE),
    "pid, hijacked at 40 s": ("pid", _MINUTE | {"attacks.hijack.start": 40}),
    "pid, a weak rotor": ("pid", _MINUTE | {"events.damage": _WEAK_ROTOR}),
    "pid, too little thrust": ("pid", _MINUTE | {"followers.F2.thrust_to_weight": 1.08}),
    "pid, sinking onto another": ("pid", _MINUTE | {"followers": _STACKED}),
}
LIMITS = {  # draws in `gusty`, on both sides of what the controller can hold
    "wind": {"air.wind.speed": {"uniform": [10, 30]}},
    "delay": {"actuator.delay": {"uniform": [0.02, 0.1]}},
}


def apart(one: testbed.Run, other: testbed.Run, name: str) -> float:
    """mm: the largest distance, over the followers while both runs have them flying."""
    distance = np.linalg.norm(one.log[name] - other.log[name], axis=2)
    for run in (one, other):
        for i, follower in enumerate(run.summary["followers"].values()):
            if follower["ended_at"] is not None:
                distance[run.log["time"] > follower["ended_at"], i] = 0
    return 1e3 * distance.max()


def distances(controllers: list[str]) -> None:
    print("| scenario | controller | airframe, mm | load, mm | nudged, mm | saturated |")
    for name, source in SCENARIOS.items():
        for controller in controllers:
            engine, twin, nudged = (
                testbed.run(source, controller, overrides={"plant.kind": kind} | keys)
                for kind, keys in (("pybullet", {}), ("compiled", {}), ("compiled", NUDGE))
            )
            figures = [apart(engine, twin, key) for key in ("position", "load_position")]
            figures.append(apart(nudged, twin, "position"))
            saturated = max(
                f["saturated_fraction"] or 0 for f in twin.summary["followers"].values()
            )
            cells = name, controller, *(f"{mm:.2g}" for mm in figures), f"{saturated:.0%}"
            print("|", " | ".join(cells), "|", flush=True)


def losses() -> None:
    print("| `field` with | follower | PyBullet | compiled |")
    for name, (controller, keys) in LOSSES.items():
        runs = (testbed.run("field", controller, overrides=keys | {"plant.kind": k}) for k in KINDS)
        engine, twin = (run.summary["followers"] for run in runs)
        for follower in engine:
            both = engine[follower], twin[follower]
            if any(f["cause"] for f in both):
                ends = (
                    f"{f['cause']} at {f['ended_at']} s" if f["cause"] else "flies" for f in both
                )
                print("|", " | ".join([name, follower, *ends]), "|", flush=True)


def passes(controller: str, draw: dict[str, Any], draws: int, keys: dict[str, Any]) -> np.ndarray:
    study = {
        "scenario": "gusty",
        "controllers": [controller],
        "set": {"duration": 18, "air.wind.ease_in": 5} | keys,
        "monte_carlo": {"samples": draws, "draw": draw},
    }
    with tempfile.TemporaryDirectory() as folder:
        sweep = testbed.sweep(study, out=folder, workers=1, report=False)
        return np.array([row["passed"] for row in sweep])


def verdicts(controller: str, draws: int) -> None:
    print("| limit | draws | pass in PyBullet | pass on compiled | same verdict | same if nudged |")
    for name, draw in LIMITS.items():
        engine, twin, nudged = (
            passes(controller, draw, draws, {"plant.kind": kind} | keys)
            for kind, keys in (("pybullet", {}), ("compiled", {}), ("compiled", NUDGE))
        )
        counts = draws, engine.sum(), twin.sum(), (engine == twin).sum(), (nudged == twin).sum()
        print("|", " | ".join([name, *map(str, counts)]), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["distances", "losses", "verdicts"])
    parser.add_argument("--controller", help="this one alone, for distances and verdicts")
    parser.add_argument("--draws", type=int, default=64, help="for each limit")
    arguments = parser.parse_args()
    chosen = [arguments.controller] if arguments.controller else ["smooth", "pid", "resilient"]
    parts = {
        "distances": lambda: distances(chosen),
        "losses": losses,
        "verdicts": lambda: verdicts(chosen[0], arguments.draws),
    }
    if unknown := set(arguments.parts) - parts.keys():
        parser.error(f"{', '.join(unknown)}: the parts are {', '.join(parts)}")
    warnings.simplefilter("ignore", testbed.TheoryWarning)
    for part in arguments.parts:
        parts[part]()
        print()


if __name__ == "__main__":
    main()
