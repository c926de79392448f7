"""A user's attacks, leaders and metrics go wherever a controller does."""

import json

import gymnasium
import numpy as np
import pytest
from distributed import LocalCluster
from scipy import stats
from typer.testing import CliRunner

import testbed
from testbed import InputError, PluginError, sweep
from testbed.cli import app
from testbed.envs import as_attack
from testbed.results.criterion import Criterion
from testbed.results.metrics import worst_figures
from testbed.sweeps.counts import Count
from testbed.views.sweep.figures import sweep_figures
from testbed.views.sweep.tables import exported_tables
from testbed.views.tables import to_latex

OWN = """\
import numpy as np

class Tug:
    target = "A"

    def __init__(self, force=1.0):
        self.force = force

    def reset(self, seed):
        self.random = np.random.default_rng(seed)

    def inject(self, time, x, u):
        return self.force * self.random.normal(1, 0.5, 2)

class Line:
    def __init__(self, speed=1.0):
        self.speed, self.names = speed, ["L1", "L2"]

    def positions(self, time):
        return np.array([[0, 0], [0, 4]]) + self.speed * time

def moved(run, scale=1.0):
    return scale * np.ptp(run.log["position"][:, :, 0], axis=0)

def fussy(run):
    if run.scenario.seed == 1:
        raise ValueError("odd")
    return float("nan") if run.scenario.seed == 2 else 1
"""
FILE = """\
set: {plant.kind: compiled}
controllers: [pid, nominal]
attacks: {tug: own.py:Tug}
leaders: own.py:Line(speed=0.5)
metrics: {moved: own.py:moved(scale=2)}
grid: {attacks.tug.params.force: [1, 4]}
seeds: 3
"""


@pytest.fixture(autouse=True)
def own(project):
    (project / "own.py").write_text(OWN)
    return project / "own.py"


def test_a_row_with_own_parts_is_the_run_and_its_command_repeats_it(
    write, project, own, inline, flown_by
):
    result = sweep(write(FILE))
    assert len({row["moved"] for row in result}) == 12
    row = result.rows[5]
    parts = {"attacks": {"tug": f"{own}:Tug(force=4)"}, "leaders": f"{own}:Line(speed=0.5)"}
    parts["metrics"] = [f"{own}:moved(scale=2)"]
    keys = {"plant.kind": "compiled", "seed": 2}
    run = testbed.run(project / "small.yaml", "pid", overrides=keys, **parts)
    assert row["moved"] == 2 * np.ptp(run.log["position"][:, :, 0], axis=0).max()
    assert row.items() >= worst_figures(run.summary).items()
    assert flown_by(result.command(6))["followers"] == run.summary["followers"]
    own.write_text(OWN.replace("0.5, 2", "0.6, 2"))
    with pytest.raises(InputError, match="your attacks, leaders or metrics"):
        sweep(write(FILE), out=result.folder)


