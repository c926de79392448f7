"""Claiming a sweep's folder. It holds the runs of one sweep, and never mixes in another's.

A sweep that is to replace a result flies in a folder inside it, until it has all its runs.
"""

import contextlib
import hashlib
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from testbed.flights.recorder import library_versions
from testbed.reading.text import read_text
from testbed.reading.tracks import MAX_BYTES
from testbed.reading.yaml_scalars import flow_yaml
from testbed.scenario.loading.tracks import with_tracks
from testbed.simulation.choice import COMPARED
from testbed.support import folders
from testbed.support.errors import InputError, OutputError
from testbed.support.files import DEFAULT_PARENT, file_name, read_json, to_json, write_text
from testbed.sweeps.kinds import KINDS
from testbed.sweeps.packing import PackedPart
from testbed.sweeps.plan import Plan
from testbed.sweeps.store import layout
from testbed.sweeps.store.inputs import input_names, save_inputs
from testbed.sweeps.store.layout import FINDINGS, FORMAT, JOURNAL, MANIFEST
from testbed.sweeps.study import Study
from testbed.sweeps.workers.source_code import code_digest

REPLACEMENT = "unfinished-sweep"


class SweepFolder:
    """`path` is where the runs go."""

    def __init__(self, plan: Plan, prints: dict[str, str], home: Path, overwrite: bool) -> None:
        self._plan, self._prints, self._home = plan, prints, home
        self.path, aside = home, home / REPLACEMENT
        # A start that was killed before it wrote the manifest leaves only these behind.
        others = [
            p for p in home.iterdir() if not p.name.startswith((".lock", ".sweep.", ".draft."))
        ]
        if not (overwrite or (home / MANIFEST).exists() or not others):
            raise InputError(f"{home}: is not empty. Choose another --out, or add --overwrite.")
        own, is_sweep = layout.own_files(home), _is_sweep(home)
        if _is_sweep(aside) and not self._changes(aside):
            self.path = aside
        elif overwrite and (is_sweep or own):
            self.path = aside
            _empty(aside)
        elif not overwrite and (home / MANIFEST).exists() and (changed := self._changes(home)):
            raise InputError(
                f"{home}: holds the runs of a different sweep. What has changed: "
                f"{'; '.join(changed)}. Choose another --out, or start afresh with --overwrite."
            )
        names = [*FINDINGS, *input_names(plan), *(() if is_sweep else (MANIFEST, JOURNAL))]
        folders.refuse_to_replace(home, names, own)
        self._set_up()

    def clear_findings(self) -> None:
        """Remove what was drawn from the runs, and nothing else."""
        own = layout.own_files(self.path)
        with _writing(self.path):
            folders.remove(self.path, (n for n in own if not n.startswith(f"{layout.INPUTS}/")))

    def replace_old_result(self) -> None:
        """Call it when every run is stored. If it is cut short, the same command does it again."""
        if self.path != self._home:
            aside, self.path = self.path, self._home
            with _writing(self.path):
                _empty(self.path)
                self._set_up()
                (aside / JOURNAL).replace(self.path / JOURNAL)
                _empty(aside)
                with contextlib.suppress(OSError):
                    aside.rmdir()

    def _changes(self, folder: Path) -> list[str]:
        saved = read_json(folder / MANIFEST, FORMAT)
        return [part for part, mark in self._prints.items() if saved.get(part) != mark]

    def _set_up(self) -> None:
        self.path.mkdir(exist_ok=True)
        manifest = {"format": FORMAT, "slots": self._plan.size, **self._prints}
        write_text(self.path / MANIFEST, to_json(manifest))
        save_inputs(self._plan, self.path)


@contextlib.contextmanager
def claimed(
    plan: Plan, out: "str | os.PathLike[str] | None", overwrite: bool
) -> Iterator[SweepFolder]:
    prints = fingerprint(plan)
    default = DEFAULT_PARENT / f"{file_name(plan.keys.name)}-{digest(prints)[:8]}"
    with folders.claimed(default if out is None else Path(out).expanduser(), reuse=True) as home:
        with _writing(home):
            folder = SweepFolder(plan, prints, home, overwrite)
        yield folder


def _is_sweep(folder: Path) -> bool:
    try:
        return bool(read_json(folder / MANIFEST, FORMAT, "slots"))
    except InputError:
        return False


def _empty(folder: Path) -> None:
    """Remove all that testbed wrote."""
    runs = (JOURNAL, MANIFEST) if _is_sweep(folder) else ()
    folders.remove(folder, [*layout.own_files(folder), *runs, folders.WRITTEN])


@contextlib.contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OutputError(f"{folder}: could not be written ({error.strerror}).") from error


def fingerprint(plan: Plan) -> dict[str, str]:
    """A digest of each part, under the words by which a message names it."""
    laws = [
        [label, key, c.part.digest if isinstance(c.part, PackedPart) else c.part, c.values]
        for label, entrant in plan.entrants.items()
        for key, c in entrant.packed.items()
    ]
    return {
        "the studies": digest([_cases(study) for study in plan.studies]),
        "the scenario or its leaders' tracks": digest([_scenario(s) for s in plan.studies]),
        "the controllers or their code": digest([law for law in laws if law[1] in COMPARED]),
        "your attacks, leaders or metrics": digest([law for law in laws if law[1] not in COMPARED]),
        "testbed or its libraries": digest([code_digest(), library_versions()]),
    }


def digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data).encode()).hexdigest()[:16]


def _cases(study: Study) -> list[Any]:
    kinds = study.keys.model_dump(include={"grid", *KINDS})
    added = [(setting.key, setting.value) for setting in study.added]
    return [study.name, study.seeds, kinds, added, study.controllers]


def _scenario(study: Study) -> list[Any]:
    written = [*study.base.document.data.items(), *((s.key, s.value) for s in study.given)]
    data = [(key, with_tracks(key, value, lambda _: "")) for key, value in written]
    tracks = [digest(read_text(path, MAX_BYTES)[0]) for path in study.tracks.values()]
    return [flow_yaml(data), tracks]
