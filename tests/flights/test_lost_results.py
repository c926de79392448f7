"""Nothing that was flown, saved before or written by the user is lost."""

import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import testbed
from testbed.support.folders import claimed, fresh_folder
from testbed.views.report.writer import write_report
from testbed.views.selection import Plots

BRIEF = {"overrides": {"duration": 0.2}, "report": False}
RELEASED = Path(__file__).parents[1] / "formats/1"
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


class Trips:
    """Calls `mishap` at 0.1 s."""

    def __init__(self, mishap=lambda: 1 / 0):
        self.mishap = mishap

    def act(self, observation):
        if observation.time == 0.1:
            self.mishap()
        return observation.feedforward


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


@pytest.fixture
def usual_signals():
    usual = {signal.SIGINT: signal.default_int_handler}
    usual |= dict.fromkeys((signal.SIGTERM, signal.SIGHUP), signal.SIG_DFL)
    before = {number: signal.signal(number, handler) for number, handler in usual.items()}
    yield
    assert {n: signal.signal(n, handler) for n, handler in before.items()} == usual


def test_no_two_get_the_same_fresh_folder(tmp_path):
    def take(_):
        with fresh_folder("a", tmp_path) as folder:
            time.sleep(0.02)
            (folder / "result").touch()
            return folder

    with ThreadPoolExecutor(8) as pool:
        assert len(set(pool.map(take, range(8)))) == 8


