"""How time and memory grow with the fleet and with the run, and how soon a command answers."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import yaml

# Runs in a new process, and prints the flight's CPU seconds, the log's bytes and the peak memory.
MEASURE = """
import resource, sys, time, warnings, testbed
warnings.simplefilter("ignore", testbed.TheoryWarning)
testbed.run(sys.argv[1], overrides={"duration": 0.01})  # compiles, and solves the design
began = time.process_time()
run = testbed.run(sys.argv[1], out=sys.argv[2], report=False, overwrite=True)
unit = 1 if sys.platform == "darwin" else 1024
peak = unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(time.process_time() - began, sum(a.nbytes for a in run.log.values()), peak)
"""


def fleet(count: int, duration: float, base: str) -> dict[str, object]:
    """`base` with more followers, each in its own layer, hearing a leader and a neighbour."""
    names = [f"F{n}" for n in range(1, count + 1)]
    edges = {name: {f"L{n % 3 + 1}": 0.4, names[n - 1]: 0.2} for n, name in enumerate(names[6:], 6)}
    followers = {name: {} for name in names[6:]}
    return {
        "extends": base,
        "duration": duration,
        "followers": followers,
        "graph": {"edges": edges},
    }


def measure(folder: Path, count: int, duration: float, base: str = "arena") -> list[float]:
    path = folder / "fleet.yaml"
    path.write_text(yaml.safe_dump(fleet(count, duration, base), sort_keys=False))
    output = subprocess.check_output([sys.executable, "-c", MEASURE, path, folder / "run"])
    return [float(word) for word in output.split()]


def wall_time(*arguments: object) -> str:
    """The median of five, and their range."""
    times = []
    for _ in range(5):
        began = time.perf_counter()
        command = [sys.executable, "-m", "testbed", *map(str, arguments)]
        subprocess.run(command, check=True, capture_output=True)
        times.append(time.perf_counter() - began)
    return f"{statistics.median(times):.2f} s ({min(times):.2f} to {max(times):.2f})"


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        print("scenario  followers  duration  µs/vehicle-step  log MB  peak MB")
        sizes = [("arena", 6, 30), ("arena", 6, 300), ("arena", 60, 30), ("arena", 600, 5)]
        for base, count, duration in [*sizes, ("gusty", 6, 30), ("gusty", 60, 30)]:
            seconds, log, peak = measure(folder, count, duration, base)
            cost = 1e6 * seconds / (count * duration * 500)
            print(f"{base:8}{count:11}{duration:10}{cost:17.1f}{log / 1e6:8.1f}{peak / 1e6:9.1f}")

        brief = "--set", "duration=0.01", "--no-report", "--overwrite", "--out", folder / "run"
        print(f"\ntestbed --help          {wall_time('--help')}")
        print(f"testbed list            {wall_time('list')}")
        print(f"a warm run of 5 steps   {wall_time('run', 'arena', *brief)}")


if __name__ == "__main__":
    main()
