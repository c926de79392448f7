"""Your own controller: state feedback with integral action, which beats `nominal` under attack.

python examples/own_controller.py
testbed compare arena --controllers 'pid,examples/own_controller.py:Integral(gain=80)'
"""

import numpy as np

import testbed


class Integral:
    leads = True  # ask the command filter to cancel its own lag

    def __init__(self, gain=100):
        self.gain = gain  # 1/s

    def reset(self, fleet):
        self.dt, self.psi = fleet.dt, fleet.psi  # s; snap per newton, (followers, 2)
        self.integral = np.zeros_like(fleet.psi)
        self.signals = {"integral": self.integral}  # for the log and the report

    def act(self, observation):
        """u_nom (followers, 2), in newtons along x and y."""
        error = observation.error.reshape(-1, 2, 4)  # position, velocity, acceleration, jerk
        self.integral += self.dt * error[:, :, 0]
        surface = 81 * self.integral + error @ [108, 54, 12, 1]  # (s + 3)⁴
        return observation.feedforward - self.gain * surface / self.psi


if __name__ == "__main__":
    comparison = testbed.compare("arena", ["nominal", Integral], overrides={"duration": 30})
    for name, run in comparison.runs.items():
        errors = {key: figures["target_error"] for key, figures in run.summary["followers"].items()}
        print(f"{name:9} target error in m:", *(f" {k} {e:6.3f}" for k, e in errors.items()))
