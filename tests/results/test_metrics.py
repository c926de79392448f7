"""The whole-run metrics against the log and against geometry, and the criterion that judges."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import testbed
from testbed.results.criterion import Criterion
from testbed.results.metrics import METRICS, metric, worst_figures
from testbed.results.series import Series
from testbed.views.verdict import Verdict

DENSE = {"plant.kind": "compiled", "log_rate": 500, "attacks": None}
PUSH = {"kind": "linear", "target": "F2", "start": 1, "stop": 3, "false_data": {"bias": [9, 0]}}


def passing(gap, above=0.0, plant="compiled"):
    """Two followers that pass each other, `gap` apart."""
    paths = {"L1": [[0, -4, 0], [8, 4, 0]], "L2": [[0, 4, gap], [8, -4, gap]]}
    return {
        "duration": 6,
        "plant": {"kind": plant},
        "followers": {"A": {"altitude": 4}, "B": {"altitude": 4 + above}, "C": {"altitude": 20}},
        "graph": {"edges": {"A": {"L1": 2}, "B": {"L2": 2}, "C": {"L1": 2}}},
        "leaders": {"kind": "waypoints", "paths": paths},
        "controller": {"kind": "smooth"},
    }


@pytest.mark.parametrize("plant", ["compiled", "pybullet"])
def test_clearance_is_the_gap_between_the_rims(plant):
    run = testbed.run(passing(0.75, plant=plant))
    vehicle, figures = run.scenario.true_vehicles()[0], run.summary["followers"]
    assert figures["A"]["clearance"] == pytest.approx(0.75 - 2 * vehicle.radius, abs=2e-3)
    assert figures["B"]["clearance"] == figures["A"]["clearance"] < 14 < figures["C"]["clearance"]
    assert worst_figures(run.summary)["clearance"] == figures["A"]["clearance"]
    assert run.summary["passed"] and "A and B had a near miss" in Verdict(run).headline


def test_clearance_counts_a_load_above_an_airframe_and_is_zero_in_a_collision():
    run = testbed.run(passing(0.0, above=1.5), overrides={"pass.clearance.min": 2})
    v = run.scenario.true_vehicles()[0]
    free = 1.5 - v.length - v.hook_offset - v.load_radius - v.thickness / 2
    assert run.summary["followers"]["A"]["clearance"] == pytest.approx(free, abs=5e-3)
    assert (run.summary["passed"], run.summary["over_limit"]) == (False, ["clearance"])
    hit = testbed.run(passing(0.3)).summary["followers"]["A"]
    assert (hit["cause"], hit["clearance"]) == ("collided with B", pytest.approx(0, abs=1e-3))


def test_heading_error_is_the_largest_yaw():
    weak = {"kind": "rotor_loss", "target": "F1", "start": 0.2, "loss": 0.4}
    run = testbed.run("arena", "resilient", overrides=DENSE | {"duration": 1, "events.weak": weak})
    yaw = Rotation.from_quat(run.log["quaternion"][:, 0]).as_euler("ZYX", degrees=True)[:, 0]
    assert 5 < np.abs(yaw).max() < 170
    figure = run.summary["followers"]["F1"]["heading_error_deg"]
    assert figure == pytest.approx(np.abs(yaw).max(), abs=0.2)


@pytest.mark.parametrize(("duration", "returns"), [(3, False), (12, True)])
def test_recovery_time_and_the_peak_outside_the_hull(duration, returns):
    keys = {"duration": duration, "attacks.push": PUSH, "pass": {"recovery_time": 20}}
    run = testbed.run("arena", "nominal", overrides=DENSE | keys)
    flight, figures = Series(run), run.summary["followers"]
    last = flight.time[flight.tracking_error[:, 1] >= 0.3][-1]
    assert figures["F2"]["recovery_time"] == (pytest.approx(last - 1) if returns else None)
    assert worst_figures(run.summary)["recovery_time"] == figures["F2"]["recovery_time"]
    assert figures["F1"]["recovery_time"] == 0
    assert run.summary["over_limit"] == ([] if returns else ["recovery_time"])
    peaks = [each["peak_hull_distance"] for each in figures.values()]
    assert peaks == pytest.approx(flight.hull_distance[1:].max(axis=0))


def test_a_follower_that_never_reaches_the_hull_has_no_peak():
    far = DENSE | {"duration": 0.1, "followers.F1.position": [300, 0]}
    figures = testbed.run("arena", overrides=far).summary["followers"]
    assert figures["F1"]["peak_hull_distance"] is None and figures["F2"]["peak_hull_distance"] < 1


def summary(**figures):
    return {"completed": True, "followers": {"A": {"status": "ok", "ended_at": None, **figures}}}


def test_a_run_passes_only_if_every_judged_metric_was_measured():
    criterion = Criterion.from_data({"target_error": 1, "swing_deg": 9})
    assert criterion.verdict(summary(target_error=1.0, swing_deg=9.0))["passed"]
    assert not criterion.verdict(summary(target_error=0.1, swing_deg=None))["passed"]


@given(st.lists(st.floats(0, 50), min_size=2, max_size=2, unique=True))
def test_harm_grows_as_a_figure_gets_worse(pair):
    low, high = sorted(pair)
    for name, limit, sign in (("target_error", 1, 1), ("clearance", {"min": 0.2}, -1)):
        harm = Criterion.from_data({name: limit}).harm
        growth = sign * (harm(summary(**{name: high}), 1) - harm(summary(**{name: low}), 1))
        assert growth > 0 or (high - low < 1e-6 and growth == 0)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"pass.clearence.min": 1}, "overrides: pass.clearence: .*Did you mean 'clearance'"),
        ({"pass.clearance": 0.2}, "give a least value: {min: 0.2}"),
        ({"pass.clearance.min": 1, "plant.kind": "linear"}, "linear plant has no such metric"),
        ({"pass.altitude_error": 2, "plant.kind": "linear"}, "linear plant has no such metric"),
        ({"pass.target_error": {"min": 2, "max": 1}}, "min is above max"),
        ({"pass.network.target_error": -1}, "pass.network.target_error: is below zero"),
    ],
)
def test_a_limit_that_cannot_be_meant_is_refused(keys, words):
    for use in (testbed.check, testbed.run):
        with pytest.raises(testbed.InputError, match=words):
            use("arena", overrides=keys)


def test_a_plant_uses_the_default_limits_that_it_has():
    run = testbed.run("siege", overrides={"plant.kind": "linear", "duration": 0.1})
    assert run.summary["pass"] == {"hull_distance": 1, "max_swing_deg": 90}


def test_the_manual_has_a_line_for_each_metric(request):
    manual = (request.config.rootpath / "docs" / "runs.md").read_text("utf-8")
    assert not [name for name in METRICS if f"`{name}`" not in manual]


NEW_METRICS = """
import json, warnings
from testbed.results.metrics import metric

