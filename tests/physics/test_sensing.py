"""The sensors, and the estimator that sees nothing but their readings."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import testbed
from testbed.design.vehicle import GRAVITY
from testbed.plants.estimator import correct, make_estimates, predict
from testbed.plants.sensing import IMU, Sensors
from testbed.plants.worlds.world import BODY
from testbed.scenario.effects import ImuSensing
from testbed.support.numerics.jit import jit
from testbed.support.numerics.stages import Call, EachRow, Program
from testbed.support.numerics.tables import table
from testbed.support.numerics.vectors import turned

ERRORS = "position_noise", "accelerometer_noise", "accelerometer_bias", "gyro_noise", "gyro_bias"
PERFECT = {"kind": "imu"} | dict.fromkeys(ERRORS, 0)
STATES = "position, m", "velocity, m/s", "acceleration, m/s²", "jerk, m/s³"


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


READINGS = "specific_force", "angular_velocity"


@pytest.fixture
def bench(vehicle):
    """Read the sensors of vehicles that stand still. Gives (readings, fixes' steps, fixes)."""

    def read(keys, steps, count=1, rate=500, **state):
        bodies = table(BODY, count, **{"quaternion": (0, 0, 0, 1)} | state)
        sensors = Sensors(ImuSensing(**keys), bodies, rate, 0, [vehicle] * count)
        step, flying, estimates = np.zeros(1, int), np.ones(count, bool), sensors.estimates
        program = Program(sensors.stages(step, flying, np.zeros((count, 2)), np.zeros((count, 8))))
        readings, fixes = [], {}
        for step[0] in range(1, steps + 1):
            sensors._kalman["P"][:, :3, :3] = 1e14 * np.eye(3)  # so the next fix is believed
            program.run()
            readings.append(np.stack([sensors.imus[name] for name in READINGS], axis=1))
            if not estimates["span"][0]:
                fixes[step[0]] = estimates["position"].copy()
        return np.array(readings), list(fixes), np.array(list(fixes.values()))

    return read


def test_the_imu_reads_specific_force_and_body_rates(bench):
    attitude, spin = Rotation.from_euler("ZYX", (2.0, 0.5, -0.8)), (0.3, -0.2, 0.9)
    force, rates = bench(PERFECT, 1, quaternion=attitude.as_quat(), angular_velocity=spin)[0][0, 0]
    assert force == pytest.approx(attitude.inv().apply((0, 0, GRAVITY)))
    assert rates == pytest.approx(attitude.inv().apply(spin))


@pytest.mark.parametrize("rate", [250, 1000])
def test_noise_and_bias_have_their_stated_size(bench, within, rate):
    readings, steps, fixes = bench({"kind": "imu"}, 2 * rate, count=300, rate=rate)
    errors = readings - [(0, 0, GRAVITY), (0, 0, 0)]
    density = errors.std(axis=0).mean(axis=(0, 2)) / np.sqrt(rate)
    within("noise density", density / (0.0039, 8.7e-5) - 1, 0.01)
    within("bias", errors.mean(axis=0).std(axis=(0, 2)) / (0.05, 0.0017) - 1, 0.07)
    within("position noise", fixes.std() / 0.05 - 1, 0.02)
    assert steps == list(range(rate // 10, 2 * rate + 1, rate // 10))


def test_each_error_has_its_own_stream(bench):
    parts = [bench(PERFECT | {key: 0.1}, 100) for key in ERRORS]
    readings, _, fixes = bench(PERFECT | dict.fromkeys(ERRORS, 0.1), 100)
    clean = bench(PERFECT, 100)[0]
    assert readings - clean == pytest.approx(sum(part[0] - clean for part in parts))
    assert fixes == pytest.approx(parts[0][2], abs=1e-9)


@pytest.mark.parametrize("kind", ["compiled"])
def test_other_effects_leave_the_wind_and_the_commands_alone(fly):
    air, links = {"turbulence": {"intensity": [1, 1, 1]}}, {"loss": 0.3, "leader_noise": 0.01}
    together = fly(1, air=air, links=links, sensing={"kind": "imu"}).log
    assert np.array_equal(together["command"], fly(1, links=links).log["command"])
    assert np.array_equal(together["wind"], fly(1, air=air).log["wind"])


@jit
def _correct_first(estimates, kalman, fix):
    correct(estimates[0], kalman[0], fix)


def test_the_estimate_comes_from_the_readings_alone(vehicle, within):
    """Fed a flight round a circle, by formula and with no engine, it finds x and the biases."""
    radius, w, dt = 2.0, 1.2, 0.002
    time = np.arange(15_001) * dt
    growth = np.sin(np.pi / 2 * np.minimum(time / 8, 1)) ** 4
    path = radius * growth * (np.exp(1j * w * time) + 0.2 * np.sin(2.5 * time))
    chain = [np.column_stack([path.real, path.imag, 0 * time])]
    for _ in range(3):
        chain.append(np.gradient(chain[-1], dt, axis=0, edge_order=2))
    force = chain[2] + (0, 0, GRAVITY)
    thrust = force + np.array([0, 0, GRAVITY * vehicle.load_mass / vehicle.mass])
    halfway = thrust / np.linalg.norm(thrust, axis=1, keepdims=True) + (0, 0, 1)
    attitude = Rotation.from_quat(np.column_stack([np.cross((0, 0, 1), halfway), halfway[:, 2]]))
    rates = (attitude[:-1].inv() * attitude[1:]).as_rotvec() / dt
    bias = np.array([[0.05, -0.04, 0.06], [0.002, -0.001, 0.0015]])
    readings = np.stack([attitude[1:].inv().apply(force[1:]), rates], axis=1) + bias

    state, kalman = make_estimates(ImuSensing(kind="imu"), [vehicle], np.zeros((1, 3)))
    x, flying, estimates = np.zeros((1, 8)), np.ones(1, bool), []
    imu = table(IMU, 1)
    prediction = Program([EachRow(predict, state, imu, x, flying, dt)])
    for step, (imu["specific_force"], imu["angular_velocity"]) in enumerate(readings, 1):
        prediction.run()
        estimates.append(x[0].reshape(2, 4).copy())
        if step % 50 == 0:
            Call(_correct_first, state, kalman, chain[0][step])()
    for k, name in enumerate(STATES):
        truth = chain[k][-2500:-10, :2]
        error = np.array(estimates)[-2500:-10, :, k] - truth
        within(f"{name}, share of its size", rms(error) / rms(truth), 0.03)
    within("accelerometer bias", state["accelerometer_bias"][0] - bias[0], 0.015)
    within("gyro bias", state["gyro_bias"][0] - bias[1], 2e-4)


@pytest.mark.parametrize("kind", ["compiled"])
def test_the_vehicle_flies_by_its_estimate(fly):
    """With rare fixes and a bias it believes that it is holding still, and really drifts."""
    log = fly(6, sensing=PERFECT | {"position_rate": 0.1, "accelerometer_bias": 0.1}).log
    assert np.linalg.norm(log["x"][-1, 0, 0::4]) > 10 * np.linalg.norm(
        log["x_measured"][-1, 0, 0::4]
    )
    assert abs(log["position"][-1, 0, 2] - 4) > 0.1


def test_ideal_sensing_differences_the_true_velocity(make_plant, drive):
    signals, bodies = drive(make_plant(), 100, (0.1, -0.2))
    x, velocity = signals["x"][:, 0].reshape(-1, 2, 4), bodies["velocity"][:, 0, :2]
    assert np.array_equal(x[..., 0], bodies["position"][:, 0, :2])
    for order in range(3):
        assert x[order:, :, 1 + order] == pytest.approx(np.diff(velocity, order, 0) * 500**order)


def test_the_estimate_in_gusty(within):
    log = testbed.run("gusty", "nominal", overrides={"attacks": None, "plant.kind": "compiled"}).log
    errors = (log["x_measured"] - log["x"])[log["time"] >= 20].reshape(-1, 4)
    for name, error, bound in zip(STATES, errors.T, (0.025, 0.02, 0.025, 0.3), strict=True):
        within(f"{name}, rms", rms(error), bound)


@pytest.mark.parametrize("kind", ["compiled", "linear"])
def test_a_spoof_shifts_the_measured_position_alone(make_plant, drive):
    plant = make_plant(2)
    plant.spoofed_position()[1] = 0.5, -2
    signals, honest = drive(plant, 20, (0.1, 0))[0], make_plant(2)
    assert np.array_equal(signals["x"], drive(honest, 20, (0.1, 0))[0]["x"])
    assert honest.measured is honest.x
    shift = [[0] * 8, [0.5, 0, 0, 0, -2, 0, 0, 0]]
    assert plant.measured - plant.x == pytest.approx(np.array(shift))


@pytest.mark.parametrize("kind", ["compiled"])
def test_a_spoof_reaches_the_estimate_through_the_fixes(make_plant, drive, within):
    plant = make_plant(2, sensing=PERFECT)
    plant.spoofed_position()[1] = 1e-3, -2e-3
    signals = drive(plant, 3000)[0]
    error = (signals["x_measured"] - signals["x"])[:, :, 0::4]
    within("before the first fix, m", error[:49], 1e-9)
    within("after 6 s, m", error[-1] - [(0, 0), (1e-3, -2e-3)], 1e-4)


@given(st.tuples(*[st.floats(-2, 2)] * 3), st.sampled_from([1, 0.015]))
def test_a_turn_is_exact_to_rounding(direction, size):
    start, angle = Rotation.random(random_state=0), size * np.array(direction)
    expected = (Rotation.from_rotvec(angle) * start).as_quat()
    assert turned(start.as_quat(), angle) == pytest.approx(expected, abs=1e-15)