def test_workers_dask_and_a_resumed_sweep_give_the_same_bytes(write, tmp_path):
    def results(name, **where):
        folder = sweep(write(FILE), out=tmp_path / name, report=False, **where).folder
        return [(folder / name).read_bytes() for name in ("results.csv", "summary.json")]

    one = results("one", workers=1)
    assert results("two", workers=2) == one
    journal = tmp_path / "two" / "runs.jsonl"  # as a kill leaves it, in the middle of a line
    journal.write_bytes(journal.read_bytes()[: journal.stat().st_size // 3])
    assert results("two", workers=1) == one
    keys = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None, "processes": False}
    with LocalCluster(n_workers=1, threads_per_worker=2, **keys) as cluster:
        assert results("dask", scheduler=cluster.scheduler_address) == one


def test_statistics_agree_with_scipy_and_reach_the_curves_and_exports(write, inline):
    result = sweep(write(FILE + "show: [moved]"), report=False)
    point = result.summary["studies"]["study"]["points"][1]
    pid, nominal = np.reshape([row["moved"] for row in result], (2, 3, 2))[..., 1]
    own = point["controllers"]["pid"]["statistics"]["moved"]
    assert own["interval"] == pytest.approx(stats.ttest_1samp(pid, 0).confidence_interval())
    assert (own["median"], own["worst"]) == (np.median(pid), pid.max())
    (pair,) = point["differences"]
    paired = stats.ttest_rel(nominal, pid).confidence_interval()
    assert pair["statistics"]["moved"]["interval"] == pytest.approx(paired)
    (axes,) = sweep_figures(result.summary)["study-curves"]().axes
    assert axes.lines[0].get_ydata()[1] == own["mean"]
    assert axes.collections[0].get_segments()[1][:, 1] == pytest.approx(own["interval"])
    latex = to_latex(exported_tables(result.summary))
    assert r"\label{tab:study-statistics}" in latex and f"{own['mean']:.3g}" in latex


def record(seed, value, status="ok"):
    keys = {"seed": seed, "status": status, "passed": True, "lost": [] if status == "ok" else ["A"]}
    return keys | {"metrics": {"m": value}}


@pytest.mark.parametrize("points", [1, 5])
def test_intervals_cover_the_true_mean_as_often_as_they_say(points):
    """With several points of a grid, the runs of a seed share most of their noise."""
    random, covered = np.random.default_rng(0), 0
    for _ in range(1000):
        count = Count(Criterion({}), ["m"])
        for seed, noise in enumerate(random.normal(3, 2, 6)):
            for own in random.normal(0, 0.1, points):
                count.add(record(seed, noise + own))
        low, high = count.figures()["statistics"]["m"]["interval"]
        covered += low <= 3 <= high
    assert 930 <= covered <= 970


def test_lost_flights_are_counted_beside_the_mean():
    count = Count(Criterion({}), ["m"])
    for seed, (value, status) in enumerate([(1.0, "ok"), (3.0, "ok"), (0.0, "crashed")]):
        count.add(record(seed, value, status))
    figures = count.figures()
    assert (figures["runs"], figures["lost"]) == (3, 1)
    assert figures["statistics"]["m"].items() >= {"n": 2, "mean": 2}.items()


def test_a_metric_that_fails_costs_its_own_run_only(write, project, own, inline, tmp_path):
    text = "set: {plant.kind: compiled}\nmetrics: [own.py:fussy]\nseeds: 4"
    rows = sweep(write(text)).rows
    assert [(row["status"], row["fussy"]) for row in rows[::3]] == [("ok", 1)] * 2
    assert "ValueError: odd (own.py:27)" in rows[1]["error"] and rows[1]["fussy"] is None
    assert "(own.py:25) returned nan" in rows[2]["error"]
    options = {"overrides": {"seed": 1}, "metrics": [f"{own}:fussy"], "report": False}
    with pytest.raises(PluginError, match="odd") as caught:
        testbed.compare(project / "small.yaml", out=tmp_path / "both", **options)
    flown = testbed.load_run(caught.value.result.folder).runs.values()
    assert [(r.summary["completed"], r.summary["passed"]) for r in flown] == [(True, False)] * 2


def test_a_metric_is_judged_searched_and_maximised(write, inline):
    head = "set: {plant.kind: compiled, attacks: null}\ncontrollers: [nominal]\n"
    head += "metrics: {moved: own.py:moved}\n"
    search = "search: {key: metrics.moved.params.scale, range: [1, 1.0e+6], scale: log}\n"
    result = sweep(write(head + search + "pass: {moved: {min: 1}}"), report=False)
    (found,) = result.summary["studies"]["study"]["searches"]
    (limit,) = found["controllers"]["nominal"]["limits"]
    assert limit["fails_at"] < 1 / result.rows[0]["moved"] <= limit["passes_at"]
    bounds = "worst_case: {target: A, flights: 8, steps: 1, false_data: 1, authority: 1}\n"
    result = sweep(write(head + bounds + "pass: {moved: 1.0e-4}\nseeds: 1"), report=False)
    flights = [row for row in result if row["stage"] == "search"]
    assert max(flights, key=lambda r: r["harm"]) == max(flights, key=lambda r: r["moved"])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("attacks: {t: own.py:Tug(forse=2)}", "attacks.t.params.forse: .*Did you mean 'force'"),
        ("attacks: {t: own.py:Tug(force=2)}\ngrid: {attacks.t.params.force: [1]}", "brackets fix"),
        ("attacks: {t: own.py:Tug}\ngrid: {attacks.x.params.force: [1]}", "there is none"),
        ("attacks: {t: own.py:Line}", ":2: attacks: .*no method 'inject'"),
        ("attacks: {t: {kind: hijack}}", ":2: attacks: .*under 'set'"),
        ("attacks: [Tug]", "names no code"),
        ("metrics: {target_error: own.py:moved}", "is taken"),
        ("show: [movd]\nmetrics: [own.py:moved]", ":2: show: .*Did you mean 'moved'"),
    ],
)
def test_bad_own_parts_are_refused_before_any_flight(write, text, words):
    with pytest.raises(InputError, match=words):
        sweep(write(text))


