"""Plain words and colours for the parts of a flight. Each comes from the part's own file."""

from collections.abc import Mapping

from testbed.control.interface import Law
from testbed.results.runs import Run
from testbed.scenario.attacks import Timed
from testbed.scenario.kinds import CONTROLLERS
from testbed.views.style import controller_colours


def flight_colours(runs: Mapping[str, Run]) -> dict[str, str]:
    return controller_colours(runs, {k: run.scenario.controller.kind for k, run in runs.items()})


def describe_flight(label: str, run: Run) -> str:
    """What flew, with the settings that its label leaves out."""
    about, flown = (
        CONTROLLERS.get(run.scenario.controller.kind, Law).caption,
        run.summary["controller"],
    )
    return about if flown in label else f"{flown}: {about}"


def describe_attack(run: Run, name: str) -> str:
    target = run.summary["attacks"][name]["target"]
    return run.scenario.attacks.get(name, Timed.model_construct(target=target)).caption()
