"""Making room in a study's scenario for the attack that is searched."""

import contextlib
from typing import Any

from testbed.attacks.actuator import ActuatorAttack
from testbed.scenario.effects import PlantKeys
from testbed.scenario.loading import load
from testbed.scenario.schema import Scenario
from testbed.support.errors import InputError
from testbed.sweeps.outcomes import SEARCHED_ATTACK
from testbed.sweeps.studies.entrants import is_parameter
from testbed.sweeps.studies.plan import Study
from testbed.sweeps.studies.worst_case.space import NO_ATTACK

START = 1 / 6  # of the run


def add_searched_attack(study: Study, place: str) -> None:
    """Keys that do not load are left among the `fixed`, for the check of the cases to report."""
    bounds = study.worst_case
    assert bounds is not None
    scenario, whole = study.base, all(map(is_parameter, study.fixed))
    if not whole:
        with contextlib.suppress(InputError):
            some = {key: law.quantile(0.5) for key, law in study.drawn.items()}
            scenario = study.scenario(study.overrides(study.grid_values(0) | some))
    study.replaced = _replaced(study, scenario, bounds.target)
    start = round(START * scenario.duration, 3) if bounds.start is None else bounds.start
    timing = {"target": bounds.target, "start": start, "stop": bounds.stop}
    keys: dict[str, Any] = {f'attacks."{name}"': None for name in study.replaced}
    keys[f"attacks.{SEARCHED_ATTACK}"] = {"kind": "sequence", "steps": NO_ATTACK, **timing}
    if whole:
        with contextlib.suppress(InputError):
            study.base, keys = load(study.base, keys), {}
    if scenario.plant.rate != PlantKeys().rate and "plant.rate" not in study.keys:
        keys["plant.rate"] = scenario.plant.rate  # a change of the plant's kind would reset it
    study.places |= dict.fromkeys(keys, place)
    study.fixed |= keys


def _replaced(study: Study, scenario: Scenario, target: str) -> list[str]:
    """The target's own actuator attacks would add to the searched one, and so break its bounds.

    One stays if the study varies it.
    """
    varied = [*study.grid, *study.drawn]
    return [
        name
        for name, attack in scenario.attacks.items()
        if isinstance(attack, ActuatorAttack)
        and attack.target == target
        and not any(f"{key}.".startswith(f"attacks.{name}.") for key in varied)
    ]
