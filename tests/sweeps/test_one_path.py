"""A sweep's row is a run: the same scenario, warnings, figures and verdict."""

import importlib
import shlex
import sys
import warnings
from pathlib import Path

import gymnasium
import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st

import testbed
from testbed import InputError, load_scenario, sweep
from testbed.envs import vector_env
from testbed.reading.yaml_files import parse_overrides
from testbed.results.metrics import worst_figures
from testbed.sweeps.kinds import KINDS, LimitStudy
from testbed.sweeps.plan import load_plan
from testbed.views.sweep.figures import sweep_figures
from testbed.views.sweep.tables import exported_tables
from testbed.views.sweep.wording import rate_text

BRIEF = {"duration": 0.1, "plant.kind": "compiled"}
NUDGE = {"kind": "linear", "target": "F2", "false_data": {"bias": 3}}
CHOICES = {
    "attacks": [None, {"nudge": NUDGE}, {"tamper": None}],
    "attacks.nudge": [None, NUDGE, {"kind": "hijack", "target": "F1"}],
    "plant": [{"kind": "compiled"}, {"kind": "linear", "rate": 1000}, {"rate": 400}],
    "plant.kind": ["compiled", "linear"],
    "plant.rate": [250, None],
    "vehicle": [{"preset": "x500"}, {"mass": 1.7}, None],
    "vehicle.preset": ["crazyflie", "x500"],
    "followers": [{"F6": None}, {"F1": {"altitude": 30}}, {"*": {"load_mass": 0.2}}],
    "followers.*.mass": [1.3, None],
    "followers.F1.mass": [1.1],
    "sensing": [{"kind": "imu"}, None],
    "sensing.kind": ["ideal", "imu"],
    "controller": [{"lead": True}, {"params": {"rate": 40}}],
    "pass": [{"tracking_error": 1e-5}, None],
}
SETTINGS = st.sampled_from([(key, value) for key, values in CHOICES.items() for value in values])
LAYERS = st.lists(SETTINGS, max_size=3).map(dict)


@settings(max_examples=60, suppress_health_check=list(HealthCheck))
@given(LAYERS, LAYERS, LAYERS, st.lists(SETTINGS, max_size=2).map(dict))
def test_a_row_is_the_run_of_its_layers(inline, tmp_path_factory, top, own, typed, varied):
    top, typed = BRIEF | top, {key: value for key, value in typed.items() if key != "pass"}
    study = {"set": own, "grid": {key: [value] for key, value in varied.items()}}
    source = {"scenario": "arena", "set": top, "controllers": ["pid"], "studies": {"s": study}}
    try:
        result = sweep(source, overrides=typed, out=tmp_path_factory.mktemp("s"), report=False)
    except InputError:
        assume(False)
    expected = load_scenario("arena", [top, own, typed, varied])
    _, _, file, *words = shlex.split(result.command(1))
    printed = parse_overrides([words[n + 1] for n, word in enumerate(words) if word == "--set"])
    assert load_plan(source, typed).studies[0].case(0).scenario() == expected
    assert load_scenario(file, printed) == expected
    (row,), flown = result, testbed.run(expected, "pid").summary
    assert row.items() >= worst_figures(flown).items()
    assert (row["passed"], row["over_limit"]) == (flown["passed"], flown["over_limit"])


def scenarios(source):
    plan = load_plan({"scenario": "arena"} | source)
    return [s.case(s.first_slot + n).scenario() for s in plan.studies for n in range(s.size)]


def test_a_null_is_not_undone_by_a_later_layer():
    study = {"set": {"attacks": {"nudge": NUDGE}}}
    (scenario,) = scenarios({"set": {"attacks": None}, "studies": {"calm": study}})
    assert list(scenario.attacks) == ["nudge"]


def test_a_new_kind_keeps_what_was_set_if_it_takes_it():
    flown = scenarios({"set": {"plant.rate": 250}, "grid": {"plant.kind": ["compiled", "linear"]}})
    assert [(s.plant.kind, s.plant.rate) for s in flown] == [("compiled", 250), ("linear", 250)]
    keys = {"attacks.hijack.authority": 0.5, "attacks.hijack.target": "F2"}
    hijack, linear = scenarios({"set": keys, "grid": {"attacks.hijack.kind": ["hijack", "linear"]}})
    assert (hijack.attacks["hijack"].authority, linear.attacks["hijack"].target) == (0.5, "F2")


@pytest.mark.parametrize(
    "keys",
    [{"followers.F1.altitude": 3}, {"followers.F1": {"altitude": 3}}, {"followers": {"F6": None}}],
)
def test_a_preset_reaches_the_followers_however_they_are_named(keys):
    scenario = load_scenario("arena", {"vehicle.preset": "crazyflie"} | keys)
    assert scenario.true_vehicles()[0].mass == 0.027


