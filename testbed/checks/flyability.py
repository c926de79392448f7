"""Whether real vehicles could fly the commands. The paper's linear plant has no such limits."""

import numpy as np

from testbed.checks.analysis import Analysis
from testbed.checks.findings import Finding, listed, those
from testbed.network.leaders import leader_paths
from testbed.plants.autopilot import MAX_COLLECTIVE

MAX_TILT_DEG = 30.0  # here the small-angle model is 10 % off
HALF_THICKNESS = 0.04  # m, of an airframe
NO_TARGETS = "it needs Assumption 1"


def start(analysis: Analysis) -> Finding:
    name, scenario = "start", analysis.scenario
    if analysis.unreachable:
        return Finding(name, "skipped", NO_TARGETS)
    targets = analysis.topology.W_L @ leader_paths(scenario.leaders)(np.zeros(1))[0]
    dash = np.linalg.norm(targets, axis=1).max()
    if scenario.start == "origin" and dash > 0:
        detail = (
            f"from the origin, commands dash up to {dash:.3g} m to their targets, at about "
            f"{scenario.protocol.gamma:g} m/s from the first instant. Set start: targets."
        )
        return Finding(name, "warning", detail)
    return Finding(name, "holds", "at rest on the targets")


def tilt(analysis: Analysis) -> Finding:
    name = "tilt"
    if analysis.unreachable:
        return Finding(name, "skipped", NO_TARGETS)
    tilts = analysis.tilts_deg
    if steep := those(analysis.names, tilts > MAX_TILT_DEG):
        detail = (
            f"the commands tilt {steep} by up to {tilts.max():.0f}°, and the small-angle design "
            f"holds to about {MAX_TILT_DEG:.0f}°. Slow or smooth the leaders, or raise "
            "leaders.ease_in."
        )
        return Finding(name, "warning", detail)
    return Finding(name, "holds", f"the commands need up to {tilts.max():.3g}°")


def thrust(analysis: Analysis) -> Finding:
    name, demands = "thrust", analysis.needs.demands
    available = np.array([vehicle.thrust_to_weight for vehicle in analysis.vehicles])
    if heavy := those(analysis.names, MAX_COLLECTIVE * available <= 1):
        detail = (
            f"{heavy} cannot hover: full thrust is down to {available.min():.3g} times the true "
            f"weight, and the autopilot needs {1 / MAX_COLLECTIVE:.3g}. Raise thrust_to_weight."
        )
        return Finding(name, "warning", detail)
    if analysis.unreachable:
        return Finding(name, "skipped", NO_TARGETS)

    # The busiest rotor must keep up, and the one opposite cannot pull.
    room = np.array([vehicle.weight / 2 for vehicle in analysis.vehicles])
    share = np.maximum(demands["thrust_to_weight"] / available, demands["input"] / room)
    i = share.argmax()
    needs = (
        f"a thrust-to-weight ratio of {demands['thrust_to_weight'][i]:.3g} (it has "
        f"{available[i]:.3g}) and u up to {demands['input'][i]:.3g} N (it has "
        f"{analysis.vehicles[i].max_input:.3g})"
    )
    if short := those(analysis.names, share > 1):
        detail = (
            f"the commands saturate the rotors of {short}: {analysis.names[i]} needs {needs}. "
            "Slow or smooth the leaders."
        )
        return Finding(name, "warning", detail)
    return Finding(name, "holds", f"{analysis.names[i]}, the busiest, needs {needs}")


def layers(analysis: Analysis) -> Finding:
    """A follower fills the space from the bottom of its hanging load to the top of its airframe."""
    name, altitudes = "altitude layers", np.array(analysis.scenario.altitudes())
    bottoms = altitudes - [vehicle.length + vehicle.load_radius for vehicle in analysis.vehicles]
    order = np.argsort(altitudes, kind="stable")
    gaps = bottoms[order] - np.r_[0, altitudes[order[:-1]] + HALF_THICKNESS]
    upper = [analysis.names[i] for i in order]
    lower = ["the ground", *upper]
    if clashes := listed(f"{upper[n]} and {lower[n]}" for n in np.flatnonzero(gaps <= 0)):
        detail = (
            f"these clash, and nothing avoids collisions: {clashes}. Leave room for each cable "
            "and load, or remove `altitude`."
        )
        return Finding(name, "warning", detail)
    return Finding(name, "holds", f"every load clears what is below it by {gaps.min():.2f} m")


FLYABILITY = (start, tilt, thrust, layers)
