"""Ways in which an engine can give a plausible wrong answer, and that each world avoids them."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from testbed.design.vehicle import GRAVITY
from testbed.plants.worlds.world import SPEED_CLAMP

DT = 0.002


def test_bodies_have_no_built_in_drag(make_world, push, within):
    world = make_world()
    spin = push(world, 10, torque=(0, 0, 10))[-1]["angular_velocity"]
    last = push(world, 1490)[-1]
    within("free fall", last["velocity"][2] / (-3 * GRAVITY) - 1, 1e-9)
    within("free fall of the load", last["load_velocity"][2] / (-3 * GRAVITY) - 1, 1e-9)
    within("free spin", last["angular_velocity"] - spin, 1e-9)


def test_no_motor_holds_the_pivot(make_world, push, vehicle, within):
    last = push(make_world(), 200, (0, 0, vehicle.weight), torque=(0.3, 0.2, 0))[-1]
    assert Rotation.from_quat(last["quaternion"]).magnitude() > 1
    within("load moved by a turn, m", last["load_position"][:2], 1e-6)


def test_the_cable_is_not_a_rod(make_world, push, vehicle, within):
    last = push(make_world(), 100, force=(0, 0, -10))[-1]
    within("load's free fall", last["load_velocity"][2] / (-0.2 * GRAVITY) - 1, 1e-6)
    assert last["position"][2] - last["load_position"][2] < vehicle.length - 0.1


def test_the_cable_link_weighs_nothing(make_world, push, vehicle, within):
    states = push(make_world(), 500, force=(0, 0, vehicle.weight))
    within("drift in a hover, m", states["position"] - (0, 0, 100), 1e-6)


@pytest.mark.parametrize("axis", range(3))
def test_a_torque_step_gives_torque_over_inertia(make_world, push, vehicle, within, axis):
    torque = 0.05 * np.eye(3)[axis]
    last = push(make_world(), 100, (0, 0, vehicle.weight), torque)[-1]
    expected = 0.2 * torque / vehicle.inertia
    within("τ/J", (last["angular_velocity"] - expected) / expected[axis], 1e-6)


def test_the_loads_pose_is_not_a_step_old(make_world, push, within):
    states = push(make_world(), 100)
    moved = np.diff(states["load_position"][:, 2]) / DT
    within("load's speed, m/s", moved - states["load_velocity"][1:, 2], 1e-6)


def test_forces_act_at_the_centre_of_mass_far_from_the_origin(make_world, vehicle, push, within):
    world = make_world(start=[(5000, -3000, 50)])
    ratio = vehicle.load_mass / vehicle.mass
    last = push(world, 500, (3, 4, vehicle.weight), load_force=(3 * ratio, 4 * ratio, 0))[-1]
    within("spin, rad/s", last["angular_velocity"], 1e-6)
    within("swing, m", (last["load_position"] - last["position"])[:2], 1e-6)
    # Single precision would be 0.2 mm out here.
    travel = np.array([3, 4]) / vehicle.mass * (1 + DT) / 2
    within("travel, m", last["position"][:2] - (5000, -3000) - travel, 1e-6)


def test_torque_and_angular_velocity_are_in_the_world_frame(make_world, push, vehicle, within):
    world, lift = make_world(), (0, 0, vehicle.weight)
    for sign in (1, -1):  # a quarter turn about z, from rest to rest
        push(world, 250, lift, (0, 0, sign * 2 * np.pi * vehicle.inertia[2]))
    last = push(world, 50, lift, (0.1, 0, 0))[-1]
    nose = Rotation.from_quat(last["quaternion"]).apply([1, 0, 0])
    assert nose[1] > 0.99
    within("spin, rad/s", last["angular_velocity"] - (0.01 / vehicle.inertia[1], 0, 0), 1e-3)


def test_a_force_lasts_for_every_step_that_it_is_set_and_no_longer(make_world, push, vehicle):
    world = make_world()
    push(world, 5, torque=(0, 0, 1))
    assert push(world, 5)["angular_velocity"][:, 2] == pytest.approx(5 * DT / vehicle.inertia[2])


def test_the_speed_clamp_is_where_the_plant_expects_it(make_world, push):
    assert push(make_world(), 1, torque=(0, 0, 1e4))[0]["angular_velocity"][2] == SPEED_CLAMP


def test_a_world_after_a_crash_repeats_the_first_bit_for_bit(make_world, push):
    def tumble():
        world = make_world(start=[(0, 0, 1)])
        states = push(world, 250, (1, 2, 3), (0.1, 0.2, 0.3), (0.2, 0, 0))
        world.close()
        return states

    first = tumble()
    assert first["position"][-1, 2] < 0.5  # so gravity and the ground are there
    assert tumble().tobytes() == first.tobytes()


def test_two_worlds_share_nothing(make_world, push):
    one, other = make_world(), make_world()
    push(one, 100, torque=(1, 0, 0))
    assert push(other, 10).tobytes() == push(make_world(), 10).tobytes()


def test_a_taut_cable_never_lets_go_for_a_step(make_world, vehicle, push, within):
    """One step without tension would be a spike in the jerk that the controllers see."""
    for length in np.linspace(0.3, 1.2, 10):
        world = make_world(cable_length=(length, length))
        states = push(world, 500, (0.5, 0.2, vehicle.weight))
        within("load's fall, m/s²", np.diff(states["load_velocity"][:, 2], prepend=0) / DT, 0.1)


def test_another_vehicles_crash_changes_no_bit_of_a_flight(make_world, push):
    alone = make_world(start=[(0, 0, 10)])
    beside = make_world(start=[(0, 0, 10), (5, 0, 0.7)])
    beside.wrenches[1] = (1, 2, 0), (0.1, 0, 0), (1, -3, 0)
    flights = [push(world, 500, (3, 1, 20), (0.01, 0, 0)).tobytes() for world in (alone, beside)]
    assert flights[0] == flights[1]
