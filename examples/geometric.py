"""A geometric controller on four rotors: testbed run arena --controller geometric.py:Geometric

After Lee, Leok and McClamroch, "Geometric tracking control of a quadrotor UAV on SE(3)" (2010).
"""

import numpy as np
from scipy.spatial.transform import Rotation


class Geometric:
    commands_rotors = leads = independent_rows = True

    def reset(self, fleet):
        vehicles = [design.vehicle for design in fleet.designs]
        self.mass = np.array([[v.mass + v.load_mass] for v in vehicles])
        self.inertia = np.array([v.inertia for v in vehicles])
        self.altitudes, self.mixer = fleet.altitudes, np.linalg.inv(fleet.allocation)

    def act(self, observation):
        state, reference = observation.state, observation.reference
        position = np.c_[reference[:, 0::4], self.altitudes]
        velocity = np.c_[reference[:, 1::4], np.zeros(len(reference))]
        lift = np.c_[reference[:, 2::4], np.full(len(reference), 9.807)]
        lift += 6 * np.clip(position - state.position, -0.5, 0.5) + 4 * (velocity - state.velocity)
        z = lift / np.linalg.norm(lift, axis=1, keepdims=True)
        y = np.cross(z, [1.0, 0, 0])
        y /= np.linalg.norm(y, axis=1, keepdims=True)
        attitude = Rotation.from_quat(state.quaternion).as_matrix()
        turn = np.stack([np.cross(y, z), y, z], axis=1) @ attitude
        error = (turn - turn.swapaxes(1, 2))[:, [2, 0, 1], [1, 2, 0]] / 2
        rates = state.angular_velocity
        spin_up = -error * [150, 150, 9] - rates * [20, 20, 6]
        torque = self.inertia * spin_up + np.cross(rates, self.inertia * rates)
        # Lee projects the lift on the body's axis. This keeps the altitude in a forced tilt too.
        thrust = self.mass[:, 0] * lift[:, 2] / np.maximum(attitude[:, 2, 2], 0.5)
        return np.einsum("mij,mj->mi", self.mixer, np.c_[thrust, torque])
