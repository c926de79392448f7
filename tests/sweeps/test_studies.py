"""Searches and statistics, against laws whose answers are known."""

import contextlib
import itertools

import numpy as np
import pytest
from scipy import stats

from testbed import figure, sweep
from testbed.sweeps import running
from testbed.sweeps.counts import interval
from testbed.sweeps.kinds.limit import Search, scan
from testbed.views.sweep.limit_tables import limit_text
from testbed.views.sweep.tables import exported_tables

KEY = "vehicle.mass"


@pytest.fixture
def search(write, pretend):
    def search(law, keys="range: [1, 9], points: 5, halvings: 6", more=""):
        pretend(lambda case: law(case.values[KEY]))
        result = sweep(write(f"search: {{key: {KEY}, {keys}}}\n{more}"), report=False)
        return result.summary["studies"]["study"]["searches"][0]["controllers"]["resilient"]

    return search


def test_a_limit_is_bracketed(search):
    found = search(lambda mass: mass / 4.321)
    (limit,) = found["limits"]
    assert found["verdict"] == "limit" and len(found["probes"]) == 11
    assert limit["passes_at"] <= 4.321 < limit["fails_at"] < limit["passes_at"] + 1.1 * 2 / 64
    assert limit_text(found).startswith("≤ 4.")


def test_a_lower_limit_on_a_log_scale(search):
    found = search(lambda mass: "crash" if mass < 0.0123 else 0, "range: [100, 0.001], scale: log")
    (limit,) = found["limits"]
    assert limit["fails_at"] < 0.0123 <= limit["passes_at"] < 1.21 * limit["fails_at"]
    assert limit_text(found).startswith("≥")


@pytest.mark.parametrize(
    ("result", "verdict"), [(0, "always_passes"), (2, "never_passes"), ("error", "unknown")]
)
def test_no_limit_in_the_range(search, result, verdict):
    found = search(lambda mass: result)
    assert (found["verdict"], found["limits"], len(found["probes"])) == (verdict, [], 5)


def test_passing_that_is_not_monotone(search):
    found = search(lambda mass: 2 if 4.4 < mass < 6.2 else 0)
    assert found["verdict"] == "not_monotone" and limit_text(found).startswith("only 1 to 4.")
    assert np.allclose(found["passes"], [[1, 4.4], [6.2, 9]], atol=0.035)


def test_an_error_is_no_limit(search):
    found = search(lambda mass: "error" if mass == 3 else mass / 7.5)
    (limit,) = found["limits"]
    assert limit["passes_at"] == 7.5 and found["undecided"] == 1


def test_a_search_at_each_grid_point_needs_every_seed_to_pass(write, pretend):
    pretend(lambda case: case.values[KEY] * (1 + case.seed) / case.values["duration"])
    text = f"search: {{key: {KEY}, range: [1, 9]}}\ngrid: {{duration: [4, 12]}}\nseeds: 2"
    searches = sweep(write(text), report=False).summary["studies"]["study"]["searches"]
    assert [s["controllers"]["resilient"]["passes"] for s in searches] == [[[1, 2]], [[1, 6]]]


@pytest.mark.parametrize(("passed", "trials"), [(0, 1), (0, 20), (7, 20), (20, 20), (499, 500)])
def test_intervals_are_the_exact_binomial_ones(passed, trials):
    assert interval(passed, trials) == pytest.approx(
        stats.binomtest(passed, trials).proportion_ci()
    )


def _rates(result):
    return result.summary["studies"]["study"]["rates"]["resilient"]


@pytest.mark.parametrize(("law", "trials"), [(lambda c: 0.5, 1), (lambda c: c.seed / 100, 30)])
def test_seeds_that_change_nothing_add_no_confidence(write, pretend, law, trials):
    pretend(law)
    rates = _rates(sweep(write("seeds: 30"), report=False))
    assert (rates["passed"], rates["trials"]) == (30, trials)
    assert rates["interval"] == pytest.approx([0.025 ** (1 / trials), 1])


def test_errors_widen_the_interval_both_ways(write, pretend):
    pretend(lambda case: {1: "error", 2: "crash", 3: 0.1, 4: 0.2}[case.values[KEY]])
    rates = _rates(sweep(write(f"grid: {{{KEY}: [1, 2, 3, 4]}}"), report=False))
    assert (rates["rate"], rates["errors"], rates["lost"]) == (0.5, 1, 1)
    assert rates["interval"] == [interval(0.5, 1)[0], interval(0.75, 1)[1]]  # one seed, one trial


