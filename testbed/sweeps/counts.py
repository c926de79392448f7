"""Pass rates with their confidence intervals, and the worst figures beside them."""

from typing import Any

from scipy.special import betaincinv

from testbed.results.metrics import METRICS, metric_named
from testbed.sweeps.outcomes import ERROR, Record

CONFIDENCE = 0.95


def interval(passed: float, trials: int) -> tuple[float, float]:
    """Clopper–Pearson's: it holds the true rate at least as often as CONFIDENCE says."""
    tail = (1 - CONFIDENCE) / 2
    low = betaincinv(passed, trials - passed + 1, tail) if passed > 0 else 0.0
    high = betaincinv(passed + 1, trials - passed, 1 - tail) if passed < trials else 1.0
    return float(low), float(high)


class Count:
    """Counts runs, and the independent trials among them.

    The runs of one trial share their noise: those of a Monte Carlo draw, or else of a seed. Seeds
    that give the same figures, as in a scenario with no random effect, are one trial.
    """

    def __init__(self) -> None:
        self.runs = self.passed = self.lost = self.errors = 0
        self._worst: dict[str, float | None] = {}
        self._trials: dict[int, int] = {}  # a hash of each one's figures

    def add(self, record: Record, draw: int | None = None) -> None:
        trial = record["seed"] if draw is None else draw
        figures = [-1.0 if value is None else value for value in record["metrics"].values()]
        self._trials[trial] = hash((self._trials.get(trial, 0), draw or 0, *figures))
        self.runs += 1
        self.passed += record["passed"]
        self.lost += bool(record["lost"])
        self.errors += record["status"] == ERROR
        for name, value in record["metrics"].items() if record["status"] != ERROR else ():
            self._worst[name] = metric_named(name).worst([self._worst.get(name, value), value])

    @property
    def trials(self) -> int:
        return len(set(self._trials.values()))

    def figures(self) -> dict[str, Any]:
        """An error is a failure in the rate and its lower end, and a pass in the upper end."""
        counts = {key: getattr(self, key) for key in ("runs", "passed", "lost", "errors", "trials")}
        worst = dict.fromkeys(METRICS) | self._worst
        if not self.runs:
            return counts | {"rate": None, "interval": None, "worst": worst}
        low, _ = interval(self.passed * self.trials / self.runs, self.trials)
        _, high = interval((self.passed + self.errors) * self.trials / self.runs, self.trials)
        rate = self.passed / self.runs
        return counts | {"rate": rate, "interval": [low, high], "worst": worst}
