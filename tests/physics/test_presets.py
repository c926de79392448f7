"""Vehicles by name, through every way of layering a scenario."""

import dataclasses

import pytest

from testbed import InputError, load_scenario
from testbed.scenario.presets import PRESETS
from testbed.scenario.vehicles import VehicleKeys

CRAZYFLIE = {"preset": "crazyflie"}


def masses(scenario):
    return [vehicle.mass for vehicle in scenario.believed_vehicles()]


@pytest.mark.parametrize(("name", "rotor_thrust"), [("crazyflie", 0.13), ("x500", 17.2)])
def test_a_preset_is_whole(hover, name, rotor_thrust):
    assert PRESETS[name].keys() == VehicleKeys.model_fields.keys() - {"preset", "frame"}
    vehicle = hover(vehicle={"preset": name}).believed_vehicles()[0]
    assert vehicle.max_rotor_thrust == pytest.approx(rotor_thrust, rel=0.005)
    assert vehicle.inertia[2] <= vehicle.inertia[0] + vehicle.inertia[1]


def test_other_keys_override_a_preset(hover):
    followers = {"F1": {}, "F2": {"mass": 0.04}, "F3": {"preset": "x500", "load_mass": None}}
    scenario = hover(3, vehicle=CRAZYFLIE | {"load_mass": 0.003}, followers=followers)
    assert masses(scenario) == [0.027, 0.04, 2.0]
    assert [v.load_mass for v in scenario.believed_vehicles()] == [0.003, 0.003, 0.5]
    assert load_scenario(scenario.to_data()).believed_vehicles() == scenario.believed_vehicles()


@pytest.mark.parametrize(
    "load",
    [
        lambda keys: load_scenario({"extends": "gusty", "vehicle": keys}),
        lambda keys: load_scenario("arena", {f"vehicle.{k}": v for k, v in keys.items()}),
        lambda keys: load_scenario(load_scenario("arena"), {"vehicle": keys}),
        lambda keys: load_scenario(
            load_scenario("arena", {"vehicle.preset": "x500"}), {"vehicle": keys}
        ),
    ],
    ids=["extends", "overrides", "saved", "another preset"],
)
def test_a_new_preset_replaces_what_is_inherited_but_not_what_comes_with_it(hover, load):
    scenario = load({"swing_damping": 0.55} | CRAZYFLIE)  # arena's own value, written again
    alone = hover(vehicle=CRAZYFLIE).believed_vehicles()[0]
    assert set(scenario.believed_vehicles()) == {
        dataclasses.replace(alone, swing_damping=(0.55,) * 2)
    }
    assert scenario.followers["F1"].filter_scale == 0.94


def test_a_followers_preset_is_its_own():
    one = load_scenario("arena", {"followers.F2.preset": "x500", "followers.F2.altitude": 30})
    assert masses(one)[:3] == [1.44, 2.0, 1.488]
    rest = load_scenario(one, {"vehicle": CRAZYFLIE, "followers.F3.mass": 0.03})
    assert masses(rest)[:3] == [0.027, 2.0, 0.03]
    assert rest.altitudes()[1] == 30


def test_naming_the_same_preset_again_changes_nothing(hover):
    scenario = hover(vehicle=CRAZYFLIE | {"mass": 0.03})
    assert masses(load_scenario(scenario, {"vehicle": CRAZYFLIE})) == [0.03]


@pytest.mark.parametrize("name", ["crazyfly", 5, [1]])
def test_an_unknown_preset_is_refused_with_the_known_ones(name):
    with pytest.raises(InputError, match=r"vehicle\.preset.*crazyflie"):
        load_scenario("arena", {"vehicle.preset": name})
