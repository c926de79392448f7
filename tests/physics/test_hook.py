"""A cable that hangs below the centre of mass."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from testbed.design.vehicle import GRAVITY as g

HOOK = 0.05


def test_the_load_hangs_still_from_the_hook(make_plant, drive, vehicle, within):
    plant = make_plant(vehicle={"hook_offset": HOOK})
    bodies = drive(plant, 200)[1][:, 0]
    within("load, m", bodies["load_position"] - (0, 0, 4 - HOOK - vehicle.length), 1e-6)
    within("swing, rad", plant.conditions["swing"], 1e-9)


def test_the_airframe_and_the_load_swing_in_two_modes(make_world, push, vehicle, within):
    """Under a steady lift, with θ and α the angles of the hook and the cable from the vertical:

    J θ'' = τ − m_load g d (θ − α),      ℓ α'' + d θ'' = −g (1 + m_load / m) α.
    """
    torque, J, pull = 1e-3, vehicle.inertia[0], vehicle.load_mass * g * HOOK
    inertia = np.array([[J, 0], [HOOK, vehicle.length]])
    stiffness = np.array([[pull, -pull], [0, vehicle.weight / vehicle.mass]])
    squares, modes = np.linalg.eig(np.linalg.solve(inertia, stiffness))
    rest, time = np.array([torque / pull, 0]), (np.arange(2500) + 1.5) / 500
    expected = (
        rest - np.cos(np.outer(time, np.sqrt(squares))) * np.linalg.solve(modes, rest) @ modes.T
    )

    states = push(make_world(hook_offset=HOOK), 2500, (0, 0, vehicle.weight), (torque, 0, 0))
    roll = Rotation.from_quat(states["quaternion"]).as_rotvec()[:, 0]
    swing = ((states["load_position"] - states["position"])[:, 1] - HOOK * roll) / vehicle.length
    errors = (np.column_stack([roll, swing]) - expected) / np.abs(expected).max(axis=0)
    within("roll over 5 s, share of its peak", errors[:, 0], 0.005)
    within("swing", errors[:, 1], 0.02)


def test_a_catch_twists_the_airframe_with_no_stretch(make_plant, push, drive, vehicle, within):
    plant = make_plant(vehicle={"hook_offset": HOOK, "swing_damping": 0})
    push(plant.world, 1, (0, 0, vehicle.weight), load_force=(250, 100, 450))
    states = drive(plant, 350)[1][:, 0]
    hook = states["position"] + Rotation.from_quat(states["quaternion"]).apply((0, 0, -HOOK))
    reach = np.linalg.norm(states["load_position"] - hook, axis=1) / vehicle.length
    assert reach.min() < 0.9 and np.abs(states["angular_velocity"]).max() > 0.5
    within("stretch", reach.max() - 1, 0.002)


@pytest.mark.parametrize("kind", ["linear"])
def test_the_linear_plant_ignores_the_hook_and_rotor_drag(make_plant, drive):
    plain, other = (make_plant(vehicle=keys) for keys in ({}, {"hook_offset": 1, "rotor_drag": 1}))
    assert np.array_equal(drive(plain, 50, (1, 2))[0]["x"], drive(other, 50, (1, 2))[0]["x"])
