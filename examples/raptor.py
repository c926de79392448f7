"""A trained motor policy, unchanged: RAPTOR, by Eschmann, Albani and Loianno (2025).

pip install foundation-policy
testbed run gusty --set vehicle.frame=x --controller raptor.py:Raptor
"""

import numpy as np
from scipy.spatial.transform import Rotation

PERIOD = 0.01  # s: it was trained at 100 Hz
ORDER = [3, 2, 1, 0]  # its motors are front right, back right, back left and front left
FAR = 1.0  # m and m/s: larger errors are cut, since it never saw them in training


class Raptor:
    commands_rotors = leads = anti_swing = True

    def reset(self, fleet):
        from foundation_policy import Raptor as Policy  # only this example needs it

        if any(design.vehicle.frame != "x" for design in fleet.designs):
            raise ValueError("RAPTOR flies an X frame. Set vehicle.frame to x")
        self.policy, self.fleet, self.next = Policy(), fleet, 0.0
        self.policy.reset()
        self.action = np.zeros((len(fleet.names), 4))

    def act(self, observation):
        if observation.time >= self.next - 1e-9:
            self.next += PERIOD
            state, reference = observation.state, observation.reference
            position = state.position - np.c_[reference[:, 0::4], self.fleet.altitudes]
            velocity = state.velocity - np.c_[reference[:, 1::4], np.zeros(len(reference))]
            attitude = Rotation.from_quat(state.quaternion).as_matrix().reshape(-1, 9)
            errors = np.clip(position, -FAR, FAR), attitude, np.clip(velocity, -FAR, FAR)
            seen = np.hstack([*errors, state.angular_velocity, self.action])
            self.action = np.clip(self.policy.evaluate_step(seen), -1, 1)
        return (self.action[:, ORDER] + 1) / 2 * self.fleet.max_rotor_thrust[:, None]
