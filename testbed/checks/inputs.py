"""Keys that are valid, but likely not what was meant. Judging them takes no design."""

from collections.abc import Iterator

import numpy as np

from testbed.attacks.jam import Jam
from testbed.checks.findings import Finding, listed
from testbed.checks.reach import timed_entries
from testbed.checks.tracks import track_warnings
from testbed.design.vehicle import Vehicle
from testbed.reading.documents import dotted
from testbed.scenario.schema import Scenario
from testbed.scenario.vehicles import VehicleKeys

MISFIT = 3.0  # the factor from which a default does not fit
PACKETS = 20_000  # that are looked at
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


def flat_bodies(scenario: Scenario) -> list[Finding]:
    vehicles = zip(scenario.followers.items(), scenario.believed_vehicles(), strict=True)
    keys = [
        f"followers.{name}.inertia" if "inertia" in own.model_fields_set else "vehicle.inertia"
        for (name, own), vehicle in vehicles
        if 2 * max(vehicle.inertia) > sum(vehicle.inertia) * (1 + 1e-9)
    ]
    if not (keys and scenario.plant.has_rotors):
        return []
    detail = (
        f"{listed(dict.fromkeys(keys))}: one moment is more than the sum of the other two, which "
        "no rigid body has. It is flown as it is, but check its source."
    )
    return [Finding("the inertia is a rigid body's", "warning", detail)]


def locked_jams(scenario: Scenario) -> list[Finding]:
    """Bursts whose period is locked to that of the packets cut all of them, or none."""
    links, findings = scenario.links, []
    for name, jam in scenario.attacks.items():
        if not (isinstance(jam, Jam) and jam.period and links.rate):
            continue
        rate, end = scenario.control_rate, min(jam.timing[1], scenario.duration)
        first = np.ceil((jam.start - links.delay) * links.rate)
        sent = np.ceil((first + np.arange(PACKETS)) * rate / links.rate - 1e-9)
        times = (sent + round(links.delay * rate)) / rate
        if len(times := times[times < end]) < 10 or end - jam.start < 5 * jam.period:
            continue
        cut = np.mean((times - jam.start + 1e-9) % jam.period < jam.burst)
        duty = jam.burst / jam.period
        if times[-1] - times[0] > 4 * jam.period and abs(cut - duty) > max(
            0.05, min(duty, 1 - duty) / 2
        ):
            detail = (
                f"attacks.{name}: its period is locked to that of links.rate, so it cuts {cut:.0%} "
                f"of the packets, and not {duty:.0%}. Change one of the two a little."
            )
            findings.append(Finding("a jam cuts its share", "warning", detail))
    return findings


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
    judges = tracks, idle, sizes, flat_bodies, locked_jams, sampled_attacks
    return [finding for judge in judges for finding in judge(scenario)]
