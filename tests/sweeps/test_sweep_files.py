import pytest

from testbed import InputError, TheoryWarning, sweep
from testbed.support import resources
from testbed.sweeps.plan import load_plan
from testbed.sweeps.store.folder import fingerprint
from testbed.sweeps.validation import check_cases

PLAIN = """\
scenario: arena
set: {duration: 30}
controllers: [nominal, resilient, smooth]
grid: {attacks.hijack.authority: [0.05, 0.2, 1.0]}
seeds: 2
"""


def test_the_plainest_file_has_a_default_criterion(tmp_path):
    (tmp_path / "s.yaml").write_text(PLAIN)
    plan = load_plan(tmp_path / "s.yaml", {})
    assert plan.size == 18
    angles = {"heading_error_deg": 45, "max_swing_deg": 90}
    assert plan.studies[0].criterion.to_data() == {"target_error": 1, "altitude_error": 1} | angles
    assert plan.studies[0].first.duration == 30


@pytest.mark.parametrize(
    "data",
    [
        PLAIN.encode("utf-8-sig"),
        PLAIN.encode("utf-16"),
        PLAIN.replace("seeds: 2", 'seeds: "2"').encode(),
        PLAIN.replace("\n", "\r\n").encode(),
        ("# Zoë's\n" + PLAIN).encode("cp1252"),
        PLAIN.replace("0.05, 0.2", "5e-2, .2").encode(),
        PLAIN.replace("{attacks.hijack.authority:", "{attacks: {hijack.authority:")
        .replace("1.0]}", "1.0]}}")
        .encode(),
        PLAIN.replace("set: {duration: 30}", "x-a: &a {duration: 30}\nset: {<<: *a}").encode(),
    ],
    ids=["mark", "utf-16", "quoted", "crlf", "code page", "numbers", "nested", "merge key"],
)
def test_each_form_of_a_file_is_the_same_sweep(tmp_path, data):
    (tmp_path / "clean.yaml").write_text("name: s\n" + PLAIN)
    (tmp_path / "s.yaml").write_bytes(data)
    clean, other = (load_plan(tmp_path / name, {}) for name in ("clean.yaml", "s.yaml"))
    assert fingerprint(other) == fingerprint(clean)


