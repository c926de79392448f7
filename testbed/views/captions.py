"""Plain words and colours for the parts of a flight. Each comes from the part's own file."""

from collections.abc import Mapping

from testbed.control.interface import Law
from testbed.results.runs import Run
from testbed.scenario.attacks import Timed
from testbed.scenario.kinds import CONTROLLERS, PROTOCOLS
from testbed.views.style import controller_colours


def flight_colours(runs: Mapping[str, Run]) -> dict[str, str]:
    return controller_colours(runs, {k: run.scenario.controller.kind for k, run in runs.items()})


def describe_flight(label: str, run: Run) -> str:
    """What flew, with the settings that its label leaves out."""
    controller, protocol = run.summary["controller"], run.summary.get("protocol", "adaptive")
    if label == protocol != controller:
        kind = PROTOCOLS.get(run.scenario.protocol.kind)
        return f"{kind.caption if kind else 'a user’s protocol'}, flown by {controller}"
    about = CONTROLLERS.get(run.scenario.controller.kind, Law).caption
    about = about if label.startswith(controller) else f"{controller}: {about}"
    if protocol != "adaptive" and protocol not in label:
        about += f", under the protocol {protocol}"
    return about


def describe_attack(run: Run, name: str) -> str:
    target = run.summary["attacks"][name]["target"]
    return run.scenario.attacks.get(name, Timed.model_construct(target=target)).caption()
