"""The one judge. A run's verdict, a sweep's row and a search's harm all follow from its limits."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from testbed.results.metrics import METRICS, Metric, figures_of, metric_named
from testbed.scenario.ranges import Limit, as_limit
from testbed.scenario.schema import Scenario
from testbed.support.errors import InputError, suggest

DEFAULTS = {
    "target_error": 1.0,
    "altitude_error": 1.0,
    "heading_error_deg": 45,
    "max_swing_deg": 90,
}
LOSS_HARM = 100.0  # no flight without a loss scores more
TILT = Limit(max=45)  # degrees that count as much as a metric at its limit
NEVER = 10.0  # the harm of a follower that never arrives or returns, as a multiple of the limit's

Summary: TypeAlias = Mapping[str, Any]  # of a run, or of one follower in it


@dataclass(frozen=True)
class Criterion:
    limits: dict[str, Limit]

    @classmethod
    def of(cls, scenario: Scenario) -> "Criterion":
        """Its `pass`, but for the defaults that its plant lacks. Raises InputError."""
        written, limits, problems = getattr(scenario, "pass"), {}, []
        defaults = cls.from_data(DEFAULTS).limits
        own = scenario.user_parts.metrics if scenario.user_parts else []
        problems += [
            f"metrics: '{name}' is taken, or has a dot. Rename it."
            for name in own
            if _is_taken(name)
        ]
        for name, limit in (defaults if written is None else written).items():
            if name not in own and (problem := _problem(scenario, name, limit, own)):
                if limit != defaults.get(name):
                    problems.append(f"{scenario.place('pass', name)}: {problem}")
            else:
                limits[name] = limit
        if problems:
            raise InputError("\n".join(problems))
        return cls(limits)

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> "Criterion":
        return cls({name: Limit(**as_limit(limit)) for name, limit in data.items()})

    @classmethod
    def of_run(cls, summary: Summary) -> "Criterion":
        """Releases before 0.3.0 saved none: theirs is the defaults that the run has figures for."""
        defaults = {k: v for k, v in DEFAULTS.items() if set(figures_of(summary, k)) != {None}}
        return cls.from_data(summary.get("pass", defaults))

    def to_data(self) -> dict[str, Any]:
        return {name: limit.to_data() for name, limit in self.limits.items()}

    def metric(self, name: str) -> Metric:
        """Of a user's own, the smaller figure is the worse if it has only a least value."""
        if name not in METRICS and name in self.limits and self.limits[name].max is None:
            return replace(metric_named(name), combine="min")
        return metric_named(name)

    def broken(self, figures: Summary) -> list[str]:
        """The limits that these figures break. One that was not measured breaks none."""
        return [
            name for name in self.limits if name in figures and self._breaks(name, figures[name])
        ]

    def excess(self, figures: Summary) -> float:
        """The worst of the broken limits, as a multiple of it."""
        return max(_share(figures[name], self.limits[name]) for name in self.broken(figures))

    def _breaks(self, name: str, figure: float | None) -> bool:
        if figure is None:
            return metric_named(name).never is not None
        return not self.limits[name].holds(figure)

    def verdict(self, summary: Summary) -> dict[str, Any]:
        """A run passes if it was flown to its end, lost nobody, and has every figure in range."""
        figures = {name: figures_of(summary, name) for name in self.limits}
        over = [name for name in figures if any(self._breaks(name, f) for f in figures[name])]
        measured = all(None not in values for values in figures.values())
        flying = all(follower["status"] == "ok" for follower in summary["followers"].values())
        whole = summary["completed"] and "error" not in summary
        passed = whole and flying and measured and not over
        return {"passed": passed, "over_limit": over}

    def only_lags(self, figures: Summary, summary: Summary) -> bool:
        """Whether a follower fails, but would pass if its reference did not trail its command."""
        rest = (figures["tracking_error"] or 0) + (summary["network"]["target_error"] or 0)
        broken = self.broken(figures)
        return bool(broken) and all(
            name in ("target_error", "hull_distance") and self.limits[name].holds(rest)
            for name in broken
        )

    def harm(self, summary: Summary, duration: float) -> float:
        """What a search for attacks makes large. It has a slope both before and after a loss.

        It is a sum, not a maximum, so that a large figure which the attack cannot move hides none
        that it can: each judged metric as a share of its limit, and the tilt, which rises before a
        flip.
        """
        followers = summary["followers"].values()
        if ends := [f["ended_at"] for f in followers if f["status"] != "ok"]:
            return LOSS_HARM * (1 + sum(1 - end / duration for end in ends))
        total = sum(
            _share(figure, limit)
            for name, limit in ({"max_tilt_deg": TILT} | self.limits).items()
            for figure in figures_of(summary, name)
            if figure is not None or metric_named(name).never
        )
        return LOSS_HARM * total / (LOSS_HARM + abs(total))


def _share(figure: float | None, limit: Limit) -> float:
    """It is 1 at the limit, and grows as the figure gets worse."""
    if figure is None:
        return NEVER
    shares = []
    if limit.max is not None:
        shares.append(1 + (figure - limit.max) / (abs(limit.max) or 1.0))
    if limit.min is not None:
        short = (limit.min - figure) / (abs(limit.min) or 1.0)
        shares.append(1 + short if short > 0 else 1 / (1 - short))
    return max(shares)


def _is_taken(name: str) -> bool:
    """By a built-in metric, or by another entry of a summary or a sweep's row."""
    others = "status ended_at cause controller protocol seed passed over_limit lost error study row"
    return name in (*METRICS, *others.split(), "stage", "harm", "command", "case") or "." in name


def _problem(scenario: Scenario, name: str, limit: Limit, own: list[str]) -> str | None:
    if name not in METRICS:
        return f"unknown metric. {suggest(name, [*own, *METRICS])} Give your own with --metric."
    if lacking := METRICS[name].lacking(scenario):
        return f"{lacking} has no such metric. Remove this limit."
    if METRICS[name].lower_is_worse and limit.min is None:
        return f"more of it is better, so give a least value: {{min: {limit.max:g}}}."
    if limit.max is not None and limit.max < 0:
        return "is below zero, so nothing could pass. Make it at least 0."
    return None