@pytest.mark.parametrize("name", ["quick", "robustness", "benchmark"])
def test_every_case_of_a_built_in_is_valid(name):
    plan = load_plan(name, {})
    check_cases(plan.studies, name, progress=False)
    assert set(plan.keys.labels) == {
        k for s in plan.studies if not s.chosen for k in s.varied_places
    }
    assert all(study.criterion.limits["altitude_error"].max == 1 for study in plan.studies)
    assert resources.headline(resources.SWEEPS / f"{name}.yaml")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("gird: {}", r"study.yaml:2: gird: unknown key. Did you mean 'grid'"),
        ("duration: 3", r":2: duration: .*under 'set'"),
        (
            "monte_carlo: {samples: 1, draw: {leaders.file: {choice: [the track.csv, x]}}}",
            r"there is no file .*/x",
        ),
        ("pas: {}", r"Did you mean 'pass'"),
        ("pass: {target_eror: 1}", r":2: pass.target_eror: .*Did you mean 'target_error'"),
        ("pass: {target_error: true}", r":2: pass.target_error: true is not a number"),
        ("seeds: 0", r":2: seeds: give how many"),
        ("seeds: true", r":2: seeds: give how many"),
        ("seeds: [1, 1]", r"has 1 twice"),
        ("seeds: 1\nseeds: 2", r":3: seeds: this key is repeated"),
        ("version: 2", r"Upgrade testbed"),
        ("controllers: [smoth]", r":2: controllers: .*Did you mean 'smooth'"),
        ("controllers: []", r":2: controllers: none is given"),
        ("controllers: [3]", r"3 is no controller"),
        ("controllers: [gone.py:Mine]", r"there is no file"),
        ("controllers: [mine.py:gain]", r"has no .*'act'"),
        ("set: {duraton: 3}", r"study.yaml:2: duraton: .*Did you mean 'duration'"),
        ("\ngrid: {vehicle.mas: [1]}", r"study.yaml:3: vehicle.mas: .*Did you mean 'mass'"),
        ("grid: {vehicle.mass: [1, 2, -3]}", r"study.yaml:2: vehicle.mass: is -3"),
        ("grid: {vehicle.mass: [1, .nan]}", r"finite"),
        ("grid: {vehicle.mass: 1}", r"Write a list"),
        ("grid: {vehicle.mass: []}", r"at least 1"),
        ("grid: {seed: [1, 2]}", r"under 'seeds'"),
        ("grid: {window: [[0, 1]], duration: [2, 0.5]}", r"window"),
        (  # only one combination is wrong
            "grid: {attacks.push.start: [0, 2], attacks.push.stop: [3, 1]}",
            r"attacks.push.stop: is 1",
        ),
        ("monte_carlo: {draw: {vehicle.mass: {normal: [1, 2]}}}", r":2: vehicle.mass: is -"),
        ("search: {key: vehicle.mass, range: [1, 1]}", r"no width"),
        ("search: {key: vehicle.mass, range: [0, 1], scale: log}", r"above zero"),
        ("search: {key: vehicle.mass, range: [-1, 1]}", r":2: vehicle.mass: is -1"),
        ("search: {key: duration, range: [1, 2]}\ngrid: {duration: [1]}", r"varied twice"),
        ("grid: {duration: [1]}\nstudies: {a: {}}", r"beside 'studies'"),
        ("set: {plant.kind: linear}\npass: {saturated_fraction: 0}", r"no such metric"),
        ("time_limit: 0", r":2: time_limit: is 0"),
        ("controllers: [pid(rat=1)]", r"rat: unknown parameter. Did you mean 'rate'"),
        (
            "controllers: [pid, mine.py:Tuned]\ngrid: {controller.params.gian: [1, 2]}",
            r"study.yaml:3: controller.params.gian: unknown parameter",
        ),
        ("controllers: [pid]\nset: {controller: {params: {gain: 1}}}", r"gain: unknown parameter"),
        ("controllers: [pid]\ngrid: {controller.params.rate: [1, -1]}", r"rate: is -1"),
        ("controllers: [pid(rate=9)]\ngrid: {controller.params.rate: [1]}", r"pid.rate=9. fixes"),
        ("controllers: [pid(lead=true)]\ngrid: {controller.lead: [false]}", r"fixes it"),
        ("protocols: [linaer]", r":2: protocols: .*Did you mean 'linear'"),
        ("protocols: [linear]\ngrid: {protocol.kind: [robust]}", r"fixes it"),
        ("worst_case: {}", r":2: worst_case.target: is missing"),
        ("worst_case: {target: C}", r":2: .*target: .*'C'"),
        ("worst_case: {target: A, authority: 1.5}", r"authority: is 1.5"),
        ("worst_case: {target: A, authority: 1, false_data: 0}", r"nothing to choose"),
        ("worst_case: {target: A, start: 0.4}", r"when the run is over"),
        ("worst_case: {target: A, vary: {vehicle.mass: [2, 1]}}", r"runs backwards"),
        ("worst_case: {target: A, vary: {vehicle.mass: [-1, 1]}}", r":2: vehicle.mass: is -1"),
        ("worst_case: {target: A, vary: {vehicle.mass: {normal: [1, 1]}}}", r"has no bounds"),
        ("worst_case: {target: A}\ngrid: {plant.kind: [compiled]}", r"chosen by the search"),
        ("worst_case: {target: A}\nset: {plant.kind: linear}", r"nonlinear plants only"),
        ("worst_case: {target: A}\nsearch: {key: duration, range: [1, 2]}", r"cannot be combined"),
        ("seeds: 1000001", r"has 1,000,001 runs, over the limit of 1,000,000"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(write, tmp_path, text, expected):
    with pytest.raises(InputError, match=expected):
        sweep(write(text), out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_all_bad_values_are_named_at_once(write):
    with pytest.raises(InputError) as caught:
        grid = "grid:\n  vehicle.mass: [1, -1, -2]\n  links.loss: [0, 7]\n"
        sweep(write(grid + "controllers: [pdi, smoth]\npass: {eror: 1}"))
    lines = [line.split("study.yaml:")[1][0] for line in str(caught.value).split("\n")]
    assert sorted(lines) == list("334556")


def test_a_vast_grid_is_refused_with_its_size():
    grid = {
        f"followers.F{n}.{key}": range(1, 11) for n in range(1, 7) for key in ("mass", "altitude")
    }
    with pytest.raises(InputError, match="1,000,000,000,000 runs"):
        sweep({"scenario": "arena", "grid": grid})


def test_a_scenario_given_as_a_sweep_is_recognised(project):
    with pytest.raises(InputError, match="is a scenario, not a sweep"):
        sweep(project / "small.yaml")


@pytest.mark.parametrize("options", [{"workers": 0}, {"workers": 2, "scheduler": "tcp://x:1"}])
def test_bad_choices_of_workers(options):
    with pytest.raises(InputError, match="--workers"):
        sweep("quick", **options)


def test_overrides_reach_the_sweep_or_its_scenario(write):
    path = write("set: {duration: 3}\ngrid: {vehicle.mass: [1, 2]}")
    changes = {"seeds": 4, "duration": 2, "grid.links.loss": [0, 0.1, 0.2], "set.seed": 10}
    (study,) = load_plan(path, changes).studies
    assert (study.size, study.first.duration, study.case(study.size - 1).seed) == (24, 2, 13)
    with pytest.raises(InputError, match="the sweep varies it"):
        load_plan(path, {"vehicle.mass": 3})


def test_studies_inherit_and_replace(write):
    text = """\
set: {duration: 3, vehicle: {mass: 2}}
seeds: 2
pass: {hull_distance: 2}
studies:
  no: {}
  1: {set: {vehicle: {load_mass: 0.1}}, seeds: [7], pass: {}}
"""
    first, second = load_plan(write(text), {}).studies
    assert (first.name, first.repeats, first.criterion.to_data()) == ("no", 2, {"hull_distance": 2})
    assert (second.name, second.seeds, second.criterion.limits) == ("1", [7], {})
    assert (second.first.vehicle.mass, second.first.vehicle.load_mass) == (2, 0.1)


def test_a_varied_key_may_complete_the_scenario(write):
    text = "set: {attacks.new: {kind: hijack}}\ngrid: {attacks.new.target: [A, B]}"
    (study,) = load_plan(write(text), {}).studies
    assert study.case(1).scenario().attacks["new"].target == "B"


def test_a_case_whose_attack_never_begins_is_warned_of(write):
    with pytest.warns(TheoryWarning, match="push"):
        check_cases(load_plan(write("grid: {attacks.push.start: [0, 1]}")).studies, "", False)
