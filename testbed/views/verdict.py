"""Metrics, limits and what became of a flight, in plain words. None of it reads the log."""

from functools import cached_property

from testbed.results.criterion import Criterion, Summary
from testbed.results.metrics import ARRIVED, NETWORK, Metric, metric_named
from testbed.results.runs import Run
from testbed.views.words import listing, metres, number, percent

SATURATED = 0.05  # the share of the time from which a limit of the rotors is worth a warning
MOST_LINES = 4  # of each kind
LAGGED = "lagged"


def figure_text(metric: str, value: float | None) -> str:
    """A metric's figure in running text, to two digits and with its unit."""
    unit = metric_named(metric).unit
    if value is None or unit == "%":
        return percent(value)
    digits = f"{value:.0f}" if abs(value) >= 9.95 or not value else f"{value:#.2g}"
    return digits + unit_text(metric_named(metric))


def cell_text(metric: str, value: float | None) -> str:
    """A metric's figure in a column that is headed by `metric_label`."""
    return percent(value) if metric_named(metric).unit == "%" else number(value)


def metric_label(metric: str) -> str:
    about = metric_named(metric)
    return about.title if about.unit in ("", "%") else f"{about.title} ({about.unit})"


def criterion_text(criterion: Criterion) -> str:
    limits = [
        f"{name} {sign} {end:g}{unit_text(metric_named(name))}"
        for name, limit in criterion.limits.items()
        for sign, end in (("≥", limit.min), ("≤", limit.max))
        if end is not None
    ]
    return listing(["no follower lost", *limits])


def unit_text(metric: Metric) -> str:
    """What follows a plain number of this metric."""
    return {"": "", "%": "", "°": "°"}.get(metric.unit, f" {metric.unit}")


