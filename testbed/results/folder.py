"""The run folder: scenario.yaml, summary.json and log.npz. A comparison has one per controller."""

import os
import warnings
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from testbed.network.leaders import leader_paths
from testbed.reading.yaml_scalars import dump_yaml
from testbed.results.runs import FORMAT, Comparison, Run
from testbed.scenario.leaders import CsvLeaders
from testbed.scenario.loading import load
from testbed.support.errors import InputError
from testbed.support.files import file_name, read_json, replacing, to_json, write_text
from testbed.support.folders import edited_files, note_written

SCENARIO, SUMMARY, LOG, TRACKS = "scenario.yaml", "summary.json", "log.npz", "leaders"
COMPARISON, REPORT, VIDEO, PLOTS = "comparison.json", "report.html", "video.mp4", "plots"
REPLAY = "replay.html"
RESOLVED, NEEDS_CODE = "# Fully resolved", "# To repeat this run"  # how scenario.yaml begins
# What every run has, on any plant.
_SUMMARY_KEYS = "scenario", "plant", "controller", "window", "completed", "followers", "network"
_LOG_KEYS = "time", "follower_names", "leader_names", "position", "command", "leader_position"


def save_run(run: Run, folder: Path, tracks: str = TRACKS) -> None:
    """`tracks` is the stem of the copy of the leaders' track, if they came from one."""
    folder.mkdir(parents=True, exist_ok=True)
    with replacing(folder / LOG) as scratch:
        np.savez(scratch, allow_pickle=False, **run.log)
    data, copies = run.scenario.to_files(tracks)
    data["window"], altitudes = run.summary["window"], run.scenario.altitudes()
    for follower, altitude in zip(data["followers"].values(), altitudes, strict=True):
        follower["altitude"] = altitude
    inputs = copies | {SCENARIO: _header(run) + dump_yaml(data)}
    for name, text in inputs.items():
        write_text(folder / name, text)
    note_written(folder, inputs)
    write_text(folder / SUMMARY, to_json(run.summary))
    run.folder = folder


def _header(run: Run) -> str:
    from_python = {
        "the controller": run.scenario.controller.kind == "custom",
        "some attacks": set(run.summary["attacks"]) != set(run.scenario.attacks),
        "the leaders": run.summary["user_leaders"],
        "the metrics": run.summary["metrics"],
    }
    if missing := [part for part, used in from_python.items() if used]:
        return f"{NEEDS_CODE}, pass your own code again for {' and '.join(missing)}.\n"
    return f"{RESOLVED}: `testbed run` on this file repeats the run.\n"


def save_comparison(comparison: Comparison, folder: Path) -> None:
    """The index of its runs, which are saved already."""
    folders = {name: file_name(name) for name in comparison.runs}
    index = {"format": FORMAT, "folders": folders, **comparison.summary}
    write_text(folder / COMPARISON, to_json(index))
    note_written(folder, [])
    comparison.folder = folder


def load_run(folder: "str | os.PathLike[str]") -> Run | Comparison:
    """Open a folder that `run` or `compare` wrote."""
    folder = Path(folder).expanduser()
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
    if isinstance(scenario.leaders, CsvLeaders) and not summary.get("user_leaders"):
        _notice_edited_tracks(scenario.leaders, log, folder)
    return Run(scenario, summary, log, folder)


def _notice_edited_tracks(leaders: CsvLeaders, log: dict[str, Any], folder: Path) -> None:
    """The log has the leaders as they flew, so only a repeat of the run would be misled."""
    paths = [Path(file) for file in leaders.sources]
    edited = [path for path in paths if path.name in edited_files(folder)]
    if not edited and leaders.names == tuple(log["leader_names"].tolist()):
        now = leader_paths(leaders)(log["time"])
        edited = [] if np.allclose(now, log["leader_position"], rtol=0, atol=1e-6) else paths[:1]
    for path in edited:
        warnings.warn(
            f"{path}: is not the track that this run flew. Pictures and exports show the flown "
            f"one, but {SCENARIO} no longer repeats the run. Undo the edit.",
            stacklevel=4,
        )
