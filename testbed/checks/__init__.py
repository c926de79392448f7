"""The paper's assumptions and certificates for a scenario, and whether it can be flown."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from testbed.checks.analysis import Analysis
from testbed.checks.summary import summarise, warning_lines
from testbed.scenario.loading import ScenarioSource, load
from testbed.scenario.schema import Scenario

__all__ = ["Check", "check", "theory_warnings"]


@dataclass(frozen=True)
class Check:
    """`passed` is false if an assumption fails. `summary` is what `check --json` prints."""

    passed: bool
    summary: dict[str, Any] = field(repr=False)


def check(scenario: ScenarioSource, overrides: Mapping[str, Any] | None = None) -> Check:
    """Judge a scenario without simulating its plant. Raises InputError for bad input."""
    summary = summarise(Analysis(load(scenario, overrides, reachable=False)))
    return Check(summary["passed"], summary)


def theory_warnings(scenario: Scenario) -> list[str]:
    """One line for each way in which the scenario is outside the theory, or cannot be flown."""
    return warning_lines(Analysis(scenario))
