"""What long work shows on standard error."""

import contextlib
import sys
from collections.abc import Callable, Iterator
from typing import Any

from numba.core import event
from rich import progress as bars
from rich.console import Console

PLAIN_INTERVAL = 10.0  # s between lines, where there is no terminal to redraw a bar in


@contextlib.contextmanager
def progress_bar(description: str, total: int, show: bool = True) -> Iterator[Callable[..., None]]:
    """Yields `advance(n=1)`."""
    console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
    left = bars.TimeRemainingColumn(elapsed_when_finished=True)
    label = bars.TextColumn("{task.description}", markup=False)
    columns = label, bars.BarColumn(), bars.TaskProgressColumn(), left
    live, plain = show and console.is_terminal, show and not console.is_terminal
    with bars.Progress(*columns, console=console, disable=not live, redirect_stdout=False) as bar:
        number = bar.add_task(description, total=total)
        task, lines = bar.tasks[0], 0

        def advance(n: int = 1) -> None:
            nonlocal lines
            bar.advance(number, n)
            due = int((task.elapsed or 0) / PLAIN_INTERVAL)
            if plain and due > lines and not task.finished:
                lines = due
                console.print(f"{description}: {task.percentage:.0f}%, {left.render(task)} left")

        if plain:
            console.print(f"{description}: 0%")
        yield advance
        if plain and task.finished:
            console.print(f"{description}: 100%")


class _CompileNotice(event.Listener):
    said = False

    def on_start(self, _: Any) -> None:
        if not self.said:
            self.said = True
            print("Compiling the parts that this flight is the first to use …", file=sys.stderr)

    def on_end(self, _: Any) -> None:
        pass


def compile_notice(show: bool = True) -> contextlib.AbstractContextManager[Any]:
    """Within it, the first function that Numba must compile is announced."""
    if not show:
        return contextlib.nullcontext()
    return event.install_listener("numba:compile", _CompileNotice())
