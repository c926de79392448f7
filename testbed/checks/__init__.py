"""The paper's assumptions and certificates for a scenario, and whether it can be flown."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from testbed.checks.analysis import Analysis
from testbed.checks.inputs import doubtful_inputs
from testbed.checks.summary import summarise, warning_lines
from testbed.scenario.loading import ScenarioSource, load
from testbed.scenario.parts import CUSTOM
from testbed.scenario.schema import Scenario
from testbed.simulation.choice import PROTOCOL, ControllerSource, ProtocolSource, configure

__all__ = ["Check", "check", "input_warnings", "theory_warnings"]


@dataclass(frozen=True)
class Check:
    """`passed` is false if an assumption fails. `summary` is what `check --json` prints."""

    passed: bool
    summary: dict[str, Any] = field(repr=False)


def check(
    scenario: ScenarioSource,
    overrides: Mapping[str, Any] | None = None,
    *,
    controller: "ControllerSource | None" = None,
    protocol: "ProtocolSource | None" = None,
) -> Check:
    """Judge a scenario without simulating its plant. Raises InputError for bad input.

    `controller` and `protocol` replace its own, as in `run`.
    """
    loaded, part = load(scenario, overrides, reachable=False), None
    if controller is not None or loaded.controller.kind != CUSTOM:
        loaded, choice = configure(loaded, controller)
        part = None if choice.is_built_in else choice.part
    if protocol is not None or loaded.protocol.kind != CUSTOM:
        loaded, _ = configure(loaded, protocol, PROTOCOL)
    summary = summarise(Analysis(loaded, part))
    return Check(summary["passed"], summary)


def theory_warnings(scenario: Scenario, controller: object = None) -> list[str]:
    """One line for each way in which a flight is outside the theory, or cannot be flown.

    `scenario` is configured for its parts. A user's `controller` tells whether it asks for `lead`.
    """
    if scenario.user_parts and scenario.user_parts.leaders:
        return input_warnings(scenario)
    return warning_lines(Analysis(scenario, controller))


def input_warnings(scenario: Scenario) -> list[str]:
    """Only the lines about keys that are likely not what was meant. They take little time."""
    return [finding.detail for finding in doubtful_inputs(scenario)]
