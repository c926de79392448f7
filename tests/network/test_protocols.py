"""The built-in protocols and a user's own."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import testbed
from testbed.network.safe_region import nearest_point, safe_region
from testbed.support.numerics.hull import hull_distance

VELOCITY = np.array([1, 0.5])
HOPS = np.array([1 / 2, 1 / 2, 3 / 8, 11 / 16])  # s: H_F⁻¹ 1 of the chain


def lag(run):
    return run.log["target_weights"] @ run.log["leader_position"][-1] - run.log["command"][-1]


@pytest.mark.parametrize("gain", [1, 5])
@pytest.mark.parametrize("plant", ["linear", "compiled"])
def test_linear_lags_as_its_gain_predicts_and_adaptive_far_less(fly, plant, gain):
    predicted = np.outer(HOPS / gain, VELOCITY)
    assert_allclose(lag(fly(f"linear(gain={gain})", plant__kind=plant)), predicted, rtol=0.015)
    assert (np.abs(lag(fly("adaptive", plant__kind=plant))) < predicted / 10).all()


def test_parameters_come_from_brackets_or_from_the_scenario(fly):
    keys = {"duration": 1, "start": "origin"}
    for brackets, written in [
        ("adaptive(gamma=2)", {"gamma": 2}),
        ("adaptive(gamma=2)", {"params": {"gamma": 2}}),
        ("robust(gain=2)", {"kind": "linear", "params": {"gain": 2}}),  # too sparse to differ
    ]:
        expected = fly(brackets, **keys).log["command"]
        overrides = {f"protocol__{key}": value for key, value in written.items()}
        assert_allclose(fly(**overrides, **keys).log["command"], expected, atol=1e-12)
        assert not np.allclose(fly(**keys).log["command"], expected)
    with pytest.raises(testbed.InputError, match="gamma: unknown parameter"):
        fly("linear(gamma=2)")
    with pytest.raises(testbed.InputError, match=r"params: \{gain"):
        fly(protocol__gain=2)


def project(points, outliers, point):
    sides = np.zeros((len(points) * (len(points) + 3), 3))
    return np.array(nearest_point(sides, safe_region(points, len(points), outliers, sides), *point))


grid = st.tuples(st.integers(-3, 3), st.integers(-3, 3))  # a small one makes many degenerate


@settings(max_examples=150)
@given(st.lists(grid, min_size=4, max_size=8), st.floats(0, 6.3), st.sampled_from([1, 50, 1e6]))
def test_a_safe_point_is_in_the_hull_whoever_lies_and_is_the_nearest(points, angle, far):
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    points, outliers = np.array(points) @ turn, (len(points) - 1) // 3
    points[0] *= far
    subsets = [np.array(s) for s in itertools.combinations(points, len(points) - outliers)]
    safe = np.array([project(points, outliers, point) for point in points])
    for point, nearest in zip(points, safe, strict=True):
        assert max(hull_distance(*nearest, subset) for subset in subsets) < 1e-3
        assert np.linalg.norm(nearest - point) < np.linalg.norm(safe - point, axis=1).min() + 1e-3


def test_the_safe_region_of_a_hexagon_is_the_inner_one():
    corners = np.array([[np.cos(a), np.sin(a)] for a in np.arange(6) * np.pi / 3])
    assert_allclose(project(corners, 1, (9.0, 0.0)), [0.5, 0], atol=1e-8)
    assert_allclose(project(corners, 1, (0.0, 9.0)), [0, 3**-0.5], atol=1e-8)
    assert_allclose(project(corners, 1, (0.1, 0.2)), [0.1, 0.2])
    assert_allclose(project(corners, 2, (9.0, 0.0)), [0, 0], atol=1e-8)


def test_only_robust_keeps_the_commands_in_the_hull_in_siege(fly):
    siege = testbed.load_scenario("siege", {"plant.kind": "compiled"})
    for protocol in ("adaptive", "linear", "robust"):
        summary = fly(protocol, siege).summary
        distance = summary["network"]["hull_distance"]
        assert distance < 1 if protocol == "robust" else distance > 10
        assert {follower["status"] for follower in summary["followers"].values()} == {"ok"}


class Consensus:
    def __init__(self, gamma=1.0):
        self.gain, self.signals = gamma, {}

    def reset(self, heard):
        self.first = heard

    def update(self, heard):
        self.signals["age"] = heard.ages
        self.signals["pull"] = pull = heard.values - heard.command[:, None]
        return self.gain * (heard.weights[..., None] * pull).sum(axis=1)


def test_a_users_protocol_gets_what_was_heard_with_its_weight_and_age(fly):
    own, jam = Consensus(), {"kind": "jam", "target": "C", "start": 1, "sources": ["Q"]}
    run = fly(own, duration=2, links={"delay": 0.1}, attacks={"jam": jam})
    assert own.first.sources == (("P",), ("A", "Q"), ("B", "Q"), ("C", "P"))
    assert_array_equal(own.first.weights, [[2, 0], [1, 2], [1, 3], [1, 1]])
    assert_array_equal(own.first.from_leader, [[1, 0], [0, 1], [0, 1], [0, 1]])
    assert_allclose(run.log["age"][-1], [[0.1, 0], [0.1, 0.1], [0.1, 1.102], [0.1, 0.1]])
    assert not run.log["pull"][1:, 0, 1].any()
    assert (run.summary["protocol"], run.scenario.protocol.kind) == ("Consensus", "custom")
    with pytest.raises(testbed.InputError, match=r"--protocol FILE\.py:Consensus"):
        fly(scenario=run.scenario)


def test_a_jam_on_a_ramp_loses_a_growing_share_of_the_packets(fly):
    jam = {"kind": "jam", "target": "A", "ramp": 2}
    lost = fly(Consensus, duration=2, log_rate=500, attacks={"jam": jam}).log["age"][1:, 0, 0] > 0
    assert_allclose(lost.reshape(4, -1).mean(axis=1), [1 / 8, 3 / 8, 5 / 8, 7 / 8], atol=0.02)


def test_a_users_consensus_takes_its_parameter_and_lags_as_predicted(fly):
    run = fly(f"{__file__}:Consensus(gamma=2)", duration=5)
    assert_allclose(lag(run), np.outer(HOPS / 2, VELOCITY), rtol=0.015)


def test_a_users_fault_names_the_protocol_and_the_follower(fly):
    class Broken:
        def update(self, heard):
            return np.where([[False], [True], [False], [False]], np.nan, 0 * heard.command)

    with pytest.raises(testbed.PluginError, match="protocol Broken returned NaN or infinity for B"):
        fly(Broken)
