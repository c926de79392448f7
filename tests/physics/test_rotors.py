"""Rotors, the autopilot, and the way from the controller to them."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from testbed.design.vehicle import GRAVITY

DT = 0.002
BIAS = {"kind": "linear", "target": "F1", "false_data": {"bias": [0.5, -0.3]}}


def differential(thrust):
    """Back less front, and right less left."""
    return thrust[..., 2:] - thrust[..., :2]


@pytest.mark.parametrize("rate", [250, 1000])
def test_thrust_lags_by_the_motors_time_constant(make_plant, drive, within, rate):
    signals, _ = drive(make_plant(rate=rate), rate // 5, (0.1, -0.05))
    rise = -np.expm1(-np.arange(1, rate // 5 + 1) / rate / 0.03)
    delivered = differential(signals["rotor_thrust"][:, 0])
    within("step response", delivered / (0.1, -0.05) - rise[:, None], 1e-3)


@pytest.mark.parametrize("rate", [500, 1000])
@pytest.mark.parametrize("delay", [0, 0.004, 0.0053, 0.05])
def test_actuator_delay(make_plant, drive, within, rate, delay):
    keys = {"rate": rate, "vehicle": {"motor_lag": 0}, "actuator": {"delay": delay}}
    signals, _ = drive(make_plant(**keys), rate // 10, (0.01, 0))
    missing = 1 - differential(signals["rotor_thrust"][:, 0])[:, 0] / 0.01
    within("delay, s", missing.sum() / rate - delay, 1e-9)


def test_rotors_stay_within_their_limits(make_plant, drive, vehicle):
    plant = make_plant(vehicle={"motor_lag": 0})
    signals, _ = drive(plant, 200, lambda k: (-1) ** k * np.array([1e6, -50]))
    thrust = signals["rotor_thrust"]
    assert thrust.min() >= 0 and thrust.max() <= 2 * vehicle.weight / 4
    assert thrust.max() > 0.95 * 2 * vehicle.weight / 4
    assert signals["saturated"].all()
    assert not drive(plant, 2, (1, 1))[0]["saturated"].any()


def test_weak_rotors_cannot_hold_the_vehicle_up(make_plant, drive):
    plant = make_plant(mismatch={"load_mass": 8})
    limited = drive(plant, 1500)[0]["collective_limited"][:, 0]
    assert plant.losses[0].cause == "hit the ground"
    end = round(plant.losses[0].time / DT) - 1
    assert limited[end - 100 : end].all() and not limited[end:].any()


@pytest.mark.parametrize(("thrust_to_weight", "limited"), [(1.08, True), (1.09, False)])
def test_the_collective_is_limited_if_hover_takes_over_92_percent(
    make_plant, drive, thrust_to_weight, limited
):
    signals, _ = drive(make_plant(vehicle={"thrust_to_weight": thrust_to_weight}), 50)
    assert (signals["collective_limited"] == limited).all()
    assert not signals["saturated"].any()


@pytest.mark.parametrize("index", range(4))
def test_a_rotors_loss_makes_its_force_and_torques(make_plant, drive, vehicle, within, index):
    rotor = ("front", "left", "back", "right")[index]
    event = {"kind": "rotor_loss", "target": "F1", "rotor": rotor, "loss": 0.25, "start": 0.1}
    signals, bodies = drive(make_plant(events={"fault": event}), 51)
    before, after = signals["rotor_thrust"][-2:, 0]
    assert before == pytest.approx(vehicle.weight / 4)
    assert after == pytest.approx(before * (1 - 0.25 * np.eye(4)[index]))

    change, angle = -vehicle.weight / 16, index * np.pi / 2
    place = vehicle.arm_length * np.array([np.cos(angle), np.sin(angle), 0])
    reaction = (-1) ** index * vehicle.yaw_torque * change
    torque = np.cross(place, [0, 0, change]) + np.array([0, 0, reaction])
    last = bodies[-1, 0]
    within("torque, N·m", last["angular_velocity"] / DT * vehicle.inertia - torque, 1e-4)
    within("force, N", last["velocity"][2] / DT * vehicle.weight / GRAVITY - change, 1e-4)


@pytest.mark.parametrize("kind", ["compiled"])
def test_altitude_is_held_with_a_heavier_load(fly, within):
    log = fly(8, mismatch={"load_mass": 2}).log
    error = log["position"][:, 0, 2] - 4
    within("sag, m", error, 0.1)
    within("altitude after 8 s, m", error[-1], 1e-3)
    assert log["rotor_thrust"][-1].sum() == pytest.approx((1.5 + 0.64) * GRAVITY, rel=1e-4)


def test_yaw_returns_after_a_knock_and_u_stays_in_the_world_frame(
    make_plant, push, drive, vehicle, within
):
    plant = make_plant(mismatch={"load_mass": 1.5}, vehicle={"motor_lag": 0})
    push(plant.world, 1, (0, 0, vehicle.weight), torque=(0, 0, 20))
    turned = drive(plant, 500)[1][-1, 0]
    assert Rotation.from_quat(turned["quaternion"]).as_rotvec()[2] > 0.3
    roll, pitch, _ = drive(plant, 1, (0.01, 0))[1][0, 0]["angular_velocity"]
    within("roll ÷ pitch", roll / pitch, 0.01)
    drive(plant, 1, (-0.01, 0))
    last = drive(plant, 3000)[1][-1, 0]
    within("heading after 7 s, rad", Rotation.from_quat(last["quaternion"]).as_rotvec()[2], 1e-3)


def test_a_slower_controller_holds_its_command_while_the_physics_goes_on(make_plant, drive, fly):
    slow = drive(make_plant(actuator={"control_rate": 100}), 20, lambda k: (0.1 * np.sin(k), 0))
    fast = drive(make_plant(), 100, lambda k: (0.1 * np.sin(k // 5), 0))
    assert slow[1].tobytes() == fast[1][4::5].tobytes()
    assert np.diff(fly(1, actuator={"control_rate": 100}).log["time"]) == pytest.approx(0.01)


def test_the_clip_comes_before_the_attack(fly):
    clipped = fly(0.5, attacks={"bias": BIAS}, actuator={"clip": 0.1}).log
    assert np.abs(clipped["u_nominal"]).max() == 0.1
    assert clipped["u_applied"][-1, 0] == pytest.approx((0.4, -0.2))
    assert np.abs(fly(0.5, attacks={"bias": BIAS}).log["u_nominal"]).max() > 0.2
