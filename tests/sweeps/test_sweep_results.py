"""What a sweep writes, and what it refuses to mix."""

import html
import json
import re
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

import testbed
from testbed import InputError, load_sweep, sweep
from testbed.cli import app
from testbed.sweeps import running

pytestmark = pytest.mark.filterwarnings("ignore::testbed.TheoryWarning")

GRID = "controllers: [nominal, mine.py:Mine]\ngrid: {vehicle.mass: [1.4, 1.5]}\n"


def test_rows_hold_the_worst_follower_of_the_same_flight(write, project, inline, table):
    text = (
        "controllers: [nominal, pid]\ngrid: {attacks.push.false_data.bias: [0, 3]}\nseeds: [5, 2]"
    )
    result = sweep(write(text + "\npass: {tracking_error: 0.002}"), report=False)
    rows, key = table(result), "attacks.push.false_data.bias"
    assert list(rows[0])[:6] == ["controller", "seed", key, "status", "passed", "hull_distance"]
    assert [(r["controller"], r["seed"], r[key]) for r in rows] == [
        (c, s, b) for c in ("nominal", "pid") for s in "52" for b in "03"
    ]
    for row in rows[:4]:
        changes = {"seed": int(row["seed"]), key: int(row[key])}
        flown = testbed.run(project / "small.yaml", "nominal", overrides=changes).summary
        for metric in flown["followers"]["A"].keys() - {"status", "ended_at", "cause"}:
            worst = min if metric == "clearance" else max
            assert float(row[metric]) == worst(f[metric] for f in flown["followers"].values())
    assert [(r["passed"], r["over_limit"]) for r in rows[:2]] == [
        ("true", ""),
        ("false", "tracking_error"),
    ]
    assert load_sweep(result.folder).rows == result.rows
    assert load_sweep(result.folder).summary == result.summary


def test_a_crash_fails_whatever_the_limits(write, inline):
    text = "controllers: nominal\npass: {}\nset: {duration: 3, attacks.push.false_data.bias: 500}"
    (row,) = sweep(write(text), report=False)
    assert (row["status"], row["passed"], row["lost"], row["error"]) == (
        "crashed",
        False,
        ["A"],
        None,
    )


def test_a_command_repeats_its_row_even_after_the_files_are_gone(write, project, inline, flown_by):
    (project / "other.csv").write_text(
        (project / "the track.csv").read_text().replace("3,5", "1,9")
    )
    text = """\
controllers: {"it's $HOME; `x`": mine.py:Mine}
set: {air.gusts: {"a 'b' $c": {speed: 3}}}
grid: {leaders.file: [the track.csv, other.csv], air.wind: [{speed: 1e-5, direction_deg: -.5}]}
monte_carlo: {samples: 1, draw: {vehicle.mass: {uniform: [1, 2]}}}
"""
    result = sweep(write(text), out="an 'odd' $folder", report=False)
    shutil.rmtree(project)
    assert result.rows[0]["target_error"] != result.rows[1]["target_error"]
    for row in result:
        followers = flown_by(result.command(row["row"]))["followers"].values()
        assert max(f["tracking_error"] for f in followers) == row["tracking_error"]


@pytest.mark.parametrize(
    ("file", "old", "new", "part"),
    [
        ("study.yaml", "1.5", "1.6", "the studies"),
        ("study.yaml", "grid:", "pass: {target_error: 2}\ngrid:", "the studies"),
        ("small.yaml", "0.2", "0.3", "the scenario"),
        ("the track.csv", "3,5", "3,6", "tracks"),
        ("mine.py", "- gain()", "- 2 * gain()", "the controllers"),
        ("parts/gains.py", "0.05", "0.06", "the controllers"),
    ],
)
def test_a_change_is_never_mixed_into_old_results(write, project, pretend, file, old, new, part):
    pool, path = pretend(lambda case: 0.5), write(GRID)
    first = sweep(path, report=False).folder
    before = {p: p.read_bytes() for p in first.rglob("*") if p.is_file()}
    (project / file).write_text((project / file).read_text().replace(old, new))
    with pytest.raises(InputError, match=f"a different sweep.*{part}"):
        sweep(path, out=first, report=False)
    assert sweep(path, report=False).folder != first
    assert before == {p: p.read_bytes() for p in first.rglob("*") if p.is_file()}
    sweep(path, out=first, report=False, overwrite=True)
    assert pool.flown == 12


def test_comments_labels_and_a_move_change_nothing(write, project, pretend):
    pool = pretend(lambda case: 0.5)
    first = sweep(write(GRID), report=False).folder
    write(GRID + "labels: {vehicle.mass: kg}  # new")
    moved = project.rename(project.with_name("moved"))
    assert sweep(moved / "study.yaml", report=False).folder == first
    assert pool.flown == 4


def test_an_objects_state_is_part_of_the_sweep(write, pretend):
    class Local:
        def __init__(self, gain):
            self.gain = gain

        def act(self, observation):
            return self.gain * observation.feedforward

    pretend(lambda case: 0.5)
    a, b, c = (sweep(write(""), [Local(gain)], report=False).folder for gain in (1, 1, 2))
    assert a == b != c


