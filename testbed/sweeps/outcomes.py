"""What is kept of one run: its status, its verdict and the worst follower's figures."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

from testbed.results.metrics import METRICS, worst_figures
from testbed.results.runs import Run
from testbed.scenario.schema import Scenario
from testbed.support.errors import PluginError

ERROR = "error"  # the status of a run that gave no result, which is not a crash
MAX_MESSAGE = 1000  # characters

Outcome: TypeAlias = dict[str, Any]  # see `outcome`
Entry: TypeAlias = dict[str, Any]  # a line of the journal: an outcome with its case


@dataclass(frozen=True)
class Flight:
    """What a worker needs for one run."""

    scenario: Scenario
    extras: Callable[[Run], dict[str, Any]] | None = None  # more for its outcome
    logged: bool = False  # whether `extras` needs the log
    on_fault: Callable[[PluginError], Run | None] | None = None  # may make a result of an error


def outcome(summary: Mapping[str, Any]) -> Outcome:
    followers = summary["followers"]
    lost = [name for name, figures in followers.items() if figures["status"] != "ok"]
    first = min(lost, key=lambda name: followers[name]["ended_at"], default=None)
    return {
        "status": "ok" if first is None else followers[first]["status"],
        "metrics": worst_figures(summary),
        "lost": lost,
        "error": None,
        **{key: summary[key] for key in ("lead", "passed", "over_limit")},
    }


def error_outcome(message: str) -> Outcome:
    """A long message loses its middle: its start says what was raised, and its end says where."""
    if len(message) > MAX_MESSAGE:
        message = f"{message[: MAX_MESSAGE // 2]} … {message[-MAX_MESSAGE // 2 :]}"
    printable = "".join(c if c.isprintable() else " " for c in message)
    nothing = {"metrics": dict.fromkeys(METRICS), "lost": [], "passed": False, "over_limit": []}
    return {"status": ERROR, "error": printable, **nothing}
