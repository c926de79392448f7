"""Sweeps: two workers against one, the compiled plant against PyBullet, and memory.

    python benchmarks/sweep_scaling.py [speed] [plants] [memory]

Run it on idle cores. It prints JSON, and exits with 1 if a goal is missed. It measures the whole
command, from its start to its report. It needs psutil, which comes with the `cluster` extra.
"""

import contextlib
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

SPEED_RUNS, SPEED_DURATION = 48, 30  # s of flight in each
DRAWS, PYBULLET_SAMPLES = 1000, (2, 22)  # two samples, so that the command's start is counted once
MEMORY_RUNS, MEMORY_DURATION = (200, 4000), 0.1
SPEED_UP_GOAL, PLANTS_GOAL, WORKER_MB_GOAL = 1.7, 10, 1000
GROWTH_GOAL = 1.1  # of the peak memory, from the fewest runs to the most


def grid(runs: int, duration: float) -> dict:
    return {
        "scenario": "arena",
        "set": {"duration": duration},
        "controllers": ["resilient", "smooth"],
        "grid": {"attacks.hijack.authority": [(n + 1) / runs for n in range(runs // 2)]},
    }


def monte_carlo(samples: int, plant: str, **settings: float) -> dict:
    draw = {
        "attacks.hijack.authority": {"loguniform": [0.01, 1]},
        "air.wind.speed": {"uniform": [0, 10]},
        "mismatch.load_mass": {"uniform": [0.5, 2]},
    }
    return {
        "scenario": "gusty",
        "set": {"plant.kind": plant, **settings},
        "monte_carlo": {"samples": samples, "draw": draw},
    }


def cpu_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def measure(folder: Path, keys: dict, workers: int = 1) -> dict:
    """One sweep's wall and CPU time, its processes' peak memory, and its results.csv."""
    out = Path(tempfile.mkdtemp(dir=folder))
    (file := folder / "sweep.yaml").write_text(json.dumps(keys))
    command = [sys.executable, "-m", "testbed", "sweep", file, "--out", out]
    peaks: dict[int, float] = {}
    start, cpu = time.perf_counter(), cpu_of_children()
    with subprocess.Popen([*command, f"--workers={workers}"], stdout=subprocess.DEVNULL) as main:
        while main.poll() is None:
            with contextlib.suppress(psutil.Error):
                parent = psutil.Process(main.pid)
                for process in (parent, *parent.children()):
                    size = process.memory_info().rss / 1e6
                    peaks[process.pid] = max(size, peaks.get(process.pid, 0))
            time.sleep(0.2)
    if main.returncode:
        sys.exit(f"the sweep ended with exit code {main.returncode}")
    return {
        "seconds": round(time.perf_counter() - start, 1),
        "cpu_s": round(cpu_of_children() - cpu, 1),
        "main_mb": round(peaks.pop(main.pid), 1),
        "worker_mb": round(max(peaks.values()), 1),
        "table": (out / "results.csv").read_bytes(),
    }


def speed(folder: Path) -> dict:
    one, two = (measure(folder, grid(SPEED_RUNS, SPEED_DURATION), workers) for workers in (1, 2))
    speed_up, same = one["seconds"] / two["seconds"], one["table"] == two["table"]
    return {
        "runs": SPEED_RUNS,
        "one_worker_s": one["seconds"],
        "two_workers_s": two["seconds"],
        "speed_up": round(speed_up, 2),
        "same_results": same,
        "met": same and speed_up >= SPEED_UP_GOAL,
    }


def plants(folder: Path) -> dict:
    """In CPU time, of the command and its worker. PyBullet's is extrapolated from the samples."""
    few, more = PYBULLET_SAMPLES
    first = measure(folder, monte_carlo(few, "pybullet"))
    compiled = measure(folder, monte_carlo(DRAWS, "compiled"))
    each = (measure(folder, monte_carlo(more, "pybullet"))["cpu_s"] - first["cpu_s"]) / (more - few)
    pybullet = first["cpu_s"] + each * (DRAWS - few)
    return {
        "draws": DRAWS,
        "compiled_cpu_s": compiled["cpu_s"],
        "pybullet_cpu_s": round(pybullet),
        "times_as_fast": round(ratio := pybullet / compiled["cpu_s"], 1),
        "worker_mb": compiled["worker_mb"],
        "met": ratio >= PLANTS_GOAL and compiled["worker_mb"] < WORKER_MB_GOAL,
    }


def memory(folder: Path) -> dict:
    sweeps = [
        measure(folder, monte_carlo(runs, "compiled", duration=MEMORY_DURATION))
        for runs in MEMORY_RUNS
    ]
    peaks = {key: [sweep[key] for sweep in sweeps] for key in ("main_mb", "worker_mb")}
    met = all(sizes[-1] <= GROWTH_GOAL * sizes[0] for sizes in peaks.values())
    return {"runs": MEMORY_RUNS, **peaks, "met": met}


def main() -> None:
    parts = {"speed": speed, "plants": plants, "memory": memory}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"unknown part {unknown.pop()}: give speed, plants, memory or none")
    with tempfile.TemporaryDirectory() as folder:
        warm_up = monte_carlo(1, "compiled", duration=1) | {"controllers": ["resilient", "smooth"]}
        del warm_up["set"]["plant.kind"]
        warm_up["grid"] = {"plant.kind": ["compiled", "pybullet"], "sensing.kind": ["ideal", "imu"]}
        measure(Path(folder), warm_up)  # fills Numba's cache
        results = {name: parts[name](Path(folder)) for name in sys.argv[1:] or parts}
    print(json.dumps(results, indent=2))
    sys.exit(not all(result["met"] for result in results.values()))


if __name__ == "__main__":
    main()
