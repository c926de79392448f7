"""Making room in a scenario for the attack that is searched."""

from collections.abc import Collection
from typing import Any

from testbed.attacks.actuator import ActuatorAttack
from testbed.scenario.schema import Scenario
from testbed.sweeps.outcomes import SEARCHED_ATTACK
from testbed.sweeps.studies.keys import WorstCase
from testbed.sweeps.studies.worst_case.space import NO_ATTACK

START = 1 / 6  # of the run


def replaced_attacks(scenario: Scenario, bounds: WorstCase, varied: Collection[str]) -> list[str]:
    """The target's own actuator attacks would add to the searched one, and so break its bounds.

    One stays if the study varies it.
    """
    return [
        name
        for name, attack in scenario.attacks.items()
        if isinstance(attack, ActuatorAttack)
        and attack.target == bounds.target
        and not any(f"{key}.".startswith(f"attacks.{name}.") for key in varied)
    ]


def attack_keys(scenario: Scenario, bounds: WorstCase, replaced: list[str]) -> dict[str, Any]:
    start = round(START * scenario.duration, 3) if bounds.start is None else bounds.start
    attack = {"kind": "sequence", "target": bounds.target, "steps": NO_ATTACK, "start": start}
    return {f'attacks."{name}"': None for name in replaced} | {
        f"attacks.{SEARCHED_ATTACK}": attack | {"stop": bounds.stop}
    }