def test_a_star_is_every_follower():
    flown = scenarios({"grid": {"followers.*.load_mass": [0.3, 0.6]}})
    assert [{v.load_mass for v in s.true_vehicles()} for s in flown] == [{0.3}, {0.6}]


def test_each_study_flies_its_own_scenarios_controller(inline, tmp_path):
    studies = {"a": {"scenario": "arena"}, "b": {"scenario": "gusty"}}
    result = sweep({"set": BRIEF, "studies": studies, "scorecard": True}, out=tmp_path)
    assert [row["controller"] for row in result] == ["resilient", "smooth"]


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ({"search": {"key": "vehicle.load_mass", "range": [1, 9]}}, r"followers\.\*\.load_mass"),
        ({"set": {"air.drag": False}, "grid": {"air.wind.speed": [1, 2]}}, "air.drag is false"),
        ({"set": {"plant.kind": "linear"}, "grid": {"actuator.delay": [0, 1]}}, "linear plant"),
        ({"controllers": ["pid"], "grid": {"recovery.beta": [1, 2]}}, "only `resilient`"),
        ({"grid": {"attacks.hijack.authority": [0.1, 1]}}, "when the run is over"),
        (
            {"grid": {"air.wind.speed": [2, 60], "air.wind": [{"speed": 1}]}},
            "air.wind.speed: would not be flown, since air.wind ",
        ),
        (
            {"grid": {"followers.*.mass": [1, 2], "followers.F1.mass": [1]}},
            "would not be flown, since followers.F1.mass",
        ),
        (
            {"controllers": ["resilient(beta=1)"], "grid": {"recovery.beta": [1, 2]}},
            r"recovery.beta: is varied, but resilient\(beta=1\) fixes it",
        ),
        (
            {"set": {"controller.params.beta": 1}, "grid": {"recovery.beta": [2]}},
            "fixes it with controller.params.beta",
        ),
    ],
)
def test_a_value_that_would_not_be_flown_is_refused(source, words, tmp_path):
    with pytest.raises(InputError, match=words):
        sweep({"scenario": "arena"} | source, overrides={"duration": 1}, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def said(action):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        action()
    return [str(w.message) for w in caught if w.category is testbed.TheoryWarning]


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ({"set": {"followers.F1.mass": None}, "grid": {"vehicle.mass": [1, 2]}}, "only some"),
        ({"grid": {"plant.kind": ["linear", "compiled"], "actuator.delay": [0.01]}}, "only some"),
        ({"set": {"seed": 4}, "seeds": [1]}, "seed: has no effect"),
        ({"set": {"controller.kind": "dob"}, "controllers": ["pid"]}, "kind: has no effect"),
    ],
)
def test_what_is_partly_idle_or_overruled_is_warned_of(pretend, tmp_path, source, words):
    pretend(lambda case: 0.0)
    lines = said(lambda: sweep({"scenario": "arena"} | source, out=tmp_path, report=False))
    assert sum(words in line for line in lines) == 1


def test_a_run_a_sweep_and_an_environment_give_the_same_warnings_once(inline, tmp_path):
    keys = BRIEF | {
        "vehicle.load_mass": 0.3,
        "attacks.tamper.start": 0,
        "attacks.tamper.stop": 0.05,
    }
    study = {"scenario": "gusty", "set": keys, "seeds": 2, "grid": {"air.wind.speed": [4, 5]}}
    expected = said(lambda: testbed.run("gusty", overrides=keys))
    assert len(expected) == len(set(expected)) >= 5
    assert said(lambda: sweep(study, out=tmp_path, report=False)) == expected
    assert (
        said(lambda: vector_env("SlungAttack-v0", 3, "gusty", keys, controller="smooth"))
        == expected
    )


@pytest.mark.parametrize(
    ("key", "law", "overrides", "words"),
    [
        (
            "vehicle.load_mass",
            {"uniform": [0.1, 1]},
            {},
            "changes no result.*followers.*.load_mass",
        ),
        ("mismatch.load_mass", {"normal": [1, 0.4]}, {}, "can leave the key's range"),
        ("air.wind.speed", {"uniform": [0, 1]}, {"air.wind.speed": 3}, "randomize draws"),
    ],
)
def test_doubtful_draws_are_warned_of_when_the_environment_is_made(key, law, overrides, words):
    scenario = {"extends": "arena", "randomize": {key: law}}
    with pytest.warns(testbed.TheoryWarning, match=f"{key}.*{words}"):
        gymnasium.make("SlungContainment-v0", scenario=scenario, overrides=overrides)


