"""A verdict is never kinder than the flight, and tells only of what happened."""

import pytest

import testbed
from testbed.results.series import Series
from testbed.views.run_tables import result_tables
from testbed.views.verdict import Verdict

COMPILED = {"plant.kind": "compiled"}
ALONE = COMPILED | {f"followers.F{n}": None for n in range(2, 7)} | {"attacks": None}


def alone(controller, *layers):
    return testbed.run("arena", controller, overrides=[ALONE, *layers])


def test_a_fleet_that_sinks_does_not_hold():
    heavy = {"duration": 6, "attacks": None, "mismatch.load_mass": 5.66}
    run = testbed.run("arena", "smooth", overrides=COMPILED | heavy)
    sunk = run.log["position"][0, 5, 2] - run.log["position"][-1, 5, 2]
    verdict, (table,) = Verdict(run), result_tables(run)
    assert sunk > 2 and run.summary["followers"]["F6"]["target_error"] < 1
    assert verdict.tone == "bad" and verdict.headline.endswith("lost altitude")
    assert table.rows[5][:2] == ["F6", "lost altitude"]
    assert f"For F6, altitude_error is {sunk:.1f} m (the limit is 1 m)." in table.notes
    assert testbed.figure(run, "altitude").axes[0].get_ylim()[0] < -sunk


def test_a_vehicle_that_spins_fails():
    weak = {"kind": "rotor_loss", "target": "F1", "start": 1, "loss": 0.4}
    run = alone("resilient", {"duration": 6, "events.weak": weak})
    assert run.summary["followers"]["F1"]["target_error"] < 1
    assert (run.summary["passed"], run.summary["over_limit"]) == (False, ["heading_error_deg"])
    assert Verdict(run).headline == "Fails: F1 lost heading"


def test_a_load_that_rises_above_the_rotors_fails():
    shake = {"kind": "spoof", "target": "F1", "start": 2, "ramp": 3}
    shake["false_data"] = {"amplitude": [0.9, 0], "frequency": 4.5}
    keys = {"duration": 30, "attacks.shake": shake, "vehicle.swing_damping": 0.014}
    run = alone("pid(anti_swing=false)", keys)
    assert run.summary["over_limit"] == ["max_swing_deg"] and Verdict(run).tone == "bad"


def test_a_follower_that_obeys_a_lie_out_of_the_hull_strays(besieged):
    misled, wary = (Verdict(run) for run in besieged.runs.values())
    figures = besieged.runs["linear"].summary["followers"]["F1"]
    assert figures["tracking_error"] < 1 < figures["hull_distance"]
    assert misled.faults["F1"] == ["strayed"] and "commands are up to" in misled.warnings[0]
    assert wary.headline.startswith("Holds") and "Most of that" not in " ".join(wary.details)
    first, second, both = result_tables(besieged)
    assert (first.rows[0][1], second.rows[0][1]) == ("strayed", "ok")
    assert both.rows[0][1].endswith(" strayed") and both.rows[1][1] == "passed"


def test_attacks_that_never_began_are_not_told(fly):
    late = {"duration": 1, "attacks.hijack.start": 1, "attacks.tamper.start": 0.5}
    assert [attack.name for attack in Series(fly("arena", "pid", late)).attacks] == ["tamper"]
    stopped = Series(fly("arena", "pid", late, steps=100))
    assert not stopped.attacks and Verdict(stopped.run).headline == "Holds all 6 so far"
    assert not stopped.run.summary["passed"]


def test_no_figure_or_verdict_depends_on_the_log():
    lie = {"kind": "lie", "target": "L1", "start": 2, "stop": 4, "false_data": {"bias": [9, 0]}}
    keys = {"duration": 12, "window": [2, 12], "attacks.lie": lie}
    sparse, dense = (alone("smooth", keys, {"log_rate": rate}) for rate in (0.01, 500))
    assert sparse.summary == dense.summary and not sparse.summary["passed"]
    assert Verdict(sparse).details == Verdict(dense).details
    assert Verdict(sparse).headline == "Fails: F1 strayed"


def test_an_attack_before_the_window_is_warned_of_and_told():
    push = {"kind": "linear", "target": "F1", "start": 2, "stop": 12, "ramp": 3}
    keys = {"duration": 30, "attacks.push": push | {"false_data": {"bias": [6, 0]}}}
    with pytest.warns(testbed.TheoryWarning, match="over before the metrics window.*push"):
        run = alone("nominal(lead=true)", keys)
    assert run.summary["passed"] and Verdict(run).tone == "warn"
    assert Verdict(run).headline == "Holds F1, but F1 left the hull by up to 2.4 m"


def test_a_start_outside_the_hull_is_no_straying_and_the_swing_is_told(swinging):
    flight, figures = Series(swinging), swinging.summary["followers"].values()
    assert (
        flight.hull_distance[0, 0] > 1.5 > swinging.summary["followers"]["F1"]["peak_hull_distance"]
    )
    widest = max(f["swing_deg"] for f in figures)
    assert f"{widest:.1f}° in the window" in Verdict(swinging).details[-1]
    peaks = [f["max_swing_deg"] for f in figures]
    assert flight.swing_deg.max(axis=0) == pytest.approx(peaks, rel=0.01)


def test_a_failure_by_lag_alone_is_told_apart(swinging):
    assert max(f["target_error"] for f in swinging.summary["followers"].values()) > 2
    assert not swinging.summary["passed"] and Verdict(swinging).tone == "bad"
    assert Verdict(swinging).headline.startswith("Fails only through the limits on the reference")
    fast = alone("resilient", {"duration": 14, "leaders.rate": 4})
    assert Verdict(fast).headline.startswith("Fails only through the command filter’s lag: F1")


@pytest.mark.parametrize(("other", "told"), [("nominal", True), ("nominal(lead=true)", False)])
def test_a_difference_in_lead_is_told(other, told):
    result = testbed.compare("arena", ["pid", other], overrides=COMPILED | {"duration": 0.1})
    assert ("off for nominal and on for pid" in result._repr_html_()) == told
