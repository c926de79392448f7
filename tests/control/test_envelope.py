"""The envelope ω_x, against the paper's regressors (its equation for Ω⁽¹⁾ and Ω⁽²⁾)."""

import numpy as np
import pytest

import testbed
from testbed.simulation.loop import Simulation


@pytest.mark.parametrize("plant", ["linear", "compiled"])
@pytest.mark.parametrize("degree", [0, 1, 2.5])
def test_the_regressors_are_the_papers(plant, degree):
    keys = {"plant.kind": plant, "recovery.envelope_degree": degree}
    simulation = Simulation(testbed.load_scenario("arena", keys))
    simulation.step(20)
    seen = simulation.local.observation.copy()
    simulation.step()
    omega = np.sqrt((1 + np.sum(seen.x * seen.x, axis=1)) ** degree)  # √k(x, x)
    psi, laws = np.abs(simulation.fleet.psi).max(axis=1), simulation.controller.laws
    first = 2 * psi * np.linalg.norm(seen.reference, axis=1) * omega
    assert laws["Omega1"][:, 0] == pytest.approx(first, rel=1e-12)
    assert laws["Omega1"][:, 3] == pytest.approx(2 * psi, rel=1e-12)
    assert laws["Omega2"] == pytest.approx(1 + psi**2 * omega**2, rel=1e-12)