def test_a_draw_is_a_layer_above_the_overrides():
    draws = {"plant.kind": {"choice": ["compiled"]}, "followers.*.mass": {"choice": [1.25]}}
    scenario = {"extends": "arena", "plant": {"kind": "pybullet"}, "randomize": draws}
    env = gymnasium.make(
        "SlungAttack-v0", scenario=scenario, overrides={"plant.rate": 250}, log=True
    )
    env.reset(seed=0)
    flown = env.unwrapped.present_episode.simulation.scenario
    assert (flown.plant.rate, {v.mass for v in flown.true_vehicles()}) == (250, {1.25})


def test_runs_that_share_a_seed_are_one_trial_and_the_worst_is_kept(write, pretend):
    pretend(lambda case: {1: 0.2, 2: 0.9, 3: 0.4}[case.values["vehicle.mass"]] + case.seed / 1e3)
    result = sweep(write("grid: {vehicle.mass: [1, 2, 3]}\nseeds: [5, 0]"), report=False)
    rates = result.summary["studies"]["study"]["rates"]["resilient"]
    assert (rates["runs"], rates["trials"], rates["worst"]["target_error"]) == (6, 2, 0.905)


def test_nearly_all_is_not_all():
    assert rate_text({"rate": 299 / 300, "interval": [0.98, 0.9999]}) == "99.7% (98% to 99.9%)"


def test_a_probe_with_an_error_does_not_pass(write, pretend):
    pretend(lambda case: "error" if case.seed and case.values["vehicle.mass"] > 2 else 0.0)
    text = "seeds: 2\nsearch: {key: vehicle.mass, range: [1, 3], points: 3}"
    (search,) = sweep(write(text), report=False).summary["studies"]["study"]["searches"]
    found = search["controllers"]["resilient"]
    assert (found["verdict"], found["passes"]) == ("unknown", [[1, 2]])


def test_the_scorecard_shows_the_most_saturation(inline, tmp_path):
    studies = {"calm": {"set": {"attacks": None}}, "cut": {"set": {"attacks.nudge": NUDGE}}}
    studies["cut"]["set"] |= {"attacks.nudge.false_data.bias": 40}
    source = {"scenario": "arena", "set": BRIEF, "scorecard": True, "studies": studies}
    calm, cut = result = sweep(source, ["nominal"], out=tmp_path, report=False)
    assert calm["saturated_fraction"] == 0 < cut["saturated_fraction"]
    assert exported_tables(result.summary)[0].rows[0][-1] == f"{cut['saturated_fraction']:.0%}"


def test_an_unfinished_sweep_says_so_in_every_export(write, pretend):
    def law(case):
        if case.seed == 2:
            raise KeyboardInterrupt
        return 0.0

    pretend(law)
    with pytest.raises(testbed.Interrupted) as stop:
        sweep(write("seeds: 4\nscorecard: true"))
    summary = stop.value.result.summary
    assert all("unfinished" in table.title for table in exported_tables(summary))
    for draw in sweep_figures(summary).values():
        assert "unfinished sweep" in [text.get_text() for text in draw().texts]


class Checkpoint:
    def __init__(self, name):
        self.name = name

    def act(self, observation):
        return observation.feedforward


def test_the_fingerprint_sees_a_name_that_looks_like_an_id(write, pretend, tmp_path):
    pretend(lambda case: 0.0)
    sweep(write(""), [Checkpoint("a" * 32)], out=tmp_path / "out", report=False)
    with pytest.raises(InputError, match="the controllers or their code"):
        sweep(write(""), [Checkpoint("b" * 32)], out=tmp_path / "out", report=False)


@pytest.mark.parametrize(
    "text",
    [
        "pass: {{target_error: {}}}",
        "pass: {{target_error: {}}}\nstudies: {{a: {{}}}}",
        "studies: {{a: {{pass: {{target_error: {}}}}}}}",
        "set: {{pass.target_error: {}}}\nstudies: {{a: {{}}}}",
    ],
)
def test_rows_that_other_limits_judged_are_not_taken_over(write, inline, tmp_path, text):
    assert sweep(write(text.format(1)), out=tmp_path / "out", report=False).rows[0]["passed"]
    with pytest.raises(InputError, match="a different sweep"):
        sweep(write(text.format(1e-9)), out=tmp_path / "out", report=False)
    assert sweep(write(text.format(1)), report=False).rows[0]["passed"]
    assert not sweep(write(text.format(1e-9)), report=False).rows[0]["passed"]


