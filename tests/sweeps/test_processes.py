"""Real workers: local ones, killed ones, and a Dask cluster on loopback."""

import concurrent.futures
import json
import pickle
import shutil
import signal
import socket
from pathlib import Path

import pytest

import testbed
from testbed import InputError, OutputError, load_sweep, sweep
from testbed.sweeps import running
from testbed.sweeps.workers import cluster, pool
from testbed.sweeps.workers.jobs import Job

psutil = pytest.importorskip("psutil")

FRAGILE = (
    "controllers: [mine.py:Fragile]\ngrid: {vehicle.mass: [1.4, 1.1, 1.2, 1.3, 1.7, 1.8, 1.5]}"
)
MIXED = """\
controllers: [resilient, mine.py:Gated]
seeds: 2
studies:
  grid: {grid: {vehicle.mass: [1.4, 1.5, 1.6]}}
  drawn: {monte_carlo: {samples: 2, draw: {links.loss: {uniform: [0, 0.5]}}}}
  search:
    pass: {tracking_error: 0.005}
    search: {key: attacks.push.false_data.bias, range: [0, 8], points: 2, halvings: 2}
  worst:
    set: {duration: 0.1}
    seeds: 1
    worst_case: {target: A, flights: 2, steps: 1}
"""


def _csv(folder):
    return (folder / "results.csv").read_bytes()


def _gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_one_worker_two_and_a_killed_sweep_agree(write, project, tmp_path, start, wait_until):
    path, out = write(MIXED), tmp_path / "stopped"
    whole = sweep(path, out="one", workers=1, report=False)
    assert whole.summary["errors"] == 0
    assert len({row["target_error"] for row in whole}) > 20
    command = "-m", "testbed", "sweep", path, "--out", out, "--no-report", "--json", "--workers"

    (project / "hold").touch()
    kept = []
    for stop, code in ((signal.SIGKILL, -9), (signal.SIGTERM, 143)):
        main = start(*command, 1)
        wait_until(lambda main=main: (project / "held").exists() or main.poll())
        wait_until(lambda: (out / "runs.jsonl").read_bytes().count(b"\n") == 5)
        (worker,) = psutil.Process(main.pid).children()
        with pytest.raises(InputError, match="is running in it"):
            sweep(path, out=out)
        main.send_signal(stop)
        assert main.wait() == code
        wait_until(lambda worker=worker: _gone(worker))  # though it is in the middle of a run
        assert "Traceback" not in main.stderr.read()
        (project / "held").unlink()
        kept.append((out / "runs.jsonl").read_bytes())
    assert kept[0] == kept[1] and len(load_sweep(out).rows) == 5

    (project / "hold").unlink()
    printed, said = start(*command, 2).communicate()
    assert json.loads(printed)["complete"] and "a controller's chatter" in said
    assert _csv(out) == _csv(whole.folder)
    journal = (out / "runs.jsonl").read_bytes()
    assert journal.startswith(kept[0]) and journal.count(b"\n") == len(whole.rows)


def test_a_run_that_raises_exits_segfaults_or_hangs_costs_that_run_and_says_where(write, project):
    result = sweep(write(FRAGILE + "\ntime_limit: 2"), workers=1, report=False)
    assert [row["status"] for row in result] == ["ok", *["error"] * 5, "ok"]
    lines = (project / "mine.py").read_text().splitlines()

    def place(text):
        return f"(mine.py:{next(n for n, line in enumerate(lines, 1) if text in line)})"

    raised, left, faulted, hung, bad = (row["error"] for row in result if row["error"])
    assert "RuntimeError: too light" in raised and place("too light") in raised
    assert "exit code 7" in left
    assert "signal 11" in faulted and place("SIGSEGV") in faulted
    assert "time limit of 2 s" in hung and place("10**15") in hung
    assert "NaN or infinity for B" in bad and "(mine.py:" in bad


def test_a_run_that_kills_its_batch_costs_no_other(write, project):
    text = "set: {plant.kind: compiled}\ngrid: {vehicle.mass: [1.4, 1.5, 1.2]}"
    rows = sweep(write(text), [f"{project}/mine.py:Rows"], workers=1, report=False).rows
    assert [row["status"] for row in rows] == ["ok", "ok", "error"]
    assert (project / "rows").read_text().split() == ["6", "2", "2", "2"]


def test_code_that_is_edited_during_a_sweep_stops_it(project, start):
    root = Path(testbed.__file__).parents[1]
    for folder in ("testbed", "assets"):  # with Numba's cache
        shutil.copytree(root / folder, project / folder)
    (project / "script.py").write_text("""\
import testbed

class Editor:
    def __init__(self, edit):
        if edit:
            with open("testbed/control/pid.py", "a") as file:
                print("# edited", file=file)

    def act(self, observation):
        return observation.feedforward

keys = {"scenario": "small.yaml", "grid": {"controller.params.edit": [False, True]}}
testbed.sweep(keys, [Editor], out="out", workers=1, report=False)
""")
    _, said = start("script.py", cwd=project).communicate()
    assert "OutputError: testbed's own code was changed during the sweep" in said
    assert (project / "out" / "runs.jsonl").read_text().count("\n") == 1


