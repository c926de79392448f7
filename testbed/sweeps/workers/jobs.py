"""A worker's job: some flights of one controller. It holds all that they need, tracks included."""

import contextlib
import pickle
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from testbed.flights.many import fly_batch
from testbed.flights.recorder import Recorder
from testbed.results.runs import Run
from testbed.scenario.schema import Scenario
from testbed.simulation.loop import Simulation
from testbed.support.errors import InputError, PluginError
from testbed.sweeps.outcomes import SEARCHED_ATTACK, Outcome, error_outcome, harm, outcome
from testbed.sweeps.packing import PackedChoice

TRACE_SAMPLES = 400


@dataclass(frozen=True)
class Flight:
    scenario: Scenario
    criterion: dict[str, float] | None = None  # with one, the outcome has its `harm`
    traced: str | None = None  # with a follower's name, the outcome has a `trace`


@dataclass(frozen=True)
class Job:
    flights: list[Flight]
    parts: dict[str, PackedChoice]  # by their sections of the scenario
    time_limit: float  # s

    def split(self) -> list["Job"]:
        return [replace(self, flights=[flight]) for flight in self.flights]


def fly(pickled: bytes) -> list[Outcome] | str:
    """Each flight's outcome, or what went wrong with the job as a whole."""
    try:
        job = pickle.loads(pickled)
        with contextlib.ExitStack() as cleanup:
            parts = {key: cleanup.enter_context(part.opened()) for key, part in job.parts.items()}
            if job.flights[0].traced:
                return [_fly_with_trace(flight, parts) for flight in job.flights]
            summaries = fly_batch([flight.scenario for flight in job.flights], **parts)
            return [_outcome(*pair) for pair in zip(job.flights, summaries, strict=True)]
    except (InputError, PluginError) as error:
        return str(error)
    except BaseException as error:
        return f"{type(error).__name__}: {error}"


def _outcome(flight: Flight, summary: dict[str, Any] | Exception) -> Outcome:
    if isinstance(summary, Exception):
        return error_outcome(str(summary))
    if flight.criterion is None:
        return outcome(summary)
    return outcome(summary) | {"harm": harm(summary, flight.criterion, flight.scenario.duration)}


def _fly_with_trace(flight: Flight, parts: dict[str, Any]) -> Outcome:
    assert flight.traced and flight.criterion is not None
    with contextlib.closing(Simulation(flight.scenario, **parts)) as simulation:
        recorder = Recorder(simulation)
        recorder.fly()
        run = recorder.result()
    return _outcome(flight, run.summary) | {"trace": _trace(run, flight.traced, flight.criterion)}


def _trace(run: Run, target: str, criterion: dict[str, float]) -> dict[str, Any]:
    """A few series of one follower: a lost one, or else one over a limit, or else the target."""
    figures, log = run.summary["followers"], run.log

    def hurt(name: str) -> tuple[bool, ...]:
        over = any((figures[name].get(key) or 0) > top for key, top in criterion.items())
        return figures[name]["status"] != "ok", over, name == target

    name = max(figures, key=hurt)
    row, ended = list(figures).index(name), figures[name]["ended_at"]
    last = int(np.searchsorted(log["time"], np.inf if ended is None else ended))
    kept = np.linspace(0, min(last, len(log["time"]) - 1), TRACE_SAMPLES).round().astype(int)
    kept = np.unique(kept)
    position, (qx, qy) = log["position"][kept, row, :2], log["quaternion"][kept, row, :2].T
    goal = log["target_weights"][row] @ log["leader_position"][kept]
    series = {
        "time": log["time"][kept],
        "tracking_error": np.linalg.norm(position - log["reference"][kept, row, ::4], axis=1),
        "target_error": np.linalg.norm(position - goal, axis=1),
        "tilt_deg": np.degrees(np.arccos(np.clip(1 - 2 * (qx**2 + qy**2), -1, 1))),
    }
    rounded = {key: np.nan_to_num(values).round(4).tolist() for key, values in series.items()}
    attack, end = (
        run.scenario.attacks[SEARCHED_ATTACK],
        {"ended_at": ended, "cause": figures[name]["cause"]},
    )
    return {"follower": name, "attack": [attack.start, attack.stop], **end, **rounded}
