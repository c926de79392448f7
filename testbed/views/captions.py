"""Plain words for controllers and attacks, for readers who have not seen the paper."""

from testbed.results.runs import Run
from testbed.scenario.attacks import Hijack

_CONTROLLERS = {
    "nominal": "the paper’s controller with no defence",
    "resilient": "the paper’s adaptive defence",
    "smooth": "a defence made for real rotors",
    "pid": "a cascaded PID baseline",
    "dob": "a disturbance-observer baseline",
}


def describe_controller(run: Run) -> str:
    return _CONTROLLERS.get(run.scenario.controller.kind, "a user’s controller")


def describe_attack(run: Run, name: str) -> str:
    target, attack = run.summary["attacks"][name]["target"], run.scenario.attacks.get(name)
    if isinstance(attack, Hijack):
        return f"{target} is hijacked, and keeps {100 * attack.authority:.3g}% of its own command"
    return f"{target}’s motor commands are corrupted"


def listing(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
