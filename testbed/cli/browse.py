"""`list`, `new`, `examples` and `schema`: what there is, and where to start."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from testbed.cli.options import Json, Overwrite, Set, overrides
from testbed.cli.output import console, print_json
from testbed.scenario.kinds import ATTACKS, CONTROLLERS, PROTOCOLS
from testbed.support import resources
from testbed.support.errors import InputError
from testbed.support.files import write_text


def list_built_ins(json: Json = False) -> None:
    """List the built-in scenarios, sweeps, controllers, protocols and attacks."""
    groups = {
        group: {name: resources.headline(path) for name, path in resources.built_in(folder).items()}
        for group, folder in (("scenarios", resources.SCENARIOS), ("sweeps", resources.SWEEPS))
    }
    registries = {"controllers": CONTROLLERS, "protocols": PROTOCOLS, "attacks": ATTACKS}
    for group, parts in registries.items():
        groups[group] = {kind: parts.description(kind) for kind in parts}
    if json:
        print_json(groups)
        return
    for group, entries in groups.items():
        console.print(group.capitalize(), style="bold")
        for name, description in entries.items():
            console.print(f"  {name:<12}{description}", soft_wrap=True)


def new(
    file: Annotated[Path, Argument(metavar="FILE", help="The YAML file to write.")],
    source: Annotated[
        str, Option("--from", metavar="SCENARIO", help="A built-in name or a file to start from.")
    ] = "arena",
    settings: Set = None,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Write a scenario file to edit."""
    from testbed.reading.yaml_scalars import dump_yaml
    from testbed.scenario.loading import load

    if file.is_dir():
        raise InputError(f"{file}: is a folder. Give the name of a file, such as mine.yaml.")
    if (file.exists() or file.is_symlink()) and not overwrite:
        raise InputError(f"{file}: exists already. Choose another name, or add --overwrite.")
    scenario = load(source, overrides(settings))
    built_in = resources.built_in(resources.SCENARIOS).get(source)
    if built_in and not settings:
        text = built_in.read_text(encoding="utf-8")  # with its comments
    else:  # resolved, so that no relative path in it breaks
        text = dump_yaml({k: v for k, v in scenario.to_data().items() if k != "name"})
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{file.parent}: {error.strerror}. Choose another folder.") from None
    write_text(file, text)
    if json:
        print_json({"file": str(file)})
    else:
        console.print(f"Wrote {file}. Edit it, then give it to check, run or compare.")


def schema() -> None:
    """Print the JSON Schema of scenario files, for editors."""
    from testbed.cli.json_schema import json_schema

    print_json(json_schema())


def examples(
    folder: Annotated[Path, Argument(metavar="FOLDER", help="Where they go.")] = Path("examples"),
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Copy the manual's example scripts and leaders' track to a folder."""
    sources = sorted(path for path in resources.EXAMPLES.iterdir() if path.is_file())
    texts = {folder.expanduser() / p.name: p.read_text(encoding="utf-8") for p in sources}
    try:
        new = {p: t for p, t in texts.items() if not (p.exists() and p.read_bytes() == t.encode())}
        if (edited := [path for path in new if path.exists()]) and not overwrite:
            raise InputError(f"{edited[0]}: exists. Choose another folder, or add --overwrite.")
        folder.expanduser().mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}. Choose another folder.") from None
    for path, text in new.items():
        write_text(path, text)
    if json:
        print_json({"files": [str(path) for path in texts]})
    else:
        console.print(*texts, sep="\n", soft_wrap=True)