TUNABLE = """
import time
STARTED, OFFSET = time.time_ns(), 0.0

class Tunable:
    gain, independent_rows, flights = 0.05, True, 0

    def reset(self, fleet):
        self.flights += 1

    def act(self, seen):
        return seen.feedforward - self.gain * self.flights * seen.error[:, 3::4] + OFFSET
"""


def test_a_worker_flies_what_was_changed_after_the_import_and_carries_nothing_on(
    project, write, inline, flown_by, monkeypatch
):
    (project / "tunable.py").write_text(TUNABLE)
    monkeypatch.syspath_prepend(project)
    monkeypatch.delitem(sys.modules, "tunable", raising=False)
    module = importlib.import_module("tunable")
    module.Tunable.gain, module.OFFSET = 0.4, 0.3
    path = write("set: {plant.kind: compiled}\ngrid: {duration: [0.2, 0.3]}")
    result = sweep(path, [module.Tunable()], report=False)
    assert inline.jobs == 1 and Path(result.folder) == sweep(path, [module.Tunable()]).folder
    for row in result:
        keys = {"plant.kind": "compiled", "duration": row["duration"]}
        alone = testbed.run(project / "small.yaml", module.Tunable(), overrides=keys).summary
        assert row.items() >= worst_figures(alone).items()
    assert flown_by(result.command(2))["followers"] == alone["followers"]


class Counting(LimitStudy):
    """A kind that no view knows."""

    def findings(self, journal):
        return {"kind": "counting", "flown": len(journal)}


def test_a_new_kind_of_study_needs_no_view(write, pretend, cli, monkeypatch, tmp_path):
    pretend(lambda case: 0.0)
    monkeypatch.setitem(KINDS, "search", Counting)
    answer = cli("sweep", write("search: {key: duration, range: [0.1, 0.2]}"), "--out", "out")
    assert answer.returncode == 0 and "counting" in answer.stdout
    assert testbed.load_sweep("out").summary["studies"]["study"]["flown"] == 5
    assert "duration = 0.15" in (tmp_path / "out" / "report.html").read_text()
    assert cli("export", "out", "table.tex").returncode == 0


@pytest.mark.parametrize(
    "choice", ["grid: {leaders.columns.x: [x, b]}", "set: {leaders.columns.x: b}"]
)
def test_a_row_keeps_every_column_of_its_track(project, write, inline, flown_by, tmp_path, choice):
    track = project / "the track.csv"
    track.write_text("time,leader,x,y,b\n0,L1,0,0,0\n9,L1,3,0,7\n0,L2,0,4,0\n9,L2,3,5,7\n")
    small = project / "small.yaml"
    small.write_text(small.read_text().replace("track.csv", "track.csv, columns: {x: x}"))
    result = sweep(write(choice), out=tmp_path / "out", report=False)
    track.write_bytes(track.read_text().replace("\n", "\r\n").encode("utf-16"))
    assert sweep(write(choice), out=tmp_path / "out", report=False).rows == result.rows
    track.write_text(track.read_text("utf-16").replace(",7", ",8"))
    with pytest.raises(InputError, match="its leaders' tracks"):
        sweep(write(choice), out=tmp_path / "out", report=False)
    for row in result:
        figures = worst_figures(flown_by(result.command(row["row"])))
        assert figures["target_error"] == row["target_error"]


@pytest.mark.parametrize(
    ("text", "metrics"),
    [
        ("grid: {scatter: [1, 2]}", {"scatter": lambda run: 7.0}),
        ("grid: {protocol: [{gamma: 1}, {gamma: 2}]}\nprotocols: [adaptive, linear]", None),
    ],
)
def test_a_varied_key_shares_its_column_with_nothing(write, inline, text, metrics):
    with pytest.raises(InputError, match=r"(scatter|protocol): would share its column"):
        sweep(write(text), metrics=metrics, report=False)


def test_each_listed_track_and_each_overruled_key_gets_its_warning(project, write, pretend):
    pretend(lambda case: 0.0)
    for name in "abc":  # each lasts a millisecond
        text = (project / "the track.csv").read_text().replace("\n9,", "\n0.001,")
        (project / f"{name}.csv").write_text(text)
    text = """\
grid: {leaders.file: [a.csv, b.csv, c.csv]}
controllers: ['pid(rate_integral=1)', 'dob(observer=1)']
set: {controller.params.rate_integral: 2, controller.params.observer: 2}
"""
    with pytest.warns(testbed.TheoryWarning) as caught:
        sweep(write(text), report=False)
    said = [str(warning.message) for warning in caught]
    for words in ("a.csv: L1", "b.csv: L1", "c.csv: L1", "integral: has no", "observer: has no"):
        assert sum(words in line for line in said) == 1, (words, said)
