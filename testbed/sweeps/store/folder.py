"""A sweep's folder. It holds one sweep's runs, with a copy of all that they depend on."""

import contextlib
import hashlib
import json
import shutil
import sqlite3
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any

import testbed
from testbed.reading.tracks import format_tracks
from testbed.reading.yaml_scalars import dump_yaml
from testbed.scenario.leaders import CsvLeaders
from testbed.support.errors import InputError, OutputError
from testbed.support.files import (
    DEFAULT_PARENT,
    claim_folder,
    file_name,
    read_json,
    to_json,
    write_text,
)
from testbed.sweeps.studies.plan import Plan, Study, with_track
from testbed.sweeps.workers.packing import PackedController

FORMAT = 1
MANIFEST, JOURNAL, INPUTS, LOCK = "sweep.json", "runs.jsonl", "inputs", ".lock"
TABLE, COMMANDS, SUMMARY = "results.csv", "commands.txt", "summary.json"
REPORT, PLOTS = "report.html", "plots"

_NO_PART_IN_FLIGHT = {"checks", "cli", "envs", "sweeps", "views"}
_LOADER = '''"""The controller as the sweep flew it, for the commands in commands.txt."""

from pathlib import Path

from testbed.sweeps import load_saved

Controller = load_saved(Path(__file__).with_suffix(".pickle"))
'''


def fingerprint(plan: Plan) -> dict[str, str]:
    """A digest of each thing that the results depend on. Paths, comments and labels are not."""
    laws = [
        [k, v.digest() if isinstance(v, PackedController) else v]
        for k, v in plan.controllers.items()
    ]
    package = Path(testbed.__file__).parent
    sources = [
        path.read_text(encoding="utf-8")
        for path in sorted(package.rglob("*.py"))
        if path.relative_to(package).parts[0] not in _NO_PART_IN_FLIGHT
    ]
    libraries = [version(name) for name in ("pybullet", "numpy", "scipy", "numba")]
    return {
        "the studies": _digest([_cases(study) for study in plan.studies]),
        "the scenario or its leaders' tracks": _digest([_scenario(s) for s in plan.studies]),
        "the controllers or their code": _digest(laws),
        "testbed or its libraries": _digest([sources, libraries]),
    }


def _digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data).encode()).hexdigest()[:16]


def _cases(study: Study) -> list[Any]:
    kinds = [kind and kind.model_dump() for kind in (study.monte_carlo, study.search)]
    return [study.name, study.criterion, study.seeds, study.grid, *kinds]


def _scenario(study: Study) -> list[Any]:
    data = with_track(study.base.to_data(), lambda _: "")
    tracks = [hashlib.sha256(path.read_bytes()).hexdigest() for path in study.tracks.values()]
    own = getattr(study.base.leaders, "paths", None)
    return [data, own, with_track(study.fixed, lambda _: ""), tracks]


@contextlib.contextmanager
def claimed(plan: Plan, out: Path | None, overwrite: bool) -> Iterator[Path]:
    """The folder, locked, with this sweep's runs in it or none."""
    prints = fingerprint(plan)
    folder = out or DEFAULT_PARENT / f"{file_name(plan.name)}-{_digest(prints)[:8]}"
    claim_folder(folder, reuse=True)
    manifest = folder / MANIFEST
    # A start that was killed before it wrote the manifest leaves only these behind.
    others = [p for p in folder.iterdir() if not p.name.startswith((LOCK, ".sweep."))]
    if others and not manifest.exists():
        claim_folder(folder, reuse=overwrite)
    with _locked(folder):
        try:
            if overwrite or not manifest.exists():
                clear_findings(folder)
                (folder / JOURNAL).unlink(missing_ok=True)
                write_text(manifest, to_json({"format": FORMAT, "slots": plan.size, **prints}))
            saved = read_json(manifest, FORMAT)
            if changed := [part for part, digest in prints.items() if saved.get(part) != digest]:
                raise InputError(
                    f"{folder}: holds the runs of a different sweep. What has changed: "
                    f"{'; '.join(changed)}. Choose another --out, or start afresh with --overwrite."
                )
            _save_inputs(plan, folder)
        except OSError as error:
            raise OutputError(f"{folder}: could not be written ({error.strerror}).") from error
        yield folder


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """SQLite's lock works on every system, and ends with its process, however that ends."""
    with contextlib.ExitStack() as cleanup:
        try:
            lock = sqlite3.connect(folder / LOCK, timeout=0.5, isolation_level=None)
            cleanup.callback(lock.close)
            lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            if "locked" in str(error):  # anything else: this file system has no locks
                raise InputError(
                    f"{folder}: another sweep is running in it. Wait, or choose another --out."
                ) from None
        yield


def clear_findings(folder: Path) -> None:
    """Remove what was drawn from the runs, and nothing else."""
    plots = list((folder / PLOTS).glob("*.png")) if (folder / MANIFEST).exists() else []
    for path in [*plots, *(folder / name for name in (SUMMARY, TABLE, COMMANDS, REPORT))]:
        path.unlink(missing_ok=True)


def scenario_file(folder: Path, plan: Plan, study: Study) -> Path:
    return folder.absolute() / INPUTS / f"scenario-{plan.studies.index(study) + 1}.yaml"


def controller_argument(folder: Path, plan: Plan, label: str) -> str:
    """What `testbed run --controller` takes."""
    controller = plan.controllers[label]
    built_in = isinstance(controller, str)
    return str(controller) if built_in else f"{_controller_file(folder, label)}:Controller"


def _controller_file(folder: Path, label: str) -> Path:
    return folder.absolute() / INPUTS / f"controller-{file_name(label)}.py"


def _save_inputs(plan: Plan, folder: Path) -> None:
    inputs = folder.absolute() / INPUTS
    inputs.mkdir(exist_ok=True)
    for study in plan.studies:
        path, data = scenario_file(folder, plan, study), study.base.to_data()
        if isinstance(study.base.leaders, CsvLeaders):
            write_text(path.with_suffix(".csv"), format_tracks(study.base.leaders.paths))
            data["leaders"]["file"] = path.with_suffix(".csv").name
        write_text(path, dump_yaml(data))
        for number, (name, track) in enumerate(study.tracks.items(), 1):
            study.tracks[name] = inputs / f"{path.stem}-leaders-{number}.csv"
            with contextlib.suppress(shutil.SameFileError):
                shutil.copyfile(track, study.tracks[name])
    for label, controller in plan.controllers.items():
        if isinstance(controller, PackedController):
            file = _controller_file(folder, label)
            write_text(file, _LOADER)
            file.with_suffix(".pickle").write_bytes(controller.dumps())
