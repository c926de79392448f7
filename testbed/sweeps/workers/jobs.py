"""A worker's job: some flights of one controller. It holds all that they need, tracks included."""

import contextlib
import pickle
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from testbed.flights.many import fly_batch
from testbed.results.runs import Run
from testbed.support.errors import InputError, PluginError
from testbed.sweeps.outcomes import Flight, Outcome, error_outcome, outcome
from testbed.sweeps.packing import PackedChoice


@dataclass(frozen=True)
class Job:
    flights: list[Flight]
    parts: dict[str, PackedChoice]  # by their sections of the scenario
    time_limit: float  # s

    def split(self) -> list["Job"]:
        return [replace(self, flights=[flight]) for flight in self.flights]

    @contextlib.contextmanager
    def opened(self) -> Iterator[dict[str, Any]]:
        with contextlib.ExitStack() as cleanup:
            yield {key: cleanup.enter_context(part.opened()) for key, part in self.parts.items()}


def fly(pickled: bytes) -> list[Outcome] | str:
    """Each flight's outcome, or what went wrong with the job as a whole."""
    try:
        job = pickle.loads(pickled)
        scenarios = [flight.scenario for flight in job.flights]
        runs = fly_batch(scenarios, job.opened, any(flight.logged for flight in job.flights))
        return [_outcome(*pair) for pair in zip(job.flights, runs, strict=True)]
    except (InputError, PluginError) as error:
        return str(error)
    except BaseException as error:
        return f"{type(error).__name__}: {error}"


def _outcome(flight: Flight, run: Run | Exception) -> Outcome:
    if isinstance(run, PluginError) and flight.on_fault:
        run = flight.on_fault(run) or run
    if isinstance(run, Exception):
        return error_outcome(str(run))
    return outcome(run.summary) | (flight.extras(run) if flight.extras else {})
