"""The paper's seven assumptions (section II), in its order."""

import numpy as np

from testbed.checks.analysis import Analysis
from testbed.checks.findings import Finding, listed, span, those


def reachability(analysis: Analysis) -> Finding:
    name = "leaders reach every follower"
    if analysis.unreachable:
        detail = f"no leader reaches {listed(analysis.unreachable)}. Add to graph.edges."
        return Finding(name, "fails", detail)
    if breaches := analysis.breaches(1):
        detail = f"the paper's graph carries present, true values, but {listed(breaches, '; ')}."
        return Finding(name, "fails", detail)
    topology = analysis.topology
    error = np.abs(topology.W_L.sum(axis=1) - 1).max()
    detail = f"W_L's rows sum to 1 within {error:.1g}; the gauge vector p is {span(topology.gauge)}"
    return Finding(name, "holds", detail)


def minimum_phase(analysis: Analysis) -> Finding:
    name = "stable zero dynamics"
    if undamped := those(analysis.names, ~analysis.minimum_phase):
        detail = f"the load's swing never dies out on {undamped}. Raise swing_damping above 0."
        return Finding(name, "fails", detail)
    return Finding(name, "holds", f"the slowest zero is at {analysis.slowest_zeros.max():.4g} 1/s")


def measurement(analysis: Analysis) -> Finding:
    name, scenario = "x is measured", analysis.scenario
    if breaches := analysis.breaches(3):
        return Finding(name, "fails", f"{listed(breaches, '; ')}.")
    if scenario.plant.kind == "linear":
        return Finding(name, "holds", "exactly")
    if scenario.sensing.kind == "ideal":
        return Finding(name, "holds", "acceleration and jerk are differences of the true velocity")
    return Finding(name, "warning", "x is only estimated, from noisy sensors (sensing.kind).")


def bounded_leaders(analysis: Analysis) -> Finding:
    """Every kind of leader in a scenario has a continuous path that stays in a bounded region."""
    speed, distance = analysis.needs.leader_speed, analysis.needs.leader_range
    detail = f"at most {speed:.3g} m/s, and {distance:.4g} m from the origin"
    return Finding("bounded leaders", "holds", detail)


def state_attack(analysis: Analysis) -> Finding:
    """A scenario's Kx is constant, so every envelope ω_x ≥ 1 covers it."""
    size = analysis.per_target(np.linalg.norm(analysis.attacks["Kx"], 2, axis=(1, 2))).max()
    return Finding("bounded state-correlated attack", "holds", f"‖Kx‖ ≤ {size:.3g}, with ω_x = 1")


def input_attack(analysis: Analysis) -> Finding:
    name, chi = "the defender keeps authority", analysis.authorities
    if lost := listed(f"{chi[i]:.3g} on {analysis.names[i]}" for i in np.flatnonzero(chi <= 0)):
        return Finding(name, "fails", f"the attacks leave χ = {lost}, and recovery needs χ > 0.")
    if rotors := listed(key for key, a in analysis.scenario.attacks.items() if a.on_rotors):
        detail = f"the paper's attacks act on u alone, and these act on single rotors: {rotors}."
        return Finding(name, "fails", detail)
    least = f" on {analysis.names[chi.argmin()]}, the least" if chi.min() < 1 else ""
    return Finding(name, "holds", f"χ = {chi.min():.3g}{least}")


def false_data(analysis: Analysis) -> Finding:
    """A scenario's false data is a constant plus a sinusoid, or a sequence's steps."""
    peaks = np.abs(analysis.attacks["bias"]) + np.abs(analysis.attacks["amplitude"])
    size = analysis.per_target(np.linalg.norm(peaks, axis=1)).max()
    return Finding("bounded false data", "holds", f"at most {size:.3g} N")


ASSUMPTIONS = {
    1: reachability,
    2: minimum_phase,
    3: measurement,
    4: bounded_leaders,
    5: state_attack,
    6: input_attack,
    7: false_data,
}