@pytest.mark.parametrize("method", ["sobol", "latin_hypercube"])
def test_monte_carlo_is_stratified_and_the_same_for_every_controller(write, pretend, method):
    pretend(lambda case: case.values[KEY] / 1.25)
    draw = f"{{{KEY}: {{uniform: [1, 2]}}, links.loss: {{choice: [0, 0.5]}}}}"
    text = f"monte_carlo: {{samples: 16, method: {method}, draw: {draw}}}"
    result = sweep(write(text + "\nseeds: 2"), ["resilient", "pid"], report=False)
    cases = [(row[KEY], row["links.loss"], row["seed"]) for row in result]
    assert cases[:32] == cases[32:]
    assert sorted(int((mass - 1) * 16) for mass, _, _ in cases[:32:2]) == list(range(16))
    assert [seed for _, _, seed in cases[:32]] == list(range(32))
    assert (_rates(result)["rate"], _rates(result)["trials"]) == (0.25, 16)
    (view,) = result.summary["studies"]["study"]["maps"]
    assert view["levels"] == [["1 to 1.5", "1.5 to 2"], ["0", "0.5"]]
    assert sum(cell["passed"] for cell in view["cells"]["pid"] if cell["at"][0] == 0) == 8


def test_a_map_puts_each_run_in_its_own_cell(write, pretend):
    pretend(lambda case: case.values[KEY] * 100 + case.values["duration"])
    text = f"grid: {{{KEY}: [3, 1, 2], duration: {list(range(1, 33))}}}"
    (view,) = sweep(write(text), report=False).summary["studies"]["study"]["maps"]
    assert len(view["cells"]["resilient"]) == 3 * 16
    for cell in view["cells"]["resilient"]:
        mass, durations = (levels[i] for levels, i in zip(view["levels"], cell["at"], strict=True))
        assert cell["worst"]["target_error"] == int(mass) * 100 + int(durations.split(" to ")[1])


@pytest.mark.parametrize("scale", ["linear", "log"])
@pytest.mark.parametrize("ends", [(1e-4, 1), (1000.001, 1000.002), (3, 7e9)])
def test_rounding_never_merges_the_points_of_a_scan(scale, ends):
    values = scan(Search(key=KEY, range=ends, scale=scale, points=1000))
    assert values == sorted(set(values)) and (values[0], values[-1]) == ends


@pytest.mark.parametrize("seeds", [[1], [7, 3]])
def test_each_draw_has_noise_of_its_own_under_a_list_of_seeds(write, pretend, seeds):
    pretend(lambda case: 0.5)
    text = f"seeds: {seeds}\nmonte_carlo: {{samples: 16, draw: {{{KEY}: {{uniform: [1, 2]}}}}}}"
    flown = [row["seed"] for row in sweep(write(text), report=False)]
    assert len(set(flown)) == 16 * len(seeds) and flown[: len(seeds)] == seeds


def test_a_sinking_fleet_fails_by_default_and_the_linear_plant_cannot(project, inline):
    keys = {"duration": 6, "attacks": None, "plant.kind": "compiled"}
    grid = {"mismatch.load_mass": [1, 5.66]}
    study = {"scenario": "arena", "set": keys, "grid": grid, "scorecard": True}
    light, heavy = result = sweep(study, ["smooth"], overrides={"seeds": 1}, report=False)
    card = exported_tables(result.summary)[0]
    assert "altitude error" in card.rows[0][1] and "Changed: seeds" in card.notes[0]
    assert light["passed"] and (heavy["status"], heavy["over_limit"]) == ("ok", ["altitude_error"])
    keys |= {"plant.kind": "linear", "duration": 0.1}
    (row,) = sweep({"scenario": "arena", "set": keys}, ["nominal"], report=False)
    assert row["passed"] and row["altitude_error"] is None


def test_progress_counts_work_and_not_runs(pretend, monkeypatch, tmp_path):
    pretend(lambda case: 0.0)
    steps = []
    monkeypatch.setattr(running, "progress_bar", lambda *_: contextlib.nullcontext(steps.append))
    short = {"set": {"duration": 1, "plant.kind": "compiled"}, "seeds": 20}
    studies = {"long": {"set": {"duration": 45}}, "short": short}
    sweep({"scenario": "arena", "studies": studies}, out=tmp_path, report=False)
    assert np.array(steps[:21]) / 21 == pytest.approx([0.9] + 20 * [0.005])


def test_the_ticks_of_narrow_panels_do_not_overlap(write, pretend):
    pretend(lambda case: 0.5)
    show = "show: [target_error, tracking_error, max_tilt_deg, swing_deg]"
    search = "search: {key: actuator.delay, range: [0.002, 0.2], scale: log}"
    curves = figure(sweep(write(f"{show}\n{search}"), report=False), "study-curves")
    curves.draw_without_rendering()
    low, high = curves.axes[0].get_xlim()
    labels = [t for t in curves.axes[0].get_xticklabels() if low <= t.get_position()[0] <= high]
    boxes = [label.get_window_extent() for label in labels]
    assert len(boxes) > 1 and all(a.x1 + 2 < b.x0 for a, b in itertools.pairwise(boxes))
