"""Routes, corners, distant starts and real vehicles: the table of docs/results.md.

    python benchmarks/swing.py [--plant compiled] [--controllers smooth pid dob] [--seed 100]

It ends with status 1 if a figure misses its goal.
"""

import argparse
import math
import sys
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

import testbed

FOLLOWERS = [f"F{n}" for n in range(1, 7)]
HULL = {"L1": (0, 0), "L2": (4, 0), "L3": (0, 4)}
ROUTE = [(0, 0, 0), (2, 0, 0), (6, 8, 0), (7, 8, 0), (11, 8, 8), (12, 8, 8), (17, 0, 0)]  # t, x, y
CABLES = 0.3, 0.45, 0.8, 1.1, 1.5, 2.0  # m
SETTLING = 3.0  # s from the last stop to the window
NO_GOAL = sys.float_info.max  # only a loss misses it


@dataclass(frozen=True)
class Case:
    """Scenarios, and the most that each figure may be in any of them."""

    scenarios: list[dict[str, Any]]
    goals: dict[str, float]


def delivery(route: Any = ROUTE, smooth: bool = True, **keys: Any) -> dict[str, Any]:
    """The hull follows the route, on bare cables and with no attack."""
    paths = {name: np.add(route, (0, *corner)).tolist() for name, corner in HULL.items()}
    settled = float(route[-1][0]) + SETTLING
    return {
        "extends": "arena",
        "duration": settled + 4,
        "window": [settled, settled + 4],
        "attacks": None,
        "vehicle": {"swing_damping": 0.02},
        "leaders": {"kind": "waypoints", "smooth": smooth, "paths": paths},
    } | keys


def random_route(seed: int) -> Any:
    """Three legs of 4 to 12 m in any direction, whose accelerations peak at 2 to 3 m/s²."""
    random, route = np.random.default_rng(seed), [np.zeros(3)]
    for _ in range(3):
        length, heading = random.uniform(4, 12), random.uniform(0, 2 * math.pi)
        time = math.sqrt(6 * length / random.uniform(2, 3))
        route.append(route[-1] + (random.uniform(0.5, 2), 0, 0))
        route.append(route[-1] + (time, length * math.cos(heading), length * math.sin(heading)))
    return np.round(route, 1)


def far_start(seed: int) -> dict[str, Any]:
    """Each follower 25 m from its target, in a seeded direction."""
    log = testbed.run("gusty", overrides={"duration": 0.1, "plant.kind": "compiled"}).log
    headings = np.random.default_rng(seed).uniform(0, 2 * math.pi, len(FOLLOWERS))
    starts = log["command"][0] + 25 * np.column_stack([np.cos(headings), np.sin(headings)])
    followers = {
        f: {"position": start} for f, start in zip(FOLLOWERS, starts.tolist(), strict=True)
    }
    keys = {"extends": "gusty", "duration": 30, "window": [20, 30], "seed": seed}
    return keys | {"followers": followers}


def shaken(seed: int) -> dict[str, Any]:
    """`cargo` at rest, while authority and false data switch in time with F1's load for 10 s."""
    steps = [[0.76, 0.05, 15, 0], [0.76, 1, -15, 0]]
    shake = {"kind": "sequence", "target": "F1", "start": 1, "stop": 11, "steps": steps}
    attacks = {"tamper": None, "hijack": None, "shake": shake}
    keys = {"extends": "cargo", "duration": 16, "window": [14, 16], "scatter": 0, "seed": seed}
    return keys | {"leaders": delivery(ROUTE[:2])["leaders"], "attacks": attacks}


