"""Controllers with parameters, in every kind of study."""

import importlib

import gymnasium
import numpy as np
import pytest
from typer.testing import CliRunner

import testbed
from testbed import load_sweep, sweep
from testbed.cli import app
from testbed.simulation.choice import Choice
from testbed.sweeps.packing import pack
from testbed.sweeps.plan import load_plan
from testbed.views.sweep.figures import sweep_figures
from testbed.views.sweep.tables import exported_tables

GAIN = "controller.params.gain"
TWO = ["pid(rate=80, lead=false)", "nominal"]


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("controllers: [pid(rate=80, lead=false), nominal]", TWO),
        ("controllers: ['pid(rate=80,lead=false)', nominal]", TWO),
        ("controllers: pid(rate=80, lead=false), nominal", TWO),
        ("controllers:\n  - pid(rate=80, lead=false)\n  - nominal", TWO),
        ("controllers: {a: pid(rate=80, lead=false), b: nominal}", ["a", "b"]),
    ],
)
def test_commas_in_brackets_split_nothing(write, text, labels):
    entrants = load_plan(write(text), {}).entrants
    assert list(entrants) == labels
    assert entrants[labels[0]].choices["controller"].values == {"rate": 80, "lead": False}


@pytest.mark.parametrize(
    ("words", "labels"),
    [
        (["--controllers", "pid(rate=80,lead=false),nominal"], TWO),
        (["--set", "controllers=[pid(rate=80, lead=false), nominal]"], TWO),
        (["--controllers", "+my project/mine.py:Tuned(gain=2)"], ["dob", "Tuned(gain=2)"]),
    ],
)
def test_controllers_on_the_command_line(write, pretend, words, labels):
    pretend(lambda case: 0.5)
    command = ["sweep", str(write("controllers: [dob]")), "--no-report", "--out", "out", *words]
    CliRunner().invoke(app, command, catch_exceptions=False)
    assert load_sweep("out").summary["controllers"] == labels


def test_a_gain_has_its_column_its_curve_and_its_commands(write, inline, table, flown_by):
    text = f"controllers: [mine.py:Tuned(offset=0.1), pid]\ngrid: {{{GAIN}: [0.2, 0.01, 0.05]}}"
    result = sweep(write(text), report=False)
    assert [row[GAIN] for row in table(result)] == ["0.2", "0.01", "0.05", "", "", ""]
    errors = [row["target_error"] for row in result]
    assert len(set(errors[:3])) == 3 and len(set(errors[3:])) == 1
    for row in result.rows[1::2]:
        followers = flown_by(result.command(row["row"]))["followers"].values()
        assert max(f["target_error"] for f in followers) == row["target_error"]

    line = sweep_figures(result.summary)["study-curves"]().axes[0].lines[0]
    assert line.get_xydata().tolist() == [[0.01, errors[1]], [0.05, errors[2]], [0.2, errors[0]]]
    _, unchanged, lead = exported_tables(result.summary)[0].notes
    assert unchanged == f"{GAIN} is no parameter of pid, which flew unchanged."
    assert "off for Tuned(offset=0.1) and on for pid" in lead


@pytest.mark.parametrize(
    "text",
    [
        "set: {controller: {params: {gain: 1.5}}}",
        "grid: {controller.params: [{gain: 1.5}]}",
        f"search: {{key: {GAIN}, range: [1, 2]}}",
        f"monte_carlo: {{samples: 2, draw: {{{GAIN}: {{uniform: [1, 2]}}}}}}",
        f"worst_case: {{target: A, flights: 2, steps: 1, vary: {{{GAIN}: [1, 2]}}}}",
    ],
)
def test_a_parameter_reaches_those_that_have_it(write, pretend, text):
    def law(case):
        seen.append((case.controller, case.scenario().controller.params.get("gain")))
        return 0.5

    seen = []
    pretend(law)
    sweep(write(f"controllers: [mine.py:Tuned, nominal]\n{text}"), report=False)
    assert {name for name, _ in seen} == {"Tuned", "nominal"}
    assert all(1 <= gain <= 2 if name == "Tuned" else gain is None for name, gain in seen)


def test_protocols_are_compared_and_swept_with_a_users_own(write, project, inline, table, flown_by):
    (project / "own.py").write_text("""\
import numpy as np

class Drift:
    def __init__(self, gain=0.0):
        self.gain = gain

    def update(self, heard):
        return np.full((2, 2), self.gain)
""")
    text = "protocols: [adaptive, linear, own.py:Drift]\ngrid: {protocol.params.gain: [1, 3]}"
    result = sweep(write(text), ["pid"], report=False)
    assert [(r["controller"], r["protocol"], r["protocol.params.gain"]) for r in table(result)] == [
        *[("pid", "adaptive", "")] * 2,
        *(("pid", protocol, gain) for protocol in ("linear", "Drift") for gain in "13"),
    ]
    assert len({row["network.target_error"] for row in result}) == 5
    assert result.rows[-1]["network.command_rate"] == pytest.approx(3 * 2**0.5)
    assert (
        flown_by(result.command(6))["network"]["target_error"]
        == result.rows[5]["network.target_error"]
    )
    assert "pid + Drift" in result._repr_html_()


def test_a_policys_command_repeats_its_row(project, inline, flown_by):
    scenario = str(project / "small.yaml")
    with gymnasium.make("SlungContainment-v0", scenario=scenario) as env:
        action = np.full(env.action_space.shape, 0.01)
        policy = testbed.envs.as_controller(lambda observation: action, env)
    result = sweep({"scenario": scenario}, {"policy": policy}, report=False)
    followers = flown_by(result.command(1))["followers"].values()
    assert max(f["target_error"] for f in followers) == result.rows[0]["target_error"] > 0


def test_a_library_from_pip_install_target_is_not_packed_as_the_users_code(tmp_path, monkeypatch):
    (tmp_path / "theirs-1.dist-info").mkdir()
    (tmp_path / "theirs-1.dist-info" / "RECORD").write_text("theirs/__init__.py,,\n")
    (tmp_path / "theirs").mkdir()
    (tmp_path / "theirs" / "__init__.py").touch()
    (tmp_path / "ours.py").write_text("import theirs\nclass Ours: ...\n")
    monkeypatch.syspath_prepend(tmp_path)
    packed = pack(Choice(importlib.import_module("ours").Ours, {}), "ours")
    assert list(packed.part.sources) == ["ours"]
