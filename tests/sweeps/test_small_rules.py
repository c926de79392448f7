"""Single rules that the broader tests do not reach."""

from types import SimpleNamespace

import gymnasium
import numpy as np
import pytest

import testbed
from testbed.envs.policies import _wrappers_of_model
from testbed.sweeps.kinds.worst_case.optimiser import CULLS, Evolution


def test_draws_with_the_same_figures_are_separate_trials(inline, tmp_path):
    draw = {"attacks.tamper.start": {"uniform": [0.1999, 0.19999]}}
    study = {"scenario": "arena", "set": {"duration": 0.2, "plant.kind": "compiled"}}
    study["monte_carlo"] = {"samples": 4, "draw": draw}
    result = testbed.sweep(study, ["nominal"], out=tmp_path / "out", report=False)
    (figures,) = result.summary["studies"].values()
    assert len({row["target_error"] for row in result}) == 1
    assert figures["rates"]["nominal"]["trials"] == 4


def test_a_log_scale_refuses_a_range_from_zero():
    search = {"key": "actuator.delay", "range": [0, 0.1], "scale": "log"}
    with pytest.raises(testbed.InputError, match="needs a range above zero"):
        testbed.sweep({"scenario": "arena", "search": search})


def test_a_lie_needs_the_tilt_of_the_follower_that_hears_it():
    lie = {"kind": "lie", "target": "F5", "start": 5, "false_data": {"bias": 20}}
    found = testbed.check("arena", {"attacks.lie": lie}, controller="smooth").summary["flyability"]
    (detail,) = (each["detail"] for each in found if each["name"] == "jams and lies")
    assert float(detail.split("up to ")[1].split("°")[0]) > 25


def test_a_cell_that_runs_on_is_reported_at_its_own_line(tmp_path):
    rows = ["time,leader,x,y", "0,L1,0,0", "0,L2,1,0", '0,"L3,0,1', *["1,L1,0,0"] * 20_000]
    (tmp_path / "t.csv").write_text("\n".join(rows))
    with pytest.raises(testbed.InputError, match=r"t\.csv:4: .*quote"):
        testbed.load_scenario(
            "arena", {"leaders": {"kind": "csv", "file": str(tmp_path / "t.csv")}}
        )


def test_a_model_brings_statistics_that_lie_under_another_wrapper():
    env = gymnasium.make("SlungContainment-v0").unwrapped
    normaliser = SimpleNamespace(venv=env, obs_rms=np.zeros(1))
    model = SimpleNamespace(env=SimpleNamespace(venv=normaliser))
    assert _wrappers_of_model(model, [], "as_controller")[-1] is normaliser


def test_each_family_keeps_its_most_harmful_form():
    search = Evolution([("a", 2), ("a", 3), ("b", 2), ("b", 4)], np.random.default_rng(0))
    search.tell([len(point) for _, point in search.ask()], CULLS[0])
    assert [(line.family, line.size) for line in search.lines] == [("b", 4), ("a", 3)]
