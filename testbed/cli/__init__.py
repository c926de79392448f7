"""The `testbed` command. Commands import what is slow only when they run."""

import atexit
import functools
import gc
import os
import sys
import warnings
from collections.abc import Callable
from typing import Annotated, Any

import typer

from testbed.cli import browse, check, fly, saved, sweep
from testbed.support.errors import InputError, Interrupted, OutputError, PluginError
from testbed.support.interrupts import termination_as_interrupt
from testbed.version import __version__

BAD_INPUT, NOT_WRITTEN, INTERRUPTED = 2, 3, 130

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _stoppable(command: Callable[..., None]) -> Callable[..., None]:
    """SIGTERM and SIGHUP act as Ctrl-C does. The exit status is 128 and the signal's number."""

    @functools.wraps(command)
    def call(**arguments: Any) -> None:
        try:
            with termination_as_interrupt():
                command(**arguments)
        except Interrupted as stop:
            raise typer.Exit(128 + stop.signal) from None

    return call


app.command("list")(browse.list_built_ins)
for command in (
    browse.new,
    browse.examples,
    check.check,
    fly.run,
    fly.compare,
    sweep.sweep,
    saved.render,
    saved.export,
):
    app.command()(_stoppable(command))
app.command()(browse.schema)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"testbed {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Quadrotors with slung loads in PyBullet: containment control under actuator attacks.

    Start with: testbed compare arena --video
    """


def _show_warning(message: Any, *_: Any, **__: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):  # a legacy code page may lack σ, or a user's letters
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    warnings.showwarning = _show_warning
    # The matrices are tiny: threads only make them slow, above all on a busy machine.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(50_000)  # imports make many objects, and hardly any garbage
    atexit.register(gc.freeze)  # spares the exit a last, slow collection
    try:
        app(prog_name="testbed")
    except (InputError, PluginError, OutputError) as error:
        for line in str(error).split("\n"):
            print(f"error: {line}", file=sys.stderr)
        sys.exit(NOT_WRITTEN if isinstance(error, OutputError) else BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
