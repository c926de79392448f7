"""Files of release 0.3.0: the X frame, `pass`, watching and rotor attacks, and a user's parts."""

import csv
import json
import shlex
import shutil
from pathlib import Path

import pytest

import testbed

THREE = Path(__file__).parent / "3"


def test_a_run_opens_whole_and_flies_as_it_did():
    saved = testbed.load_run(THREE / "run")
    assert json.loads((THREE / "run/summary.json").read_bytes()).items() <= saved.summary.items()
    own = {"attacks": [f"{THREE}/own.py:Tug"], "metrics": [f"{THREE}/own.py:moved"]}
    again = testbed.run(THREE / "run/scenario.yaml", **own)
    assert again.log["position"] == pytest.approx(saved.log["position"], abs=1e-6)
    assert again.summary["metrics"] == pytest.approx(saved.summary["metrics"])
    assert again.summary["pass"] == saved.summary["pass"]


def test_a_sweep_opens_whole_and_its_commands_repeat_its_rows(cli, tmp_path):
    saved = testbed.load_sweep(shutil.copytree(THREE / "sweep", tmp_path / "sweep"))
    with (saved.folder / "results.csv").open(encoding="utf-8-sig") as file:
        assert [float(line["moved"]) for line in csv.DictReader(file)] == [
            r["moved"] for r in saved
        ]
    assert "moved" in saved._repr_html_()
    for row in (saved.rows[0], saved.rows[-1]):
        words = shlex.split(saved.command(row["row"]))[1:-1]
        summary = json.loads(cli(*words, "--no-report", "--json").stdout)
        assert summary["metrics"]["moved"] == pytest.approx(row["moved"])
