"""What is kept of one run: its status, and the worst follower's figure in each metric."""

from collections.abc import Mapping
from typing import Any, Protocol, TypeAlias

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
MAX_MESSAGE = 1000  # characters
SEARCHED_ATTACK = "worst_case"  # its name in the scenario
LOSS_HARM = 100.0  # no flight without a loss scores more
TILT_UNIT = 45.0  # degrees of tilt that count as much as a metric at its limit

Outcome: TypeAlias = dict[str, Any]  # status, metrics, lost, error, and for a flown run its lead
Record: TypeAlias = dict[str, Any]  # an outcome with its case and its verdict


class Records(Protocol):
    """The runs so far, by slot."""

    def __contains__(self, slot: int) -> bool: ...

    def __getitem__(self, slot: int) -> Record: ...

    def discard(self, slots: range) -> None: ...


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
    return {
        "status": status,
        "metrics": metrics,
        "lost": lost,
        "error": None,
        "lead": summary["lead"],
    }


def error_outcome(message: str) -> Outcome:
    """A long message loses its middle: its start says what was raised, and its end says where."""
    if len(message) > MAX_MESSAGE:
        message = f"{message[: MAX_MESSAGE // 2]} … {message[-MAX_MESSAGE // 2 :]}"
    printable = "".join(c if c.isprintable() else " " for c in message)
    return {"status": ERROR, "metrics": dict.fromkeys(METRICS), "lost": [], "error": printable}


def verdict(outcome: Outcome, criterion: Mapping[str, float]) -> dict[str, Any]:
    figures = outcome["metrics"]
    over = [
        key for key, top in criterion.items() if figures[key] is not None and figures[key] > top
    ]
    # The linear plant has no altitude to lose.
    measured = all(figures[key] is not None for key in criterion if key != "altitude_error")
    return {"passed": outcome["status"] == "ok" and measured and not over, "over_limit": over}


def harm(summary: Mapping[str, Any], criterion: Mapping[str, float], duration: float) -> float:
    """What a search for attacks makes large. It has a slope both before and after a loss.

    It is a sum, not a maximum, so that a large figure which the attack cannot move hides none that
    it can: each judged metric as a share of its limit, and the tilt, which rises before a flip.
    """
    followers = summary["followers"].values()
    if ends := [f["ended_at"] for f in followers if f["status"] != "ok"]:
        return LOSS_HARM * (1 + sum(1 - end / duration for end in ends))
    network = {f"network.{key}": value for key, value in summary["network"].items()}
    units = {"max_tilt_deg": TILT_UNIT} | {key: top or 1.0 for key, top in criterion.items()}
    total = sum(
        (f.get(k) or 0.0) / unit for f in (*followers, network) for k, unit in units.items()
    )
    return LOSS_HARM * total / (LOSS_HARM + total)
