"""Commands of this checkout beside those of release 0.2.0, in rounds that alternate.

    python benchmarks/against_release.py [search] [render] [flight] [compile] [--rounds 5]

It needs the git history. Each figure is a median with its range, and ratios are taken in a round.
"""

import argparse
import io
import os
import resource
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

import numpy as np
from speed import spread

RELEASE, HERE = "acea3d8", Path(__file__).parents[1]
SEARCH = """
scenario: {extends: gusty, duration: 6, window: [1, 6], attacks: null, actuator: {delay: 0.012},
  followers: {F2: null, F3: null, F4: null, F5: null, F6: null}}
worst_case: {target: F1, start: 1, flights: %d}
"""
FEW, MANY = 500, 3500  # flights: the difference leaves out what a search costs whatever its length


def command(code: Path, folder: Path, *words: str) -> np.ndarray:
    """Its wall and CPU seconds, with its workers'."""

    def clocks() -> np.ndarray:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return np.array([time.perf_counter(), usage.ru_utime + usage.ru_stime])

    before, where = clocks(), {"cwd": folder, "env": os.environ | {"PYTHONPATH": str(code)}}
    subprocess.run(
        [sys.executable, "-m", "testbed", *words], **where, capture_output=True, check=True
    )
    return clocks() - before


def search(code: Path, folder: Path) -> float:
    """CPU ms of a searched flight"""
    seconds = []
    for flights in (FEW, MANY):
        (folder / "s.yaml").write_text(SEARCH % flights)
        shutil.rmtree(folder / "runs", ignore_errors=True)
        seconds.append(command(code, folder, "sweep", "s.yaml", "--no-report", "--workers=1")[1])
    return 1000 * (seconds[1] - seconds[0]) / (MANY - FEW)


def render(code: Path, folder: Path) -> float:
    """wall s to render the demo's comparison"""
    if not (folder / "demo").exists():
        laws = "--controllers=nominal,resilient,smooth"
        command(code, folder, "compare", "arena", laws, "--no-report", "--out=demo")
    return command(code, folder, "render", "demo")[0]


def flight(code: Path, folder: Path) -> float:
    """CPU s to run arena in PyBullet"""
    return command(code, folder, "run", "arena", "--no-report")[1]


def compile(code: Path, folder: Path) -> float:
    """wall s of a first run, with its compiling"""
    for cached in code.glob("testbed/**/*.nb[ic]"):
        cached.unlink()
    return command(code, folder, "run", "arena", "--no-report", "--set", "duration=1")[0]


def main() -> None:
    measures = {each.__name__: each for each in (search, render, flight, compile)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(measures))
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        old, new = Path(scratch, "old"), Path(scratch, "new")
        archive = subprocess.run(
            ["git", "archive", RELEASE], cwd=HERE, capture_output=True, check=True
        )
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(old, filter="data")
        for name in ("testbed", "assets", "scenarios", "examples"):
            shutil.copytree(HERE / name, new / name)
        print("| | 0.2.0 | now | ratio |\n|---|---|---|---|")
        for measure in map(measures.__getitem__, options.names):
            rounds = []
            warming = measure in (search, flight)  # the first round compiles
            for _ in range(options.rounds + warming):
                for code in (old, new):
                    (code / "work").mkdir(exist_ok=True)
                rounds.append([measure(code, code / "work") for code in (old, new)])
            before, now = np.array(rounds[-options.rounds :]).T
            cells = (spread(values, ".3g") for values in (before, now, now / before))
            print(f"| {measure.__doc__} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
