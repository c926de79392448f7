"""The search for attacks: against laws whose weak point is known, and in flight."""

import html

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import testbed
from testbed import load_sweep, sweep
from testbed.results.criterion import Criterion
from testbed.sweeps.kinds.worst_case.space import STEPS, AttackSpace, WorstCase
from testbed.sweeps.plan import load_plan
from testbed.views.sweep.tables import exported_tables, summary_tables


def _finding(result, controller="resilient"):
    return result.summary["studies"]["study"]["worst_cases"][0]["controllers"][controller]


def _push(case):
    """The mean false data along x."""
    return np.mean([step[2] for step in case.values[STEPS]])


@pytest.fixture
def search(write, pretend):
    def search(law, keys="flights: 96, steps: 3", **options):
        pretend(law)
        return sweep(write(f"worst_case: {{target: A, {keys}}}"), report=False, **options)

    return search


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.floats(0, 0.99), st.floats(1e-3, 1e3), st.lists(st.floats(-2, 3), min_size=13, max_size=13)
)
def test_no_attack_nor_a_simpler_form_leaves_the_bounds(authority, force, point):
    keys = {"authority": authority, "false_data": force, "vary": {"k": [0.123, 0.187]}}
    space = AttackSpace(WorstCase(target="A", steps=3, **keys))
    attack = space.values(np.array(point))
    for values in (attack, *(edit(attack) for edit in space.edits())):
        length, left, *data = np.transpose(values[STEPS])
        assert 0.01 <= length.min() <= length.max() <= 1 and authority <= left.min() <= 1
        assert np.abs(data).max() <= force and 0.123 <= values["k"] <= 0.187


def test_harm_rises_with_each_follower_and_with_an_earlier_loss():
    def score(error=0.1, tilt=5, ended=None):
        other = {"status": "ok", "target_error": 9.0, "max_tilt_deg": 40}
        own = {"status": "crashed" if ended else "ok", "ended_at": ended}
        followers = {"A": own | {"target_error": error, "max_tilt_deg": tilt}, "B": other}
        return Criterion.from_data({"target_error": 1}).harm({"followers": followers}, 6)

    scores = [score(), score(tilt=6), score(0.2, 6), score(1e9), score(ended=6), score(ended=2)]
    assert scores == sorted(set(scores))


def test_the_search_finds_what_random_draws_miss_and_simplifies_it(search):
    def law(case):
        return "crash" if _push(case) > 18.5 else (_push(case) + 20) / 40

    found, drawn = (
        _finding(search(law, f"flights: 384, steps: 6, method: {m}")) for m in ("cma", "random")
    )
    assert (drawn["failures"], drawn["flights"]) == (pytest.approx(0, abs=1), 384) and found[
        "failures"
    ] > 10
    assert found["verdict"] == "lost" and found["repeats"]["lost"] == 10
    ((_, authority, x, y),) = found["attack"]["steps"]
    assert (authority, x, y) == (1, 20, 0)


def test_a_failure_on_the_compiled_plant_alone_is_not_reported(search):
    result = search(lambda case: "crash" if case.values["plant.kind"] == "compiled" else 0.5)
    found = _finding(result)
    assert (found["verdict"], found["failures"], found["confirmed"]) == ("none_found", 96, 0)
    assert found["candidates"] == 64 and result.rows[result.summary["example_row"] - 1]["passed"]
    assert "no proof" in summary_tables(result.summary)[0].notes[-1]


def test_a_simpler_form_that_pybullet_does_not_confirm_is_dropped(search):
    def law(case):
        return (
            "crash"
            if case.values["plant.kind"] == "compiled" or len(case.values[STEPS]) == 3
            else 0
        )

    assert len(_finding(search(law))["attack"]["steps"]) == 3


def test_repeats_are_counted_under_other_seeds(search):
    result = search(lambda case: 2.0 if case.seed > 6 else 0.5)
    assert summary_tables(result.summary)[0].rows[0][1:3] == [
        "over the limit in target_error, even without the attack",
        "3 of 10",
    ]


def test_errors_are_no_finding_and_end_the_search(search):
    result = search(lambda case: "error")
    assert _finding(result)["verdict"] == "unknown" and len(result.rows) < 96


def test_it_is_seeded_and_resumes_even_when_an_error_turned_its_path(search, inline):
    def law(case):
        if inline.flown == 70:
            raise KeyboardInterrupt
        return "error" if inline.flown == 5 else abs(_push(case)) / 20

    with pytest.raises(testbed.Interrupted) as caught:
        search(law)
    assert _finding(caught.value.result)["verdict"] == "unfinished"
    resumed, whole = search(law), search(law, out="whole")
    assert load_sweep(resumed.folder).rows == whole.rows
    flown = inline.flown
    assert search(law).rows == whole.rows and inline.flown == flown
    assert search(law, "flights: 96, steps: 3, seed: 1").rows[0][STEPS] != whole.rows[0][STEPS]


def test_the_targets_own_attacks_give_way_unless_they_are_varied(write):
    (alone,) = load_plan(write("worst_case: {target: A}"), {}).studies
    text = "worst_case: {target: A, vary: {attacks.push.false_data.bias: [0, 1]}}"
    (both,) = load_plan(write(text), {}).studies
    (fine,) = load_plan(write("set: {plant.rate: 1000}\nworst_case: {target: A}"), {}).studies
    assert fine.first.plant.rate == 1000
    assert list(alone.first.attacks) == ["worst_case"] and len(both.first.attacks) == 2


def test_vary_finds_the_key_that_matters(search):
    key = "attacks.push.false_data.bias"
    keys = f"flights: 64, authority: 1, false_data: 0, vary: {{{key}: [0, 8]}}"
    attack = _finding(search(lambda case: case.values[key] / 7.5, keys))["attack"]
    assert (attack["steps"], attack["vary"]) == (None, {key: 8})


def test_a_real_find_is_a_scenario_that_repeats_it(write, inline, flown_by):
    text = """\
scorecard: true
controllers: [nominal(lead=true)]
set: {duration: 1.5}
seeds: 2
worst_case: {target: B, false_data: 50, flights: 8, steps: 1}
"""
    result = sweep(write(text))
    found, row = (
        _finding(result, "nominal(lead=true)"),
        result.rows[result.summary["example_row"] - 1],
    )
    assert (found["verdict"], row["plant.kind"], row["lost"]) == ("lost", "pybullet", ["B"])
    assert inline.jobs < inline.flown
    (file,) = result.folder.glob("worst/*.yaml")
    again = testbed.run(file).summary
    assert again["followers"] == flown_by(found["attack"]["command"])["followers"]
    assert (
        again["lead"]
        and again["followers"]["B"]["ended_at"] == found["attack"]["trace"]["ended_at"]
    )
    assert exported_tables(result.summary)[0].rows == [
        ["nominal(lead=true)", "lost in 3 of 3", "–"]
    ]
    page = html.unescape((result.folder / "report.html").read_text("utf-8"))
    assert "no proof" in page and page.count("data:image") == 2


def test_simplifying_keeps_the_size_of_an_error_and_not_only_the_failure(search):
    def law(case):
        return max(1.5 + step[2] / 20 for step in case.values[STEPS])

    assert [step[2] for step in _finding(search(law))["attack"]["steps"]] == [20]
