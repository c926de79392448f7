"""The run folder: scenario.yaml, summary.json and log.npz. A comparison has one per controller."""

import os
import tempfile
import zipfile
from pathlib import Path

import numpy as np

from testbed.reading.tracks import format_tracks
from testbed.reading.yaml_scalars import dump_yaml
from testbed.results.runs import FORMAT, Comparison, Run
from testbed.scenario.leaders import CsvLeaders
from testbed.scenario.loading import load
from testbed.support.errors import InputError, OutputError
from testbed.support.files import file_name, read_json, replacing, to_json, write_text

SCENARIO, SUMMARY, LOG, TRACKS = "scenario.yaml", "summary.json", "log.npz", "leaders.csv"
COMPARISON, REPORT, VIDEO, PLOTS = "comparison.json", "report.html", "video.mp4", "plots"
# What every run has, on either plant.
_SUMMARY_KEYS = "scenario", "plant", "controller", "window", "completed", "followers", "network"
_LOG_KEYS = "time", "follower_names", "leader_names", "position", "command", "leader_position"


def save_run(run: Run, folder: Path) -> None:
    """If the folder fails, as on a full disk, the run goes to a temporary one instead."""
    try:
        _write_run(run, folder)
    except (OutputError, OSError) as error:
        try:
            _write_run(run, Path(tempfile.mkdtemp(prefix="testbed-run-")))
        except (OutputError, OSError):
            raise OutputError(f"{error} The temporary folder failed too.") from error
        raise OutputError(f"{error} The run is kept in {run.folder} instead.") from error


def _write_run(run: Run, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with replacing(folder / LOG) as scratch:
        np.savez(scratch, allow_pickle=False, **run.log)
    data = run.scenario.to_data() | {"window": run.summary["window"]}
    for follower, altitude in zip(
        data["followers"].values(), run.scenario.altitudes(), strict=True
    ):
        follower["altitude"] = altitude
    if isinstance(run.scenario.leaders, CsvLeaders):
        data["leaders"] = {**data["leaders"], "file": _save_tracks(run.scenario.leaders, folder)}
    write_text(folder / SCENARIO, _header(run) + dump_yaml(data))
    write_text(folder / SUMMARY, to_json(run.summary))
    run.folder = folder


def _save_tracks(leaders: CsvLeaders, folder: Path) -> str:
    if Path(leaders.file).resolve() != (folder / TRACKS).resolve():
        write_text(folder / TRACKS, format_tracks(leaders.paths))
    return TRACKS


def _header(run: Run) -> str:
    from_python = {
        "the controller": run.scenario.controller.kind == "custom",
        "some attacks": set(run.summary["attacks"]) != set(run.scenario.attacks),
        "the leaders": run.summary["user_leaders"],
    }
    if missing := [part for part, used in from_python.items() if used]:
        return f"# To repeat this run, pass your own code again for {' and '.join(missing)}.\n"
    return "# Fully resolved: `testbed run` on this file repeats the run.\n"


def save_comparison(comparison: Comparison, folder: Path) -> None:
    """The index of its runs, which are saved already."""
    folders = {name: file_name(name) for name in comparison.runs}
    index = {"format": FORMAT, "folders": folders, **comparison.summary}
    write_text(folder / COMPARISON, to_json(index))
    comparison.folder = folder


def clear_results(folder: Path) -> None:
    """Remove what an earlier run or comparison wrote here, and nothing else."""
    if (folder / COMPARISON).exists():
        for name in read_json(folder / COMPARISON, FORMAT, "folders")["folders"].values():
            clear_results(folder / file_name(name))
    elif not (folder / SUMMARY).exists():
        return
    for name in (COMPARISON, SUMMARY, LOG, REPORT, VIDEO):
        (folder / name).unlink(missing_ok=True)
    for plot in (folder / PLOTS).glob("*.png"):
        plot.unlink()


def load_run(folder: "str | os.PathLike[str]") -> Run | Comparison:
    """Open a folder that `run` or `compare` wrote."""
    folder = Path(folder)
    if (folder / COMPARISON).is_file():
        folders = read_json(folder / COMPARISON, FORMAT, "folders")["folders"]
        return Comparison({k: _read_run(folder / file_name(v)) for k, v in folders.items()}, folder)
    return _read_run(folder)


def _read_run(folder: Path) -> Run:
    if not (folder / SUMMARY).is_file():
        raise InputError(f"{folder}: has no {SUMMARY}. Give a folder that run or compare wrote.")
    summary = read_json(folder / SUMMARY, FORMAT, *_SUMMARY_KEYS)
    try:
        with np.load(folder / LOG, allow_pickle=False) as archive:
            log = {key: archive[key] for key in dict.fromkeys([*archive, *_LOG_KEYS])}
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        message = f"{folder / LOG}: is missing or damaged. Run {SCENARIO} beside it again."
        raise InputError(message) from None
    scenario = load(folder / SCENARIO, leader_names=tuple(log["leader_names"].tolist()))
    if list(scenario.followers) != log["follower_names"].tolist():
        raise InputError(f"{folder / SCENARIO}: followers: are not those of {LOG}. Undo the edit.")
    return Run(scenario, summary, log, folder)
