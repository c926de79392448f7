"""The flyable reference by itself: lead, limits, notch and damper, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lsim

import testbed
from testbed.control.command_filter import Reference
from testbed.control.interface import Law
from testbed.design.vehicle import GRAVITY
from testbed.simulation.fleet import design_fleet
from testbed.support.numerics.stages import Program

ONE = {"followers": {"F1": {}}, "graph": {"edges": {"F1": {"L1": 1, "L2": 1, "L3": 1}}}}
BARE = {"vehicle.swing_damping": 0.014, "controller.anti_swing": True}
LEAD = {"controller.lead": True}
DT = 0.01
TIME = np.arange(0, 20, DT)


def follow(path, keys, dt=DT, pushed=None):
    """The reference (T, 2, 4) for a path of complex σ, and its limits.

    `pushed` (T) is an acceleration along x that the vehicle has on top of the reference's.
    """
    scenario = testbed.load_scenario(ONE, keys)
    fleet, points = replace(design_fleet(scenario), dt=dt), np.c_[path.real, path.imag]
    command, rate, measured = points[:1].copy(), np.zeros((1, 2)), np.zeros((1, 8))
    reference = Reference(fleet, command, rate, scenario.controller, Law)
    damping = [] if pushed is None else reference.damping(measured)
    program, x = Program([*damping, *reference.stages]), np.zeros((len(path), 8))
    for n, point in enumerate(points):
        rate[0], command[0] = (point - command[0]) / dt, point
        if damping:
            measured[0] = reference.filters["z_next"][0, :8]
            measured[0, 2] += pushed[n]
        program.run()
        x[n] = reference.x[0]
    return x.reshape(-1, 2, 4), reference.shapers["limits"][0]


def gap(x, path):
    return np.abs(x[:, :, 0] @ [1, 1j] - path)


def swing(acceleration, length):
    """Degrees, of a linear pendulum whose pivot has this acceleration."""
    pendulum = [-1 / length], [1, 0.028 * np.sqrt(GRAVITY / length), GRAVITY / length]
    return np.degrees(np.abs(lsim(pendulum, acceleration, TIME)[1]))


@pytest.mark.parametrize("keys", [LEAD, BARE])
@pytest.mark.parametrize("dt", [0.002, 0.1])
def test_a_fast_straight_path_is_followed_with_no_lag(keys, dt):
    path = 5000 + (20 + 13j) * np.arange(0, 30, dt)
    assert gap(follow(path, keys, dt)[0], path)[-1] < (1e-3 if dt < 0.01 else 0.02)


def test_within_the_limits_it_is_the_papers_filter_with_a_lead():
    path, poles = 3 * np.sin(TIME / 2) ** 2 + 0j, 10.5 * np.array([0.45, 0.55, 0.65, 0.75])
    lags = np.r_[1 / poles, 0.05, 0.05]
    expected = lsim(([lags.sum(), 1], np.poly(-1 / lags) * lags.prod()), path.real, TIME)[1]
    assert follow(path, LEAD)[0][:, 0, 0] == pytest.approx(expected, abs=0.015)
    assert np.abs(expected - path).max() > 0.3


@settings(max_examples=12)
@given(
    jump=st.complex_numbers(min_magnitude=0.1, max_magnitude=20),
    speed=st.floats(2, 200),
    inertia=st.sampled_from([0.005, 0.022, 0.2]),
    bandwidth=st.sampled_from([6, 10.5, 60]),
)
def test_a_jump_is_flown_within_the_limits(jump, speed, inertia, bandwidth):
    path = jump * np.minimum(speed * TIME / abs(jump), 1)
    keys = LEAD | {"vehicle.inertia": [inertia] * 3, "design.filter_bandwidth": bandwidth}
    x, limits = follow(path, keys)
    snap = np.diff(x[:, :, 3], axis=0) / DT
    asked = [np.linalg.norm(a, axis=1).max() for a in (x[:, :, 2], x[:, :, 3], snap)]
    assert np.all(asked <= 1.15 * limits[1:])
    assert gap(x, path)[-1] < 0.01


def test_a_distant_command_is_approached_at_5_m_s_and_not_overshot():
    x, _ = follow(np.where(TIME > 0, 60 + 0j, 0), LEAD)
    assert x[500, 0, 1] == pytest.approx(5, abs=0.01)
    assert x[:, 0, 0].max() == pytest.approx(60, abs=0.01)


def test_the_limits_follow_from_the_vehicle_and_the_key():
    def acceleration(keys):
        return follow(30 * TIME + 0j, LEAD | keys)[0][150, 0, 2]

    assert acceleration({}) == pytest.approx(GRAVITY * np.tan(np.radians(30)), rel=0.01)
    assert acceleration({"controller.max_acceleration": 8}) == pytest.approx(8, rel=0.01)
    # It has 0.75 g to spare, and may use half.
    weak = {"vehicle.thrust_to_weight": 1.25, "vehicle.inertia": [0.01] * 3}
    assert acceleration(weak) == pytest.approx(0.375 * GRAVITY, rel=0.01)


@pytest.mark.parametrize("length", [0.2, 0.6, 2.0])
def test_the_notch_leaves_no_swing_even_after_limited_motion(length):
    path, keys = np.where(TIME > 0, 3 + 0j, 0), BARE | {"vehicle.cable_length": length}
    shaped = follow(path, keys)[0][:, 0, 2]
    plain = follow(path, keys | LEAD | {"controller.anti_swing": False})[0][:, 0, 2]
    assert swing(shaped, length)[TIME > 8].max() < 0.1
    assert swing(plain, length)[TIME > 8].max() > 5


def test_a_load_that_damps_itself_is_left_alone():
    path, push = np.where(TIME > 0, 3 + 0j, 0), np.sin(4 * TIME)
    shaped = follow(path, {"controller.anti_swing": True}, pushed=push)[0]
    assert np.array_equal(shaped, follow(path, LEAD)[0])


@pytest.mark.parametrize("length", [0.2, 0.6, 2.0])
def test_the_damper_ends_a_swing_that_a_push_starts(length):
    push = np.where(TIME < 0.2, 2.0, 0.0)
    x, _ = follow(0j * TIME, BARE | {"vehicle.cable_length": length}, pushed=push)
    free, damped = (swing(push + a, length)[TIME > 6].max() for a in (0, x[:, 0, 2]))
    assert damped < 0.1 * free


@pytest.mark.parametrize("reach", [0.05, 0.2])
def test_no_attack_can_move_the_reference_beyond_the_dampers_reach(reach):
    keys = BARE | {"controller.max_damping_offset": reach}
    for push in (50 + 0 * TIME, 50 * np.sin(4.1 * TIME)):
        moved = gap(follow(0j * TIME, keys, pushed=push)[0], 0).max()
        assert 0.4 * reach < moved <= 1.001 * reach


@pytest.mark.parametrize("keys", [LEAD, BARE])
def test_a_reference_that_starts_in_flight_keeps_up_with_its_command(keys):
    scenario = testbed.load_scenario(ONE, keys)
    command, rate = np.array([[300.0, -200.0]]), np.array([[20.0, 13.0]])
    reference = Reference(design_fleet(scenario), command, rate, scenario.controller, Law)
    program = Program(reference.stages)
    for _ in range(1000):
        assert np.abs(reference.x[:, 0::4] - command).max() < 1e-3
        command += 0.002 * rate
        program.run()
