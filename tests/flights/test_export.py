import csv
import shutil
import subprocess
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import loadmat

import testbed
from testbed.results.export import series_csv
from testbed.views.tables import TextTable, latex_text, to_html, to_latex, to_markdown

RELEASED = Path(__file__).parents[1] / "formats/1"
NAMES = ["=1+1", '[a,"b"]*', r"\input{x}_%&#$~^", "Zoë σ ą 無人機", "<b>|`--`"]
needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


class Signalling:
    def act(self, observation):
        self.signals = {"target_error": -observation.position, "2 n": 7}
        return observation.feedforward


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    scenario = {
        "name": "100% & co",
        "duration": 0.2,
        "log_rate": 500,
        "plant": {"kind": "compiled"},
        "followers": {name: {} for name in NAMES},
        "graph": {"edges": {name: {"L1": 1 + i, "L2": 1} for i, name in enumerate(NAMES)}},
        "scatter": 0.1,
    }
    folder = tmp_path_factory.mktemp("saved")
    return testbed.compare(
        scenario, {"@a_b": "resilient", "own": Signalling}, out=folder, report=False
    )


def compiled(folder, tables):
    """What pdflatex prints for a paper with these tables."""
    (folder / "paper.tex").write_text(
        rf"\documentclass[twocolumn]{{article}}\begin{{document}}x\input{{{tables}}}\end{{document}}"
    )
    command = "pdflatex", "-halt-on-error", "-no-shell-escape", "paper.tex"
    done = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True)
    assert done.returncode == 0, done.stdout[-600:]
    return done.stdout.decode(errors="replace")


def test_the_table_has_a_row_for_each_sample_and_follower_and_agrees_with_the_summary(result):
    table = result.table()
    assert {values.shape for values in table.values()} == {(2 * 101 * 5,)}
    for label, run in result.runs.items():
        for name, figures in run.summary["followers"].items():
            rows = (table["controller"] == label) & (table["follower"] == name)
            assert np.array_equal(table["time"][rows], run.log["time"])
            rows &= table["time"] >= 0.134
            for key in ("target_error", "hull_distance", "tracking_error", "swing_deg"):
                assert table[key][rows].max() == pytest.approx(figures[key])
    own = table["controller"] == "own"
    assert np.isnan(table["rho"][own]).all() and np.isnan(table["2 n"][~own]).all()
    assert table["target_error_0"][own][-5:] == pytest.approx(-table["position_x"][-5:], abs=0.01)


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_data_frames_take_the_table_as_it_is(result, library):
    frame = pytest.importorskip(library).DataFrame(result.table())
    assert frame.shape == (1010, len(result.table())) and list(frame["follower"][:5]) == NAMES


