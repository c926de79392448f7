"""Choosing a part, built in or the user's, and settling its parameters before the flight."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from testbed.control.interface import Controller, LawSource
from testbed.network.user import NetworkProtocol
from testbed.reading.brackets import rejoined, split_brackets, split_list, with_brackets
from testbed.reading.documents import Document, Key, leaves, value_at
from testbed.reading.fields import MAX_NAME
from testbed.reading.validation import validate
from testbed.scenario.kinds import CONTROLLERS, PROTOCOLS
from testbed.scenario.network import AdaptiveGains
from testbed.scenario.parts import CUSTOM, PartKeys
from testbed.scenario.schema import Scenario
from testbed.support.errors import InputError, closest, suggest
from testbed.support.folders import unused_label
from testbed.support.plugins import class_name, known_parameters, load_class

# A built-in's name, `file.py:Class` or `package.module:Class`, each with or without brackets; a
# class; or an object.
ControllerSource: TypeAlias = "str | Controller | type[Controller] | LawSource | Choice"
ProtocolSource: TypeAlias = "str | NetworkProtocol | type[NetworkProtocol] | Choice"


@dataclass(frozen=True)
class Role:
    """A place in the loop that a user's part may take."""

    section: str  # of the scenario; it holds PartKeys
    built_in: Mapping[str, Any]
    method: str  # which a user's part must have
    signature: str


CONTROLLER = Role("controller", CONTROLLERS, "act", "act(self, observation)")
PROTOCOL = Role("protocol", PROTOCOLS, "update", "update(self, heard)")
ATTACK = Role("attack", {}, "inject", "inject(self, time, x, u_nominal)")
LEADERS = Role("leaders", {}, "positions", "positions(self, time)")
METRIC = Role("metric", {}, "__call__", "a function of the run")
COMPARED = {"controller": CONTROLLER, "protocol": PROTOCOL}  # they have built-ins, and labels


@dataclass(frozen=True)
class Choice:
    part: Any  # a built-in's kind, or the user's class or object
    values: dict[str, Any] = field(default_factory=dict)  # those in its brackets

    @property
    def is_built_in(self) -> bool:
        return isinstance(self.part, str)

    @property
    def name(self) -> str:
        return self.part if self.is_built_in else class_name(self.part)[:MAX_NAME]


def choose(source: Any, role: Role = CONTROLLER) -> Choice:
    """Read the brackets, and import a user's class."""
    if not isinstance(source, str):
        return source if isinstance(source, Choice) else Choice(source)
    name, values = split_brackets(source)
    if name in role.built_in:
        return Choice(name, values)
    if ":" not in name and not role.built_in:
        raise InputError(f"'{name}' names no code. Write file.py:NAME or package.module:NAME.")
    if ":" not in name:
        raise InputError(
            f"there is no {role.section} '{name}'. {suggest(name, role.built_in)} "
            "Give your own as file.py:Class or package.module:Class."
        )
    found = load_class(name)
    if isinstance(found, Choice):
        return Choice(found.part, found.values | values)
    if not hasattr(found, role.method):
        raise InputError(f"{name}: has no method '{role.method}'. Add {role.signature}.")
    return Choice(found, values)


def configure(
    scenario: Scenario, source: Any = None, role: Role = CONTROLLER
) -> tuple[Scenario, Choice]:
    """The scenario as it is flown with this part, by default its own; and the part.

    Raises InputError for a parameter that the part does not have, or cannot take.
    """
    section, keys = role.section, getattr(scenario, role.section)
    if source is None and keys.kind == CUSTOM:
        raise InputError(
            f"{scenario.name}: {section}.kind: this scenario was flown by a user's {section}, "
            f"and a scenario never imports code. Add --{section} FILE.py:{keys.name or 'Class'}."
        )
    choice = choose(keys.kind if source is None else source, role)
    kind, name = (choice.part, None) if choice.is_built_in else (CUSTOM, choice.name)
    own = {k: v for k, v in choice.values.items() if k in _own_keys(keys)}
    given = {k: v for k, v in choice.values.items() if k not in own}
    inherited = (
        keys.params if (kind, name) == (keys.kind, keys.name) else _passed_on(scenario, role)
    )
    params = {k: v for k, v in (inherited | given).items() if v is not None}
    changes = {section: keys.model_copy(update={"kind": kind, "name": name, "params": params})}

    document = Document(with_brackets(choice.name, choice.values))
    if own:
        document.data = changes[section].model_dump() | own
        changes[section] = validate(type(keys), document)
    problems = check_parameters(choice, role, params)
    for key, problem in problems:
        place = scenario._origins.places.get((section, "params", key), scenario.name)
        written = key in inherited and key not in given
        prefix = f"{place}: {section}.params." if written else f"{document.source}: "
        document.problems.append(prefix + problem)
    flier = role.built_in[kind] if choice.is_built_in else choice.part
    if getattr(flier, "commands_rotors", False) and not scenario.plant.has_rotors:
        problem = "commands the rotors, and the linear plant has none. Set plant.kind to compiled."
        document.problems.append(f"{choice.name}: {problem}")
    document.raise_problems()
    if choice.is_built_in and params and (home := getattr(role.built_in[kind], "section", None)):
        old = changes.get(home, getattr(scenario, home))
        values = role.built_in[kind].parameters(**params)
        changes[home] = old.model_copy(update={key: getattr(values, key) for key in params})
    return scenario.model_copy(update=changes), choice


