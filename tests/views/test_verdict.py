"""A verdict is never kinder than the flight, and tells only of what happened."""

import pytest
from testbed.views.verdict import Verdict

import testbed
from testbed.results.series import Series
from testbed.views.run_tables import result_tables

COMPILED = {"plant.kind": "compiled"}


def test_a_fleet_that_sinks_does_not_hold():
    heavy = {"duration": 6, "attacks": None, "mismatch.load_mass": 5.66}
    run = testbed.run("arena", "smooth", overrides=COMPILED | heavy)
    sunk = run.log["position"][0, 5, 2] - run.log["position"][-1, 5, 2]
    verdict, (table,) = Verdict(Series(run)), result_tables(run)
    assert sunk > 2 and run.summary["followers"]["F6"]["target_error"] < 1
    assert verdict.tone == "bad" and verdict.headline.endswith("cannot hold altitude")
    assert verdict.warnings[0].startswith("F6")
    assert table.rows[5][:2] == ["F6", "off altitude"]
    assert f"F6 cannot hold its altitude: it is off by up to {sunk:.1f} m" in table.notes[-1]
    assert testbed.figure(run, "altitude").axes[0].get_ylim()[0] < -sunk


def test_a_follower_that_obeys_a_lie_out_of_the_hull_strays(besieged):
    misled, wary = (Verdict(Series(run)) for run in besieged.runs.values())
    figures = besieged.runs["linear"].summary["followers"]["F1"]
    assert figures["tracking_error"] < 1 < figures["hull_distance"]
    assert 0 in misled.strayed and "Its command was up to" in misled.details[0]
    assert not wary.strayed and "Most of that" not in " ".join(wary.details)
    first, second, both = result_tables(besieged)
    assert (first.rows[0][1], second.rows[0][1]) == ("strayed", "ok")
    assert [row[1] for row in both.rows] == [f"{len(misled.strayed)} strayed", "none lost"]


def test_attacks_that_never_began_are_not_told(fly):
    late = {"duration": 1, "attacks.hijack.start": 1, "attacks.tamper.start": 0.5}
    assert [attack.name for attack in Series(fly("arena", "pid", late)).attacks] == ["tamper"]
    stopped = Series(fly("arena", "pid", late, steps=100))
    assert not stopped.attacks and Verdict(stopped).headline == "Holds all 6 so far"


def test_a_stray_between_the_logs_samples_counts():
    spoof = {
        "kind": "spoof",
        "target": "F1",
        "stop": 4,
        "ramp": 3,
        "false_data": {"bias": [1.5, 0]},
    }
    keys = {"duration": 12, "window": [0, 12], "log_rate": 0.01, "attacks.hijack": None}
    keys |= {"attacks.tamper": spoof, "plant.kind": "linear"}
    run = testbed.run("arena", "nominal", overrides=keys)
    flight = Series(run)
    assert flight.stray.max() < 1 < run.summary["followers"]["F1"]["tracking_error"]
    assert Verdict(flight).headline == "F1 strays"


def test_a_start_outside_the_hull_is_no_straying_and_the_swing_is_told(swinging):
    flight = Series(swinging)
    verdict = Verdict(flight)
    text, arrival = " ".join(verdict.details), flight.time[flight.hull_distance[:, 0] <= 1][0]
    assert "F1 started up to" in text and f"within 1 m by {arrival:.3g} s" in text
    assert "strayed" not in text
    widest, name = max((f["swing_deg"], k) for k, f in swinging.summary["followers"].items())
    assert f"{widest:.1f}° in the window ({name})" in text
    peaks = [figures["max_swing_deg"] for figures in flight.figures]
    assert flight.swing_deg.max(axis=0) == pytest.approx(peaks, rel=0.01)


def test_a_fleet_that_trails_far_behind_gets_no_clean_verdict(swinging):
    verdict = Verdict(Series(swinging))
    assert max(f["target_error"] for f in swinging.summary["followers"].values()) > 2
    assert verdict.tone == "warn" and verdict.headline.startswith("Holds all 6, but lags by up to")


@pytest.mark.parametrize(("other", "told"), [("nominal", True), ("nominal(lead=true)", False)])
def test_a_difference_in_lead_is_told(other, told):
    result = testbed.compare("arena", ["pid", other], overrides=COMPILED | {"duration": 0.1})
    assert ("on for pid, and off for nominal" in result._repr_html_()) == told
