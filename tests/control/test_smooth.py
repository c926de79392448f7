import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import testbed
from testbed.control import smooth
from testbed.simulation.fleet import design_fleet
from testbed.support.numerics.stages import EachRow

AUTHORITIES = {"F1": 0.03, "F2": 0.05, "F3": 0.1, "F4": 0.3, "F5": 1.0, "F6": 0.03}
SPELLS = (4, 16), (28, 40)  # s
ALONE = {f"followers.F{n}": None for n in range(2, 7)} | {"attacks": None}
FLEET = design_fleet(testbed.load_scenario("arena"))


def fly(scenario, changes):
    run = testbed.run(scenario, "smooth", overrides={"plant.kind": "compiled"} | changes)
    assert {figures["status"] for figures in run.summary["followers"].values()} == {"ok"}
    return run


def worst(run, metric):
    return max(figures[metric] for figures in run.summary["followers"].values())


def hijacks(**keys):
    """Every follower is hijacked, released, and hijacked again."""
    return {
        f"attacks.{name}-{start}": {"kind": "hijack", "target": name, "authority": authority}
        | {"start": start, "stop": stop, **keys}
        for name, authority in AUTHORITIES.items()
        for start, stop in SPELLS
    }


@pytest.mark.parametrize(
    "changes",
    [
        hijacks(),
        hijacks() | {"vehicle.swing_damping": 0.03},
        hijacks(centre=[0, 0]) | {"leaders.offset": [4000, -3000]},  # thousands of newtons
        hijacks() | {"actuator.delay": 0.01},
    ],
    ids=["plain", "bare cable", "far away", "delayed"],
)
def test_it_is_back_ten_seconds_after_each_change(changes):
    base = {"attacks": None, "duration": 52, "log_rate": 500}
    log = fly("arena", base | changes).log
    since = log["time"][:, None] - np.ravel(SPELLS)
    settled = ~((since >= 0) & (since < 10)).any(axis=1)
    error = log["position"][..., :2] - log["target_weights"] @ log["leader_position"]
    assert np.abs(log["u_applied"] - log["u_nominal"]).max(axis=(0, 2)).min() > 1
    assert np.linalg.norm(error[settled], axis=2).max() <= 0.1
    assert not log["saturated"][settled].any()


def test_it_flies_the_same_anywhere():
    offset, changes = np.array([3000, 4000]), {"duration": 14, "attacks.tamper": None}
    near = fly("arena", changes).log
    far = fly("arena", changes | {"leaders.offset": offset}).log
    assert far["position"][..., :2] - offset == pytest.approx(near["position"][..., :2], abs=1e-3)


@pytest.mark.parametrize(
    ("scenario", "changes"),
    [("gusty", {}), ("gusty", {"actuator.delay": 0.012}), ("cargo", {"seed": 83})],
    ids=["4 ms", "12 ms", "cargo"],
)
@pytest.mark.parametrize(
    "steps",
    [
        [[0.3, 0.05, 10, 0], [0.3, 1, -10, 0]],
        [[0.04, 0.05, 20, 20], [0.04, 1, -20, -20]],
        [[0.4, 0.05, 20, 20], [0.4, 0.05, -20, -20]],  # near the swing's frequency
        [[1, 0.05, -20, 20]],  # in `cargo` it starts at the top of a turn, and pushes further
    ],
    ids=["switching", "fast", "resonant", "sudden"],
)
def test_it_survives_a_sequence_and_is_calm_three_seconds_later(scenario, changes, steps):
    attack = {"kind": "sequence", "target": "F1", "start": 1, "stop": 6, "steps": steps}
    run = fly(scenario, ALONE | changes | {"duration": 11, "window": [9, 11], "attacks.a": attack})
    assert run.log["saturated"].any()
    assert worst(run, "peak_tracking_error") <= 0.7
    assert worst(run, "tracking_error") <= 0.3
    assert worst(run, "saturated_fraction") == 0


@pytest.mark.parametrize(
    ("gyro", "accelerometer", "delay", "lag"),
    [(2.5e-3, 0.0016, 0.011, 0.026), (8.7e-4, 0.005, 0.008, 0.068), (4.4e-4, 0.016, 0.011, 0.03)],
    ids=["brushless Crazyflie", "brushed Crazyflie", "Pixhawk"],
)
def test_it_is_calm_with_real_noise_and_delay(gyro, accelerometer, delay, lag):
    sensing = {"sensing.gyro_noise": gyro, "sensing.accelerometer_noise": accelerometer}
    vehicle = {"vehicle.motor_lag": lag, "vehicle.swing_damping": 0.014}
    run = fly("gusty", sensing | vehicle | {"actuator.delay": delay, "duration": 25})
    assert worst(run, "target_error") <= 0.3
    assert worst(run, "saturated_fraction") <= 0.05


