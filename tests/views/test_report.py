import base64
import copy
from html.parser import HTMLParser

import numpy as np
import pytest

from testbed import OutputError
from testbed.results.runs import named_runs
from testbed.results.series import Series
from testbed.views.report import paper_plots
from testbed.views.report.panels import Panels
from testbed.views.report.writer import corollary_bounds, write_report
from testbed.views.verdict import Verdict
from testbed.views.words import metres

PLOTS = {"paths", "errors", "gains", "thrusts", "leaders", "coordinates", "commands", "network"}
PLOTS |= {"decomposition", "recovery"}  # which every flight under the paper's protocol has


class Page(HTMLParser):
    def __init__(self, result, folder):
        super().__init__()
        write_report(result, folder)
        self.tags, self.links, self.text = set(), [], ""
        self.feed((folder / "report.html").read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_report_holds_every_plot_and_starts_with_the_verdict(hijacked, tmp_path):
    page = Page(hijacked, tmp_path)
    files = list((tmp_path / "plots").iterdir())
    assert {file.stem for file in files} == PLOTS | {"separation", "swing", "attacks"}
    assert all(link.startswith(("data:", "#")) for link in page.links)
    embedded = {base64.b64decode(link.partition(",")[2]) for link in page.links if "png" in link}
    assert embedded == {file.read_bytes() for file in files}
    order = ["Verdict", "F6 strayed", "are at their limits", "Flight paths"]
    assert sorted(order, key=page.text.index) == order
    assert metres(hijacked.separation["F6"]) in page.text


@pytest.mark.filterwarnings("error")
def test_names_stay_text(awkward, tmp_path):
    page = Page(awkward, tmp_path)
    assert not page.tags & {"b", "i", "u", "script"}
    assert "x" not in page.links
    run = awkward.runs["nominal"]
    for name in (*run.scenario.followers, *run.scenario.attacks, *awkward.runs, run.scenario.name):
        assert name in page.text


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("case", "words"),
    [
        ("diverged", "Fails: loses F1"),
        ("crowd", "Holds all 70"),
        ("unflown", "stopped at 0 s of 60"),
    ],
)
def test_unusual_runs_are_reported(case, words, request, tmp_path):
    page = Page(request.getfixturevalue(case), tmp_path)
    assert words in page.text
    assert "hijacked" not in page.text  # in none of them has a hijack begun
    assert not {"nan", "inf", "None"} & set(page.text.split())
    assert {file.stem for file in (tmp_path / "plots").iterdir()} >= PLOTS


def test_a_blocked_plots_folder_is_an_output_error(unflown, tmp_path):
    (tmp_path / "plots").write_text("mine")
    with pytest.raises(OutputError, match="plots"):
        write_report(unflown, tmp_path)
    assert (tmp_path / "plots").read_text() == "mine"


def test_verdict_tells_how_far_a_follower_strayed(hijacked):
    run = hijacked.runs["nominal"]
    verdict = Verdict(run)
    assert (verdict.tone, verdict.headline, verdict.warnings) == ("bad", "Fails: F6 strayed", [])
    assert metres(run.summary["followers"]["F6"]["target_error"]) in verdict.details[0]


def test_saturation_is_read_from_the_data_and_not_from_the_name(hijacked):
    run = copy.deepcopy(hijacked.runs["resilient"])
    assert Verdict(run).tone == "warn"
    for figures in run.summary["followers"].values():
        figures["saturated_fraction"] = 0.0
    assert Verdict(run).headline == "Holds all 6"
    run.summary["followers"]["F3"]["saturated_fraction"] = 0.4
    (warning,) = Verdict(run).warnings
    assert "of F3 are at their limits for up to 40% of the time" in warning


def test_verdict_gives_the_time_and_cause_of_a_loss(awkward):
    run = awkward.runs["nominal"]
    name, figures = next(iter(run.summary["followers"].items()))
    expected = f"{name} crashed at {figures['ended_at']:g} s: it flipped."
    assert Verdict(run).details[0] == expected


@pytest.mark.parametrize("key", ["target_error", "tracking_error", "hull_distance", "swing_deg"])
def test_curves_agree_with_the_summary(hijacked, key):
    flight = Series(hijacked.runs["nominal"])
    drawn = getattr(flight, key)[flight.in_window].max(axis=0)
    assert drawn == pytest.approx([figures[key] for figures in flight.figures], rel=0.01, abs=1e-4)


def test_decomposition_bounds_the_hull_distance(hijacked):
    distance, *terms = paper_plots.residual_terms(Series(hijacked.runs["nominal"])).values()
    assert distance.max() > 0.05
    assert (distance <= np.sum(terms, axis=0) + 1e-12).all()


def test_corollary_bound_is_the_filters_lag_on_a_ramp(fly):
    paths = {"L1": [[0, 0, 0], [100, 200, 0]], "L2": [[0, 0, 5], [100, 200, 5]]}
    scenario = {
        "duration": 9,
        "plant": {"kind": "linear"},
        "followers": {"F1": {}},
        "leaders": {"kind": "waypoints", "paths": paths, "smooth": False, "ease_in": 0},
        "graph": {"edges": {"F1": {"L1": 1, "L2": 1}}},
    }
    run = fly(scenario, "nominal")
    (row,) = corollary_bounds(Panels(named_runs(run)))
    lag = sum(1 / (10.5 * share) for share in (0.45, 0.55, 0.65, 0.75))
    assert row["bound"] == pytest.approx(2 * lag, rel=0.02)
    assert run.summary["followers"]["F1"]["filter_residual"] == pytest.approx(2 * lag, rel=0.02)
