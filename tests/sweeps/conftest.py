import contextlib
import csv
import subprocess
import sys
import time

import pytest

from testbed.sweeps import running
from testbed.sweeps.store.outcomes import METRICS, mishap
from testbed.sweeps.workers.pools import Pool
from testbed.sweeps.workers.processes import fly

SCENARIO = """\
duration: 0.4
leaders: {kind: csv, file: the track.csv}
followers: {A: {}, B: {}}
graph: {edges: {A: {L1: 1, L2: 1}, B: {A: 1, L2: 1}}}
attacks: {push: {kind: linear, target: A, false_data: {bias: 0.2}}}
links: {leader_noise: 0.01}
"""
TRACK = "time,leader,x,y\n0,L1,0,0\n9,L1,3,0\n0,L2,0,4\n9,L2,3,5\n"
CONTROLLER = """\
import functools, os, signal, time
from pathlib import Path

CALLS = []  # grows from run to run, unless the module is executed anew


@functools.cache
def gain():
    from parts.gains import GAIN  # a neighbour, imported late

    return GAIN


class Mine:
    def reset(self, fleet):
        CALLS.append(None)
        self.mass = fleet.designs[0].vehicle.mass
        print("a controller's chatter")

    def act(self, observation):
        return observation.feedforward - gain() * len(CALLS) * observation.error[:, 3::4]


class Fragile(Mine):
    def act(self, observation):
        if self.mass == 1.1:
            raise RuntimeError("too light")
        if self.mass == 1.2:
            os._exit(7)
        if self.mass == 1.3:
            os.kill(os.getpid(), signal.SIGSEGV)
        return super().act(observation)


class Gated(Mine):
    def act(self, observation):
        while self.mass == 1.6 and Path(__file__).with_name("hold").exists():
            Path(__file__).with_name("held").touch()
            time.sleep(0.05)
        return super().act(observation)
"""


@pytest.fixture
def project(tmp_path, monkeypatch):
    """A user's folder, with a scenario, its leaders' track and a controller. It is not the cwd."""
    folder = tmp_path / "my project"
    (folder / "parts").mkdir(parents=True)
    (folder / "small.yaml").write_text(SCENARIO)
    (folder / "the track.csv").write_text(TRACK)
    (folder / "mine.py").write_text(CONTROLLER)
    (folder / "parts" / "gains.py").write_text("GAIN = 0.05\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield folder
    for name in ("parts", "parts.gains"):
        sys.modules.pop(name, None)


@pytest.fixture
def write(project):
    def write(text, scenario="small.yaml"):
        (path := project / "study.yaml").write_text(f"scenario: {scenario}\n{text}", "utf-8")
        return path

    return write


class _Inline(Pool):
    def __init__(self, function):
        self.function, self.flown = function, 0

    def fly(self, jobs):
        for case, job in jobs:
            self.flown += 1
            yield case, self.function(case, job)

    def close(self):
        pass


@pytest.fixture
def inline(monkeypatch):
    """Flies for real, but in this process, which spares the start of a worker."""
    pool = _Inline(lambda case, job: fly(job))
    monkeypatch.setattr(running, "open_pool", lambda *_: pool)
    return pool


@pytest.fixture
def pretend(inline):
    """Replaces flights by a known law: case → target error, "crash" or "error"."""

    def install(law):
        def outcome(case, job):
            result = law(case)
            if result == "error":
                return mishap("it raised")
            crashed = result == "crash"
            metrics = dict.fromkeys(METRICS, 0.0) | {"target_error": 0.0 if crashed else result}
            status, lost = ("crashed", ["A"]) if crashed else ("ok", [])
            return {"status": status, "metrics": metrics, "lost": lost, "error": None}

        inline.function = outcome
        return inline

    return install


@pytest.fixture
def table():
    def read(result):
        with (result.folder / "results.csv").open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))

    return read


@pytest.fixture
def start():
    """Starts `python …`, and ends it with the test."""
    with contextlib.ExitStack() as cleanup:

        def start(*arguments, **options):
            pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
            process = subprocess.Popen([sys.executable, *map(str, arguments)], **pipes | options)
            cleanup.enter_context(process)
            cleanup.callback(process.kill)
            return process

        yield start


@pytest.fixture
def wait_until():
    def wait(condition):
        deadline = time.monotonic() + 300  # only so that a fault cannot hang the suite
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.05)

    return wait
