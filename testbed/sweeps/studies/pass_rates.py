"""Pass rates with their confidence intervals, and the worst figures beside them."""

from typing import Any

from scipy.special import betaincinv

from testbed.sweeps.outcomes import ERROR, Record
from testbed.sweeps.studies.plan import Study

CONFIDENCE = 0.95
ALWAYS_SHOWN = (
    "target_error",
    "peak_tracking_error",
    "altitude_error",
    "swing_deg",
    "saturated_fraction",
    "control_effort",
)


def interval(passed: float, trials: int) -> tuple[float, float]:
    """Clopper–Pearson's: it holds the true rate at least as often as CONFIDENCE says."""
    tail = (1 - CONFIDENCE) / 2
    low = betaincinv(passed, trials - passed + 1, tail) if passed > 0 else 0.0
    high = betaincinv(passed + 1, trials - passed, 1 - tail) if passed < trials else 1.0
    return float(low), float(high)


class Tally:
    """Counts runs, and the independent trials among them. Add a trial's runs one after another.

    In Monte Carlo a trial is a draw, however often it is flown. Elsewhere it is a run, unless that
    only repeats the last seed's figures, as it does in a scenario with no random effect.
    """

    def __init__(self, study: Study) -> None:
        self.runs = self.passed = self.lost = self.errors = self.trials = 0
        self._worst: dict[str, float | None] = dict.fromkeys([*study.criterion, *ALWAYS_SHOWN])
        self._drawn = study.monte_carlo is not None
        self._last_trial: object = None

    def add(self, record: Record, draw: int = 0, point: int = 0) -> None:
        trial = draw if self._drawn else (point, record["metrics"])
        self.trials += trial != self._last_trial
        self._last_trial = trial
        self.runs += 1
        self.passed += record["passed"]
        self.lost += bool(record["lost"])
        self.errors += record["status"] == ERROR
        for key, worst in self._worst.items():
            if (value := record["metrics"].get(key)) is not None:
                self._worst[key] = max(value, worst or 0.0)

    def figures(self) -> dict[str, Any]:
        """An error is a failure in the rate and its lower end, and a pass in the upper end."""
        counts = {key: getattr(self, key) for key in ("runs", "passed", "lost", "errors", "trials")}
        if not self.runs:
            return counts | {"rate": None, "interval": None, "worst": self._worst}
        low, _ = interval(self.passed * self.trials / self.runs, self.trials)
        _, high = interval((self.passed + self.errors) * self.trials / self.runs, self.trials)
        rate = self.passed / self.runs
        return counts | {"rate": rate, "interval": [low, high], "worst": self._worst}
