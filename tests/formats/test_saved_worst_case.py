"""A saved search for attacks opens whole, and its find flies as it did."""

import csv
from pathlib import Path

import pytest

import testbed

SAMPLE = Path(__file__).parent / "2" / "worst-case"
NAME = "nominal(lead=true) + linear"


def test_it_opens_whole_and_its_worst_attack_flies_as_it_did():
    saved = testbed.load_sweep(SAMPLE / "sweep")
    with (SAMPLE / "sweep/results.csv").open(encoding="utf-8") as file:
        for line, row in zip(csv.DictReader(file), saved, strict=True):
            assert line.keys() == row.keys()
            assert (line["stage"], float(line["harm"])) == (row["stage"], row["harm"])
    attack = saved.summary["studies"]["sample"]["worst_cases"][0]["controllers"][NAME]["attack"]
    again = testbed.run(saved.folder / attack["file"]).summary["followers"]["Zoë"]
    assert again["status"] == saved.rows[attack["row"] - 1]["status"] == "crashed"
    assert again["ended_at"] == pytest.approx(attack["trace"]["ended_at"], abs=0.005)
    assert "loses Zoë" in saved._repr_html_() and "lost in 3 of 3" in saved._repr_html_()
    figure = testbed.figure(saved, "sample-nominal_lead_true_linear-attack")
    assert list(figure.axes[-1].lines[0].get_ydata()) == attack["trace"]["tilt_deg"]