def cases(seed: int, count: int) -> dict[str, Case]:
    """`count` seeds from `seed` on give the random routes, the starts and the noise."""
    seeds = range(seed, seed + count)
    routes = [random_route(seed) for seed in seeds]
    cables = {f: {"cable_length": length} for f, length in zip(FOLLOWERS, CABLES, strict=True)}
    wrong = [{"cable_length": 0.85}, {"cable_length": 1.15}]
    arena = {"extends": "arena"}
    calm = arena | {"attacks": None}
    off_target = calm | {"duration": 8, "start": "origin", "leaders": {"scale": 2}}
    breeze = calm | {"window": [0, 60], "air": {"wind": {"speed": 2}}}
    quiet, robust = {"error": 1, "late_swing": 5}, {"error": 1, "late_swing": 10}
    return {
        "The route": Case([delivery()], quiet),
        "The route, cables 15 % off": Case([delivery(mismatch=m) for m in wrong], robust),
        "Other routes, cables of 0.3 to 2 m": Case(
            [delivery(route, followers=cables) for route in routes], quiet
        ),
        "Other routes, cables 15 % off": Case(
            [delivery(route, mismatch=m) for route in routes for m in wrong], robust
        ),
        "Other routes, cables of 0.3 to 2 m, 15 % off": Case(
            [delivery(route, followers=cables, mismatch=m) for route in routes for m in wrong],
            robust,
        ),
        "The route with corners": Case([delivery(smooth=False)], {"error": 2, "swing": 60}),
        "A start 1.5 m off target": Case([off_target], {"late_error": 0.3}),
        "`gusty` from 25 m away": Case([far_start(seed) for seed in seeds], {"late_error": 0.5}),
        **{
            f"`{preset}` in 2 m/s of wind": Case(
                [breeze | {"vehicle": {"preset": preset}}], {"error": 0.3}
            )
            for preset in ("crazyflie", "x500")
        },
        "`cargo`": Case(
            [{"extends": "cargo", "seed": seed} for seed in seeds],
            {"late_error": 0.5, "late_swing": NO_GOAL},
        ),
        "An attack in time with the swing": Case(
            [shaken(seed) for seed in seeds], {"swing": NO_GOAL, "late_swing": NO_GOAL}
        ),
        "`arena`": Case([arena], {"late_error": 0.05}),
        "`field`": Case([{"extends": "field"}], {"late_hull_distance": 0.1}),
    }


FIGURES = {
    "error": "target error, m",
    "late_error": "target error in the window, m",
    "late_hull_distance": "distance from the hull in the window, m",
    "swing": "swing, °",
    "late_swing": "swing in the window, °",
}


def measure(scenario: dict[str, Any], controller: str, plant: str) -> dict[str, float]:
    """The worst follower's figures. They are infinite if one is lost."""
    run = testbed.run(scenario, controller, overrides={"plant.kind": plant})
    followers, log = run.summary["followers"].values(), run.log
    if any(follower["status"] != "ok" for follower in followers):
        return dict.fromkeys(FIGURES, math.inf)
    gaps = log["position"][..., :2] - log["target_weights"] @ log["leader_position"]
    metrics = {
        "late_error": "target_error",
        "late_hull_distance": "hull_distance",
        "swing": "max_swing_deg",
        "late_swing": "swing_deg",
    }
    figures = {name: max(follower[key] for follower in followers) for name, key in metrics.items()}
    return figures | {"error": np.linalg.norm(gaps, axis=2).max()}


def cell(values: list[float], goal: float) -> str:
    """The median and the range. A figure that misses its goal is bold."""
    if lost := values.count(math.inf):
        return f"**a loss in {lost} of {len(values)}**"
    low, median, high = (
        f"{value:.0f}" if value >= 9.95 else f"{value:#.2g}"
        for value in np.percentile(values, [0, 50, 100])
    )
    text = median if low == high else f"{median} ({low} to {high})"
    return f"**{text}**" if max(values) > goal else text


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--plant", choices=["pybullet", "compiled"], default="pybullet")
    parser.add_argument("--controllers", nargs="+", default=["smooth"])
    parser.add_argument("--seed", type=int, default=100, help="the first of the seeds")
    parser.add_argument("--count", type=int, default=5, help="how many seeds")
    parser.add_argument("--only", nargs="+", default=[""], help="words from the cases' names")
    arguments, missed = parser.parse_args(), False
    if arguments.seed < 0 or arguments.count < 1:
        parser.error("--seed must be 0 or more, and --count 1 or more")
    every = cases(arguments.seed, arguments.count)
    chosen = {name: every[name] for name in every if any(word in name for word in arguments.only)}
    if not chosen:
        parser.error(f"--only matches none of these: {'; '.join(every)}")
    print("| case | figure | goal | " + " | ".join(f"`{c}`" for c in arguments.controllers) + " |")
    print("|---" * (3 + len(arguments.controllers)) + "|")
    for name, case in chosen.items():
        flown = [
            [measure(scenario, controller, arguments.plant) for scenario in case.scenarios]
            for controller in arguments.controllers
        ]
        for row, (figure, goal) in enumerate(case.goals.items()):
            columns = [[flight[figure] for flight in flights] for flights in flown]
            missed |= np.max(columns) > goal
            cells = " | ".join(cell(values, goal) for values in columns)
            label, limit = "" if row else name, "none" if goal == NO_GOAL else goal
            print(f"| {label} | {FIGURES[figure]} | {limit} | {cells} |", flush=True)
    sys.exit(int(missed))


if __name__ == "__main__":
    warnings.simplefilter("ignore", testbed.TheoryWarning)
    try:
        main()
    except testbed.InputError as error:
        sys.exit(f"error: {error}")