class Verdict:
    def __init__(self, run: Run) -> None:
        self._run, self._summary = run, run.summary
        self._criterion = Criterion.of_run(run.summary)
        self.limits = criterion_text(self._criterion)
        self._figures: dict[str, Summary] = run.summary["followers"]
        self.faults = {name: self._faults(figures) for name, figures in self._figures.items()}
        self._flying = [name for name, f in self._figures.items() if f["status"] == "ok"]
        self._lost = [name for name in self._figures if name not in self._flying]
        self._lost.sort(key=lambda name: self._figures[name]["ended_at"])
        self._held = [name for name, faults in self.faults.items() if not faults]
        self._saturated = self._reaching("saturated_fraction", SATURATED, self._flying)
        whole = {NETWORK + name: figure for name, figure in run.summary["network"].items()}
        each = next(iter(self._figures.values()))
        whole |= {k: v for k, v in run.summary.get("metrics", {}).items() if k not in each}
        self._fleet_broke = {name: whole[name] for name in self._criterion.broken(whole)}

    def broken(self, name: str) -> list[str]:
        return self._criterion.broken(self._figures[name])

    def _faults(self, figures: Summary) -> list[str]:
        """What went wrong with a follower, in a few words each."""
        if figures["status"] != "ok":
            return [figures["status"]]
        if self._criterion.only_lags(figures, self._summary):
            return [LAGGED]
        broken = self._criterion.broken(figures)
        words = (metric_named(name).fault or f"broke the limit on {name}" for name in broken)
        return list(dict.fromkeys(words))

    @property
    def tone(self) -> str:
        if self.headline.startswith("Fails"):
            return "bad"
        return "warn" if self.warnings or self._reservations else "good"

    @property
    def headline(self) -> str:
        names = list(self._figures)
        if self._failures == [f"{self._who(self._with(LAGGED))} {LAGGED}"]:
            lag = metres(self._largest("filter_residual", self._with(LAGGED)))
            return f"Fails only through {self._lag_cause}: {self._failures[0]} by up to {lag}"
        if self._failures:
            return f"Fails: {'; '.join(self._failures)}"
        if self._summary["completed"] and not self._summary.get("passed", True):
            return "Fails: a metric has no figure"
        text = f"Holds {names[0]}" if len(names) == 1 else f"Holds all {len(names)}"
        if not self._summary["completed"]:
            text += " so far"
        return f"{text}, but {listing(self._reservations)}" if self._reservations else text

    @cached_property
    def _failures(self) -> list[str]:
        parts = [f"loses {self._who(self._lost)}"] if self._lost else []
        for fault in dict.fromkeys(fault for name in self._flying for fault in self.faults[name]):
            parts.append(f"{self._who(self._with(fault))} {fault}")
        return parts + [f"it broke the limit on {name}" for name in self._fleet_broke]

    @cached_property
    def _reservations(self) -> list[str]:
        """What no limit forbade, and a reader would still want to know."""
        parts = []
        if away := self._reaching("peak_hull_distance", ARRIVED, self._held):
            peak = metres(self._largest("peak_hull_distance", away))
            parts.append(f"{self._who(away)} left the hull by up to {peak}")
        if close := self._near_misses:
            gap = min(self._figures[name]["clearance"] for name in close)
            parts.append(f"{self._who(close)} had a near miss, with a clearance of {gap:.2g} m")
        if self._saturated:
            parts.append("saturates its rotor commands")
        return parts

    @property
    def _near_misses(self) -> list[str]:
        """Those that came nearer to another than the radius of their own airframe."""
        vehicles = zip(self._figures.items(), self._run.scenario.true_vehicles(), strict=True)
        return [
            name
            for (name, figures), vehicle in vehicles
            if name in self._flying and (figures.get("clearance") or float("inf")) < vehicle.radius
        ]

    @property
    def warnings(self) -> list[str]:
        summary, lines = self._summary, []
        if not summary["completed"]:
            end, planned = summary["simulated"], self._run.scenario.duration
            lines.append(f"Partial run: stopped at {end:.4g} s of {planned:g}.")
        if error := summary.get("error"):
            lines.append(f"It ended in a fault: {error}")
        if (behind := summary["network"]["target_error"] or 0) > ARRIVED:
            lines.append(f"The network’s commands are up to {metres(behind)} from their targets.")
        if limited := self._reaching("collective_limited_fraction", SATURATED, self._flying):
            share = percent(self._largest("collective_limited_fraction", limited))
            lines.append(
                f"The total thrust command of {self._who(limited)} is at its limit for up to "
                f"{share} of the time."
            )
        if self._saturated:
            share = percent(self._largest("saturated_fraction", self._saturated))
            lines.append(
                f"The rotor commands of {self._who(self._saturated)} are at their limits for up to "
                f"{share} of the time. The thrust lags its command, and may stay within them."
            )
        return lines

    @property
    def failures(self) -> list[str]:
        """A sentence for each loss and for each broken limit."""
        losses = [
            "{} {status} at {ended_at:.5g} s: it {cause}.".format(name, **self._figures[name])
            for name in self._lost
        ]
        failing = [name for name in self._flying if self.faults[name]]
        failing.sort(key=lambda name: -self._criterion.excess(self._figures[name]))
        breaches = [
            f"For {name}, {listing([self._breach(m, self._figures[name][m]) for m in metrics])}."
            for name in failing
            for metrics in [self.broken(name)]
        ]
        commands = [f"For the fleet, {self._breach(*b)}." for b in self._fleet_broke.items()]
        return [*_first(losses), *_first(breaches), *commands]

    def _breach(self, metric: str, figure: float | None) -> str:
        limit, about = self._criterion.limits[metric], metric_named(metric)
        if figure is None:
            return f"{metric} is null, as it never came back"
        end = limit.min if limit.min is not None and figure < limit.min else limit.max
        return f"{metric} is {figure_text(metric, figure)} (the limit is {end:g}{unit_text(about)})"

    @property
    def own_metrics(self) -> list[str]:
        metrics = self._summary.get("metrics", {}).items()
        figures = [f"{name} is {number(figure)}" for name, figure in metrics]
        return [f"Of your own metrics, {listing(figures)}."] if figures else []

    @property
    def details(self) -> list[str]:
        lines, flying = self.failures + self.own_metrics, self._flying
        calm = [name for name in flying if self.faults[name] in ([], [LAGGED])]
        if calm and self._figures[calm[0]]["target_error"] is not None:
            lines += self._distances(calm)
        if self._failures:
            lines += [f"Besides, {part}." for part in self._reservations if "saturates" not in part]
        if flying:
            text = f"The loads swing by up to {self._largest('max_swing_deg', flying):.1f}°"
            if late := self._largest("swing_deg", flying):
                text += f" over the whole run, and {late:.1f}° in the window"
            lines.append(f"{text}.")
        return lines

    def _distances(self, names: list[str]) -> list[str]:
        target, outside, tracking, lag = (
            self._largest(metric, names)
            for metric in ("target_error", "hull_distance", "tracking_error", "filter_residual")
        )
        hull = f"{metres(outside)} outside the hull" if outside else "never outside the hull"
        lines = [
            f"In the window, {self._who(names)} flew at most {metres(target)} from target, "
            f"and {hull}."
        ]
        misled = self._summary["network"]["target_error"] or 0
        if lag > max(0.1, 0.7 * target, 3 * tracking, 2 * misled):
            lines.append(
                f"Most of that is {self._lag_cause}: the tracking error is only {metres(tracking)}."
            )
        return lines

    @property
    def _lag_cause(self) -> str:
        return (
            "the limits on the reference" if self._summary["lead"] else "the command filter’s lag"
        )

    def _with(self, fault: str) -> list[str]:
        return [name for name, faults in self.faults.items() if fault in faults]

    def _reaching(self, metric: str, least: float, among: list[str]) -> list[str]:
        return [name for name in among if self._largest(metric, [name]) >= least]

    def _largest(self, metric: str, among: list[str]) -> float:
        """A run of an earlier release lacks some metrics."""
        return max(self._figures[name].get(metric) or 0 for name in among)

    def _who(self, names: list[str]) -> str:
        if len(names) <= 3:
            return listing(names or ["none"])
        count = len(self._figures)
        return f"all {count}" if len(names) == count else f"{len(names)} of {count}"


def _first(lines: list[str]) -> list[str]:
    more = len(lines) - MOST_LINES
    return lines if more < 2 else [*lines[:MOST_LINES], f"Likewise {more} more: see the table."]


def lead_caveat(on: list[str], off: list[str], lag: float = 0) -> str:
    """For controllers that are compared, though only some cancel the command filter's lag."""
    which = f"off for {listing(off)}" + (f" and on for {listing(on)}" if on else "")
    size = f" (here up to {number(lag)} m)" if lag else ""
    return (
        f"These differ in lead: it is {which}. Without it, the command filter’s lag{size} is part "
        "of the target error. To compare like with like, set controller.lead=true."
    )