def test_the_csv_has_the_same_rows_and_no_formula(result, cli, monkeypatch):
    monkeypatch.setattr("testbed.results.export.CHUNK", 200)
    assert cli("export", result.folder, "new/a.csv").returncode == 0
    with Path("new/a.csv").open(encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    columns = dict(zip(header, zip(*rows, strict=True), strict=True))
    assert columns["follower"][:5] == ("'=1+1", *NAMES[1:]) and columns["controller"][0] == "'@a_b"
    for name, values in result.table().items():
        if values.dtype.kind != "U":
            np.testing.assert_allclose([float(cell or "nan") for cell in columns[name]], values)


def test_a_long_csv_is_written_in_little_memory(result, tmp_path, monkeypatch):
    def peak(rows):
        monkeypatch.setattr("testbed.results.export.CHUNK", rows)
        tracemalloc.start()
        series_csv(result.runs, tmp_path / "a.csv", lambda _: None)
        return tracemalloc.get_traced_memory()[1], tracemalloc.stop()

    assert peak(50)[0] < peak(1000)[0] / 2


def test_the_mat_file_has_the_same_columns(result, cli):
    assert cli("export", result.folder, "a.mat").returncode == 0
    saved, table = loadmat("a.mat"), result.table()
    assert [name.item() for name in saved["follower"][:5, 0]] == NAMES
    assert np.array_equal(saved["hull_distance"][:, 0], table["hull_distance"])
    assert saved["x2_n"][-1] == 7


@needs_latex
def test_the_latex_compiles_and_fits_the_page(result, cli, tmp_path):
    assert cli("export", result.folder, "a.tex").returncode == 0
    text = Path("a.tex").read_text(encoding="utf-8")
    assert r"100\% \& co" in text and r"\input" not in text
    compiled(tmp_path, "a.tex")
    cli("export", RELEASED / "comparison", "b.tex")
    wordy = TextTable(
        "t", ["a long heading " * 3] * 6, [["passes up to 12.5, then fails " * 2] * 6]
    )
    Path("b.tex").write_bytes(Path("b.tex").read_bytes() + to_latex([wordy]).encode())
    assert "Overfull" not in compiled(tmp_path, "b.tex")


def test_latex_cuts_a_name_only_if_nothing_else_fits_the_page():
    name = "Sliding(gain=200)"
    wide = TextTable("t", ["controller", *["the worst error"] * 7], [[name, *["0.26 m"] * 7]])
    assert name in to_latex([wide]) and "{lrrrrrrr}" in to_latex([wide])
    assert "the worst error" not in to_latex([wide])
    assert name not in to_latex([TextTable("t", [name] * 8)])


@needs_latex
def test_any_letter_compiles(tmp_path):
    rows = [["".join(map(chr, range(n, n + 16))), "1"] for n in range(0, 0x500, 16)]
    (tmp_path / "a.tex").write_text(
        to_latex([TextTable("‖≥−", ["a", "b"], rows)]), encoding="utf-8"
    )
    compiled(tmp_path, "a.tex")


@given(st.text())
def test_any_name_stays_in_its_cell(name):
    table = TextTable("t", ["a", "b"], [[name, "1"]])
    assert to_html([table]).count("<td") == 2 and "$$" not in to_html([table])
    row = to_markdown([table]).splitlines()[-1].replace("\\\\", "").replace("\\|", "")
    assert row.count("|") == 3
    bare = latex_text(name).replace(r"\&", "").replace(r"\%", "")
    assert not {"&", "%", "\n"} & set(bare)


@pytest.mark.parametrize("ending", ["csv", "mat", "tex", "md"])
@pytest.mark.parametrize("folder", ["run", "comparison", "sweep"])
def test_what_the_first_release_saved_is_exported(folder, ending, cli):
    assert cli("export", RELEASED / folder, f"a.{ending}").returncode == 0
    if ending == "mat":
        assert any(values.size for name, values in loadmat("a.mat").items() if name[0] != "_")
    else:
        assert ("nominal" if folder == "sweep" else "Zoë") in Path(f"a.{ending}").read_text("utf-8")


def test_export_refuses_an_unknown_ending_and_keeps_a_file(cli):
    assert ".csv, .mat, .tex" in cli("export", RELEASED / "run", "a.xlsx").stderr
    Path("a.tex").write_text("precious")
    assert cli("export", RELEASED / "run", "a.tex").returncode == 2
    assert Path("a.tex").read_text() == "precious"
    assert cli("export", RELEASED / "run", "a.tex", "--overwrite").returncode == 0


@pytest.mark.parametrize("folder", ["run", "sweep"])
def test_render_writes_vector_plots_alone(folder, cli, monkeypatch):
    from testbed.views.report import writer

    monkeypatch.setattr(writer, "FIGURES", {"swing": writer.FIGURES["swing"]})
    assert cli("render", RELEASED / folder, "--format", "svg", "--out", "out").returncode == 0
    files = [path for path in Path("out").rglob("[!.]*") if path.is_file()]
    assert {(path.parent.name, path.suffix) for path in files} == {("plots", ".svg")}
    assert 'width="252pt"' in files[0].read_text(encoding="utf-8")
