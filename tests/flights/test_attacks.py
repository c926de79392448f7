import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import testbed
from testbed.attacks.channel import Channel
from testbed.simulation.loop import victims
from testbed.support.numerics.clock import new_clock
from testbed.support.numerics.stages import Program


def matrices(*shape):
    return arrays(float, shape, elements=st.integers(-500, 500).map(lambda n: n / 100))


def corrupted(attacks, time, u, x=None):
    """What the channel makes of the command u (6, 2), with these attacks alone."""
    scenario = testbed.load_scenario("arena", {"attacks": None} | attacks)
    clock, x = new_clock(500), np.zeros((6, 8)) if x is None else x
    clock["time"] = time
    channel = Channel(scenario.attacks, {}, victims(scenario), clock, x, np.ones(6, bool))
    Program([*channel.setting_effects, *channel.corrupting(u)]).run()
    return channel.u_applied


@given(
    matrices(2, 8), matrices(2, 2), matrices(4, 2), matrices(6, 8), matrices(6, 2), st.floats(0, 9)
)
def test_attacks_follow_their_formula_and_add_up(Kx, Ku, wave, x, u, time):
    bias, amplitude, frequency, phase = wave[0], wave[1], abs(wave[2]), wave[3]
    false_data = {"bias": bias, "amplitude": amplitude, "frequency": frequency, "phase": phase}
    timing = {"target": "F2", "start": 1, "stop": 7, "ramp": 4}
    attacks = {
        "attacks.a": {"kind": "linear", "Kx": Kx, "Ku": Ku, **timing},
        "attacks.b": {"kind": "linear", "false_data": false_data, **timing},
    }
    expected, level = u.copy(), np.interp(time, [1, 5], [0, 1]) * (time < 7)
    expected[1] += level * (
        Kx @ x[1] + Ku @ u[1] + bias + amplitude * np.sin(frequency * time + phase)
    )
    assert corrupted(attacks, time, u, x) == pytest.approx(expected)


STEP = st.tuples(st.floats(0.01, 1), st.floats(0, 1), st.floats(-20, 20), st.floats(-20, 20))


@given(st.lists(STEP, min_size=1, max_size=5), st.floats(0.001, 0.05), st.floats(0, 4))
def test_a_sequence_is_the_line_through_its_steps(steps, blend, time):
    knots, began = [(1.0, 1, 0, 0)], 1.0
    while began < 5:
        for length, *values in steps:
            knots += [(began + min(blend, length), *values), (began := began + length, *values)]
    authority, *false_data = (np.interp(time, *np.array(knots).T[[0, n]]) for n in (1, 2, 3))
    keys = {"kind": "sequence", "target": "F2", "start": 1, "steps": steps, "blend": blend}
    expected = np.full((6, 2), 3.0)
    expected[1] = 3 * authority + np.array(false_data)
    found = corrupted({"attacks.a": keys}, time, np.full((6, 2), 3.0))
    assert found == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("plant", "tolerance"), [("linear", 0.01), ("pybullet", 0.05)])
def test_with_no_authority_left_the_hijacker_flies_its_own_path(plant, tolerance):
    path = {"amplitude": [2, 1], "frequency": [0.3, 0.5], "phase": [0, 1], "centre": [1, -1]}
    hijack = {"authority": 0, "start": 0, "bandwidth": 3, **path}
    changes = {"plant.kind": plant, "duration": 20, "leaders.scale": 1, "attacks.hijack": hijack}
    log = testbed.run("arena", "nominal", overrides=changes).log
    late = log["time"] > 15
    angles = np.outer(log["time"][late], path["frequency"]) + path["phase"]
    wanted = path["centre"] + path["amplitude"] * np.sin(angles)
    assert np.abs(log["position"][late, 5, :2] - wanted).max() < tolerance


@pytest.mark.parametrize("controller", ["nominal", "resilient", "smooth"])
@pytest.mark.parametrize("scenario", ["arena", "gusty"])
def test_attacks_change_no_command_and_no_bystander(scenario, controller):
    early = {"duration": 3, "attacks.tamper.start": 1, "attacks.hijack.start": 1}
    attacked = testbed.run(scenario, controller, overrides=early).log
    spared = testbed.run(scenario, controller, overrides={"duration": 3, "attacks": None}).log
    assert np.array_equal(attacked["command"], spared["command"])
    same = (attacked["position"] == spared["position"]).all(axis=(0, 2))
    assert same.tolist() == [False, True, True, True, True, False]


def test_a_crash_changes_no_bystander():
    changes = {"duration": 14, "window": [12, 14]}
    attacked = testbed.run("field", "nominal", overrides=changes)
    spared = testbed.run("field", "nominal", overrides=changes | {"attacks": None})
    lost = attacked.summary["followers"]["F6"]
    assert lost["status"] == "crashed" and 10 < lost["ended_at"] < 11
    assert lost["target_error"] is None and attacked.summary["completed"]
    assert np.array_equal(attacked.log["position"][:, 1:5], spared.log["position"][:, 1:5])


def test_a_feedback_attack_sees_the_command_that_it_changes():
    """As an attack in Python does. One step late, it could not follow a command that jumps."""
    keys = {"kind": "feedback", "target": "F1", "false_data": 3, "push": {"command": 2}}
    overrides = {"attacks": None, "attacks.a": keys, "duration": 0.5, "log_rate": 500}
    log = testbed.run("gusty", "resilient", overrides=overrides | {"plant.kind": "compiled"}).log
    u, injected = log["u_nominal"][:, 0], (log["u_applied"] - log["u_nominal"])[:, 0]
    assert np.allclose(injected, 3 * np.tanh(2 * np.tanh(u / 8))) and np.ptp(injected) > 5
