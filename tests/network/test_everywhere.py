"""Jamming, lies and spoofing in the environments."""

import gymnasium
import numpy as np

import testbed

LIE = {"kind": "lie", "target": "L1", "false_data": {"bias": [0, 0]}}
SHORT = {"duration": 1, "attacks": None, "plant.kind": "compiled"}


def episode(env, **reset):
    env.reset(**reset)
    while not any((step := env.step(np.zeros(env.action_space.shape, np.float32)))[2:4]):
        pass
    return step[4]["summary"]


def test_they_can_be_drawn_and_given_at_reset():
    draw = {"attacks.lie.false_data.bias.0": {"uniform": [1, 2]}}
    keys = SHORT | {"attacks.lie": LIE, "randomize": draw}
    env = gymnasium.make("SlungContainment-v0", scenario=testbed.load_scenario("arena", keys))
    shifts = [episode(env, seed=seed)["network"]["target_error"] for seed in (0, 1)]
    assert 1 < min(shifts) < max(shifts) < 2
    spoof = LIE | {"kind": "spoof", "target": "F2"}
    attacks = {"a": {"kind": "jam", "target": "F1"}, "b": spoof}
    summary = episode(env, seed=0, options={"attacks": attacks})
    assert [attack["word"] for attack in summary["attacks"].values()] == ["jammed", "spoofed"]
    env.close()
