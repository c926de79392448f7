"""Keys that are valid, but likely not what was meant. Judging them takes no design."""

from collections.abc import Iterator

import numpy as np

from testbed.checks.findings import Finding, listed
from testbed.checks.reach import timed_entries
from testbed.checks.tracks import track_warnings
from testbed.design.vehicle import Vehicle
from testbed.reading.documents import dotted
from testbed.scenario.schema import Scenario
from testbed.scenario.vehicles import VehicleKeys

MISFIT = 3.0  # the factor from which a default does not fit
DEFAULT = VehicleKeys()


def tracks(scenario: Scenario) -> list[Finding]:
    own = scenario.user_parts and scenario.user_parts.leaders
    lines = [] if own else track_warnings(scenario)
    return [Finding("the leaders' tracks", "warning", line) for line in lines]


def idle(scenario: Scenario) -> list[Finding]:
    """Attacks, events and gusts that do nothing in this run."""
    name, findings = "everything happens in the run", []
    if late := listed(
        f"{dotted(key)} (at {entry.start:g} s)"
        for key, entry in timed_entries(scenario)
        if entry.start >= scenario.duration
    ):
        detail = (
            f"the run ends at {scenario.duration:g} s, so these never begin: {late}. Lengthen "
            "`duration`, or lower their `start`."
        )
        findings.append(Finding(name, "warning", detail))
    begin = scenario.metrics_window[0]
    if early := listed(
        f"attacks.{key} (at {attack.stop:g} s)"
        for key, attack in scenario.attacks.items()
        if attack.stop is not None and attack.stop <= begin
    ):
        detail = (
            f"these are over before the metrics window begins at {begin:g} s: {early}. Set "
            "`window`, or judge peak_hull_distance or recovery_time under `pass`."
        )
        findings.append(Finding(name, "warning", detail))
    edges = scenario.graph.edges
    if unheard := listed(key for key, a in scenario.attacks.items() if not a.affected(edges)):
        detail = f"no follower hears the target of these attacks, so they do nothing: {unheard}."
        findings.append(Finding(name, "warning", detail))
    return findings


def _fitting(vehicle: Vehicle, drag: bool) -> Iterator[tuple[str, float]]:
    """Each key whose default may not fit, with the factor that would scale it to this vehicle."""
    mass = vehicle.mass / DEFAULT.mass
    arm = vehicle.arm_length / DEFAULT.arm_length
    if vehicle.arm_length == DEFAULT.arm_length and not 1 / MISFIT < np.cbrt(mass) < MISFIT:
        yield "arm_length", (arm := np.cbrt(mass))
    yield "inertia", mass * arm**2
    yield "load_mass", min(mass, 1)  # a load may be as light as it likes
    if drag:
        yield "drag_area", arm**2
        yield "load_drag_area", min((vehicle.load_mass / DEFAULT.load_mass) ** (2 / 3), 1)


def sizes(scenario: Scenario) -> list[Finding]:
    """The defaults are those of one vehicle. They do not scale with the keys that are set."""
    drag = scenario.plant.has_rotors and scenario.air.acts
    misfits: dict[str, list[str]] = {}
    for name, vehicle in zip(scenario.followers, scenario.believed_vehicles(), strict=True):
        if keys := ", ".join(
            f"{key} (try {factor * np.ravel(getattr(DEFAULT, key))[0]:.2g})"
            for key, factor in _fitting(vehicle, drag)
            if getattr(vehicle, key) == getattr(DEFAULT, key) and not 1 / MISFIT < factor < MISFIT
        ):
            misfits.setdefault(keys, []).append(name)
    if not misfits:
        return []
    detail = (
        f"these defaults are for a {DEFAULT.mass:g} kg vehicle, and do not fit "
        f"{listed(name for names in misfits.values() for name in names)}: {next(iter(misfits))}. "
        "Set them, or use vehicle.preset."
    )
    return [Finding("the defaults fit the vehicle", "warning", detail)]


def sampled_attacks(scenario: Scenario) -> list[Finding]:
    own = scenario.user_parts.attacks if scenario.user_parts else []
    if not own or scenario.plant.has_rotors or scenario.controller.kind != "resilient":
        return []
    detail = (
        f"the attack {listed(own)} is in Python, so it is sampled. On the linear plant `resilient` "
        "is solved in continuous time, together with attacks that are written in YAML; a sampled "
        "one that depends on u_nominal lags it by a step, and can diverge where the same attack in "
        "YAML is held. Such a loss is no counterexample to the paper. Write it as `kind: linear`."
    )
    return [Finding("the attacks are solved with the loop", "warning", detail)]


def doubtful_inputs(scenario: Scenario) -> list[Finding]:
    return [*tracks(scenario), *idle(scenario), *sizes(scenario), *sampled_attacks(scenario)]
