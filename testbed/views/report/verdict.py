"""What became of a flight, in plain words. Every statement is computed from the run."""

import numpy as np

from testbed.results.series import STRAYED, Series, length
from testbed.views.run_tables import OFF_ALTITUDE, SATURATED, altitude_note, faults, is_off_altitude
from testbed.views.words import listing, metres, percent

MOST_LINES = 4  # of each kind
# For the page's verdict and its tables of followers.
VERDICT_HELPERS: dict[str, object] = {"percent": percent, "faults": faults, "STRAYED": STRAYED}
VERDICT_HELPERS |= {"OFF_ALTITUDE": OFF_ALTITUDE, "SATURATED": SATURATED}


class Verdict:
    """On the metrics window or, if the run ended before it, on all that was flown."""

    def __init__(self, flight: Series) -> None:
        self._flight, self._names, self._figures = flight, flight.names, flight.figures
        self._windowed = bool(flight.in_window.any())
        self._span = flight.judged
        ok = [figures["status"] == "ok" for figures in flight.figures]
        self.lost = [i for i in np.argsort(flight.ended_at).tolist() if not ok[i]]
        self.strayed = flight.strayed
        self.held = [i for i in range(len(ok)) if ok[i] and i not in self.strayed]
        self.off_altitude = [
            i for i, figures in enumerate(flight.figures) if is_off_altitude(figures)
        ]
        self._shares: dict[int, float] = {}  # of the time in saturation
        if "saturated" in flight.log:
            logged = flight.log["saturated"].mean(axis=0)
            flying = sorted(self.held + self.strayed)
            self._shares = {i: self._figure(i, "saturated_fraction", logged[i]) for i in flying}
        self.saturated = [i for i, share in self._shares.items() if share >= SATURATED]

    @property
    def _lag(self) -> float:
        """m by which those that follow their references trail their commands, if that is far."""
        keys = "filter_residual", "target_error"
        lag = min(self._largest(key, self.held) for key in keys) if self.held else 0
        return lag if lag > STRAYED else 0

    @property
    def tone(self) -> str:
        failed = self.lost or self.strayed or self.off_altitude
        return "bad" if failed else "warn" if self.warnings or self._lag else "good"

    @property
    def headline(self) -> str:
        parts = [f"Loses {self._who(self.lost)}"] if self.lost else []
        if self.strayed:
            parts.append(f"{self._who(self.strayed)} stray{'s' * (len(self.strayed) == 1)}")
        if self.off_altitude:
            parts.append(f"{self._who(self.off_altitude)} cannot hold altitude")
        held = self._names[0] if len(self._names) == 1 else f"all {len(self._names)}"
        held += " so far" * (not self._flight.run.summary["completed"])
        buts = [f"lags by up to {metres(self._lag)}"] * bool(self._lag)
        buts += ["saturates its rotor commands"] * bool(self.saturated)
        held += f", but {listing(buts)}" if buts else ""
        return _capital("; ".join(parts), self._names) or f"Holds {held}"

    @property
    def warnings(self) -> list[str]:
        run, lines = self._flight.run, []
        if not run.summary["completed"]:
            end, planned = run.summary["simulated"], run.scenario.duration
            basis = "" if self._windowed else " The figures here cover all that was flown."
            lines.append(f"Partial run: stopped at {end:.4g} s of {planned:g}.{basis}")
        if error := run.summary.get("error"):
            lines.append(f"It ended in a fault: {error}")
        lowest = sorted(
            run.summary["followers"].items(), key=lambda f: -(f[1]["altitude_error"] or 0)
        )
        lines += _first([note for name, f in lowest if (note := altitude_note(name, f))])
        if (behind := run.summary["network"]["target_error"] or 0) > STRAYED:
            lines.append(f"The network’s commands are up to {metres(behind)} from their targets.")
        if shares := [self._shares[i] for i in self.saturated]:
            amount = " to ".join(dict.fromkeys([percent(min(shares)), percent(max(shares))]))
            amount = (
                f"{amount} of the time" if min(shares) < 0.9 else f"nearly all the time ({amount})"
            )
            lines.append(
                f"The rotor commands of {self._who(self.saturated)} are saturated {amount}. "
                f"The logged thrust spans {self._thrust_range()} of the rotors’ range."
            )
        return lines

    @property
    def details(self) -> list[str]:
        names, stray = self._names, self._flight.stray
        arrived = np.logical_or.accumulate(stray <= STRAYED)  # a start far away is no straying
        peaks = np.where(arrived, stray, 0).max(axis=0)
        led = self._flight.to_hull(self._flight.log["command"])[self._span].max(axis=0)
        strays = [
            f"{names[i]} strayed up to {self._distances([i])}; "
            f"its tracking error is {metres(self._largest('tracking_error', [i]))}."
            + f" Its command was up to {metres(led[i])} outside the hull."
            * bool(led[i] > STRAYED)
            for i in self.strayed
        ]
        passing = [
            f"Outside the window, {names[i]} strayed by up to {metres(peaks[i])}."
            for i in self.held
            if peaks[i] > STRAYED
        ]
        losses = [self._loss(i) for i in self.lost]
        lines = [*_first(losses), *_first(strays), *self._rest(), *_first(passing)]
        return lines + self._start() + self._swing() + self._calm()

    def _start(self) -> list[str]:
        outside = self._flight.hull_distance
        if not (away := [i for i in self.held if outside[0, i] > STRAYED]):
            return []
        who, far = _capital(self._who(away), self._names), metres(outside[0, away].max())
        near = np.logical_or.accumulate(outside[:, away] <= STRAYED).all(axis=1)
        came = f", and came within {STRAYED:g} m by {self._flight.time[near.argmax()]:.3g} s"
        return [f"{who} started up to {far} outside the hull{came * bool(near.any())}."]

    def _loss(self, i: int) -> str:
        status, time, cause = (self._figures[i][key] for key in ("status", "ended_at", "cause"))
        return f"{self._names[i]} {status} at {time:.5g} s: it {cause}."

    def _rest(self) -> list[str]:
        if not (held := self.held):
            return []
        who = f"{'The other' if self.lost or self.strayed else 'All'} {len(held)}"
        who = self._names[held[0]] if len(held) == 1 else who
        plane = ", in the plane" * bool(self.off_altitude)
        lines = [f"{who} flew at most {self._distances(held)}{plane}."]
        target, tracking, lag = (
            self._largest(key, held)
            for key in ("target_error", "tracking_error", "filter_residual")
        )
        commands = length(self._flight.log["command"] - self._flight.target)
        misled = commands[self._span][:, held].max()
        if lag > max(0.1, 0.7 * target, 3 * tracking, 2 * misled):
            limited = self._flight.run.summary["lead"]
            cause = "limits on the reference" if limited else "command filter’s lag"
            lines.append(
                f"Most of that is the {cause}: the tracking error is only {metres(tracking)}."
            )
        return lines

    def _swing(self) -> list[str]:
        if not (flying := self.held + self.strayed):
            return []
        whole = {i: self._figures[i]["max_swing_deg"] or 0 for i in flying}
        logged = self._flight.swing_deg
        logged = None if logged is None else np.fmax.reduce(logged[self._span], initial=0)
        whose = "The loads of those that still fly" if self.lost else "The loads"
        peak = f"{max(whole.values()):.1f}°"
        if not self._windowed or (logged is None and "swing_deg" not in self._figures[0]):
            return [f"{whose} swing by up to {peak}."]
        late = {i: self._figure(i, "swing_deg", 0 if logged is None else logged[i]) for i in flying}
        worst = max(late, key=late.__getitem__)
        return [
            f"{whose} swing by up to {late[worst]:.1f}° in the window ({self._names[worst]}), "
            f"and {peak} over the whole run."
        ]

    def _thrust_range(self) -> str:
        vehicles = self._flight.run.scenario.true_vehicles()
        limits = np.array([[vehicles[i].max_rotor_thrust] for i in self.saturated])
        shares = self._flight.log["rotor_thrust"][self._span][:, self.saturated] / limits
        return f"{shares.min():.0%} to {shares.max():.0%}"

    def _calm(self) -> list[str]:
        limited = any(map(altitude_note, self._names, self._figures))
        if self.saturated or limited or not self._shares:
            return []
        whose = "The rotor commands" + " of those that still fly" * bool(self.lost)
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
        return float(logged if self._figures[i].get(key) is None else self._figures[i][key])

    def _largest(self, key: str, among: list[int]) -> float:
        logged = getattr(self._flight, key)
        return max(self._figure(i, key, logged[self._span, i].max()) for i in among)

    def _distances(self, among: list[int]) -> str:
        outside = self._largest("hull_distance", among)
        hull = f"{metres(outside)} outside the hull" if outside > 0 else "never outside the hull"
        return f"{metres(self._largest('target_error', among))} from target, and {hull}"


def _capital(text: str, names: list[str]) -> str:
    """For the start of a sentence. A user's name stays as it is."""
    return "All" + text[3:] if text.startswith(f"all {len(names)}") else text


def _first(lines: list[str]) -> list[str]:
    more = len(lines) - MOST_LINES
    return lines if more < 2 else [*lines[:MOST_LINES], f"Likewise {more} more: see the table."]
