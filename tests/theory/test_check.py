"""`testbed check`, and the warnings before a run."""

import json

import numpy as np
import pytest
from pytest import approx
from typer.testing import CliRunner

import testbed
from testbed.checks import theory_warnings
from testbed.cli import app
from testbed.support.errors import InputError


def command(*arguments):
    return CliRunner().invoke(app, ["check", *map(str, arguments)], catch_exceptions=False)


def weakening(share, **timing):
    return {"kind": "linear", "target": "F2", "Ku": [[-share, 0], [0, -share]], **timing}


@pytest.mark.parametrize("name", ["arena", "field", "paper", "gusty"])
def test_the_built_ins_pass(name):
    result = command(name, "--json")
    summary = json.loads(result.stdout)
    assert (result.exit_code, summary["format"], summary["passed"]) == (0, 1, True)
    assert [finding["number"] for finding in summary["assumptions"]] == list(range(1, 8))
    assert {finding["verdict"] for finding in summary["guarantees"]} == {"holds"}
    assert summary["flyable"] == (name != "paper")
    assert bool(summary["warnings"]) == (name == "gusty")
    assert summary["followers"]["F6"]["authority"] == 0.05


@pytest.mark.parametrize(
    ("overrides", "number"),
    [
        ({"graph.edges.F1": None}, 1),
        ({"graph.edges.F1.L1": 0}, 1),
        ({"graph.edges": {f"F{n}": None for n in range(1, 7)}}, 1),
        ({"vehicle.swing_damping": 0}, 2),
        ({"followers.F3.swing_damping": [0.5, 0]}, 2),
        ({"mismatch.swing_damping": 0}, 2),
        ({"attacks.hijack.authority": 0}, 6),
        ({"attacks.hijack.authority": -1}, 6),
        (
            {
                "attacks.a": {
                    "kind": "sequence",
                    "target": "F2",
                    "steps": [[1, 1, 0, 0], [1, 0, 0, 0]],
                }
            },
            6,
        ),
        ({"attacks.a": {"kind": "jam", "target": "F2", "sources": ["F1"]}}, 1),
        ({"attacks.a": {"kind": "lie", "target": "L1", "false_data": {"bias": 1}}}, 1),
        ({"attacks.a": {"kind": "spoof", "target": "F2", "false_data": {"bias": 1}}}, 3),
        ({"attacks.tamper.Ku": [[0, 3], [0, 0]]}, 6),  # both of Δ_u's eigenvalues are 1
    ],
)
def test_a_broken_assumption_fails_alone(overrides, number):
    result = testbed.check("arena", overrides)
    failed = [f["number"] for f in result.summary["assumptions"] if f["verdict"] == "fails"]
    assert (result.passed, failed) == (False, [number])
    assert result.summary["guarantees"][-1]["verdict"] == "skipped"
    assert result.summary["warnings"][0].startswith(f"Assumption {number} ")
    json.dumps(result.summary, allow_nan=False)


