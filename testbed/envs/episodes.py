"""What one episode flies: the scenario, then its seeded draws, then the options of `reset`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from testbed.attacks.channel import Attack
from testbed.network.leaders import Leaders, user_leader_names
from testbed.scenario.loading import load
from testbed.scenario.schema import Scenario
from testbed.support.errors import InputError
from testbed.support.numerics.streams import random_stream

OPTIONS = ("attacks", "leaders", "overrides")


@dataclass(frozen=True)
class Episode:
    scenario: Scenario
    attacks: Mapping[str, Attack]  # the user's own
    leaders: Leaders | None

    @property
    def leader_names(self) -> tuple[str, ...]:
        return user_leader_names(self.leaders) or self.scenario.leaders.names


def plan_episode(base: Scenario, seed: int, options: Mapping[str, Any]) -> Episode:
    """Each key of `randomize` has its own stream, so adding one changes no other's draws."""
    draws = {
        key: distribution.quantile(random_stream(seed, f"randomize {key}").random())
        for key, distribution in base.randomize.items()
    }
    scenario = base.model_copy(update={"seed": seed, "randomize": {}})
    if draws:
        scenario = load(scenario, draws, place="randomize")

    changes: dict[str, Any] = {}
    attacks, leaders = {}, options.get("leaders")
    if "attacks" in options:
        scenario = scenario.model_copy(update={"attacks": {}, "user_parts": None})
        for name, attack in _mapping(options, "attacks", "names to attacks").items():
            if isinstance(attack, Mapping):
                changes.setdefault("attacks", {})[name] = attack
            elif hasattr(attack, "inject"):
                attacks[str(name)] = attack
            else:
                raise InputError(
                    f"options: attacks.{name}: is no attack. Give its keys as in a scenario, or an "
                    "object with `inject`. Attacks that you leave out are off for this episode."
                )
    if isinstance(leaders, Mapping):
        changes["leaders"], leaders = leaders, None
    elif leaders is not None and not hasattr(leaders, "positions"):
        raise InputError(
            "options: leaders: give their keys as in a scenario, or an object with `positions`."
        )
    extra = _mapping(options, "overrides", "dotted keys to values")
    if twice := changes.keys() & extra.keys():
        raise InputError(f"options: '{min(twice)}' is under overrides too. Remove one.")
    if changes or extra or leaders is not None:
        names = user_leader_names(leaders)
        scenario = load(scenario, {**changes, **extra}, place="options", leader_names=names)

    if scenario.randomize:
        raise InputError(
            "options: randomize: comes too late. Give it when you make the environment."
        )
    if list(scenario.followers) != list(base.followers):
        raise InputError("an episode cannot add or remove followers. Make another environment.")
    if scenario.control_rate != base.control_rate:
        raise InputError("an episode cannot change the control rate. Make another environment.")
    return Episode(scenario, attacks, leaders)


def _mapping(options: Mapping[str, Any], key: str, content: str) -> Mapping[str, Any]:
    value = options.get(key)
    if not isinstance(value, Mapping | None):
        raise InputError(
            f"options: {key}: is a {type(value).__name__}. Give a dict from {content}."
        )
    return value or {}
