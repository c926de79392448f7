"""Whether real vehicles could fly the commands. The paper's linear plant has no such limits."""

import numpy as np

from testbed.checks.analysis import Analysis
from testbed.checks.demands import Demands
from testbed.checks.findings import Finding, listed, those
from testbed.plants.autopilot import MAX_COLLECTIVE
from testbed.support.numerics.jit import Array

MAX_TILT_DEG = 30.0  # here the small-angle model is 10 % off
MAX_GAP = 2.0  # m by which a limited reference may fall behind unremarked
NO_TARGETS = "it needs Assumption 1"
USERS_PROTOCOL = "it depends on the user's protocol"
SET_LEAD = "Set controller.lead: true, which limits what is asked"


def _degrees(lean: Array) -> Array:
    return np.degrees(np.arctan(lean))


def _too_steep(needs: Demands) -> Array:
    """A limited reference asks for 30° itself, and may overshoot that a little."""
    return _degrees(needs.demands["lean"]) > MAX_TILT_DEG * (1.15 if needs.lead else 1)


def _thrust_share(analysis: Analysis, needs: Demands) -> Array:
    """The busiest rotor must keep up, and the one opposite cannot pull."""
    demands = needs.demands
    ratio = demands["thrust_to_weight"] / analysis.available_thrust
    return np.maximum(ratio, 2 * demands["input"] / demands["weight"])


def _overtaxed(analysis: Analysis, needs: Demands) -> str:
    """Says who cannot fly these commands, among those who could fly their targets."""
    now, before = (
        _too_steep(n) | (_thrust_share(analysis, n) > 1) for n in (needs, analysis.needs)
    )
    if not (names := those(analysis.names, now & ~before)):
        return ""
    tilt, share = _degrees(needs.demands["lean"]).max(), _thrust_share(analysis, needs).max()
    return f"{names} would need up to {tilt:.0f}° of tilt, and {share:.0%} of the rotors' range"


def _blown_away(analysis: Analysis) -> Array:
    needed, available = analysis.needs.demands["wind_thrust_to_weight"], analysis.available_thrust
    return (needed > available) & (MAX_COLLECTIVE * available > 1)


def start(analysis: Analysis) -> Finding:
    name, scenario = "start", analysis.scenario
    if analysis.unreachable:
        return Finding(name, "skipped", NO_TARGETS)
    distance = analysis.start_distances.max()
    if distance < 1e-9 and scenario.protocol.kind != "robust":
        return Finding(name, "holds", "at rest on the targets")
    where = f"followers start up to {distance:.3g} m from their targets"
    if scenario.start == "origin":
        where = f"from the origin, {where}"
    if distance < 1e-9:
        where = "followers start on their targets, from which `robust` moves them at once"
    if (needs := analysis.needs_from_starts) is None:
        return Finding(name, "skipped", f"{where}, and {USERS_PROTOCOL}")
    if not needs.lead and (problem := _overtaxed(analysis, needs)):
        return Finding(name, "warning", f"{where}: {problem}. {SET_LEAD}.")
    behind = needs.demands["filter_residual"] - analysis.needs.demands["filter_residual"]
    if late := those(analysis.names, behind > MAX_GAP):
        detail = (
            f"{where}, and {late} will still be on the way when the metrics begin, at "
            f"{scenario.metrics_window[0]:.3g} s. Move `window`, or lengthen the run."
        )
        return Finding(name, "warning", detail)
    return Finding(name, "holds", f"{where}, and can fly that")


def wind(analysis: Analysis) -> Finding:
    name, demands = "wind", analysis.needs.demands
    if not demands["wind_lean"].any():
        return Finding(name, "holds", "there is no steady wind or gust")
    i = (demands["wind_thrust_to_weight"] / analysis.available_thrust).argmax()
    needs = (
        f"to hover in it, {analysis.names[i]} needs a tilt of "
        f"{_degrees(demands['wind_lean'][i]):.3g}° and a thrust-to-weight ratio of "
        f"{demands['wind_thrust_to_weight'][i]:.3g} (it has {analysis.available_thrust[i]:.3g})"
    )
    if blown := those(analysis.names, _blown_away(analysis)):
        detail = (
            f"it cannot be held by {blown}: {needs}. Check drag_area, which is "
            f"{max(analysis.vehicles[i].drag_area[:2]):g} m², or lower the wind's speed."
        )
        return Finding(name, "warning", detail)
    return Finding(name, "holds", needs)


def _advice(analysis: Analysis) -> str:
    demands = analysis.needs.demands
    if demands["wind_lean"].max() > demands["lean"].max() / 2:
        return "Most of it is for the wind: check its speed, and drag_area."
    if analysis.needs.lead:
        return "Slow the leaders, or lower controller.max_acceleration."
    return "Slow or smooth the leaders, raise leaders.ease_in, or set controller.lead: true."


