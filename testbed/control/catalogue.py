"""Choosing a controller: a built-in by its name, or a user's own."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

from testbed.control.baselines import DOB_GAINS, PID_GAINS, Cascade
from testbed.control.interface import Controller, Fleet, Law, Observation
from testbed.control.paper import Nominal, Resilient
from testbed.control.smooth import Smooth
from testbed.reading.fields import MAX_NAME
from testbed.scenario.schema import Scenario
from testbed.support.errors import InputError
from testbed.support.files import file_name
from testbed.support.numerics.jit import Array
from testbed.support.plugins import Plugin, class_name, load_class
from testbed.support.suggestions import suggest

# A built-in's name, `file.py:Class`, `package.module:Class`, a class or an object.
ControllerSource: TypeAlias = "str | Controller | type[Controller]"

BUILT_IN: dict[str, Callable[[Fleet, Scenario], Law]] = {
    "nominal": lambda fleet, _: Nominal(fleet),
    "resilient": lambda fleet, scenario: Resilient(fleet, scenario.recovery),
    "smooth": lambda fleet, _: Smooth(fleet),
    "pid": lambda fleet, _: Cascade(fleet, PID_GAINS),
    "dob": lambda fleet, _: Cascade(fleet, DOB_GAINS),
}


class UserLaw(Law):
    """Gives a user's controller copies, so that it may keep them, and checks what it returns."""

    def __init__(self, fleet: Fleet, controller: Any) -> None:
        super().__init__(fleet)
        self._plugin = Plugin("controller", controller, "act")
        self._plugin.reset(fleet)
        self.leads = bool(getattr(self._plugin.object, "leads", False))
        self.measures_attitude = bool(getattr(self._plugin.object, "measures_attitude", False))

    def act(self, observation: Observation) -> Array:
        u = self._plugin.array("act", observation.time, self.u.shape, observation.copy())
        self._plugin.require_finite(u[observation.flying], observation.time)
        return u


def find_controller(source: ControllerSource) -> Any:
    """A built-in's name as it is, or the user's class or object."""
    if not isinstance(source, str) or source in BUILT_IN:
        return source
    if ":" in source:
        found = load_class(source)
        if not hasattr(found, "act"):
            raise InputError(f"{source}: has no method 'act'. Add act(self, observation).")
        return found
    raise InputError(
        f"there is no controller '{source}'. {suggest(source, BUILT_IN)} "
        "Give your own as file.py:Class or package.module:Class."
    )


def controller_name(source: ControllerSource) -> str:
    name = source.rpartition(":")[2] if isinstance(source, str) else class_name(source)
    return name[:MAX_NAME]


def label_controllers(
    sources: "Sequence[ControllerSource] | Mapping[str, ControllerSource]",
) -> dict[str, Any]:
    """What `find_controller` gives for each, under labels that make different folder names."""
    if isinstance(sources, str):
        sources = [source.strip() for source in sources.split(",") if source.strip()]
    if not sources:
        raise InputError(f"controllers: none is given. Choose among {', '.join(BUILT_IN)}.")
    if isinstance(sources, Mapping):
        pairs = [(str(label), source) for label, source in sources.items()]
    else:
        pairs = [(controller_name(source), source) for source in sources]
        if repeated := [s for s in sources if isinstance(s, str) and list(sources).count(s) > 1]:
            raise InputError(f"controllers: '{repeated[0]}' is given twice. Remove one.")
    labelled: dict[str, Any] = {}
    for name, source in pairs:
        taken = {file_name(label).lower() for label in labelled} | {"plots"}
        labels = itertools.chain([name], (f"{name[:50]}-{n}" for n in itertools.count(2)))
        label = next(label for label in labels if file_name(label).lower() not in taken)
        labelled[label] = find_controller(source)
    return labelled


def build_controller(
    source: "ControllerSource | None", fleet: Fleet, scenario: Scenario
) -> tuple[Law, Scenario]:
    """The controller, by default the scenario's, and the scenario as it is flown with it."""
    keys = scenario.controller
    if source is None and keys.kind == "custom":
        raise InputError(
            f"{scenario.name}: controller.kind: this scenario was flown by a user's controller, "
            f"and a scenario never imports code. Add --controller FILE.py:{keys.name or 'Class'}."
        )
    found = find_controller(keys.kind if source is None else source)
    if isinstance(found, str):
        law, choice = BUILT_IN[found](fleet, scenario), {"kind": found, "name": None}
    else:
        law, choice = UserLaw(fleet, found), {"kind": "custom", "name": controller_name(found)}
    return law, scenario.model_copy(update={"controller": keys.model_copy(update=choice)})
