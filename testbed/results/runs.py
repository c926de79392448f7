"""The results of flights, in memory."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from testbed.results.export import Columns, long_table
from testbed.scenario.schema import Scenario

FORMAT = 1  # of the run folder and of summary.json


class _Result:
    def table(self) -> Columns:
        """The time series as equally long 1-D arrays, with a row for each sample and follower.

        `pandas.DataFrame` and `polars.DataFrame` take it as it is.
        """
        return long_table(named_runs(self))

    def _repr_html_(self) -> str:
        """A notebook asks the object itself, so this is the one import that points up."""
        from testbed.views.run_tables import result_tables
        from testbed.views.tables import to_html

        return to_html(result_tables(self))


@dataclass(eq=False)
class Run(_Result):
    """One flight."""

    scenario: Scenario = field(repr=False)
    """As it was flown."""
    summary: dict[str, Any] = field(repr=False)
    """What summary.json holds: see runs.md."""
    log: dict[str, NDArray[Any]] = field(repr=False)
    """The time series of log.npz, such as `position` (T, M, 3): see runs.md."""
    folder: Path | None = None
    """Where it is saved, if it is."""


@dataclass(eq=False)
class Comparison(_Result):
    """One scenario flown by several controllers, or under several protocols."""

    runs: dict[str, Run]
    """By their labels."""
    folder: Path | None = None
    """Where it is saved, if it is."""

    @property
    def separation(self) -> dict[str, float]:
        """Each follower's largest lateral distance between the first two controllers' flights.

        It ends where either of them loses that follower.
        """
        if len(self.runs) < 2:
            return {}
        runs = list(self.runs.values())[:2]
        first, second = (run.log for run in runs)
        time, mine, theirs = np.intersect1d(first["time"], second["time"], return_indices=True)
        gaps = first["position"][mine, :, :2] - second["position"][theirs, :, :2]
        ends = [[f["ended_at"] or np.inf for f in r.summary["followers"].values()] for r in runs]
        both_fly = time[:, None] < np.min(ends, axis=0)
        largest = np.linalg.norm(gaps, axis=2).max(axis=0, where=both_fly, initial=0)
        return dict(zip(first["follower_names"].tolist(), largest.tolist(), strict=True))

    @property
    def summary(self) -> dict[str, Any]:
        """What `compare --json` prints."""
        runs = {name: run.summary for name, run in self.runs.items()}
        return {"runs": runs, "separation": self.separation}


def named_runs(result: Any) -> dict[str, Run]:
    """Either kind of result as {label: run}."""
    return result.runs if isinstance(result, Comparison) else {result.summary["controller"]: result}