def overruled(scenario: Scenario, flown: Scenario) -> list[Key]:
    """The overrides of a scenario that the choice of its parts, or their brackets, replaced."""
    sections = [name for name, keys in scenario if keys is not getattr(flown, name)]
    before, after = (each.model_dump(include={*sections}) for each in (scenario, flown))
    return [
        key
        for key, value in leaves(before)
        if key in scenario._origins.overridden and value_at(after, key) != value
    ]


def parameters_of(scenario: Scenario, role: Role = CONTROLLER) -> Any:
    """The parameters of a configured scenario's built-in part, with their defaults."""
    keys = getattr(scenario, role.section)
    part = role.built_in[keys.kind]
    home = getattr(part, "section", None)
    return getattr(scenario, home) if home else part.parameters(**keys.params)


def label(scenario: Scenario, choice: Choice, role: Role = CONTROLLER) -> str:
    """What tables and pictures call the part that flies a configured scenario: `pid(rate=80)`."""
    return with_brackets(choice.name, getattr(scenario, role.section).params | choice.values)


def label_controllers(
    sources: "Sequence[Any] | Mapping[str, Any]",
    scenario: Scenario | None = None,
    role: Role = CONTROLLER,
) -> dict[str, Choice]:
    """Each choice, under labels that make different folder names.

    With a scenario, every choice is checked against it, and labelled with its parameters too.
    """
    if isinstance(sources, str):
        sources = split_list(sources)
    if not sources:
        raise InputError(
            f"{role.section}s: none is given. Choose among {', '.join(role.built_in)}."
        )
    if isinstance(sources, Mapping):
        pairs: list[tuple[str | None, Any]] = [(str(k), source) for k, source in sources.items()]
    else:
        sources = rejoined(sources)
        pairs = [(None, source) for source in sources]
        if repeated := [s for s in sources if isinstance(s, str) and sources.count(s) > 1]:
            raise InputError(f"{role.section}s: '{repeated[0]}' is given twice. Remove one.")
    labelled: dict[str, Choice] = {}
    for name, source in pairs:
        choice = choose(source, role)
        default = with_brackets(choice.name, choice.values)
        if scenario is not None:
            default = label(*configure(scenario, choice, role), role)
        labelled[unused_label(default if name is None else name, ["plots", *labelled])] = choice
    return labelled


def _own_keys(keys: PartKeys) -> set[str]:
    """Those of its section that brackets may set, such as `lead`."""
    if isinstance(keys, AdaptiveGains):  # those are one protocol's parameters
        return set()
    return type(keys).model_fields.keys() - PartKeys.model_fields.keys()


def _passed_on(scenario: Scenario, role: Role) -> dict[str, Any]:
    """The parameters that are left for another part. Those of the scenario's own stay with it."""
    keys, overridden = getattr(scenario, role.section), scenario._origins.overridden
    if not keys.params:
        return {}
    own = keys.params if keys.kind == CUSTOM else role.built_in[keys.kind].parameters.model_fields
    staying = {name for name in own if (role.section, "params", name) not in overridden}
    return {name: value for name, value in keys.params.items() if name not in staying}


def check_parameters(choice: Choice, role: Role, params: dict[str, Any]) -> list[tuple[str, str]]:
    """Each parameter that is wrong, with a message that starts with its name."""
    model = role.built_in[choice.part].parameters if choice.is_built_in else None
    known = model.model_fields if model else known_parameters(choice.part)
    if known is None:
        return []
    listed = f"has {', '.join(known)}." if known else "has none."
    if not (model or known):
        listed += " Pass a class whose __init__ takes them."
    problems = []
    for key in (key for key in params if key not in known):
        guess = f" Did you mean '{close}'?" if (close := closest(key, known)) else ""
        problems.append((key, f"{key}: unknown parameter.{guess} {choice.name} {listed}"))
    for key, value in known.items():
        if model and key in params:
            validate(model, document := Document("", {key: params[key]}))
            problems += [(key, problem) for problem in document.problems]
        elif not model and key not in params and value.default is value.empty:
            problems.append((key, f"{key}: is missing. Write {choice.name}({key}=…)."))
    return problems
