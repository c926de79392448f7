"""A user's attacks, leaders and metrics. They are chosen as controllers are, and travel with them.

The parts of a flight are a mapping with the keys `controller`, `protocol`, `leaders`,
`attacks.NAME` and `metrics.NAME`. A part's parameters are the scenario's keys `KEY.params.*`.
"""

import contextlib
import json
import re
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from testbed.network.leaders import user_leader_names
from testbed.reading.fields import as_name, is_usable
from testbed.scenario.parts import UserParts
from testbed.scenario.schema import Scenario
from testbed.simulation import choice as choosing
from testbed.simulation.choice import ATTACK, COMPARED, LEADERS, METRIC, Choice, Role
from testbed.support.errors import InputError, PluginError, suggest
from testbed.support.plugins import Plugin

Named: TypeAlias = Mapping[str, Any] | Sequence[Any] | None  # see `named`
ROLES = COMPARED | {"attacks": ATTACK, "leaders": LEADERS, "metrics": METRIC}
_NAMED = re.compile(r"""("(?:\\.|[^"\\])*"|[^=(:/\\]+)=(.*)""", re.DOTALL)


def role_of(key: str) -> Role:
    return ROLES[key.partition(".")[0]]


def named(group: str, sources: Any) -> dict[str, Any]:
    """From a mapping, or from a list in which each is `NAME=code` or has its code's name."""
    if isinstance(sources, Mapping):
        pairs = [(as_name(name), source) for name, source in sources.items()]
    elif isinstance(sources, list | tuple | str | None):
        pairs = [*map(_with_name, [sources] if isinstance(sources, str) else sources or ())]
    else:
        raise InputError(f"{group}: give a mapping from names to your own, as {{'mine': Mine}}.")
    for name, _ in pairs:
        if not is_usable(name):
            raise InputError(f"{group}: {name!r} is no usable name. Use printable characters.")
        if sum(other == name for other, _ in pairs) > 1:
            raise InputError(f"{group}: two are named '{name}'. Write NAME=file.py:{name} for one.")
    return dict(pairs)


def _with_name(source: Any) -> tuple[str, Any]:
    if not isinstance(source, str):
        return Choice(source).name, source
    if given := _NAMED.fullmatch(source):
        return json.loads(given[1]) if given[1][0] == '"' else given[1].strip(), given[2]
    return choosing.split_brackets(source)[0].rpartition(":")[2], source


def choose_own(attacks: Any = None, leaders: Any = None, metrics: Any = None) -> dict[str, Choice]:
    """By their keys. Code that is named as `file.py:NAME(…)` is imported."""
    sources = {} if leaders is None else {"leaders": leaders}
    for group, given in (("attacks", attacks), ("metrics", metrics)):
        sources |= {f"{group}.{name}": source for name, source in named(group, given).items()}
    return {key: choosing.choose(source, role_of(key)) for key, source in sources.items()}


def group_of(parts: Mapping[str, Any], group: str) -> dict[str, Any]:
    """The attacks or the metrics, by their names."""
    return {k.partition(".")[2]: part for k, part in parts.items() if k.startswith(f"{group}.")}


def leader_names(parts: Mapping[str, Choice]) -> tuple[str, ...] | None:
    """Those that a user's leaders give themselves."""
    if leaders := parts.get("leaders"):
        with contextlib.suppress(PluginError):  # the flight will report it
            return user_leader_names(Plugin("", leaders.part, parameters=leaders.values).object)
        return user_leader_names(leaders.part)
    return None


def configured(scenario: Scenario, parts: Mapping[str, Any]) -> Scenario:
    """As it is flown with these parts, and otherwise with its own controller and protocol."""
    for role in COMPARED.values():
        scenario, _ = choosing.configure(scenario, parts.get(role.section), role)
    return with_own_parts(scenario, parts)


def with_own_parts(scenario: Scenario, parts: Mapping[str, Any]) -> Scenario:
    """Note a user's parts with their parameters. A saved run is refused without those it had."""
    own = {key: part for key, part in parts.items() if not role_of(key).built_in}
    if not (own or scenario.user_parts):
        return scenario
    saved, params, problems = scenario.user_parts or UserParts(), dict[str, Any](), []
    missing = [f"the attack '{name}'" for name in saved.attacks if f"attacks.{name}" not in own]
    if saved.leaders and "leaders" not in own:
        missing.append("the leaders")
    if missing:
        raise InputError(
            f"{scenario.name}: user_parts: this scenario was flown with a user's code for "
            f"{' and '.join(missing)}. Pass that again, with --attack NAME=file.py:Class or "
            "--leaders. To fly without it, add --set user_parts=null."
        )
    for key in saved.params.keys() - {*own, *(f"metrics.{name}" for name in saved.metrics)}:
        advice = suggest(key, own) if own else "Give one, or remove the key."
        problems.append(f"{key}.params: is for a part of your own, and there is none. {advice}")
    for key, part in own.items():
        values = {
            k: v for k, v in (saved.params.get(key, {}) | part.values).items() if v is not None
        }
        found = choosing.check_parameters(part, role_of(key), values)
        problems += [f"{key}.params.{problem}" for _, problem in found]
        params |= {key: values} if values else {}
    if problems:
        raise InputError("\n".join(problems))
    names: dict[str, Any] = {group: [*group_of(own, group)] for group in ("attacks", "metrics")}
    noted = UserParts.model_construct(**names, leaders="leaders" in own, params=params)
    return scenario.model_copy(update={"user_parts": noted if own else None})


def with_parameters(scenario: Scenario, parts: Mapping[str, Choice]) -> dict[str, Choice]:
    """Each part with all that a configured scenario gives it."""
    params = scenario.user_parts.params if scenario.user_parts else {}
    return {key: Choice(part.part, params.get(key, {})) for key, part in parts.items()}
