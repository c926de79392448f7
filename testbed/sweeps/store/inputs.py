"""Copies of all that a sweep's runs depend on, and the commands that fly a run again from them."""

import json
import os
import shlex
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

from testbed.reading.brackets import with_brackets
from testbed.reading.yaml_scalars import dump_yaml, flow_yaml
from testbed.scenario.loading.tracks import with_tracks
from testbed.simulation.own_parts import role_of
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


def input_names(plan: Plan) -> list[str]:
    return [name for name, _ in _inputs(plan)]


def save_inputs(plan: Plan, folder: Path) -> None:
    """From then on, the tracks that settings name are read from the copies."""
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
        copies = _track_copies(plan, study)
        yield f"{_stem(plan, study)}.yaml", _scenario_text(study, copies).encode()
        yield from ((name, study.tracks[key]) for key, name in copies.items())
    parts = {
        _part_stem(entrant, section): (role_of(section).section, choice.part)
        for entrant in plan.entrants.values()
        for section, choice in entrant.packed.items()
    }
    for stem, (section, part) in parts.items():
        if isinstance(part, PackedPart):
            yield f"{stem}.py", _LOADER.format(section, section.title()).encode()
            yield f"{stem}.pickle", part.dumps()


def _scenario_text(study: Study, copies: dict[str, str]) -> str:
    """As it was written, but that it names the copies of its tracks, which lie beside it."""

    def beside(file: str) -> str:
        return Path(copies[file]).name if file in copies else file

    data = {"name": "scenario"} | study.base.document.data
    return dump_yaml({key: with_tracks(key, value, beside) for key, value in data.items()})


def _stem(plan: Plan, study: Study) -> str:
    return f"{INPUTS}/scenario-{plan.studies.index(study) + 1}"


def _track_copies(plan: Plan, study: Study) -> dict[str, str]:
    return {key: f"{_stem(plan, study)}-leaders-{n}.csv" for n, key in enumerate(study.tracks, 1)}


def _part_stem(entrant: Entrant, section: str) -> str:
    if section in entrant.labels:
        return f"{INPUTS}/{section}-{file_name(entrant.labels[section])}"
    return f"{INPUTS}/{role_of(section).section}-{list(entrant.packed).index(section) + 1}"
