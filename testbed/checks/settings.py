"""Keys that take a scenario beyond the paper's model, and keys that would do nothing."""

from testbed.checks.analysis import Analysis
from testbed.checks.findings import Finding, listed
from testbed.checks.reach import ROTOR_KEYS, UNMODELLED, unused
from testbed.reading.documents import dotted, leaves, value_at
from testbed.scenario.presets import PRESETS
from testbed.scenario.schema import Scenario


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
        if not (linear and key in ROTOR_KEYS)
    ]
    if effects:
        detail = f"the paper's proofs do not cover these effects: {', '.join(effects)}."
        return Finding(name, "warning", detail)
    plant = "is the paper's model" if linear else "adds only large angles, rotors and sampling"
    return Finding(name, "holds", f"the plant {plant}")


def one_cable(analysis: Analysis) -> Finding:
    name, scenario = "each cable has one length", analysis.scenario
    lengths = (
        (f if "cable_length" in f.model_fields_set else scenario.vehicle).cable_length
        for f in scenario.followers.values()
    )
    unequal = listed(n for n, (x, y) in zip(analysis.names, lengths, strict=True) if x != y)
    if unequal and scenario.plant.has_rotors:
        detail = f"a real cable has one length, so {unequal} fly the mean of their two."
        return Finding(name, "warning", detail)
    return Finding(name, "holds", "")


def ignored(analysis: Analysis) -> Finding:
    name, scenario = "every key has an effect", analysis.scenario
    written = scenario.model_dump(exclude_defaults=True, exclude={"leaders", "graph", "attacks"})
    if scenario.sensing.kind != "ideal":
        written["sensing"] = True
    changed = [
        key
        for key, value in leaves(written)
        if value != PRESETS.get(value_at(written, (*key[:-1], "preset")), {}).get(str(key[-1]))
    ]
    details = [
        f"{keys} {'have' if ',' in keys else 'has'} no effect: {rule.why}"
        for rule in unused(scenario)
        if not rule.usual and (keys := listed(dotted(key) for key in changed if rule.covers(key)))
    ]
    return Finding(name, "warning" if details else "holds", " ".join(details))


SETTINGS = (unmodelled, one_cable, ignored)