def test_damaged_lines_cost_their_own_runs_only(write, pretend):
    pool, path = pretend(lambda case: case.values["vehicle.mass"]), write(GRID)
    folder = sweep(path, report=False).folder
    whole = (folder / "results.csv").read_bytes()
    lines = (folder / "runs.jsonl").read_bytes().splitlines(keepends=True)
    (folder / "runs.jsonl").write_bytes(lines[0] + b"\0\0\0\n" + lines[2] + lines[3][:-1])
    for _ in range(2):
        sweep(path, report=False)
        assert (pool.flown, (folder / "results.csv").read_bytes()) == (6, whole)


def test_an_interrupted_search_takes_the_same_path(write, pretend):
    def law(case):
        if pool.flown in (3, 9):
            raise KeyboardInterrupt
        return case.values["vehicle.mass"] / 4.3

    pool, path = pretend(law), write("search: {key: vehicle.mass, range: [1, 9]}")
    for kept in (2, 7):
        with pytest.raises(testbed.Interrupted) as caught:
            sweep(path, report=False)
        partial = caught.value.result
        assert (len(partial.rows), partial.summary["complete"]) == (kept, False)
    assert sweep(path, report=False).rows == sweep(path, out="whole", report=False).rows


def test_errors_are_flown_again(write, pretend):
    pool = pretend(lambda case: "error" if pool.flown == 2 else 0.5)
    assert sweep(write(GRID), report=False).summary["errors"] == 1
    assert sweep(write(GRID), report=False).summary["errors"] == 0
    assert pool.flown == 5


def test_folders_that_are_not_for_this_sweep(write, project, pretend):
    pool = pretend(lambda case: 0.5)
    with pytest.raises(InputError, match="is not empty"):
        sweep(write(""), out=project)
    with pytest.raises(InputError, match="cannot be written"):
        sweep(write(""), out=project / "mine.py" / "out")
    with pytest.raises(InputError, match="has no sweep"):
        load_sweep(project)
    assert pool.flown == 0
    manifest = sweep(write(""), report=False).folder / "sweep.json"
    manifest.write_text(manifest.read_text().replace('"format": 1', '"format": 2'))
    with pytest.raises(InputError, match="Upgrade"):
        load_sweep(manifest.parent)


def test_the_report_is_whole_and_names_stay_text(write, tmp_path, pretend, table):
    names = ['<b>&"x"', "$x^$", "=1+1", "../x", "[red]"]
    pretend(lambda case: {1: 0.5, 2: "crash", 3: "error"}.get(case.values["vehicle.mass"], 2.0))
    fleet = {"followers": {name: {} for name in names[1:3]}}
    fleet["graph.edges"] = {name: {"L1": 1} for name in names[1:3]}
    keys = {
        "name": names[3],
        "controllers": dict.fromkeys(names, "pid"),
        "labels": {"vehicle.mass": names[1]},
        "studies": {
            names[3]: {
                "set": fleet,
                "grid": {"vehicle.mass": [1, 2, 3], "attacks.push.target": names[1:3]},
            },
            names[0]: {"search": {"key": "vehicle.mass", "range": [1, 5], "halvings": 1}},
        },
    }
    path = write("\n".join(f"{key}: {json.dumps(value)}" for key, value in keys.items()))
    answer = CliRunner().invoke(app, ["sweep", str(path)], catch_exceptions=False)
    assert all(name in answer.stdout for name in names)
    (folder,) = (tmp_path / "runs").iterdir()
    result, page = load_sweep(folder), (folder / "report.html").read_text("utf-8")
    assert names[0] not in page and names[0] in html.unescape(page)
    sources = re.findall(r'src="(.{10})', page)
    assert sources == ["data:image"] * 5 and len(list(folder.glob("plots/*.png"))) == 5
    assert all(result.command(row["row"]) in html.unescape(page) for row in result)
    cells = {cell for row in table(result) for cell in row.values()}
    assert "'=1+1" in cells and not any(cell.startswith("=") for cell in cells)


@pytest.mark.parametrize("name", ["pid", "mine.py:Rows"])
def test_batches_give_the_table_of_single_runs(write, inline, monkeypatch, name):
    draw = "{vehicle.mass: {uniform: [1.3, 2]}, attacks.push.false_data.bias: {choice: [0, 900]}}"
    text = f"controllers: [{name}]\nset: {{plant.kind: compiled}}"
    path = write(f"{text}\nmonte_carlo: {{samples: 4, draw: {draw}}}")
    together = sweep(path, out="together", report=False)
    monkeypatch.setattr(running, "MAX_FLIGHTS", 1)
    assert sweep(path, out="alone", report=False).rows == together.rows
    assert inline.jobs == 1 + 4 and {row["status"] for row in together} == {"ok", "crashed"}


def test_a_sweep_of_the_first_release_is_drawn_and_exported(tmp_path):
    released = Path(__file__).parents[1] / "formats" / "1" / "sweep"
    for words in (["render", "--out", tmp_path / "drawn"], ["export", tmp_path / "limits.md"]):
        command = [words[0], str(released), *map(str, words[1:])]
        assert CliRunner().invoke(app, command, catch_exceptions=False).exit_code == 0
    assert {"limits.png", "grid-map.png"} < {p.name for p in tmp_path.glob("drawn/plots/*")}
    assert "| all |" in (tmp_path / "limits.md").read_text("utf-8")
