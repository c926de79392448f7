"""Saved runs with parameters, signals, protocols, the compiled plant and attacks on information."""

import json
from pathlib import Path

import numpy as np
import pytest

import testbed

TWO = Path(__file__).parent / "2"
RUNS = "comparison/linear_gain_2", "comparison/adaptive", "stopped"


@pytest.mark.parametrize("folder", RUNS)
def test_a_run_opens_whole(folder):
    run = testbed.load_run(TWO / folder)
    assert json.loads((TWO / folder / "summary.json").read_text()).items() <= run.summary.items()
    with np.load(TWO / folder / "log.npz") as saved:
        assert all(
            np.array_equal(run.log[key], saved[key], key in ("error", "clock")) for key in saved
        )
    (axes,) = testbed.figure(run, "attacks").axes
    assert {"F1 lied to by L1", "Zoë jammed"} <= {
        text.get_text() for text in axes.get_yticklabels()
    }


def test_a_comparison_flies_as_it_did():
    saved = testbed.load_run(TWO / "comparison")
    flights = {"controllers": "resilient(beta_rate=0.1)", "protocol": "linear,adaptive"}
    for label, run in testbed.compare(TWO / "scenario.yaml", **flights).runs.items():
        again = testbed.run(saved.runs[label].folder / "scenario.yaml")
        for key in ("position", "load_position", "command", "jammed"):
            for log in (run.log, again.log):
                assert log[key] == pytest.approx(saved.runs[label].log[key], abs=1e-4)


def test_a_stopped_run_keeps_its_signals_and_needs_its_users_parts():
    run = testbed.load_run(TWO / "stopped")
    assert run.summary["controller"] == "Mine(gain=2)" and "out of range" in run.summary["error"]
    assert run.table()["clock"][-1] == pytest.approx(0.498)
    assert len(testbed.figure(run, "signals").axes) == 3
    with pytest.raises(testbed.InputError, match="the attack 'nudge'"):
        testbed.run(TWO / "stopped/scenario.yaml", "nominal")
