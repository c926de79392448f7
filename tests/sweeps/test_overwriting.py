"""A sweep removes only what testbed wrote, and only once its own runs are safe."""

import shutil
from pathlib import Path

import pytest

import testbed
from testbed import InputError, load_sweep, sweep

RELEASED = Path(__file__).parents[1] / "formats" / "1" / "sweep"
MINE = "plots/mine.png", "plots/study-rates.png", "inputs/mine.yaml", "worst/x.yaml", "notes.txt"


def _files(folder):
    return {
        p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*") if p.is_file()
    }


def _add(folder, names):
    for name in names:
        (folder / name).parent.mkdir(exist_ok=True, parents=True)
        (folder / name).write_text("mine")


def test_a_users_files_stay_and_the_old_sweeps_go(write, pretend, project):
    pretend(lambda case: 0.5)
    out = sweep(write("controllers: [mine.py:Mine]\nname: old"), out="out").folder
    _add(out, MINE)
    sweep(write("seeds: 2"), out=out, overwrite=True)
    files = _files(out)
    assert all(files[name] == b"mine" for name in MINE) and len(load_sweep(out).rows) == 2
    assert not [name for name in files if "old" in name or "Mine" in name or "unfinished" in name]
    assert files["plots/study-rates-2.png"].startswith(b"\x89PNG")


def test_a_folder_of_the_first_release_is_replaced(write, pretend, tmp_path):
    pretend(lambda case: 0.5)
    out = shutil.copytree(RELEASED, tmp_path / "out")
    _add(out, ["plots/mine.png", "inputs/mine.yaml"])
    sweep(write(""), out=out, overwrite=True, report=False)
    inputs = sorted(name for name in _files(out) if "/" in name)
    assert inputs == [
        "inputs/mine.yaml",
        "inputs/scenario-1-leaders-1.csv",
        "inputs/scenario-1.yaml",
        "plots/mine.png",
    ]


@pytest.mark.parametrize(
    "name", ["inputs/scenario-1.yaml", "results.csv", "sweep.json", "runs.jsonl"]
)
def test_a_users_file_in_the_way_is_refused_before_any_flight(write, pretend, tmp_path, name):
    pool = pretend(lambda case: 0.5)
    _add(out := tmp_path / "out", [name])
    with pytest.raises(InputError, match="testbed did not write it"):
        sweep(write(""), out=out, overwrite=True)
    assert _files(out) == {name: b"mine"} and pool.flown == 0


def test_the_old_result_stays_until_the_new_one_has_all_its_runs(write, pretend):
    def law(case):
        if pool.flown == 4:
            raise KeyboardInterrupt
        return 0.5

    pool = pretend(law)
    out = sweep(write(""), out="out", report=False).folder
    before = _files(out)
    with pytest.raises(testbed.Interrupted) as caught:
        sweep(write("seeds: 4"), out=out, overwrite=True, report=False)
    assert _files(out).items() >= before.items() and len(caught.value.result.rows) == 2
    result = sweep(write("seeds: 4"), out=out, overwrite=True, report=False)
    assert (result.folder, len(result.rows), pool.flown) == (out, 4, 6)
    assert _files(out).keys() == before.keys() and "unfinished" not in result.command(1)
