"""The tables of docs/results.md: what a controller withstands, and where it stops.

    python benchmarks/smooth_claims.py {flights,limits} [--controllers smooth pid]

benchmarks/swing.py has the routes, the distant starts and the presets.
"""

import argparse
import math
import warnings
from typing import Any

import testbed

Keys = dict[str, Any]
Cases = dict[str, tuple[str, Keys]]  # by their titles: a scenario, and changes to it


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
TABLES = {"flights": FLIGHTS, "limits": LIMITS}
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("table", choices=TABLES)
    parser.add_argument("--only", default="", help="fly only the cases with this in their title")
    parser.add_argument("--controllers", nargs="+", default=["smooth"])
    parser.add_argument("--plant", choices=["pybullet", "compiled"], default="pybullet")
    parser.add_argument("--seed", type=int, default=1000, help="the first of the seeds")
    parser.add_argument("--count", type=int, help="how many seeds: 10 for flights, else 5")
    options = parser.parse_args()
    count = options.count or (10 if options.table == "flights" else 5)
    seeds, plant = range(options.seed, options.seed + count), {"plant.kind": options.plant}
    cases = {title: case for title, case in TABLES[options.table].items() if options.only in title}
    warnings.simplefilter("ignore", testbed.TheoryWarning)
    for controller in options.controllers:
        if options.table == "flights":
            flights(cases, controller, plant, seeds)
        else:
            flights(cases, controller, plant | {"duration": 30, "window": [20, 30]}, seeds)
        print()


if __name__ == "__main__":
    main()
