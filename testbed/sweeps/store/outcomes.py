"""What is kept of one run: its status, and the worst follower's figure in each metric."""

from collections.abc import Mapping
from typing import Any, TypeAlias

from testbed.results.metrics import FOLLOWER_METRICS

NETWORK_METRICS = (
    "hull_distance",
    "hull_distance_final",
    "target_error",
    "target_error_final",
    "disagreement",
    "command_rate",
)
METRICS = (*FOLLOWER_METRICS, *(f"network.{name}" for name in NETWORK_METRICS))
ERROR = "error"  # the status of a run that gave no result, which is not a crash
MAX_MESSAGE = 500  # characters

Outcome: TypeAlias = dict[str, Any]  # status, metrics, lost, error
Record: TypeAlias = dict[str, Any]  # an outcome with its case and its verdict


def outcome(summary: Mapping[str, Any]) -> Outcome:
    followers = summary["followers"]
    lost = [name for name, figures in followers.items() if figures["status"] != "ok"]
    first = min(lost, key=lambda name: followers[name]["ended_at"], default=None)
    metrics = {
        key: max((f[key] for f in followers.values() if f[key] is not None), default=None)
        for key in FOLLOWER_METRICS
    }
    metrics |= {f"network.{key}": summary["network"][key] for key in NETWORK_METRICS}
    status = "ok" if first is None else followers[first]["status"]
    return {"status": status, "metrics": metrics, "lost": lost, "error": None}


def mishap(message: str) -> Outcome:
    printable = "".join(c if c.isprintable() else " " for c in message[:MAX_MESSAGE])
    return {"status": ERROR, "metrics": dict.fromkeys(METRICS), "lost": [], "error": printable}


def verdict(outcome: Outcome, criterion: Mapping[str, float]) -> dict[str, Any]:
    figures = outcome["metrics"]
    over = [
        key for key, top in criterion.items() if figures[key] is not None and figures[key] > top
    ]
    measured = all(figures[key] is not None for key in criterion)
    return {"passed": outcome["status"] == "ok" and measured and not over, "over_limit": over}
