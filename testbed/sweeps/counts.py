"""What a set of runs shows: pass rates, means and differences with intervals, and the worst."""

from array import array
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import betaincinv, stdtrit

from testbed.results.criterion import Criterion
from testbed.results.metrics import METRICS
from testbed.support.numerics.jit import Array
from testbed.sweeps.outcomes import ERROR, Entry

CONFIDENCE = 0.95


def interval(passed: float, trials: int) -> tuple[float, float]:
    """Clopper–Pearson's: it holds the true rate at least as often as CONFIDENCE says."""
    tail = (1 - CONFIDENCE) / 2
    low = betaincinv(passed, trials - passed + 1, tail) if passed > 0 else 0.0
    high = betaincinv(passed + 1, trials - passed, 1 - tail) if passed < trials else 1.0
    return float(low), float(high)


def estimate(values: Array, trials: Array, most: int) -> dict[str, Any]:
    """The mean of the trials' means, with Student's interval. NaN marks a run with no figure.

    `trials` numbers each run's trial, and `most` is how many of them are independent.
    """
    values, trials = values[np.isfinite(values)], trials[np.isfinite(values)]
    if not len(values):
        return {"n": 0, "mean": None, "interval": None, "median": None}
    _, which, sizes = np.unique(trials, return_inverse=True, return_counts=True)
    means = np.bincount(which, values) / sizes
    mean, ends = float(means.mean()), None
    if (count := min(len(means), most)) > 1:
        half = float(stdtrit(count - 1, (1 + CONFIDENCE) / 2) * means.std(ddof=1) / count**0.5)
        ends = [mean - half, mean + half]
    return {"n": len(values), "mean": mean, "interval": ends, "median": float(np.median(values))}


class Count:
    """Counts runs, and the independent trials among them.

    The runs of one trial share their noise: those of a Monte Carlo draw, or else of a seed. Seeds
    that give the same figures, as in a scenario with no random effect, are one trial.
    """

    def __init__(self, criterion: Criterion, shown: Sequence[str] = ()) -> None:
        """The metrics that are `shown` get statistics, over the flights that lost nobody."""
        self._criterion, self._shown = criterion, shown
        self._values, self._trial_of = array("d"), array("Q")  # (runs, shown), and (runs)
        self.runs = self.passed = self.lost = self.errors = 0
        self._worst: dict[str, float | None] = {}
        self._trials: dict[int, int] = {}  # a hash of each one's figures

    def add(self, entry: Entry | None, draw: int | None = None) -> None:
        """None stands for a run that is not flown yet, so that two entrants' runs stay in pairs."""
        trial = draw if draw is not None else entry["seed"] if entry else 0
        whole = entry["metrics"] if entry and entry["status"] == "ok" else {}
        if self._shown:
            self._values.extend(np.nan if whole.get(m) is None else whole[m] for m in self._shown)
            self._trial_of.append(trial)
        if entry is None:
            return
        figures = [-1.0 if value is None else value for value in entry["metrics"].values()]
        self._trials[trial] = hash((self._trials.get(trial, 0), draw or 0, *figures))
        self.runs += 1
        self.passed += entry["passed"]
        self.lost += bool(entry["lost"])
        self.errors += entry["status"] == ERROR
        for name, value in entry["metrics"].items() if entry["status"] != ERROR else ():
            self._worst[name] = self._criterion.metric(name).worst(
                [self._worst.get(name, value), value]
            )

    @property
    def trials(self) -> int:
        return len(set(self._trials.values()))

    def _estimates(self, values: Array, most: int) -> dict[str, dict[str, Any]]:
        columns = values.reshape(-1, max(1, len(self._shown))).T
        trials = np.array(self._trial_of)
        return {
            m: estimate(own, trials, most) for m, own in zip(self._shown, columns, strict=False)
        }

    def minus(self, other: "Count") -> dict[str, dict[str, Any]]:
        """Each shown metric's difference, run by run, from those of the same cases and seeds."""
        differences = np.array(self._values) - np.array(other._values)
        return self._estimates(differences, max(self.trials, other.trials))

    def figures(self) -> dict[str, Any]:
        """An error is a failure in the rate and its lower end, and a pass in the upper end."""
        counts = {key: getattr(self, key) for key in ("runs", "passed", "lost", "errors", "trials")}
        worst = dict.fromkeys([*METRICS, *self._criterion.limits, *self._shown]) | self._worst
        if self._shown:
            estimates = self._estimates(np.array(self._values), self.trials)
            counts["statistics"] = {m: each | {"worst": worst[m]} for m, each in estimates.items()}
        if not self.runs:
            return counts | {"rate": None, "interval": None, "worst": worst}
        low, _ = interval(self.passed * self.trials / self.runs, self.trials)
        _, high = interval((self.passed + self.errors) * self.trials / self.runs, self.trials)
        rate = self.passed / self.runs
        return counts | {"rate": rate, "interval": [low, high], "worst": worst}
