"""Copies of all that a sweep's runs depend on, and the commands that fly a run again from them."""

import contextlib
import json
import os
import shlex
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from testbed.reading.brackets import with_brackets
from testbed.reading.yaml_scalars import dump_yaml, flow_yaml
from testbed.scenario.leaders import CsvLeaders
from testbed.scenario.loading import load
from testbed.simulation.own_parts import role_of
from testbed.support.errors import InputError
from testbed.support.files import file_name
from testbed.support.folders import drafting
from testbed.sweeps.entrants import Entrant
from testbed.sweeps.packing import PackedPart
from testbed.sweeps.plan import Plan
from testbed.sweeps.store.layout import INPUTS, own_files
from testbed.sweeps.study import Case, Study

_LOADER = '''"""The {0} as the sweep flew it, for the commands in commands.txt."""

from pathlib import Path

from testbed.sweeps import load_saved

{1} = load_saved(Path(__file__).with_suffix(".pickle"))
'''
_join = subprocess.list2cmdline if os.name == "nt" else shlex.join


def scenario_texts(data: dict[str, Any], leaders: object, stem: str) -> dict[str, str]:
    """STEM.yaml and its leaders' tracks, by their paths from the sweep's folder."""
    data, tracks = dict(data), dict[str, str]()
    place, _, name = stem.rpartition("/")
    if isinstance(leaders, CsvLeaders):
        data["leaders"], tracks = leaders.saved(name)
    return {f"{stem}.yaml": dump_yaml(data)} | {f"{place}/{k}": v for k, v in tracks.items()}


def input_names(plan: Plan) -> list[str]:
    return [name for name, _ in _inputs(plan)]


def save_inputs(plan: Plan, folder: Path) -> None:
    """From then on the studies read their tracks from the copies."""
    with drafting(folder, own_files(folder)) as draft:
        for name, content in _inputs(plan):
            if isinstance(content, Path):
                shutil.copyfile(content, draft.path(name))
            else:
                draft.path(name).write_bytes(content)
    for study in plan.studies:
        study.tracks |= {k: folder.absolute() / v for k, v in _track_copies(plan, study).items()}


def row_command(plan: Plan, case: Case, folder: Path) -> str:
    words = [word for s in case.settings for word in ("--set", f"{s.key}={flow_yaml(s.value)}")]
    return command(plan, case.controller, folder, f"{_stem(plan, case.study)}.yaml", *words)


def command(plan: Plan, label: str, folder: Path, scenario: str, *words: str) -> str:
    """Flies a scenario of the folder, with video."""
    entrant, start = plan.entrants[label], ["testbed", "run", str(folder.absolute() / scenario)]
    for section, choice in entrant.packed.items():
        file = folder.absolute() / f"{_part_stem(entrant, section)}.py"
        role, own_name = role_of(section).section, section.partition(".")[2]
        name = choice.part if isinstance(choice.part, str) else f"{file}:{role.title()}"
        if own_name:
            name = f"{own_name if own_name.isidentifier() else json.dumps(own_name)}={name}"
        start += [f"--{role}", with_brackets(name, choice.values)]
    return _join([*start, *words, "--video"])


def _inputs(plan: Plan) -> Iterator[tuple[str, bytes | Path]]:
    """Each file's name, and its content or the file that it is a copy of."""
    for study in plan.studies:
        leaders, data = None, {"name": "scenario"} | study.base.document.data
        with contextlib.suppress(InputError):  # it may be whole only with its settings
            leaders = load(study.base).leaders
        if getattr(leaders, "columns", None) != getattr(study.first.leaders, "columns", None):
            leaders = None  # a copy would lack the columns that the settings choose
        texts = scenario_texts(data, leaders, _stem(plan, study))
        yield from ((name, text.encode()) for name, text in texts.items())
        yield from ((name, study.tracks[key]) for key, name in _track_copies(plan, study).items())
    parts = {
        _part_stem(entrant, section): (role_of(section).section, choice.part)
        for entrant in plan.entrants.values()
        for section, choice in entrant.packed.items()
    }
    for stem, (section, part) in parts.items():
        if isinstance(part, PackedPart):
            yield f"{stem}.py", _LOADER.format(section, section.title()).encode()
            yield f"{stem}.pickle", part.dumps()


def _stem(plan: Plan, study: Study) -> str:
    return f"{INPUTS}/scenario-{plan.studies.index(study) + 1}"


def _track_copies(plan: Plan, study: Study) -> dict[str, str]:
    return {key: f"{_stem(plan, study)}-leaders-{n}.csv" for n, key in enumerate(study.tracks, 1)}


def _part_stem(entrant: Entrant, section: str) -> str:
    if section in entrant.labels:
        return f"{INPUTS}/{section}-{file_name(entrant.labels[section])}"
    return f"{INPUTS}/{role_of(section).section}-{list(entrant.packed).index(section) + 1}"
