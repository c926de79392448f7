"""Where a result goes, and which pictures are drawn of it."""

import contextlib
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from testbed.results.destination import Destination, destination
from testbed.results.runs import Run
from testbed.support.errors import InputError
from testbed.support.interrupts import deferred_interrupt, termination_as_interrupt
from testbed.views.pictures import Pictures

Folder: TypeAlias = "str | os.PathLike[str] | None"


@dataclass
class Outputs:
    out: Folder
    overwrite: bool
    pictures: Pictures
    progress: bool = False
    gui: bool = False

    @contextlib.contextmanager
    def claimed(self, room: int = 0, labels: Sequence[str] = ()) -> Iterator[Destination | None]:
        if self.out is None:
            for key in ("video", "replay"):
                if getattr(self.pictures, key):
                    raise InputError(f"{key}: needs a folder to be written to. Pass out= too.")
            yield None
            return
        folder = Path(self.out).expanduser()
        with (
            termination_as_interrupt(),
            destination(folder, self.overwrite, room, labels, self.pictures.files) as place,
        ):
            yield place


def save(run: Run, out: Folder, pictures: Pictures, overwrite: bool) -> None:
    """Write a flight that was made elsewhere, such as an episode, as `run` would."""
    with Outputs(out, overwrite, pictures).claimed() as place:
        if place:
            with deferred_interrupt():
                place.keep(run)
                place.complete(run)
            pictures.draw(run, place.folder)