def test_a_script_with_no_main_guard_and_its_own_class(project, start):
    (project / "script.py").write_text("""\
import os, testbed
from parts.gains import GAIN

class Own:
    def act(self, observation):
        assert os.environ["OPENBLAS_NUM_THREADS"] == "1"
        return GAIN * observation.feedforward

print("started")
result = testbed.sweep({"scenario": "small.yaml"}, [Own], report=False, progress=True)
print(result.rows[0]["status"])
""")
    first, second = (start("script.py", cwd=project).communicate() for _ in range(2))
    assert first[0] == second[0] == "started\nok\n"
    assert "has 1 of its runs already" in second[1]


def test_dask_workers_that_share_no_files(write, project, tmp_path, start, wait_until, monkeypatch):
    distributed = pytest.importorskip("distributed")
    text = MIXED.replace("Gated", "Fragile").replace("[1.4, 1.5, 1.6]}", "[1.2, 1.4]}, seeds: 1")
    local = sweep(write(text), out="local", workers=1, report=False)
    assert local.summary["errors"] == 1

    (elsewhere := tmp_path / "elsewhere").mkdir()
    options = {"cwd": elsewhere, "stdout": None, "stderr": None}
    common = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    card = elsewhere / "scheduler.json"
    scheduler = start(
        "-m", "dask", "scheduler", *common, "--port=0", "--scheduler-file", card, **options
    )
    wait_until(lambda: card.exists() and card.read_text().endswith("}"))
    address = json.loads(card.read_text())["address"]
    own = "--no-nanny", "--nthreads=1", "--local-directory", elsewhere
    workers = [start("-m", "dask", "worker", address, *common, *own, **options) for _ in range(2)]
    with distributed.Client(address) as client:
        client.wait_for_workers(2)

    fly_all, add = running._fly_all, running.Journal.add

    def without_files(*arguments):
        shutil.rmtree(project)
        shutil.rmtree(tmp_path / "remote" / "inputs")
        fly_all(*arguments)

    def kill_after(count, victim):
        def add_and_kill(journal, records):
            add(journal, records)
            if len(journal) >= count:
                victim.kill()

        monkeypatch.setattr(running.Journal, "add", add_and_kill)

    with monkeypatch.context() as patch:
        patch.setattr(running, "_fly_all", without_files)
        kill_after(12, workers[0])
        remote = sweep(write(text), out="remote", scheduler=address, report=False)
    assert _csv(remote.folder) == _csv(local.folder)
    assert workers[0].poll() is not None and workers[1].poll() is None

    with monkeypatch.context() as patch, pytest.raises(OutputError, match="differs from yours"):
        patch.setattr(pool, "code_digest", lambda: "that of edited code")
        sweep({"scenario": "arena"}, out="other", scheduler=address)
    assert not (tmp_path / "other" / "runs.jsonl").read_text()

    monkeypatch.setattr(cluster, "CONNECT_TIMEOUT", 2)
    kill_after(1, scheduler)
    keys = {"scenario": "arena", "set": {"duration": 0.5}, "seeds": 60}
    with pytest.raises(OutputError, match="finished runs are kept"):
        sweep(keys, out="cut", scheduler=address)
    lines = (tmp_path / "cut" / "runs.jsonl").read_text().splitlines()
    assert {json.loads(line)["status"] for line in lines} == {"ok"}


@pytest.mark.parametrize("listens", [False, True])
def test_a_scheduler_that_does_not_answer(write, tmp_path, monkeypatch, listens):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_TIMEOUT", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        if listens:
            deaf.listen()
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            sweep(write(""), scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
    with pytest.raises(InputError, match="no Dask scheduler answers"):
        sweep(write(""), scheduler="tcp://127.0.0.1:port")
    assert not (tmp_path / "runs").exists()


def test_a_run_that_was_only_queued_on_dying_workers_is_not_blamed():
    class Dying(pool.Pool):
        """Every job that is in flight beside the deadly one dies with it."""

        workers, close, flying = 2, None, ()

        def _submit(self, request):
            future = concurrent.futures.Future()
            future.set_result(pickle.loads(request.job).flights)
            self.flying = (*self.flying, future)
            if ["deadly"] in (each.result() for each in self.flying):
                for each in self.flying:
                    each.died = True
            return future

        def _reply(self, future):
            self.flying = tuple(each for each in self.flying if each is not future)
            return pool.WORKERS_DIED if hasattr(future, "died") else [{"status": "ok"}]

    jobs = [([name], Job([name], {}, 1)) for name in ("a", "deadly", "b", "c", "d", "e")]
    statuses = {name: outcome["status"] for (name,), (outcome,) in Dying().fly(jobs)}
    assert statuses == dict.fromkeys("abcde", "ok") | {"deadly": "error"}
