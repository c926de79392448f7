"""What `check` says of wind, sizes, controllers and attacks on the network."""

import json

import pytest
from pytest import approx
from typer.testing import CliRunner

import testbed
from testbed.checks.inputs import doubtful_inputs
from testbed.cli import app

ALONE = {"followers": {"F1": {}}, "graph": {"edges": {"F1": {"L1": 2, "L2": 1}}}, "duration": 20}
SMALL = {"mass": 0.027, "load_mass": 0.005, "arm_length": 0.04, "cable_length": 0.3}
CORNER = {
    "kind": "waypoints",
    "paths": {
        name: [[1, x, 0], [5, x + 24, 0], [9, x + 24, 24]] for name, x in (("L1", 0), ("L2", 3))
    },
}


def warnings(scenario, overrides=None, **parts):
    return "\n".join(testbed.check(scenario, overrides, **parts).summary["warnings"])


def input_warnings(scenario):
    return [finding.detail for finding in doubtful_inputs(scenario)]


def test_the_tilt_and_thrust_for_a_steady_wind_are_those_of_a_flight():
    keys = {
        "leaders.rate": 0,
        "air.wind": {"speed": 17, "direction_deg": 30, "ease_in": 10},
        "vehicle.rotor_drag": 0.2,
        "plant.kind": "compiled",
    }
    needs = testbed.check(ALONE, keys, controller="smooth").summary["followers"]["F1"]
    run = testbed.run(ALONE, "smooth", overrides=keys)
    flown, weight = run.summary["followers"]["F1"], run.scenario.true_vehicles()[0].weight
    assert needs["needed_tilt_deg"] == approx(flown["max_tilt_deg"], rel=0.01)
    thrust = run.log["rotor_thrust"][-1].sum() / weight
    assert 0.92 * needs["needed_thrust_to_weight"] == approx(thrust, rel=0.01)
    assert "Most of it is for the wind" in warnings(ALONE, keys)


def test_defaults_that_do_not_fit_a_small_vehicle_are_named():
    lines = warnings(ALONE, {"vehicle": SMALL, "air.wind.speed": 4})
    assert "wind: it cannot be held by F1" in lines
    assert "inertia (try 1.3e-05), drag_area (try 0.0013)" in lines
    (calm,) = input_warnings(testbed.load_scenario(ALONE, {"vehicle": {"mass": 0.027}}))
    assert [key in calm for key in ("arm_length", "inertia", "load_mass", "drag")] == [1, 1, 1, 0]
    for preset in ("crazyflie", "x500"):
        keys = {"vehicle.preset": preset, "air.wind.speed": 2}
        assert not input_warnings(testbed.load_scenario(ALONE, keys))


def test_events_gusts_and_lies_that_do_nothing_are_named():
    keys = {
        "events.drop": {"kind": "load_drop", "target": "F1", "start": 20},
        "air.gusts.late": {"start": 30},
        "attacks.unheard": {"kind": "lie", "target": "L3"},
    }
    late, unheard = input_warnings(testbed.load_scenario(ALONE, keys))
    assert "events.drop (at 20 s), air.gusts.late (at 30 s)" in late
    assert unheard.endswith("do nothing: unheard.")


class Leading:
    leads = True

    def act(self, observation):
        return observation.feedforward


@pytest.mark.parametrize(
    ("controller", "finding"),
    [
        ("nominal", "tilt"),
        ("pid", "keeping up"),
        ("pid(lead=false)", "tilt"),
        (Leading, "keeping up"),
    ],
)
def test_the_findings_are_for_the_controller_that_flies(controller, finding):
    assert warnings(ALONE, {"leaders": CORNER}, controller=controller).startswith(f"{finding}: ")


def test_the_certificates_warn_only_the_papers_laws():
    assert "Lemma 1" in warnings("arena", {"vehicle.swing_damping": 0.03})
    assert not warnings("arena", {"vehicle.swing_damping": 0.03}, controller="smooth")


def test_siege_breaks_two_assumptions_and_suits_robust():
    arguments = ["check", "siege", "--json", "--controller", "resilient", "--protocol", "robust"]
    result = CliRunner().invoke(app, arguments, catch_exceptions=False)
    summary = json.loads(result.stdout)
    assert (result.exit_code, summary["controller"]) == (1, "resilient")
    assert [f["number"] for f in summary["assumptions"] if f["verdict"] == "fails"] == [1, 3]
    verdicts = {f["name"]: f["verdict"] for f in summary["guarantees"] + summary["flyability"]}
    assert (verdicts["protocol"], verdicts["jams and lies"]) == ("holds", "warning")
    assert testbed.check("siege").summary["flyable"]
    fast = {"attacks": None, "design.filter_bandwidth": 25}
    assert "`robust` moves them at once" in warnings("siege", fast, controller="nominal")
    second = {"attacks.second": {"kind": "lie", "target": "L2"}}
    assert "and F2 hear up to 2" in warnings("siege", second)
