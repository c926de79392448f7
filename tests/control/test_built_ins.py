"""What each controller is known to do on the nonlinear plant."""

import pytest

import testbed


def fly(scenario, controller, **changes):
    changes = {"plant.kind": "compiled"} | changes
    followers = testbed.run(scenario, controller, overrides=changes).summary["followers"]
    assert {figures["status"] for figures in followers.values()} == {"ok"}
    return {key: [figures[key] for figures in followers.values()] for key in followers["F1"]}


def test_nominal_loses_the_attacked_followers_only():
    figures = fly("arena", "nominal")
    assert figures["target_error"][5] >= 5
    assert 1 <= figures["tracking_error"][0] <= 2.5
    assert max(figures["tracking_error"][1:5]) <= 0.05


@pytest.mark.parametrize(("scenario", "limit"), [("arena", 0.02), ("field", 0.05)])
def test_resilient_holds_by_saturating(scenario, limit):
    figures = fly(scenario, "resilient", duration=60)
    assert max(figures["tracking_error"]) <= limit
    assert max(figures["altitude_error"]) <= 0.2
    assert min(figures["saturated_fraction"]) > 0.95


@pytest.mark.parametrize("controller", ["pid", "dob"])
@pytest.mark.parametrize(
    "changes",
    [{}, {"actuator.delay": 0.01}, {"actuator.control_rate": 100}, {"vehicle.motor_lag": 0}],
)
def test_baselines_fly_a_healthy_fleet_without_saturating(controller, changes):
    figures = fly("arena", controller, attacks=None, duration=20, window=[0, 20], **changes)
    assert max(figures["target_error"]) <= 0.1
    assert max(figures["saturated_fraction"]) == 0


@pytest.mark.parametrize("controller", ["pid", "dob"])
def test_baselines_withstand_the_arenas_attacks(controller):
    assert max(fly("arena", controller, duration=30)["target_error"]) <= 0.05


@pytest.mark.parametrize("controller", ["pid", "dob"])
def test_baselines_deliver_the_cargo_without_saturating(controller):
    figures = fly("cargo", controller)
    assert max(figures["target_error"]) <= 0.5
    assert max(figures["saturated_fraction"]) <= 0.05


def test_smooth_in_the_arena():
    figures = fly("arena", "smooth", **{"plant.kind": "pybullet"})
    assert max(figures["target_error"]) <= 0.05
    assert max(figures["peak_tracking_error"]) <= 0.5
    assert max(figures["saturated_fraction"]) <= 0.01


def test_smooth_survives_the_full_size_hijack():
    figures = fly("field", "smooth", duration=60, window=[40, 60])
    assert max(figures["tracking_error"]) <= 0.25
    assert max(figures["saturated_fraction"]) <= 0.05


@pytest.mark.parametrize("seed", [0, 1])
def test_smooth_outdoors(seed):
    figures = fly("gusty", "smooth", seed=seed)
    assert max(figures["target_error"]) <= 0.5
    assert max(figures["saturated_fraction"]) <= 0.05
