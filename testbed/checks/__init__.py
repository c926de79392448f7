"""The paper's assumptions and certificates for a scenario, and whether it can be flown."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from testbed.checks.analysis import Analysis
from testbed.checks.findings import listed
from testbed.checks.inputs import doubtful_inputs
from testbed.checks.summary import summarise, warning_lines
from testbed.results.criterion import Criterion
from testbed.scenario.loading import ScenarioSource, load
from testbed.scenario.parts import CUSTOM
from testbed.scenario.schema import Scenario
from testbed.simulation.choice import (
    CONTROLLER,
    PROTOCOL,
    ControllerSource,
    ProtocolSource,
    configure,
    overruled,
)

__all__ = ["Check", "check", "doubts", "theory_warnings"]


TOPIC = 45  # characters: lines that begin alike, but for their figures, say the same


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
    Criterion.of(loaded)
    summary = summarise(Analysis(loaded, part))
    return Check(summary["passed"], summary)


def theory_warnings(scenario: Scenario, controller: object = None) -> list[str]:
    """One line for each way in which a flight is outside the theory, or cannot be flown.

    `scenario` is configured for its parts. A user's `controller` tells whether it asks for `lead`.
    """
    if scenario.user_parts and scenario.user_parts.leaders:
        return [finding.detail for finding in doubtful_inputs(scenario)]
    return warning_lines(Analysis(scenario, controller))


def doubts(flights: Iterable[tuple[Any, Scenario, Mapping[str, Any]]]) -> list[str]:
    """The warnings before a run, a sweep or an environment. Raises InputError for a bad `pass`.

    Each flight has a label, a scenario, and its chosen parts by their sections. What is said of one
    scenario is not said again of another with other figures.
    """
    lines, whose, labels = dict[str, list[str]](), defaultdict[str, dict[Any, None]](dict), set()
    for label, scenario, parts in flights:
        flown, law = configure(scenario, parts.get(CONTROLLER.section))
        flown, _ = configure(flown, parts.get(PROTOCOL.section), PROTOCOL)
        Criterion.of(flown)
        found = theory_warnings(flown, None if law.is_built_in else law.part)
        found += [
            f"{scenario.place(*key)}: has no effect, since the choice of {key[0]}, with its "
            "parameters, comes after it."
            for key in overruled(scenario, flown)
        ]
        labels.add(label)
        topics = defaultdict[str, list[str]](list)
        for line in found:
            topics[re.sub(r"[\d.,-]+", "", line)[:TOPIC]].append(line)
        for topic, own in topics.items():
            lines.setdefault(topic, own)
            whose[topic][label] = None
    return [
        line if len(whose[topic]) == len(labels) else f"With {listed(whose[topic])}: {line}"
        for topic, own in lines.items()
        for line in own
    ]
