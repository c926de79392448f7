"""The firm yaw loop must not cost `smooth` the delay and the motor lag that it withstands."""

import pytest

import testbed


@pytest.mark.parametrize("key", [{"actuator.delay": 0.056}, {"vehicle.motor_lag": 0.37}])
def test_smooth_holds_its_heading_with_slow_actuators(key):
    keys = {"duration": 24, "plant.kind": "compiled", "leaders.ease_in": 5, "attacks": None}
    assert testbed.run("arena", "smooth", overrides=keys | key).summary["passed"]