def test_it_delivers_the_cargo():
    run = fly("cargo", {})
    assert worst(run, "target_error") <= 0.5
    assert worst(run, "saturated_fraction") <= 0.05


@pytest.mark.parametrize("delay", [0.03, 0.04, 0.05, 0.058])
def test_a_long_delay_loses_nobody(delay):
    assert worst(fly("gusty", {"actuator.delay": delay, "duration": 25}), "target_error") <= 0.4


@pytest.mark.parametrize("preset", ["crazyflie", "x500"])
def test_the_same_gains_defend_other_vehicles(preset):
    run = fly("arena", {"vehicle.preset": preset, "duration": 25})
    assert worst(run, "tracking_error") <= 0.05
    assert worst(run, "saturated_fraction") == 0


def test_it_does_not_diverge_where_nothing_saturates():
    run = fly("field", {"plant.kind": "linear", "duration": 30})
    assert worst(run, "tracking_error") <= 0.05


@settings(max_examples=100, deadline=None, derandomize=True)
@given(
    gain=st.floats(1, smooth.MAX_GAIN),
    bias=st.floats(-smooth.MAX_BIAS, smooth.MAX_BIAS),
    drift=st.floats(-smooth.MAX_BIAS, smooth.MAX_BIAS),
    size=st.floats(27, 1000),
    sign=st.sampled_from([-1, 1]),
)
def test_the_guard_overrules_whatever_was_learned(gain, bias, drift, size, sign):
    """The bound of docs/controllers.md: at 5 % of authority and 20 N, s* is under 27 m/s³."""
    law, x = smooth.Smooth(FLEET, smooth.Gains()), np.zeros((6, 8))
    for name, value in {"gain": gain, "bias": bias, "drift": drift}.items():
        law._laws[name] = value
    x[:, 3], law._laws["filtered"][:, 0] = -sign * size, sign * size
    EachRow(smooth._step, law._laws, x, np.zeros_like(x), np.ones(6, bool), FLEET.dt, law.u)()
    assert np.all(0.05 * sign * law.u[:, 0] - 20 >= FLEET.max_input)


class Pump:
    """It pushes the way the vehicle is tilting, and halves the command while that brakes."""

    target, start = "F1", 1.0

    def inject(self, time, x, u):
        jerk = x[[3, 7]]
        braking = 0.5 - 0.5 * np.tanh(np.tanh(u / 8) @ jerk)
        return (0.5**braking - 1) * u + 2 * np.tanh(1.5 * jerk)


ONE_FOLLOWER = {f"followers.F{n}": None for n in range(2, 7)} | {"attacks": None}
ONE_FOLLOWER |= {"plant.kind": "compiled", "duration": 12, "window": [1, 12], "scatter": 0}


@pytest.mark.parametrize("seed", range(3))
def test_it_does_not_wind_up_under_a_clip(seed):
    keys = ONE_FOLLOWER | {"actuator.clip": 8.5, "seed": seed}
    assert testbed.run("cargo", overrides=keys, attacks={"pump": Pump()}).summary["passed"]


def test_an_axis_with_full_authority_does_not_starve_a_weakened_one():
    starve = {
        "kind": "sequence",
        "target": "F1",
        "start": 1,
        "steps": [[1.0, 0.05, -20.0, 16.2, 1.0], [1.0, 0.05, 20.0, -10.5, 1.0]],
    }
    figures = testbed.run("cargo", overrides=ONE_FOLLOWER | {"attacks.a": starve}).summary
    assert figures["followers"]["F1"]["status"] == "ok"
    assert figures["followers"]["F1"]["target_error"] < 1


@pytest.mark.parametrize("turn", [-45, 45])
def test_it_holds_under_a_turn_with_unequal_authorities(turn):
    """Without turns of the axes, most commands would then leave along one and the same line."""
    steps = [[0.4, 0.05, 20.0, -20.0, 1.0, turn], [0.4, 1.0, -20.0, 20.0, 0.05, turn]]
    attack = {"kind": "sequence", "target": "F1", "start": 1, "steps": steps}
    keys = ONE_FOLLOWER | {"attacks.a": attack, "actuator.delay": 0.012}
    assert worst(testbed.run("gusty", overrides=keys), "target_error") < 0.5
