"""The tables of docs/controllers.md: what a controller withstands, and where it stops.

    python benchmarks/smooth_claims.py {searches,flights,limits} [--controllers smooth pid]

benchmarks/swing.py has the routes, the distant starts and the presets.
"""

import argparse
import math
import tempfile
import warnings
from typing import Any

import numpy as np

import testbed

Keys = dict[str, Any]
Cases = dict[str, tuple[str, Keys]]  # by their titles: a scenario, and changes to it

ALONE = {f"followers.F{n}": None for n in range(2, 7)} | {"attacks": None}
SEARCHES: Cases = {
    "`gusty`, 4 ms of delay": ("gusty", {"duration": 6}),
    "`gusty`, 12 ms of delay": ("gusty", {"duration": 6, "actuator.delay": 0.012}),
    "`cargo`": ("cargo", {"duration": 12, "window": [8, 12]}),  # the way in, and the first leg
}
BOUNDS = {"target": "F1", "authority": 0.05, "false_data": 20, "start": 1}
STOPS = np.linspace(4, 9, 8)  # s, at which each attack that was found is ended
CALM_ERROR = 0.3  # m


def measured(gyro: float, accelerometer: float, delay: float, motor_lag: float) -> Keys:
    """A real vehicle's noise, delay and lag, on a bare cable."""
    sensing = {"sensing.gyro_noise": gyro, "sensing.accelerometer_noise": accelerometer}
    vehicle = {"vehicle.motor_lag": motor_lag, "vehicle.swing_damping": 0.014}
    return sensing | vehicle | {"actuator.delay": delay, "duration": 30}


def turned(degrees: float) -> Keys:
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return {"attacks.tamper.Ku": [[cos - 1, -sin], [sin, cos - 1]]}


FLIGHTS: Cases = {
    "`arena`": ("arena", {}),
    "`field`": ("field", {}),
    "`gusty`": ("gusty", {}),
    "`cargo`": ("cargo", {}),
    "Brushless Crazyflie's noise": ("gusty", measured(2.5e-3, 0.0016, 0.011, 0.026)),
    "Brushed Crazyflie's noise": ("gusty", measured(8.7e-4, 0.005, 0.008, 0.068)),
    "Pixhawk's noise": ("gusty", measured(4.4e-4, 0.016, 0.011, 0.03)),
    "`gusty`, 40 ms of delay": ("gusty", {"actuator.delay": 0.04}),
}
FAST = {"amplitude": [20, 20], "frequency": [3, 3]}
LIMITS: Cases = {
    **{
        f"{delay} ms of delay": ("gusty", {"actuator.delay": delay / 1000})
        for delay in (20, 25, 30, 35, 50, 56, 64)
    },
    "30 times the IMU noise": ("gusty", measured(2.6e-3, 0.117, 0.004, 0.03)),
    "20 N of false data at 3 rad/s": ("arena", {"attacks.tamper.false_data": FAST}),
    **{f"Command turned by {angle}°": ("arena", turned(angle)) for angle in (60, 75, 90)},
    **{f"{rate} Hz": ("arena", {"actuator.control_rate": rate}) for rate in (50, 25)},
    "Command clipped at 9 N": ("arena", {"actuator.clip": 9}),
    "`field` on the linear plant": ("field", {"plant.kind": "linear"}),
}
TABLES = {"searches": SEARCHES, "flights": FLIGHTS, "limits": LIMITS}
COLUMNS = {
    "target_error": "target error, m",
    "hull_distance": "outside the hull, m",
    "peak_tracking_error": "peak tracking error, m",
    "saturated_fraction": "saturated share",
    "control_effort": "effort, N",
}


def print_row(*cells: object) -> None:
    texts = (f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells)
    print("|", " | ".join(texts), "|", flush=True)


def print_header(*titles: str) -> None:
    print_row(*titles)
    print("|---" * len(titles) + "|")


def flights(cases: Cases, controller: str, keys: Keys, seeds: range) -> None:
    """Each figure is the worst of all followers and seeds. `arena` and `field` have no noise."""
    print_header(f"`{controller}`", "lost", *COLUMNS.values())
    for title, (scenario, changes) in cases.items():
        rows = []
        for seed in seeds if scenario in ("gusty", "cargo") else seeds[:1]:
            overrides = keys | changes | {"seed": seed, "log_rate": 1}
            run = testbed.run(scenario, controller, overrides=overrides)
            rows += run.summary["followers"].values()
        flying = [row for row in rows if row["status"] == "ok"]
        values = ([row[key] for row in flying if row[key] is not None] for key in COLUMNS)
        lost = f"{len(rows) - len(flying)} of {len(rows)}"
        print_row(title, lost, *(max(column, default="–") for column in values))


