import contextlib
import csv
import json
import os
import pickle
import shlex
import subprocess
import sys
import time

import pytest
from typer.testing import CliRunner

from testbed.cli import app
from testbed.results.metrics import METRICS
from testbed.sweeps import running
from testbed.sweeps.outcomes import error_outcome
from testbed.sweeps.workers.jobs import fly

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
            raise RuntimeError("too light" + 2000 * "!")
        if self.mass == 1.2:
            os._exit(7)
        if self.mass == 1.7:
            sum(range(10**15))  # never lets another thread run
        if self.mass == 1.8:
            return observation.feedforward * [[1], [float("nan")]]
        if self.mass == 1.3:
            os.kill(os.getpid(), signal.SIGSEGV)
        return super().act(observation)


class Tuned:
    def __init__(self, gain=0.05, offset=0.0):
        self.gain, self.offset = gain, offset

    def act(self, observation):
        return observation.feedforward - self.gain * observation.error[:, 3::4] + self.offset


class Rows(Tuned):
    independent_rows = True

    def reset(self, fleet):
        self.masses = [design.vehicle.mass for design in fleet.designs]
        with Path(__file__).with_name("rows").open("a") as file:
            print(len(self.masses), file=file)

    def act(self, observation):
        if 1.2 in self.masses:
            os._exit(7)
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


class _Inline:
    workers = 1

    def __init__(self):
        self.law, self.flown, self.jobs = None, 0, 0

    def fly(self, jobs):
        for cases, job in jobs:
            self.jobs += 1
            if self.law:
                yield from (([case], [self._pretend(case)]) for case in cases)
            else:
                self.flown += len(cases)
                yield cases, fly(pickle.dumps(job))

    def _pretend(self, case):
        self.flown += 1
        result = self.law(case)
        if result == "error":
            return error_outcome("it raised")
        crashed = result == "crash"
        metrics = dict.fromkeys(METRICS, 0.0) | {"target_error": 0.0 if crashed else result}
        status, lost = ("crashed", ["A"]) if crashed else ("ok", [])
        outcome = {"status": status, "metrics": metrics, "lost": lost, "error": None, "lead": True}
        over = case.study.criterion.broken(metrics)
        outcome |= {"passed": not (crashed or over), "over_limit": over}
        return outcome | {"harm": 150.0 if crashed else result}

    def close(self):
        pass


@pytest.fixture
def inline(monkeypatch):
    """Flies for real, but in this process, which spares the start of a worker."""
    pool = _Inline()
    monkeypatch.setattr(running, "open_pool", lambda *_: pool)
    monkeypatch.setattr(os, "fsync", lambda _: None)
    return pool


@pytest.fixture
def pretend(inline):
    """Replaces flights by a known law: case → target error, "crash" or "error"."""

    def install(law):
        inline.law = law
        return inline

    return install


@pytest.fixture
def flown_by(monkeypatch):
    """The summary of the flight that a printed command makes."""
    monkeypatch.setattr(sys, "meta_path", list(sys.meta_path))

    def fly(command):
        program, *words, video = shlex.split(command)
        assert (program, video) == ("testbed", "--video")
        answer = CliRunner().invoke(app, [*words, "--no-report", "--json"], catch_exceptions=False)
        return json.loads(answer.stdout)

    return fly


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
