"""Jamming, lies and spoofing, against their closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import testbed

PLANTS = ["linear", "compiled"]
PROTOCOLS = ["adaptive", "linear", "robust"]
LIE = {"kind": "lie", "target": "B", "false_data": {"bias": [2, -1]}}
SPOOF = {"kind": "spoof", "target": "B", "start": 1, "ramp": 5, "false_data": {"bias": [0, 1.5]}}


def jam(**keys):
    return {"jam": {"kind": "jam", "target": "C", **keys}}


def at(run, time, key="command"):
    return run.log[key][np.searchsorted(run.log["time"], time - 1e-9)]


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize("plant", PLANTS)
def test_a_jammed_command_stops_and_catches_up(fly, plant, protocol):
    calm = fly(protocol, plant__kind=plant)
    jammed = fly(protocol, plant__kind=plant, attacks=jam(start=3, stop=7))
    last_heard = (at(calm, 3)[1] + 3 * at(calm, 3, "leader_position")[1]) / 4
    for time in (4, 6.98):
        assert_allclose(at(jammed, time)[2], last_heard, atol=0.003)  # one step's travel
    assert_allclose(at(jammed, 12), at(calm, 12), atol=1e-4)
    assert_array_equal(jammed.log["command"][:, :2], calm.log["command"][:, :2])
    assert jammed.summary["followers"]["C"]["status"] == "ok"


def test_a_jam_of_one_edge_leaves_the_others_share_of_the_speed(fly):
    run = fly(attacks=jam(start=1, sources=["B"]))
    assert_allclose(at(run, 10, "command_rate")[2], [0.75, 0.375], atol=1e-4)


@pytest.mark.parametrize("links", [{}, {"delay": 0.1, "rate": 100}])
def test_bursts_follow_the_period_and_the_duty(fly, links):
    run = fly(attacks=jam(start=2, stop=9.5, period=3, duty=0.25), links=links)
    time, jammed = run.log["time"], run.log["jammed"]
    bursts = [(2, 2.75), (5, 5.75), (8, 8.75)]
    assert_array_equal(jammed[:, 2], sum((a <= time) & (time < b) for a, b in bursts))
    assert not jammed[:, [0, 1, 3]].any()
    for first, last in bursts:
        assert_allclose(at(run, first + 0.1)[2], at(run, last - 0.02)[2], atol=1e-3)
        assert at(run, last + 1)[2, 0] > at(run, first)[2, 0] + 1.7


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize("plant", PLANTS)
@pytest.mark.parametrize(
    ("liar", "shares"), [("B", [0, 0, 1 / 4, 1 / 8]), ("Q", [0, 2 / 3, 11 / 12, 11 / 24])]
)
def test_a_lie_shifts_each_listener_by_its_share(fly, plant, protocol, liar, shares):
    calm = fly(protocol, plant__kind=plant)
    misled = fly(protocol, plant__kind=plant, attacks={"lie": LIE | {"target": liar}})
    assert_allclose(at(misled, 12) - at(calm, 12), np.outer(shares, [2, -1]), atol=1e-4)
    upstream = np.equal(shares, 0)
    assert_array_equal(misled.log["command"][:, upstream], calm.log["command"][:, upstream])
    assert_array_equal(misled.log["leader_position"], calm.log["leader_position"])


def test_lies_add_up_and_end_and_the_metrics_keep_to_the_truth(fly):
    lie = LIE | {"target": "P", "false_data": {"bias": [0, -1]}}
    run = fly(attacks={"a": lie, "b": lie, "c": lie | {"stop": 4}}, window=[10, 12])
    assert run.summary["followers"]["A"]["hull_distance"] == pytest.approx(2, abs=0.01)
    assert run.summary["attacks"]["a"]["affected"] == ["A", "D"]


@pytest.mark.parametrize(
    ("keys", "error"),
    [
        ({"plant__kind": "pybullet", "duration": 10}, 0.01),
        ({"plant__kind": "compiled"}, 0.01),
        ({"plant__kind": "compiled", "sensing__kind": "imu", "duration": 40}, 0.1),
        ({"plant__kind": "linear"}, 0.01),
        ({"plant__kind": "linear", "controller__kind": "resilient"}, 0.01),
    ],
)
def test_a_slow_spoof_moves_the_vehicle_the_other_way_and_no_command(fly, keys, error):
    calm, spoofed = fly(**keys), fly(attacks={"spoof": SPOOF}, **keys)
    moved = (spoofed.log["position"] - calm.log["position"])[-1, :, :2]
    assert_allclose(moved, [[0, 0], [0, -1.5], [0, 0], [0, 0]], atol=error)
    assert_array_equal(spoofed.log["command"], calm.log["command"])
    assert spoofed.summary["followers"]["B"]["tracking_error"] > 1.4


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_the_jump_after_a_long_blackout_does_not_crash_smooth(fly, protocol):
    keys = {"plant.kind": "compiled", "attacks.jam": jam(target="F1", start=10, stop=40)["jam"]}
    run = fly(protocol, testbed.load_scenario("arena", keys | {"controller.kind": "smooth"}))
    assert np.linalg.norm(at(run, 45)[0] - at(run, 39.9)[0]) > 5
    assert {follower["status"] for follower in run.summary["followers"].values()} == {"ok"}
    assert run.summary["followers"]["F1"]["max_tilt_deg"] < 45


def test_a_batch_gives_what_each_flight_gives_alone(chain, fly, summaries):
    class Shared:
        independent_rows = True

        def act(self, seen):
            return seen.feedforward - 0.02 * seen.error.reshape(-1, 2, 4) @ [256, 256, 96, 16]

    attacks = [jam(period=0.2), {"lie": LIE}, {"spoof": SPOOF | {"start": 0}}]
    scenarios = [chain(duration=1, attacks=attack) for attack in attacks]
    together = summaries(scenarios, controller=Shared, protocol="linear(gain=2)")
    assert together == [
        summaries([scenario], controller=Shared, protocol="linear(gain=2)")[0]
        for scenario in scenarios
    ]
    assert len({str(summary["followers"]) for summary in together}) == 3
    assert together[0]["protocol"] == "linear(gain=2)"


@pytest.mark.parametrize(
    ("attack", "words"),
    [
        (LIE | {"target": "R"}, "there is no follower or leader 'R'"),
        (SPOOF | {"target": "P"}, "there is no follower 'P'"),
        (jam(sources=["A"])["jam"], "attacks.a.sources: C does not hear 'A'"),
        (jam(duty=0.2)["jam"], "Add a period"),
    ],
)
def test_wrong_keys_are_named(chain, attack, words):
    with pytest.raises(testbed.InputError, match=words):
        chain(attacks={"a": attack})
