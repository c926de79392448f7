"""How soon does a CUSUM detector see a push, as the push grows? A figure and a table for a paper.

python examples/own_attack_and_metric.py [FOLDER]
"""

import subprocess
import sys
from pathlib import Path

import numpy as np
from scipy.signal import lfilter
from scipy.spatial.transform import Rotation

import testbed


class Tug:
    """A steady push on F1, in a direction that the run's seed chooses."""

    target, start, ramp = "F1", 2.0, 1.0

    def __init__(self, force=1.0):
        self.force = force  # N

    def reset(self, seed):
        angle = np.random.default_rng(seed).uniform(0, 2 * np.pi)
        self.direction = np.array([np.cos(angle), np.sin(angle)])

    def inject(self, time, x, u_nominal):
        return self.force * self.direction


def detection_delay(run, slack=0.1, threshold=0.02):
    """s from the attack's start to the alarm, if any. The slack is in N, the threshold in N s."""
    log, vehicle = run.log, run.scenario.believed_vehicles()[0]
    time, dt = log["time"], log["time"][1]
    tilt = Rotation.from_quat(log["quaternion"][:, 0]).apply([0, 0, 1])[:, :2]
    turning = np.gradient(np.gradient(tilt, dt, axis=0), dt, axis=0)
    felt = turning * np.array(vehicle.inertia)[[1, 0]] / vehicle.arm_length
    keep = np.exp(-dt / vehicle.motor_lag)
    expected = lfilter([1 - keep], [1, -keep], log["u_nominal"][:, 0], axis=0)
    total = 0.0
    for now, gap in zip(time, np.linalg.norm(felt - expected, axis=1), strict=True):
        total = max(0.0, total + (gap - slack) * dt)
        if total > threshold and now >= Tug.start:
            return now - Tug.start
    return None


def main(folder):
    alone = {f"followers.F{n}": None for n in range(2, 7)} | {"attacks": None}
    keys = {"duration": 5, "window": [2, 5], "plant.kind": "compiled", "log_rate": 500}
    study = {
        "name": "tug",
        "scenario": "gusty",
        "set": alone | keys | {"actuator.delay": 0},
        "grid": {"attacks.tug.params.force": [0.25, 0.5, 1, 2]},
        "seeds": 10,
        "show": ["detection_delay", "peak_tracking_error"],
        "labels": {"attacks.tug.params.force": "push (N)"},
    }
    own = {"attacks": {"tug": Tug}, "metrics": {"detection_delay": detection_delay}}
    result = testbed.sweep(study, ["smooth", "dob"], out=folder / "sweep", progress=True, **own)
    testbed.figure(result, "tug-curves", narrow=True).savefig(folder / "delay.pdf")
    export = ["export", result.folder, folder / "delay.tex", "--overwrite"]
    subprocess.run([sys.executable, "-m", "testbed", *export], check=True)


if __name__ == "__main__":
    main(Path(sys.argv[1] if sys.argv[1:] else "runs/own-attack"))
