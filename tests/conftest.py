import contextlib
import os

# The tests run in parallel, and idle BLAS threads would spin on the other workers' cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import subprocess
import sys
import warnings

import pytest
from hypothesis import HealthCheck, settings

from testbed.cli import main
from testbed.flights.many import fly_batch

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture
def summaries():
    """Of scenarios that are flown as a worker flies them. A flight that fails gives its error."""

    def fly(scenarios, **parts):
        runs = fly_batch(scenarios, lambda: contextlib.nullcontext(parts))
        return [getattr(run, "summary", run) for run in runs]

    return fly


@pytest.fixture
def cli(tmp_path, monkeypatch, capfd):
    """Runs the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(warnings, "showwarning", warnings.showwarning)  # the command replaces it

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["testbed", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            main()
        return subprocess.CompletedProcess(arguments, ending.value.code, *capfd.readouterr())

    return call