def test_the_commands_take_them_and_a_saved_run_asks_for_them_again(project, own, tmp_path):
    parts = ["--attack", f"{own}:Tug(force=2)", "--metric", f"m={own}:moved", "--no-report"]
    words = ["run", str(project / "small.yaml"), "--out", "first", "--json", *parts]
    first = json.loads(CliRunner().invoke(app, words, catch_exceptions=False).stdout)
    assert list(first["attacks"]) == ["push", "Tug"] and first["metrics"]["m"] > 0
    saved = tmp_path / "first" / "scenario.yaml"
    again = testbed.run(saved, attacks=[f"{own}:Tug"], metrics={"m": f"{own}:moved"})
    assert again.summary["metrics"] == first["metrics"]
    result = testbed.check(saved)
    assert (result.passed, result.unseen) == (False, ("the attack 'Tug'",))
    assert result.summary["followers"]["A"]["authority"] is None


class Counting:
    target, calls = "A", 0

    def inject(self, time, x, u):
        self.calls += 1
        return [self.calls / 100, 0]


def test_an_attack_starts_each_flight_afresh(project):
    names = {"a": "pid", "b": "pid"}
    result = testbed.compare(project / "small.yaml", names, attacks={"c": Counting()})
    assert result.separation == {"A": 0, "B": 0}


def test_a_sampled_attack_on_the_continuous_loop_is_warned_of(project):
    keys = {"plant.kind": "linear", "duration": 0.01}
    with pytest.warns(testbed.TheoryWarning, match="is in Python, so it is sampled"):
        testbed.run(project / "small.yaml", overrides=keys, attacks={"c": Counting})


def test_separation_ends_at_a_loss():
    keys = {"duration": 4, "plant.kind": "compiled", "attacks.tamper.false_data.bias": 30}
    result = testbed.compare("arena", overrides=keys | {"attacks.tamper.start": 0})
    nominal, resilient = result.runs.values()
    row, name = next(
        (n, k) for n, (k, f) in enumerate(nominal.summary["followers"].items()) if f["cause"]
    )
    gaps = np.hypot(*(nominal.log["position"] - resilient.log["position"])[:, row, :2].T)
    ends = [run.summary["followers"][name]["ended_at"] or 9 for run in (nominal, resilient)]
    assert result.separation[name] == pytest.approx(gaps[nominal.log["time"] < min(ends)].max())
    assert result.separation[name] < 0.99 * gaps.max()


@pytest.mark.parametrize("plant", ["compiled", "linear"])
def test_a_trained_attacker_gives_the_figures_of_its_environment(plant, inline):
    def policy(seen):
        return np.tanh(3 * seen.reshape(2, -1)[:, [6, 7]] + seen.reshape(2, -1)[:, 13:] + 0.3)

    keys = {"duration": 1, "plant.kind": plant, "seed": 3}
    env = gymnasium.make("SlungAttack-v0", overrides=keys, targets=["F4", "F1"], agent_rate=50)
    seen, info = env.reset(seed=3)
    while "summary" not in info:
        seen, *_, info = env.step(policy(seen))
    attacks = {"agent": as_attack(policy, env)}
    run = testbed.run("arena", overrides=keys, attacks=attacks)
    assert run.summary == info["summary"] != testbed.run("arena", overrides=keys).summary
    (row,) = sweep({"scenario": "arena", "set": keys}, attacks=attacks, report=False)
    assert row.items() >= worst_figures(run.summary).items()
