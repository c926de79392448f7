"""What the paper's results need beyond its assumptions, and what they promise (section III)."""

import numpy as np

from testbed.attacks.lie import Lie
from testbed.checks.analysis import Analysis
from testbed.checks.findings import Finding, listed, span, those
from testbed.design.certificates import fastest_pole
from testbed.simulation.choice import PROTOCOL, parameters_of

MATCHED = 1e-6  # relative error


def matching(analysis: Analysis) -> Finding:
    name, errors = "matching conditions", analysis.matching_errors
    if off := those(analysis.names, ~(errors < MATCHED)):
        detail = f"the command filter of {off} misses them by {errors.max():.1g}. Speed it up."
        return Finding(name, "warning", detail)
    return Finding(name, "holds", f"to a relative error of {errors.max():.1g}")


def lemma_1(analysis: Analysis) -> Finding:
    name, alpha = "Lemma 1", analysis.scenario.design.alpha
    margins = {i: found.margin for i, found in analysis.certificates.items()}
    if len(margins) < len(analysis.names):
        return Finding(name, "skipped", "it needs Assumption 2")
    if not (lacking := [i for i, margin in margins.items() if not margin > 0]):
        return Finding(name, "holds", f"at α = {alpha:g}, λ_min(Ξ) is {span([*margins.values()])}")
    worst = min(lacking, key=margins.__getitem__)
    found = analysis.searched(worst)
    outcome = "has one at" if found.margin > 0 else "has none up to"
    return Finding(
        name,
        "warning",
        f"no certificate at design.alpha = {alpha:g} for "
        f"{listed(analysis.names[i] for i in lacking)}; "
        f"{analysis.names[worst]} {outcome} α = {found.alpha:g}.",
    )


def adaptation(analysis: Analysis) -> Finding:
    """Theorems 1 and 2 need positive adaptation rates, and μ and ϖ with finite integrals."""
    name, scenario = "gains of Theorems 1 and 2", analysis.scenario
    needed = {"recovery": ("beta_rate", "rho_rate", "mu_decay")}
    if scenario.protocol.kind == "adaptive":
        needed["protocol"] = "gamma_rate", "varpi_decay", "varpi_power"
    zero = listed(
        f"{section}.{key}"
        for section, keys in needed.items()
        for key in keys
        if getattr(getattr(scenario, section), key) == 0
    )
    if zero:
        return Finding(name, "warning", f"convergence is proved only with {zero} above 0.")
    return Finding(name, "holds", "every adaptation rate is positive, and μ and ϖ are integrable")


def sampling(analysis: Analysis) -> Finding:
    """The theory is in continuous time."""
    name, rate = "sampling", analysis.scenario.control_rate
    pole = max(fastest_pole(d.form, d.alpha, d.P) for d in set(analysis.designs))
    if pole > rate:
        detail = (
            f"{rate:g} control steps a second are too few for the paper's feedback, which has a "
            f"pole at {pole:.0f} rad/s. Raise the rate above that, or lower design.alpha."
        )
        return Finding(name, "warning", detail)
    return Finding(name, "holds", f"{rate:g} Hz, for a nominal pole at {pole:.0f} rad/s")


def protocol(analysis: Analysis) -> Finding:
    """What the protocol promises on this graph."""
    name, scenario = "protocol", analysis.scenario
    if (kind := scenario.protocol.kind) == "adaptive":
        return Finding(name, "holds", "the paper's, to which Theorem 2 applies")
    if kind != "robust":
        return Finding(name, "skipped", "Theorem 2 is about `adaptive` alone")
    liars = parameters_of(scenario, PROTOCOL).liars
    hears = analysis.topology.adjacency > 0
    if sparse := those(analysis.names, hears.sum(axis=1) <= 3 * liars):
        detail = (
            f"to allow for {liars} lying, `robust` needs {3 * liars + 1} neighbours, and {sparse} "
            "hear fewer. Add to graph.edges."
        )
        return Finding(name, "warning", detail)
    lying = {attack.target for attack in scenario.attacks.values() if isinstance(attack, Lie)}
    heard = hears @ np.isin(analysis.topology.names, [*lying]).astype(int)
    if misled := those(analysis.names, heard > liars):
        detail = (
            f"`robust` allows for {liars} lying, and {misled} hear up to {heard.max()}. Raise "
            "protocol.params.liars."
        )
        return Finding(name, "warning", detail)
    detail = f"each follower hears more than {3 * liars} neighbours, and at most {liars} lying"
    return Finding(name, "holds", detail)


def corollary_1(analysis: Analysis) -> Finding:
    name = "Corollary 1"
    broken = analysis.unreachable or analysis.breaches(1) or analysis.breaches(3)
    papers = analysis.scenario.protocol.kind == "adaptive"
    assumed = papers and not broken and analysis.authorities.min() > 0
    if not assumed or any(judge(analysis).verdict != "holds" for judge in (lemma_1, adaptation)):
        return Finding(name, "skipped", "it needs every assumption, Lemma 1 and both theorems")
    detail = (
        f"the kernel gain κ is {span(analysis.kernel_gains)} s; the predicted residual ε is up to "
        f"{analysis.predicted_residuals.max():.3g} m"
    )
    if analysis.needs.lead:
        residual = analysis.needs.demands["filter_residual"].max()
        detail += f"; with `lead` the filter's residual is {residual:.3g} m"
    return Finding(name, "holds", detail)


GUARANTEES = (matching, lemma_1, adaptation, sampling, protocol, corollary_1)
