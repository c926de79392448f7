"""What one episode flies: the scenario, then its seeded draws, then the options of `reset`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from testbed.attacks.channel import AttackSource
from testbed.checks.reach import Reach
from testbed.network.leaders import UserLeaders, user_leader_names
from testbed.reading.documents import Setting
from testbed.scenario.loading import load
from testbed.scenario.loading.overrides import leaf_keys
from testbed.scenario.schema import Scenario
from testbed.simulation.choice import overruled
from testbed.simulation.own_parts import configured
from testbed.support.errors import InputError
from testbed.support.numerics.streams import random_stream

OPTIONS = ("attacks", "leaders", "overrides")
RARE = 1e-7  # the chance of a draw that a long training will still meet


@dataclass(frozen=True)
class EpisodePlan:
    scenario: Scenario
    attacks: Mapping[str, Any]  # the user's own
    leaders: UserLeaders | None

    @property
    def leader_names(self) -> tuple[str, ...]:
        return user_leader_names(self.leaders) or self.scenario.leaders.names


def plan_episode(base: Scenario, seed: int, options: Mapping[str, Any]) -> EpisodePlan:
    """Each key of `randomize` has its own stream, so adding one changes no other's draws."""
    draws = {
        key: distribution.quantile(random_stream(seed, f"randomize {key}").random())
        for key, distribution in base.randomize.items()
    }
    scenario = base.model_copy(update={"seed": seed, "randomize": {}})
    if draws:
        scenario = load(scenario, draws, place="randomize", continued=True)

    changes: dict[str, Any] = {}
    attacks, leaders = {}, options.get("leaders")
    if "attacks" in options:
        scenario = scenario.model_copy(update={"attacks": {}, "user_parts": None})
        for name, attack in _mapping(options, "attacks", "names to attacks").items():
            if isinstance(attack, Mapping):
                changes.setdefault("attacks", {})[name] = attack
            elif hasattr(attack, "inject") or isinstance(attack, AttackSource):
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
        scenario = load(
            scenario, [changes, extra], place="options", leader_names=names, continued=True
        )

    if scenario.randomize:
        raise InputError(
            "options: randomize: comes too late. Give it when you make the environment."
        )
    if list(scenario.followers) != list(base.followers):
        raise InputError("an episode cannot add or remove followers. Make another environment.")
    if scenario.control_rate != base.control_rate:
        raise InputError("an episode cannot change the control rate. Make another environment.")
    return EpisodePlan(scenario, attacks, leaders)


def doubtful_draws(base: Scenario, parts: Mapping[str, Any]) -> Iterator[str]:
    """Warnings of keys of `randomize` that are idle, replace an override or can be refused."""
    fixed = base.model_copy(update={"randomize": {}})
    usual = {key: law.quantile(0.5) for key, law in base.randomize.items()}
    for key, law in base.randomize.items():
        place, reach, refusals = base.place("randomize", key), Reach(), []
        for value in law.choice or [law.quantile(share) for share in (0.5, RARE, 1 - RARE)]:
            try:
                draws = [
                    Setting(k, v, "randomize", True) for k, v in (usual | {key: value}).items()
                ]
                scenario = load(fixed, draws, continued=True)
                flown, keys = configured(scenario, parts), leaf_keys(scenario, key, value)
            except InputError as error:
                refusals += [line for line in str(error).split("\n") if key in line]
                continue
            replaced = set(keys) <= set(overruled(scenario, flown))
            reach.add(flown, keys, "the controller's parameters replace it." if replaced else None)
            for own in (own for own in keys if own in base._origins.overridden):
                yield f"{base.place(*own)}: has no effect, since randomize draws {key} anew."
        if reach.remark:
            yield f"{place}: {reach.remark}"
        for refusal in refusals[:1]:
            reason = refusal.removeprefix("randomize: ")
            yield f"{place}: a draw can leave the key's range, and its reset would fail: {reason}"


def _mapping(options: Mapping[str, Any], key: str, content: str) -> Mapping[str, Any]:
    value = options.get(key)
    if not isinstance(value, Mapping | None):
        raise InputError(
            f"options: {key}: is a {type(value).__name__}. Give a dict from {content}."
        )
    return value or {}
