"""Parameters, the bracket form, users' signals, and batches that share a controller."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import testbed
from testbed.reading.brackets import rejoined, split_brackets, split_list, with_brackets

BRIEF = {"plant.kind": "compiled", "duration": 0.6, "attacks.hijack.start": 0}


class Mine:
    independent_rows = True
    calls = 0

    def __init__(self, gain=100.0):
        self.gain, self.signals = gain, {}

    def reset(self, fleet):
        self.psi = fleet.psi

    def act(self, observation):
        Mine.calls += 1
        surface = (observation.error.reshape(-1, 2, 4) * [27, 27, 9, 1]).sum(axis=2)
        self.signals["surface"] = surface
        return observation.feedforward - self.gain * surface / self.psi


SCALARS = st.booleans() | st.integers(-99, 99) | st.floats(-1e9, 1e9)
SCALARS |= st.text(st.characters(categories=["L", "N", "P", "Sm"]) | st.just(" "), max_size=6)
VALUES = st.dictionaries(st.sampled_from("abc"), SCALARS | st.lists(SCALARS, max_size=3))
NAMES = st.sampled_from(["pid", "a.b:Mine", "My (1)/mine.py:Mine", r"C:\x=1\m.py:Mine"])


@given(NAMES, VALUES, VALUES)
def test_brackets_read_back(name, values, others):
    texts = [with_brackets(name, values), with_brackets("dob", others)]
    assert split_brackets(texts[0]) == (name, values)
    assert split_list(",".join(texts)) == texts


def test_a_yaml_list_may_cut_the_brackets():
    assert rejoined(["pid(a=1", "b=2)", "dob"]) == ["pid(a=1, b=2)", "dob"]


@pytest.mark.parametrize(
    ("controller", "words"),
    [
        ("pid(rat=1)", "rat: unknown parameter. Did you mean 'rate'. pid has position, "),
        ("pid(rate=-1)", "rate: is -1"),
        ("pid(lead=3)", "lead: is 3. Write true or false"),
        ("nominal(a=1)", "nominal has none"),
        ("pid(80)", "no key=value"),
        ("pid(rate=1,5)", "decimals with a point"),
        ("pid(rate=1", "do not close"),
        ("pid(rate=1, rate=2)", "twice"),
        ("pid(rate=__import__('os').getpid())", "Write a number"),
        (f"{__file__}:Mine(gian=1)", "Did you mean 'gain'"),
    ],
)
def test_bad_parameters_are_refused_before_the_flight(controller, words, tmp_path):
    with pytest.raises(testbed.InputError, match=words):
        testbed.compare("arena", ["nominal", controller], out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_files_parameters_stay_with_its_controller(tmp_path):
    file = tmp_path / "tuned.yaml"
    file.write_text("extends: arena\ncontroller:\n  kind: pid\n  params: {rate: 80}\n")
    runs = testbed.compare(file, "pid,dob,pid(rate=60)", overrides=BRIEF).runs
    assert list(runs) == ["pid(rate=80)", "dob", "pid(rate=60)"]
    passed = testbed.run(file, "dob", overrides=BRIEF | {"controller.params.rate": 70})
    assert passed.summary["controller"] == "dob(rate=70)"
    file.write_text(file.read_text().replace("rate", "rat"))
    with pytest.raises(testbed.InputError, match=r"tuned.yaml:4: controller.params.rat: unknown"):
        testbed.run(file, overrides=BRIEF)


def test_the_parameters_of_resilient_are_its_recovery_keys():
    one = testbed.run("arena", "resilient(beta=2)", overrides=BRIEF)
    other = testbed.run("arena", "resilient", overrides=BRIEF | {"recovery.beta": 2})
    assert one.log["beta"][0, 0, 0] == 2 and np.array_equal(one.log["x"], other.log["x"])


@pytest.mark.parametrize(("source", "again"), [("pid(rate=80, lead=false)", None), (Mine, Mine)])
def test_a_saved_scenario_repeats_its_parameters(source, again, tmp_path):
    changes = BRIEF | ({"controller.params.gain": 50} if again else {})
    run = testbed.run("arena", source, overrides=changes, out=tmp_path, report=False)
    repeated = testbed.run(tmp_path / "scenario.yaml", again)
    assert repeated.summary["params"] == ({"gain": 50} if again else {"rate": 80})
    assert np.array_equal(run.log["x"], repeated.log["x"])
    default = testbed.run("arena", again or "pid", overrides=BRIEF)
    assert not np.array_equal(run.log["x"], default.log["x"])


def test_a_users_signals_go_to_the_log(tmp_path):
    testbed.run("arena", Mine, overrides=BRIEF | {"log_rate": 500}, out=tmp_path, report=False)
    run = testbed.load_run(tmp_path)
    errors = (run.log["x"] - run.log["reference"]).reshape(-1, 6, 2, 4)
    assert np.isnan(run.log["surface"][0]).all() and list(run.summary["signals"]) == ["surface"]
    assert run.log["surface"][1:] == pytest.approx(errors[:-1] @ [27, 27, 9, 1])


@pytest.mark.parametrize(
    ("signals", "words"),
    [({"position": 1}, "the log uses"), ({"a": "text"}, "no array"), ([1], "no dict")],
)
def test_signals_that_cannot_be_logged_are_named(signals, words):
    controller = Mine()
    controller.signals = signals
    with pytest.raises(testbed.PluginError, match=words):
        testbed.run("arena", controller, overrides=BRIEF)


def test_a_bad_row_is_named_with_the_users_line():
    class Broken:
        def act(self, observation):
            return np.where(np.arange(6)[:, None] == 2, np.nan, observation.feedforward)

    with pytest.raises(testbed.PluginError, match=r"for F3 at t = 0 s.*test_parameters.py:\d+"):
        testbed.run("arena", Broken, overrides=BRIEF)


def test_a_saved_scenario_does_not_fly_without_the_users_parts(tmp_path):
    class Push:
        target = "F2"

        def inject(self, time, x, u_nominal):
            return [1, 0]

    run = testbed.run("arena", overrides=BRIEF, attacks={"push": Push}, out=tmp_path, report=False)
    with pytest.raises(testbed.InputError, match=r"user_parts: .* the attack 'push'"):
        testbed.run(tmp_path / "scenario.yaml")
    again = testbed.run(tmp_path / "scenario.yaml", attacks={"push": Push})
    assert np.array_equal(run.log["x"], again.log["x"])
    assert testbed.run(tmp_path / "scenario.yaml", overrides={"user_parts": None}).summary[
        "completed"
    ]


def test_each_flight_of_a_batch_gives_what_it_gives_alone(summaries):
    flip = {"kind": "linear", "target": "F3", "Ku": [[-1, 0], [0, -1]], "false_data": {"bias": 9}}
    cases = [{"seed": 1}, {"attacks.flip": flip}, {"air.wind.speed": 9, "followers.F6": None}]
    cases += [{"followers.F2.mass": 2, "actuator.delay": 0.01}, {"controller.params.gain": 50}]
    scenarios = [testbed.load_scenario("gusty", BRIEF | c) for c in cases]
    scenarios.append(testbed.load_scenario("gusty", {"controller.params.gian": 50}))
    Mine.calls = 0
    *flown, refused = summaries(scenarios, controller=Mine)
    assert Mine.calls == 2 * 300  # once a step for each setting of the gain
    assert isinstance(refused, testbed.InputError)
    assert flown[1]["followers"]["F3"]["status"] == "crashed"
    for scenario, summary in zip(scenarios, flown, strict=False):
        assert summary["followers"] == testbed.run(scenario, Mine).summary["followers"]


class Told:
    """Its command depends on all that it is told of the fleet."""

    independent_rows = True

    def reset(self, fleet):
        rows = fleet.psi[:, 0] + fleet.altitudes + np.minimum(fleet.clip, 9)
        self.push = 1e-4 * (rows + 100 * fleet.saturates + 1e4 * fleet.dt)[:, None]

    def act(self, observation):
        return observation.feedforward + self.push


def test_each_flight_of_a_batch_is_told_of_its_own_fleet(summaries):
    cases = [{}, {"plant.kind": "linear"}, {"actuator.clip": 2}, {"followers.F1.altitude": 30}]
    cases += [{"followers.F2.arm_length": 0.3}, {"plant.rate": 250, "duration": 1.2}]
    scenarios = [testbed.load_scenario("arena", BRIEF | case) for case in cases]
    for scenario, summary in zip(scenarios, summaries(scenarios, controller=Told), strict=True):
        assert summary["followers"] == testbed.run(scenario, Told).summary["followers"]


def test_starts_are_given_or_seeded():
    changes = BRIEF | {"scatter": 5, "followers.F1.position": [22, -12]}
    logs = [testbed.run("arena", overrides=changes | {"seed": n}).log for n in (0, 0, 1)]
    starts = [log["position"][0, :, :2] for log in logs]
    gaps = np.hypot(*(starts[0] - logs[0]["target_weights"] @ logs[0]["leader_position"][0]).T)
    assert starts[0][0].tolist() == starts[2][0].tolist() == [22, -12]
    assert np.array_equal(starts[0], logs[0]["command"][0]) and np.array_equal(*starts[:2])
    assert 1 < gaps[1:].max() <= 5 and (starts[0][1:] != starts[2][1:]).all()
