"""The search for attacks: against laws whose weak point is known, and in flight."""

import html

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import testbed
from testbed import load_sweep, sweep
from testbed.attacks.channel import Channel
from testbed.results.criterion import Criterion
from testbed.scenario.kinds import ATTACKS
from testbed.simulation.loop import victims
from testbed.support.numerics.clock import new_clock
from testbed.support.numerics.stages import Program
from testbed.sweeps.kinds.worst_case.bounds import WorstCase
from testbed.sweeps.kinds.worst_case.space import AttackSpace
from testbed.sweeps.plan import load_plan
from testbed.views.sweep.tables import exported_tables, summary_tables

STEPS = "attacks.worst_case.steps"
VICTIMS = victims(testbed.load_scenario("arena"))


def _finding(result, controller="resilient"):
    return result.summary["studies"]["study"]["worst_cases"][0]["controllers"][controller]


def _push(case):
    """The mean false data along x."""
    return np.mean([step[2] for step in case.values[STEPS]])


@pytest.fixture
def search(write, pretend):
    def search(law, keys="flights: 96, steps: 3", families="[sequences]", **options):
        pretend(law)
        text = f"worst_case: {{target: A, families: {families}, {keys}}}"
        return sweep(write(text), report=False, **options)

    return search


@settings(max_examples=60)
@given(
    st.tuples(st.floats(0, 0.99), st.floats(0, 1)),
    st.floats(1e-3, 1e3),
    st.sampled_from([0, 20, 170, "rotors"]),
    st.integers(0, 2**32),
)
def test_no_attack_of_any_family_nor_a_simpler_form_leaves_the_bounds(least, force, turn, seed):
    """What the channel would do at random times, in random states."""
    keys = {"authority": least, "turn_deg": turn}
    if turn == "rotors":
        keys, least, turn = {"authority": least[0], "channel": "rotors"}, least[:1] * 2, 0
    bounds = WorstCase(target="F1", steps=3, false_data=force, vary={"k": [0.123, 0.187]}, **keys)
    space, random, slack = AttackSpace(bounds), np.random.default_rng(seed), 1e-9
    for family, size in space.forms:
        found = space.decode(family, random.normal(0.5, 1, size))
        edits = list(space.edits(found))
        for candidate in (found, *(edits[n](found) for n in random.integers(len(edits), size=3))):
            attack = ATTACKS[candidate.attack["kind"]](target="F1", **candidate.attack)
            clock, x = new_clock(500), np.zeros((6, 8))
            channel = Channel({"a": attack}, {}, VICTIMS, clock, x, np.ones(6, bool))
            u, effect = np.zeros((6, 2)), channel.effects[:1]
            aiming = Program([*channel.setting_effects, *channel.corrupting(u)])
            for clock["time"] in random.uniform(0, 3, 8):
                x[:], u[0] = random.normal(0, 9, (6, 8)), random.normal(0, 9, 2)
                aiming.run()
                gain = effect["gain"][0]
                kept = np.linalg.norm(gain, axis=0)
                assert (kept >= np.array(least) - slack).all() and kept.max() <= 1 + slack
                assert abs(gain[:, 0] @ gain[:, 1]) < slack
                assert (np.diag(gain) >= kept * np.cos(np.radians(turn)) - slack).all()
                assert least[0] - slack <= effect["rotor_gain"].min() <= 1 + slack
                assert (
                    np.abs(np.hstack([effect["offset"], effect["rotor_offset"]])).max()
                    <= force + slack
                )
            assert 0.123 <= candidate.vary["k"] <= 0.187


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
    assert found["candidates"] >= 58 and "not confirm" in found["doubts"][0]
    assert result.rows[result.summary["example_row"] - 1]["passed"]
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


def test_the_flights_go_to_the_family_that_does_harm_and_the_search_doubts_itself(search):
    def law(case):
        jerk = case.values.get("attacks.worst_case.push", {}).get("jerk")
        return 0.1 if jerk is None else 0.4 + jerk / 4

    found = _finding(search(law, "flights: 600", "null"))
    flights = {name: family["flights"] for name, family in found["families"].items()}
    assert list(flights) == ["sequences", "axes", "feedback"] and flights["feedback"] > 300
    push = found["attack"]["keys"]["push"]
    assert (found["attack"]["family"], list(push)) == ("feedback", ["jerk"]) and push["jerk"] > 1
    assert any("only feedback" in doubt for doubt in found["doubts"])
    assert any("random draws" in doubt for doubt in found["doubts"])


def test_a_late_gain_is_doubted(search, inline):
    found = _finding(search(lambda case: min(inline.flown, 96) / 200))
    assert "still rising" in found["doubts"][0]


def test_an_attack_that_repeats_is_chosen_over_a_lucky_one(search):
    lucky = []

    def law(case):
        if not lucky and _push(case) < 0:
            lucky.append((case.seed, case.values[STEPS]))
        return 9.0 if (case.seed, case.values[STEPS]) in lucky else 2.0 * (_push(case) > 0)

    assert _finding(search(law))["repeats"]["passed"] == 0


class GivesUp:
    def act(self, observation):
        if np.abs(observation.error[:, ::4]).max() > 0.003:
            raise RuntimeError("infeasible")
        return observation.feedforward - 0.05 * observation.error[:, 3::4]


def test_an_attack_that_makes_a_controller_raise_has_beaten_it(write, inline):
    text = "seeds: 2\nset: {attacks: null}\nworst_case: {target: A, flights: 8, start: 0.01}"
    result = sweep(write(text), [GivesUp])
    found = _finding(result, "GivesUp")
    assert (found["verdict"], found["errors"]) == ("lost", 0)
    assert summary_tables(result.summary)[0].rows[0][1].startswith("makes it raise")
    with pytest.raises(testbed.PluginError, match="infeasible"):
        testbed.run(result.folder / found["attack"]["file"], GivesUp)