def _obstacle(analysis: Analysis) -> str:
    if analysis.unreachable:
        return NO_TARGETS
    return "it needs a wind that can be held" if _blown_away(analysis).any() else ""


def tilt(analysis: Analysis) -> Finding:
    name = "tilt"
    if obstacle := _obstacle(analysis):
        return Finding(name, "skipped", obstacle)
    most = analysis.tilts_deg.max()
    if steep := those(analysis.names, _too_steep(analysis.needs)):
        detail = (
            f"the flight tilts {steep} by up to {most:.0f}°, and the small-angle design holds to "
            f"about {MAX_TILT_DEG:.0f}°. {_advice(analysis)}"
        )
        return Finding(name, "warning", detail)
    return Finding(name, "holds", f"the flight needs up to {most:.3g}°")


def thrust(analysis: Analysis) -> Finding:
    name, demands, available = "thrust", analysis.needs.demands, analysis.available_thrust
    if heavy := those(analysis.names, MAX_COLLECTIVE * available <= 1):
        detail = (
            f"{heavy} cannot hover: full thrust is down to {available.min():.3g} times the true "
            f"weight, and the autopilot needs {1 / MAX_COLLECTIVE:.3g}. Raise thrust_to_weight."
        )
        return Finding(name, "warning", detail)
    if obstacle := _obstacle(analysis):
        return Finding(name, "skipped", obstacle)
    i = (share := _thrust_share(analysis, analysis.needs)).argmax()
    needs = (
        f"a thrust-to-weight ratio of {demands['thrust_to_weight'][i]:.3g} (it has "
        f"{available[i]:.3g}) and u up to {demands['input'][i]:.3g} N (it has "
        f"{analysis.vehicles[i].max_input:.3g})"
    )
    if short := those(analysis.names, share > 1):
        detail = (
            f"the commands saturate the rotors of {short}: {analysis.names[i]} needs {needs}. "
            f"{_advice(analysis)}"
        )
        return Finding(name, "warning", detail)
    return Finding(name, "holds", f"{analysis.names[i]}, the busiest, needs {needs}")


def keeping_up(analysis: Analysis) -> Finding:
    """A limited reference asks nothing too much of the vehicle, but may fall behind instead."""
    name, gaps = "keeping up", analysis.needs.demands["gap"]
    if analysis.unreachable:
        return Finding(name, "skipped", NO_TARGETS)
    detail = f"the reference is up to {gaps.max():.3g} m from the target"
    if analysis.needs.lead and (slow := those(analysis.names, gaps > MAX_GAP)):
        detail += (
            f", as {slow} cannot follow so sharply. Slow the leaders, set leaders.smooth or "
            "leaders.ease_in, or raise controller.max_acceleration."
        )
        return Finding(name, "warning", detail)
    return Finding(name, "holds", detail)


def jumps(analysis: Analysis) -> Finding:
    """A command dashes when a lie begins or a jam ends."""
    name = "jams and lies"
    if not analysis.breaches(1):
        return Finding(name, "holds", "there are none")
    if analysis.unreachable or (needs := analysis.needs_under_attack) is None:
        return Finding(name, "skipped", NO_TARGETS if analysis.unreachable else USERS_PROTOCOL)
    if not needs.lead and (problem := _overtaxed(analysis, needs)):
        return Finding(name, "warning", f"they make the commands jump: {problem}. {SET_LEAD}.")
    most = _degrees(needs.demands["lean"]).max()
    return Finding(name, "holds", f"the commands that they cause need up to {most:.3g}° of tilt")


def layers(analysis: Analysis) -> Finding:
    """A follower fills the space from the bottom of its hanging load to the top of its airframe."""
    name, altitudes = "altitude layers", np.array(analysis.scenario.altitudes())
    bottoms = altitudes - [vehicle.depth for vehicle in analysis.vehicles]
    tops = altitudes + np.array([vehicle.thickness / 2 for vehicle in analysis.vehicles])
    order = np.argsort(altitudes, kind="stable")
    gaps = bottoms[order] - np.r_[0, tops[order[:-1]]]
    upper = [analysis.names[i] for i in order]
    lower = ["the ground", *upper]
    if clashes := listed(f"{upper[n]} and {lower[n]}" for n in np.flatnonzero(gaps <= 0)):
        detail = (
            f"these clash, and nothing avoids collisions: {clashes}. Leave room for each cable "
            "and load, or remove `altitude`."
        )
        return Finding(name, "warning", detail)
    return Finding(name, "holds", f"every load clears what is below it by {gaps.min():.2f} m")


FLYABILITY = (start, tilt, thrust, layers, wind, keeping_up, jumps)