def time_to_calm(scenario: str, controller: str, keys: Keys, attack: Keys, stop: float) -> float:
    """s from the attack's end to the last step that is saturated or far off, in PyBullet."""
    sequence = {"kind": "sequence", "target": "F1", "start": BOUNDS["start"], "stop": stop}
    timing = {"duration": stop + 5, "window": [stop, stop + 5], "log_rate": 500}
    keys = keys | timing | {"attacks.found": sequence | {"steps": attack["steps"]}}
    run = testbed.run(scenario, controller, overrides=keys | {"seed": attack["seed"]})
    if run.summary["followers"]["F1"]["status"] != "ok":
        return math.inf
    log = run.log
    error = np.linalg.norm(log["position"][:, 0, :2] - log["reference"][:, 0, 0::4], axis=1)
    restless = log["saturated"][:, 0].astype(bool) | (error > CALM_ERROR)
    return float(log["time"][restless].max(initial=stop) - stop)


def searches(cases: Cases, controller: str, seeds: range, count: int, workers: int | None) -> None:
    """One search for each seed. The peaks are the worst of all its flights on each plant."""
    peaks = "peak error, compiled, m", "peak error, PyBullet, m"
    calm = "calm after, median, s", "calm after, longest, s"
    print_header(f"`{controller}`", "flights", "lost", "confirmed failures", *peaks, *calm)
    for title, (scenario, changes) in cases.items():
        keys = ALONE | changes
        studies = {s: {"worst_case": BOUNDS | {"flights": count, "seed": s}} for s in seeds}
        plan = {"scenario": scenario, "set": keys, "studies": studies}
        plan["pass"] = {"peak_tracking_error": 1, "altitude_error": 1}
        with tempfile.TemporaryDirectory() as folder:
            sweep = testbed.sweep(plan, [controller], out=folder, workers=workers, report=False)
            rows, summary = sweep.rows, sweep.summary
        if error := summary["first_error"]:
            raise SystemExit(error["message"])
        found = [
            finding
            for study in summary["studies"].values()
            for finding in study["worst_cases"][0]["controllers"].values()
        ]
        attacks = [finding["attack"] for finding in found if finding["attack"]["steps"]]
        times = [time_to_calm(scenario, controller, keys, a, t) for a in attacks for t in STOPS]
        print_row(
            title,
            len(rows),
            sum(bool(row["lost"]) for row in rows),
            f"{sum(finding['verdict'] != 'none_found' for finding in found)} of {len(found)}",
            *(
                max(row["peak_tracking_error"] for row in rows if row["plant.kind"] == plant)
                for plant in ("compiled", "pybullet")
            ),
            *((float(np.median(times)), max(times)) if times else ("–", "–")),
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("table", choices=TABLES)
    parser.add_argument("--only", default="", help="fly only the cases with this in their title")
    parser.add_argument("--controllers", nargs="+", default=["smooth"])
    parser.add_argument("--plant", choices=["pybullet", "compiled"], default="pybullet")
    parser.add_argument("--seed", type=int, default=1000, help="the first of the seeds")
    parser.add_argument("--count", type=int, help="how many seeds: 10 for flights, else 5")
    parser.add_argument("--flights", type=int, default=2000, help="in each search")
    parser.add_argument("--workers", type=int, help="for the searches")
    options = parser.parse_args()
    count = options.count or (10 if options.table == "flights" else 5)
    seeds, plant = range(options.seed, options.seed + count), {"plant.kind": options.plant}
    cases = {title: case for title, case in TABLES[options.table].items() if options.only in title}
    warnings.simplefilter("ignore", testbed.TheoryWarning)
    for controller in options.controllers:
        if options.table == "searches":
            searches(cases, controller, seeds, options.flights, options.workers)
        elif options.table == "flights":
            flights(cases, controller, plant, seeds)
        else:
            flights(cases, controller, plant | {"duration": 30, "window": [20, 30]}, seeds)
        print()


if __name__ == "__main__":
    main()