@pytest.mark.parametrize(
    ("attacks", "chi"),
    [
        ([weakening(0.7), weakening(0.3)], 0),
        ([weakening(0.6, stop=10), weakening(0.6, start=10)], 0.4),
        ([weakening(0.6, stop=10), weakening(0.6, start=9)], -0.2),
        ([weakening(0.6, stop=10), weakening(0.6, start=8, ramp=4)], 0.1),
        ([weakening(1.5, stop=5, ramp=10)], 0.25),
        ([weakening(1.2), weakening(-0.5, stop=30)], -0.2),
    ],
    ids=["together", "in turn", "overlapping", "on a ramp", "cut short", "help that ends"],
)
def test_attacks_on_one_follower_are_taken_together(attacks, chi):
    result = testbed.check("arena", {f"attacks.a{n}": attack for n, attack in enumerate(attacks)})
    assert result.summary["followers"]["F2"]["authority"] == approx(chi)
    assert result.passed == (chi > 0)


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"attacks.hijack.authority": -0.1}, "χ = -0.1 on F6"),
        ({"vehicle.swing_damping": 0}, "Assumption 2"),
        ({"vehicle.swing_damping": 0.03}, "has one at α = 256000"),
        ({"sensing.kind": "imu"}, "Assumption 3"),
        ({"recovery.mu_decay": 0}, "recovery.mu_decay"),
        ({"protocol.varpi_power": 0}, "protocol.varpi_power"),
        ({"actuator.control_rate": 50}, "50 control steps a second"),
        ({"start": "origin"}, "from the origin"),
        ({"leaders.rate": 8}, "tilt: "),
        ({"vehicle.thrust_to_weight": 1.05}, "cannot hover"),
        ({"vehicle.thrust_to_weight": 1.1, "leaders.rate": 4.7}, "saturate the rotors"),
        ({"followers.F1.altitude": 5, "followers.F4.altitude": 5.5}, "F4 and F1"),
        ({"links.loss": 0.1, "air.wind.speed": 3}, "effects: air, links."),
        ({"air": {"drag": False, "wind": {"speed": 3}}}, "moving air has no effect"),
        ({"followers.F2.cable_length": [0.5, 0.6]}, "F2 fly the mean"),
        ({"plant.kind": "linear", "air.wind.speed": 3}, "air.wind.speed has no effect: the linear"),
        ({"plant.kind": "linear", "mismatch.motor_lag": 2}, "mismatch.motor_lag has no effect"),
        ({"vehicle.mass": 2}, "vehicle.mass has no effect"),
        ({"plant.kind": "compiled", "followers.F2.cable_length": [0.5, 0.6]}, "F2 fly the mean"),
        ({"vehicle.hook_offset": 0.05}, "effects: hook_offset."),
        ({"plant.kind": "linear", "vehicle.rotor_drag": 0.3}, "vehicle.rotor_drag has no effect"),
        ({"attacks.hijack.start": 60}, "never begin: attacks.hijack (at 60 s)."),
        ({"scatter": 30}, "from their targets: "),
        ({"scatter": 60, "controller.kind": "pid", "window": [3, 9]}, "still be on the way"),
        ({"leaders.rate": 8, "controller.kind": "pid"}, "keeping up: "),
        ({"protocol.kind": "robust"}, "needs 4 neighbours"),
        (
            {"protocol": {"kind": "linear", "gamma": 9}},
            "protocol.gamma has no effect: only `adaptive`",
        ),
    ],
)
def test_each_departure_gets_one_line(overrides, words):
    (line,) = theory_warnings(testbed.load_scenario("arena", overrides))
    assert words in line
    assert "\n" not in line


def test_the_predicted_demands_are_those_of_a_flight():
    overrides = {"leaders.rate": 3, "protocol.gamma": 20, "attacks": None, "duration": 30}
    overrides["plant.kind"] = "compiled"
    predicted = testbed.check("arena", overrides).summary["followers"]
    run = testbed.run("arena", "nominal", overrides=overrides)
    for name, flown in run.summary["followers"].items():
        assert predicted[name]["needed_tilt_deg"] == approx(flown["max_tilt_deg"], rel=0.03)
        assert predicted[name]["filter_residual"] == approx(flown["filter_residual"], rel=0.02)
    log = testbed.run("arena", "nominal", overrides=overrides | {"plant.kind": "linear"}).log
    inputs = np.abs(log["u_applied"]).max(axis=(0, 2))
    assert [follower["needed_input"] for follower in predicted.values()] == approx(inputs, rel=0.05)


def test_an_unreachable_follower_fails_a_check_but_is_bad_input_for_a_run():
    checked = command("arena", "--set", "graph.edges.F1=null")
    assert checked.exit_code == 1
    assert "no leader reaches F1" in checked.stdout
    with pytest.raises(InputError, match="no leader reaches F1"):
        testbed.run("arena", overrides={"graph.edges.F1": None})


def test_names_are_printed_as_they_are(tmp_path):
    name, file = "[red]Zoë:smile:", tmp_path / "odd.yaml"
    scenario = {
        "followers": {name: {"swing_damping": 0}},
        "leaders": {"kind": "waypoints", "paths": {"[/b]": [[0, 0, 0]], "<i>": [[0, 1, 1]]}},
        "graph": {"edges": {name: {"[/b]": 1}}},
    }
    file.write_text(json.dumps(scenario))
    result = command(file)
    assert result.exit_code == 1
    assert result.stdout.count(name) == 4
    assert "[/b]" in result.stdout


def test_out_saves_the_document_and_keeps_an_earlier_one(tmp_path):
    printed = command("arena", "--json", "--out", tmp_path).stdout
    saved = tmp_path / "check.json"
    with pytest.raises(InputError, match="--overwrite"):
        command("gusty", "--out", tmp_path)
    assert saved.read_text(encoding="utf-8") == printed
    command("gusty", "--out", tmp_path, "--overwrite")
    assert json.loads(saved.read_bytes())["scenario"] == "gusty"


def test_the_search_for_alpha_ends_where_double_precision_does():
    alone = {"followers": None, "followers.A": {}, "graph.edges.A.L1": 1}
    hard = {"design.weights": [1e-4] * 4, "vehicle.swing_damping": 0.9756676043575977}
    assert testbed.check("arena", alone | hard).passed
