"""`testbed examples`: the manual's example files, for an install that has no clone."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from testbed.cli.options import Json, Overwrite
from testbed.cli.output import console, print_json
from testbed.support import resources
from testbed.support.errors import InputError
from testbed.support.files import write_text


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
