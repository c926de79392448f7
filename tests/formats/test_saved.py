"""Files saved in each released format open whole. The folders beside this file never change."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

import testbed

ONE = Path(__file__).parent / "1"


def holds(data, saved):
    """Later formats may add keys, but keep every saved value."""
    if isinstance(saved, dict):
        return all(holds(data[key], value) for key, value in saved.items() if key != "format")
    return data == saved


@pytest.mark.parametrize("folder", ["run", "comparison/nominal", "comparison/resilient"])
def test_a_run_opens_whole(folder):
    run = testbed.load_run(ONE / folder)
    assert holds(run.summary, json.loads((ONE / folder / "summary.json").read_text()))
    with np.load(ONE / folder / "log.npz") as saved:
        assert all(np.array_equal(run.log[key], saved[key]) for key in saved)


@pytest.mark.parametrize("source", ["run/scenario.yaml", "scenario.yaml"])
def test_a_scenario_flies_as_it_did(source):
    saved, again = testbed.load_run(ONE / "run"), testbed.run(ONE / source)
    for key in ("position", "load_position", "command", "leader_position"):
        assert again.log[key] == pytest.approx(saved.log[key], abs=1e-4)


def test_a_comparison_opens_whole():
    comparison = testbed.load_run(ONE / "comparison")
    saved = json.loads((ONE / "comparison/comparison.json").read_text())
    assert holds(comparison.summary["runs"], saved["runs"])
    assert comparison.separation == pytest.approx(saved["separation"])


@pytest.mark.parametrize("folder", ["run", "comparison"])
def test_a_saved_flight_is_drawn(folder, tmp_path):
    from testbed.views.pictures import Pictures

    Pictures(replay=True).draw(testbed.load_run(ONE / folder), tmp_path)
    assert "Zoë" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert (tmp_path / "replay.html").stat().st_size > 1e5


def test_a_sweep_opens_whole_and_its_file_gives_the_same_rows(tmp_path):
    saved = testbed.load_sweep(ONE / "sweep")
    again = testbed.sweep(ONE / "sweep.yaml", out=tmp_path, workers=1, report=False)
    with (ONE / "sweep/results.csv").open(encoding="utf-8-sig") as file:
        table = list(csv.DictReader(file))
    assert saved.summary["runs"] == len(table) > 0
    assert saved.command(len(table)).startswith("testbed run")
    for line, *rows in zip(table, saved, again, strict=True):
        for row in rows:
            assert (row["controller"], row["study"]) == (line["controller"], line["study"])
            assert row["passed"] == (line["passed"] == "true")
            assert row["target_error"] == pytest.approx(float(line["target_error"]), abs=1e-4)