def test_a_folder_that_another_process_holds_is_refused_until_that_dies(tmp_path):
    code = (
        "import pathlib, sys; from testbed.support.folders import claimed\n"
        "with claimed(pathlib.Path(sys.argv[1])): print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code, tmp_path], **pipes) as holder:
        holder.stdout.readline()
        with pytest.raises(testbed.InputError, match="another testbed command"):
            testbed.run("arena", out=tmp_path, overwrite=True, **BRIEF)
        holder.kill()
    assert testbed.run("arena", out=tmp_path, **BRIEF).folder == tmp_path
    assert not (tmp_path / ".lock").exists()


def test_render_waits_its_turn(cli):
    testbed.run("arena", out="out", **BRIEF)
    with claimed(Path("out"), reuse=True):
        assert "another testbed command" in cli("render", "out").stderr


@pytest.mark.parametrize("old", ["run", "comparison"])
def test_overwrite_spares_the_users_files_in_a_released_folder(old, tmp_path):
    folder = Path(shutil.copytree(RELEASED / old, tmp_path / "out", copy_function=shutil.copy))
    mine = {"notes.txt", "plots/mine.png", "plots/errors.pdf", "nominal/plots/mine.png"}
    for name in (*mine, "plots/errors.png", "video.mp4"):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(name)
    testbed.run("arena", "pid", out=folder, overwrite=True, **BRIEF)
    left = {name for name in contents(folder) if not name.endswith("leaders.csv")}
    assert left == mine | {"scenario.yaml", "summary.json", "log.npz", ".written.json"}
    assert testbed.load_run(folder).summary["controller"] == "pid"


def test_a_plot_that_was_edited_is_the_users(tmp_path):
    write_report(run := testbed.run("arena", out=tmp_path, **BRIEF), tmp_path, Plots("svg"))
    (tmp_path / "plots/errors.svg").write_text("edited")
    testbed.run("arena", out=tmp_path, overwrite=True, **BRIEF)
    assert contents(tmp_path / "plots") == {"errors.svg": b"edited"}
    with pytest.warns(UserWarning, match="errors.svg: is not as testbed wrote it"):
        write_report(run, tmp_path, Plots("svg"))
    assert contents(tmp_path / "plots")["errors.svg"] == b"edited"


@pytest.mark.parametrize("name", ["scenario.yaml", "summary.json", "log.npz", "report.html"])
def test_overwrite_never_replaces_a_file_of_the_users(name, tmp_path):
    (tmp_path / name).write_text("extends: arena")
    with pytest.raises(testbed.InputError, match=f"{name}: would be replaced"):
        testbed.run("arena", out=tmp_path, overwrite=True)
    assert contents(tmp_path) == {name: b"extends: arena"}


def test_a_sweep_and_a_users_report_are_no_result_to_overwrite(cli):
    shutil.copytree(RELEASED / "sweep", "sweep")
    assert "holds a sweep" in cli("run", "arena", "--out", "sweep", "--overwrite").stderr
    Path("report.html").write_text("mine")
    assert cli("render", RELEASED / "run", "--out", ".", "--overwrite").returncode == 2
    assert Path("report.html").read_text() == "mine"


def test_a_saved_scenario_may_be_replaced_until_it_is_edited(tmp_path):
    path = testbed.run("arena", out=tmp_path, **BRIEF).folder / "scenario.yaml"
    testbed.run(path, "pid", out=tmp_path, overwrite=True, report=False)
    path.write_text(path.read_text().replace("seed: 0", "seed: 1"))
    with pytest.raises(testbed.InputError, match="would be replaced"):
        testbed.run(path, out=tmp_path, overwrite=True)


def test_the_users_track_in_the_folder_stays_theirs(tmp_path):
    track = tmp_path / "leaders.csv"
    track.write_text(text := "time,leader,x,y\n0,L1,0,0\n0,L2,4,0\n0,L3,0,4\n")
    changes = {"duration": 0.1, "leaders": {"kind": "csv", "file": str(track)}}
    for _ in range(2):
        testbed.run("arena", overrides=changes, out=tmp_path, overwrite=True, report=False)
    assert track.read_text() == text and len(list(tmp_path.glob("*.csv"))) == 2
    assert testbed.load_run(tmp_path).summary["completed"]


def test_a_failing_controller_keeps_its_flight_and_those_before_it(tmp_path):
    with pytest.raises(testbed.PluginError, match="ZeroDivisionError") as failure:
        testbed.compare("arena", ["pid", Trips(), "dob"], out=tmp_path, **BRIEF)
    saved = testbed.load_run(tmp_path)
    assert saved.summary == failure.value.result.summary
    assert [run.log["time"][-1] for run in saved.runs.values()] == [0.2, 0.1]
    assert "test_lost_results.py" in saved.runs["Trips"].summary["error"]


def test_an_unfinished_result_does_not_replace_a_whole_one(tmp_path):
    testbed.compare("arena", ["pid", "dob"], out=tmp_path, **BRIEF)
    before = contents(tmp_path)
    with pytest.raises(testbed.PluginError) as failure:
        testbed.compare("arena", ["pid", Trips()], out=tmp_path, overwrite=True, **BRIEF)
    assert before.items() <= contents(tmp_path).items()
    assert failure.value.result.folder == tmp_path / "unfinished"
    assert list(testbed.load_run(tmp_path / "unfinished").runs) == ["pid", "Trips"]

    result = testbed.compare("arena", ["pid", "nominal"], out=tmp_path, overwrite=True, **BRIEF)
    assert result.runs["pid"].folder == tmp_path / "pid" and not (tmp_path / "dob").exists()
    assert testbed.load_run(tmp_path).summary == result.summary


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_signal_keeps_the_flight_and_sets_the_exit_status(name, cli, usual_signals):
    Path(f"{name}.py").write_text(
        "import signal\n"
        "class Ended:\n"
        "    def act(self, observation):\n"
        "        if observation.time == 0.1:\n"
        f"            signal.raise_signal(signal.{name})\n"
        "        return observation.feedforward\n"
    )
    done = cli("run", "arena", "--controller", f"{name}.py:Ended")
    assert done.returncode == 128 + getattr(signal, name)
    assert "What was flown is in runs/arena" in done.stderr
    run = testbed.load_run("runs/arena")
    assert 0.1 < run.log["time"][-1] == run.summary["simulated"] < 40
    assert not run.summary["completed"] and run.summary["followers"]["F1"]["target_error"] is None


@posix
def test_one_ctrl_c_ends_a_controller_that_hangs(tmp_path, monkeypatch, usual_signals):
    def hang():
        signal.raise_signal(signal.SIGINT)
        time.sleep(30)

    monkeypatch.setattr("testbed.flights.flying.PATIENCE", 0.05)
    with pytest.raises(testbed.Interrupted):
        testbed.run("arena", Trips(hang), out=tmp_path, **BRIEF)
    assert testbed.load_run(tmp_path).summary["simulated"] == 0.1


def test_a_small_disk_is_told_in_figures_that_differ(tmp_path, monkeypatch):
    usage = shutil.disk_usage(tmp_path)._replace(free=1000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    with pytest.raises(testbed.InputError, match=r"has 1,000 bytes free.*up to \d\d,\d\d\d\."):
        testbed.run("arena", out=tmp_path, **BRIEF)
