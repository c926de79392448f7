"""The paper's assumptions and certificates for a scenario, and whether it can be flown."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from testbed.checks.analysis import Analysis
from testbed.checks.assumptions import ASSUMPTIONS
from testbed.checks.findings import Finding, listed
from testbed.checks.flyability import FLYABILITY
from testbed.checks.guarantees import GUARANTEES, adaptation, lemma_1, matching, protocol, sampling
from testbed.checks.inputs import doubtful_inputs
from testbed.checks.settings import SETTINGS
from testbed.results.criterion import Criterion
from testbed.scenario.loading import ScenarioSource, load
from testbed.scenario.parts import CUSTOM, UserParts
from testbed.scenario.schema import Scenario
from testbed.simulation.choice import (
    PROTOCOL,
    ControllerSource,
    ProtocolSource,
    configure,
    overruled,
)
from testbed.simulation.own_parts import configured
from testbed.support.files import finite

__all__ = ["Check", "check", "doubts", "theory_warnings"]


TOPIC = 45  # characters: lines about one place that begin alike, but for figures, say the same
FORMAT = 1
PAPERS_LAWS = ("nominal", "resilient")  # the certificates say nothing of other controllers
REFUTABLE = (1, 2, 3, 6)  # a scenario file has no way to break the other assumptions


@dataclass(frozen=True)
class Check:
    """`summary` is what `check --json` prints.

    `passed` is false if an assumption fails, or if the run had parts in Python, which are `unseen`.
    """

    passed: bool
    summary: dict[str, Any] = field(repr=False)
    unseen: tuple[str, ...] = ()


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
    return Check(summary["passed"], summary, tuple(summary["unseen"]))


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
        flown, law = configured(scenario, parts), configure(scenario, parts.get("controller"))[1]
        Criterion.of(flown)
        idle = [
            f"{scenario.place(*key)}: has no effect, since the choice of a part, with its "
            "brackets, comes after it."
            for key in overruled(scenario, flown)
        ]
        track_places = "leaders.", *getattr(flown.leaders, "sources", ())
        labels.add(label)
        topics = defaultdict[str, list[str]](list)
        for line in theory_warnings(flown, None if law.is_built_in else law.part) + idle:
            has_place = line in idle or line.startswith(track_places)
            place, words = line.split(": ", 1) if has_place else ("", line)
            topics[place + re.sub(r"[\d.,-]+", "", words)[:TOPIC]].append(line)
        for topic, own in topics.items():
            lines.setdefault(topic, own)
            whose[topic][label] = None
    return [
        line if len(whose[topic]) == len(labels) else f"With {listed(whose[topic])}: {line}"
        for topic, own in lines.items()
        for line in own
    ]


def warning_lines(analysis: Analysis) -> list[str]:
    """Only what can be amiss is worked out, so that a run hardly waits."""
    labelled = [(f"Assumption {n} is not met", ASSUMPTIONS[n](analysis)) for n in REFUTABLE]
    papers = analysis.scenario.controller.kind in PAPERS_LAWS
    judges = matching, *((lemma_1, adaptation, sampling) if papers else ()), protocol
    labelled += [((finding := judge(analysis)).name, finding) for judge in judges]
    if analysis.scenario.plant.kind != "linear":
        labelled += [((finding := judge(analysis)).name, finding) for judge in FLYABILITY]
    labelled += [("", judge(analysis)) for judge in SETTINGS]
    labelled += [("", finding) for finding in doubtful_inputs(analysis.scenario)]
    return [f"{label}: {f.detail}" if label else f.detail for label, f in labelled if f.amiss]


def summarise(analysis: Analysis) -> dict[str, Any]:
    assumptions = {number: judge(analysis) for number, judge in ASSUMPTIONS.items()}
    own = analysis.scenario.user_parts or UserParts()
    unseen = [f"the attack '{name}'" for name in own.attacks]
    unseen += ["the leaders"] if own.leaders else []
    doubt = f"check has not seen {listed(unseen)}, which the run had in Python."
    for number in [*((5, 6, 7) if own.attacks else ()), *((4,) if own.leaders else ())]:
        if assumptions[number].verdict != "fails":
            assumptions[number] = Finding(assumptions[number].name, "warning", doubt)
    flyability = [judge(analysis) for judge in FLYABILITY]
    settings = [*(judge(analysis) for judge in SETTINGS), *doubtful_inputs(analysis.scenario)]
    controller, rule = analysis.scenario.controller, analysis.scenario.protocol
    return {
        "format": FORMAT,
        "scenario": analysis.scenario.name,
        "plant": analysis.scenario.plant.kind,
        "controller": controller.name or controller.kind,
        "protocol": rule.name or rule.kind,
        "window": list(analysis.scenario.metrics_window),
        "passed": not unseen and all(f.verdict != "fails" for f in assumptions.values()),
        "unseen": unseen,
        "flyable": all(finding.verdict == "holds" for finding in flyability),
        "warnings": warning_lines(analysis) + ([doubt] if unseen else []),
        "assumptions": [{"number": n, **asdict(finding)} for n, finding in assumptions.items()],
        "guarantees": [asdict(judge(analysis)) for judge in GUARANTEES],
        "flyability": [asdict(finding) for finding in flyability],
        "settings": [asdict(finding) for finding in settings],
        "leaders": {
            "names": list(analysis.leaders),
            "top_speed": finite(analysis.needs.leader_speed),
            "range": finite(analysis.needs.leader_range),
        },
        "followers": _followers(analysis),
    }


def _followers(analysis: Analysis) -> dict[str, dict[str, Any]]:
    demands, own = analysis.needs.demands, analysis.scenario.user_parts
    columns: dict[str, Any] = {
        "slowest_zero": analysis.slowest_zeros.round(12) + 0.0,
        "authority": analysis.authorities * (math.nan if own and own.attacks else 1),
        "matching_error": analysis.matching_errors,
        "kernel_gain": analysis.kernel_gains,
        "altitude": analysis.scenario.altitudes(),
    }
    needing_targets = {
        "gauge": None if analysis.unreachable else analysis.topology.gauge,
        "command_rate": demands["command_rate"],
        "predicted_residual": analysis.predicted_residuals,
        "filter_residual": demands["filter_residual"],
        "needed_tilt_deg": analysis.tilts_deg,
        "needed_thrust_to_weight": demands["thrust_to_weight"],
        "needed_input": demands["input"],
    }
    followers = {}
    for i, name in enumerate(analysis.names):
        found = analysis.searched(i) if i in analysis.certificates else None
        followers[name] = {
            "reachable": name not in analysis.unreachable,
            "target_weights": None if analysis.unreachable else analysis.topology.W_L[i].tolist(),
            **{key: finite(values[i]) for key, values in columns.items()},
            "certificate": asdict(found) if found and found.margin > 0 else None,
            **{
                key: None if analysis.unreachable or values is None else finite(values[i])
                for key, values in needing_targets.items()
            },
        }
    return followers
