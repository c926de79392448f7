"""What became of a flight, in plain words. Every statement is computed from the run."""

import numpy as np

from testbed.views.captions import listing
from testbed.views.series import SATURATED, STRAYED, Series
from testbed.views.style import metres, percent

MOST_LINES = 4  # of each kind


class Verdict:
    """On the metrics window or, if the run ended before it, on all that was flown."""

    def __init__(self, flight: Series) -> None:
        self._flight, self._names, self._figures = flight, flight.names, flight.figures
        self._windowed = bool(flight.in_window.any())
        self._span = flight.in_window if self._windowed else slice(None)
        ok = [figures["status"] == "ok" for figures in flight.figures]
        stray = flight.stray[self._span].max(axis=0)
        self.lost = [i for i in np.argsort(flight.ended_at).tolist() if not ok[i]]
        self.strayed = [i for i in np.argsort(-stray).tolist() if ok[i] and stray[i] > STRAYED]
        self.held = [i for i in range(len(ok)) if ok[i] and stray[i] <= STRAYED]
        self._shares: dict[int, float] = {}  # of the time in saturation
        if "saturated" in flight.log:
            logged = flight.log["saturated"].mean(axis=0)
            flying = sorted(self.held + self.strayed)
            self._shares = {i: self._figure(i, "saturated_fraction", logged[i]) for i in flying}
        self.saturated = [i for i, share in self._shares.items() if share >= SATURATED]

    @property
    def tone(self) -> str:
        return "bad" if self.lost or self.strayed else "warn" if self.warnings else "good"

    @property
    def headline(self) -> str:
        parts = [f"Loses {self._who(self.lost)}"] if self.lost else []
        if self.strayed:
            parts.append(f"{self._who(self.strayed)} stray{'s' * (len(self.strayed) == 1)}")
        held = self._names[0] if len(self._names) == 1 else f"all {len(self._names)}"
        return "; ".join(parts) or f"Holds {held}" + ", but saturates the rotors" * bool(
            self.saturated
        )

    @property
    def warnings(self) -> list[str]:
        run, lines = self._flight.run, []
        if not run.summary["completed"]:
            end, planned = run.summary["simulated"], run.scenario.duration
            basis = "" if self._windowed else " The figures here cover all that was flown."
            lines.append(f"Partial run: stopped at {end:.4g} s of {planned:g}.{basis}")
        if (behind := run.summary["network"]["target_error"] or 0) > STRAYED:
            lines.append(f"The network’s commands are up to {metres(behind)} from their targets.")
        if shares := [self._shares[i] for i in self.saturated]:
            amount = " to ".join(dict.fromkeys([percent(min(shares)), percent(max(shares))]))
            if min(shares) < 0.9:
                amount += " of the time."
            else:
                amount = f"nearly all the time ({amount}). Real motors should not be driven so."
            lines.append(f"The rotors of {self._who(self.saturated)} are saturated {amount}")
        return lines

    @property
    def details(self) -> list[str]:
        names, peaks = self._names, self._flight.stray.max(axis=0)
        strays = [
            f"{names[i]} strayed up to {self._distances([i])}; "
            f"its tracking error is {metres(self._largest('tracking_error', [i]))}."
            for i in self.strayed
        ]
        passing = [
            f"Outside the window, {names[i]} strayed by up to {metres(peaks[i])}."
            for i in self.held
            if peaks[i] > STRAYED
        ]
        losses = [self._loss(i) for i in self.lost]
        return [*_first(losses), *_first(strays), *self._rest(), *_first(passing), *self._calm()]

    def _loss(self, i: int) -> str:
        status, time, cause = (self._figures[i][key] for key in ("status", "ended_at", "cause"))
        return f"{self._names[i]} {status} at {time:.5g} s: it {cause}."

    def _rest(self) -> list[str]:
        if not (held := self.held):
            return []
        who = f"{'The other' if self.lost or self.strayed else 'All'} {len(held)}"
        who = self._names[held[0]] if len(held) == 1 else who
        lines = [f"{who} flew at most {self._distances(held)}."]
        target, tracking, lag = (
            self._largest(key, held)
            for key in ("target_error", "tracking_error", "filter_residual")
        )
        if lag > max(0.1, 0.7 * target, 3 * tracking):
            lines.append(
                "Most of that is the command filter’s lag: "
                f"the tracking error is only {metres(tracking)}."
            )
        return lines

    def _calm(self) -> list[str]:
        if self.saturated or not self._shares:
            return []
        whose = "The rotors of those that still fly" if self.lost else "The rotors"
        worst = max(self._shares.values())
        amount = f"saturate at most {percent(worst)} of the time" if worst else "do not saturate"
        return [f"{whose} {amount}{' in the window' * self._windowed}."]

    def _who(self, followers: list[int]) -> str:
        if len(followers) <= 3:
            return listing([self._names[i] for i in followers])
        count = len(self._names)
        return f"all {count}" if len(followers) == count else f"{len(followers)} of {count}"

    def _figure(self, i: int, key: str, logged: float) -> float:
        """The summary's, which saw every step, or else the log's."""
        return float(logged if self._figures[i][key] is None else self._figures[i][key])

    def _largest(self, key: str, among: list[int]) -> float:
        logged = getattr(self._flight, key)
        return max(self._figure(i, key, logged[self._span, i].max()) for i in among)

    def _distances(self, among: list[int]) -> str:
        outside = self._largest("hull_distance", among)
        hull = f"{metres(outside)} outside the hull" if outside > 0 else "never outside the hull"
        return f"{metres(self._largest('target_error', among))} from target, and {hull}"


def _first(lines: list[str]) -> list[str]:
    more = len(lines) - MOST_LINES
    return lines if more < 2 else [*lines[:MOST_LINES], f"Likewise {more} more: see the table."]