def define(name, **traits):
    sample = lambda now, condition: 1 + now.time + now.attacked_at
    sample.__name__ = name
    metric(name, finish=lambda total: 10 * total, **traits)(sample)

for prefix in ("", "network_"):
    for over in ("window", "run", "end"):
        for combine in ("max", "min"):
            define(f"{prefix}{over}_{combine}", over=over, combine=combine)
define("window_mean", combine="mean")

import testbed
warnings.simplefilter("ignore")
attacks = {name: {"kind": "linear", "target": name, "start": n} for n, name in enumerate("AB")}
scenario = {
    "followers": {"A": {}, "B": {}}, "graph": {"edges": {"A": {"L1": 1}, "B": {"L2": 1}}},
    "duration": 0.1, "window": [0.02, 0.06], "plant": {"kind": "linear"}, "attacks": attacks,
}
print(json.dumps(testbed.run(scenario, "nominal").summary))
"""


def test_a_new_metric_is_one_definition_whatever_its_span(tmp_path):
    """It runs uncompiled, so that no machine code with these metrics is cached."""
    uncompiled = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    (script := tmp_path / "new_metrics.py").write_text(NEW_METRICS)
    summary = json.loads(subprocess.check_output([sys.executable, script], env=uncompiled))
    spans = {"window": (0.02, 0.06), "run": (0.002, 0.1), "end": (0.1, 0.1)}
    for over, (first, last) in spans.items():
        own, network = summary["followers"]["A"], summary["network"]
        assert own[f"{over}_min"] == network[f"{over}_min"] == pytest.approx(10 + 10 * first)
        assert own[f"{over}_max"] == pytest.approx(10 + 10 * last)
        assert network[f"{over}_max"] == pytest.approx(20 + 10 * last)  # B's, the worse
    assert own["window_mean"] == pytest.approx(10.4)


@pytest.mark.parametrize(("name", "over"), [("mine", "run"), ("network_mine", "window")])
def test_a_mean_that_would_be_miscounted_is_refused(name, over):
    def sample(now, condition):
        return 1.0

    sample.__name__ = name
    with pytest.raises(ValueError, match="a mean"):
        metric("mine", over=over, combine="mean")(sample)
