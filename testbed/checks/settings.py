"""Keys that take a scenario beyond the paper's model, and keys that would do nothing."""

from testbed.checks.analysis import Analysis
from testbed.checks.findings import Finding, listed
from testbed.scenario.network import AdaptiveGains
from testbed.scenario.schema import Scenario

# Parts of a vehicle that the linear plant does not have.
UNMODELLED = ("hook_offset", "rotor_drag")  # the design leaves them out too
ROTOR_AND_AIR_KEYS = (
    "motor_lag",
    "thrust_to_weight",
    "yaw_torque",
    "drag_area",
    "load_drag_area",
    *UNMODELLED,
)


def _changed(scenario: Scenario, section: str) -> list[str]:
    """The section's keys that are not at their defaults."""
    default = Scenario.model_fields[section].default
    return [key for key, value in getattr(scenario, section) if value != getattr(default, key)]


def _physical_effects(scenario: Scenario) -> list[str]:
    """Those that are on, and that the linear plant does not have."""
    on = {
        "air": scenario.air.acts,
        "actuator.delay": scenario.actuator.delay,
        "actuator.clip": scenario.actuator.clip,
        "events": scenario.events,
    }
    return [key for key, value in on.items() if value]


def unmodelled(analysis: Analysis) -> Finding:
    name, scenario = "no added effects", analysis.scenario
    linear = scenario.plant.kind == "linear"
    effects = [] if linear else _physical_effects(scenario)
    effects += [
        k for k in UNMODELLED if not linear and any(getattr(v, k) for v in analysis.vehicles)
    ]
    effects += ["links"] if _changed(scenario, "links") else []
    effects += [
        f"mismatch.{key}"
        for key in _changed(scenario, "mismatch")
        if not (linear and key in ROTOR_AND_AIR_KEYS)
    ]
    if effects:
        detail = f"the paper's proofs do not cover these effects: {', '.join(effects)}."
        return Finding(name, "warning", detail)
    plant = "is the paper's model" if linear else "adds only large angles, rotors and sampling"
    return Finding(name, "holds", f"the plant {plant}")


def ignored(analysis: Analysis) -> Finding:
    name, scenario = "the plant uses every key", analysis.scenario
    followers = scenario.followers.values()
    if scenario.plant.has_rotors:
        lengths = (
            (f if "cable_length" in f.model_fields_set else scenario.vehicle).cable_length
            for f in followers
        )
        if unequal := listed(
            n for n, (x, y) in zip(analysis.names, lengths, strict=True) if x != y
        ):
            detail = f"a real cable has one length, so {unequal} fly the mean of their two."
            return Finding(name, "warning", detail)
        if scenario.air.drag is False and scenario.air.model_copy(update={"drag": None}).acts:
            return Finding(name, "warning", "air.drag is false, so moving air has no effect.")
        return Finding(name, "holds", "")

    keys = _physical_effects(scenario)
    keys += ["sensing"] if scenario.sensing.kind != "ideal" else []
    keys += ["actuator.control_rate"] if scenario.actuator.control_rate else []
    for section in ("mismatch",) if scenario.vehicle.preset else ("vehicle", "mismatch"):
        keys += [f"{section}.{k}" for k in _changed(scenario, section) if k in ROTOR_AND_AIR_KEYS]
    keys += [
        f"followers.*.{key}"
        for key in ROTOR_AND_AIR_KEYS
        if any(key in follower.model_fields_set and not follower.preset for follower in followers)
    ]
    if keys:
        return Finding(name, "warning", f"the linear plant ignores {', '.join(keys)}.")
    return Finding(name, "holds", "")


def overridden(analysis: Analysis) -> Finding:
    name, scenario = "`vehicle` reaches a follower", analysis.scenario
    keys = [
        key
        for key in _changed(scenario, "vehicle")
        if all(key in follower.model_fields_set for follower in scenario.followers.values())
    ]
    if keys:
        detail = (
            f"{', '.join(f'vehicle.{key}' for key in keys)} has no effect, as every follower sets "
            f"its own. Set followers.NAME.{keys[0]}, or mismatch.{keys[0]}."
        )
        return Finding(name, "warning", detail)
    return Finding(name, "holds", "")


def unused_gains(analysis: Analysis) -> Finding:
    name, scenario = "the protocol uses every key", analysis.scenario
    keys = [key for key in _changed(scenario, "protocol") if key in AdaptiveGains.model_fields]
    if keys and scenario.protocol.kind != "adaptive":
        detail = f"only `adaptive` uses {', '.join(f'protocol.{key}' for key in keys)}."
        return Finding(name, "warning", detail)
    return Finding(name, "holds", "")


SETTINGS = (unmodelled, ignored, overridden, unused_gains)
