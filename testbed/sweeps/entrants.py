"""Who is compared: each controller, with each protocol if the sweep lists some."""

import contextlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from testbed.reading.brackets import rejoined, split_brackets, split_list
from testbed.reading.documents import dotted, leaves
from testbed.simulation.choice import COMPARED, Choice, Role, choose, label_controllers
from testbed.support.errors import InputError
from testbed.support.plugins import known_parameters
from testbed.sweeps.packing import PackedChoice, pack


@dataclass(frozen=True)
class Entrant:
    """Each mapping is by the part's key: see simulation/own_parts.py."""

    labels: dict[str, str]
    choices: dict[str, Choice]
    packed: dict[str, PackedChoice]

    def lacks(self, key: str) -> bool:
        """Whether a dotted key is a parameter that this entrant's part does not have."""
        section, _, name = key.partition(".params.")
        if not (name and section in COMPARED and (choice := self.choices.get(section))):
            return False
        if choice.is_built_in:
            known = COMPARED[section].built_in[choice.part].parameters.model_fields
        else:
            known = known_parameters(choice.part)
        return known is not None and name.partition(".")[0] not in known


def parameters_in(key: str, value: Any) -> list[str]:
    """The parameters that a dotted key and its value set, each as SECTION.params.NAME."""
    if key.partition(".")[0] not in COMPARED:
        return []
    paths = (path for path, _ in leaves(value, tuple(key.split("."))))
    return [dotted(path[:3]) for path in paths if len(path) > 2 and path[1] == "params"]


def without(unwanted: list[str], key: str, value: Any) -> Any:
    """A dotted key's value, less some of the keys within it."""
    if not (unwanted and isinstance(value, dict)):
        return value
    kept = (name for name in value if f"{key}.{name}" not in unwanted)
    return {name: without(unwanted, f"{key}.{name}", value[name]) for name in kept}


def located(source: Any, locate: Callable[[str], Path]) -> Any:
    """If it is `file.py:NAME`, with that file put through `locate`."""
    file = split_brackets(source)[0].rpartition(":")[0] if isinstance(source, str) else ""
    return str(locate(file)) + source.strip().removeprefix(file) if file.endswith(".py") else source


def read_choices(sources: Any, role: Role, locate: Callable[[str], Path]) -> dict[str, Choice]:
    """From a text with commas, a list, or a mapping from labels. Every wrong one is reported."""
    problems = []

    def anchored(source: Any) -> Any:
        if not isinstance(source, str):
            if not (isinstance(source, Choice) or hasattr(source, role.method)):
                problems.append(f"{source!r} is no {role.section}. Give a name or file.py:Class.")
            return source
        try:
            if ":" in split_brackets(source)[0]:
                return located(source, locate)
            choose(source, role)
        except InputError as error:
            problems.append(str(error))
        return source.strip()

    if isinstance(sources, Mapping):
        sources = {label: anchored(source) for label, source in rejoined_mapping(sources).items()}
    else:
        sources = [anchored(source) for source in as_list(sources)]
    if problems:
        raise InputError("\n".join(problems))
    choices = label_controllers(sources, role=role)
    for label in choices:
        if not (label.strip() and label.isprintable()):
            raise InputError(f"{label!r} is no usable name. Use printable characters.")
    return choices


def as_list(sources: Any) -> list[Any]:
    if isinstance(sources, str):
        return split_list(sources)
    return rejoined(sources) if isinstance(sources, list | tuple) else [sources]


def rejoined_mapping(sources: Mapping[Any, Any]) -> dict[Any, Any]:
    """YAML reads `{a: pid(x=1, y=2)}` as two keys, of which the second has no value."""
    joined: dict[Any, Any] = {}
    for label, source in sources.items():
        with contextlib.suppress(StopIteration, ValueError):
            if source is None:
                last = next(reversed(joined))
                (joined[last],) = rejoined([joined[last], label])
                continue
        joined[label] = source
    return joined


def entrants(
    parts: Mapping[str, Mapping[str, Choice]], own: dict[str, Choice]
) -> dict[str, Entrant]:
    """Every combination, under a name such as `smooth + linear`. All fly with the `own` parts."""
    combined = [Entrant({}, own, {key: pack(part, key, batches=True) for key, part in own.items()})]
    for section, choices in parts.items():
        if section != "controller" and not choices:  # the scenario's own flies
            continue
        packed = {label: pack(choice, label) for label, choice in choices.items()}
        combined = [
            Entrant(
                other.labels | {section: label},
                other.choices | {section: choice},
                other.packed | {section: packed[label]},
            )
            for other in combined
            for label, choice in choices.items()
        ]
    return {" + ".join(entrant.labels.values()): entrant for entrant in combined}
