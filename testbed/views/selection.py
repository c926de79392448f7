"""What the user chose to see: which part of the flight, and which plots."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from testbed.results.runs import Run
from testbed.results.series import Series
from testbed.support.errors import InputError, check_names


class Span(NamedTuple):
    start: float = 0.0  # s
    stop: float = np.inf

    @classmethod
    def within(cls, runs: Mapping[str, Run], start: float | None, stop: float | None) -> "Span":
        """Raises InputError, unless it holds some of the longest flight."""
        time = max((run.log["time"] for run in runs.values()), key=lambda time: time[-1])
        for flag, value in (("--from", start), ("--to", stop)):
            if value is not None and not 0 <= value <= time[-1] + 1e-9:
                raise InputError(
                    f"{flag} {value:g}: is outside the flight. Give 0 to {time[-1]:g} s."
                )
        if start is None and stop is None:
            return cls()
        span = cls(start or 0.0, float(time[-1]) if stop is None else stop)
        if span.start >= span.stop:
            raise InputError(f"--from {span.start:g}: must be before --to, {span.stop:g} s.")
        return span

    def share(self, time: Any) -> Any:
        """0 at its start, and 1 at its end."""
        return (time - self.start) / max(self.stop - self.start, 1e-9)

    def flights(self, runs: Mapping[str, Run]) -> dict[str, Series]:
        """With the fewest samples that cover it. One that ended before it keeps its last two."""

        def samples(run: Run) -> slice:
            time = run.log["time"]
            first = min(int(np.searchsorted(time, self.start + 1e-9)) - 1, len(time) - 2)
            return slice(max(first, 0), max(int(np.searchsorted(time, self.stop - 1e-9)), 1) + 1)

        return {name: Series(run, samples(run)) for name, run in runs.items()}


class Plots(NamedTuple):
    format: str = "png"
    names: tuple[str, ...] = ()  # by default, all

    @property
    def narrow(self) -> bool:
        """Whether they are for a journal's column."""
        return self.format != "png"

    @property
    def have_page(self) -> bool:
        return not (self.narrow or self.names)

    def among(self, known: Collection[str]) -> Collection[str]:
        check_names("--figures", self.names, known)
        return self.names or known


WHOLE, ALL_PLOTS = Span(), Plots()
