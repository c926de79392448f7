"""The linear plant's implicit step, against SciPy's solution of the paper's equations."""

import numpy as np
import pytest
from numpy.linalg import inv, norm
from scipy.integrate import solve_ivp

import testbed
from testbed.design.model import linear_model
from testbed.simulation.fleet import design_fleet

LEADERS = np.array([[1.0, 0.5], [-0.5, 1.0]])
VELOCITIES = np.array([[0.3, -0.2], [0.1, 0.4]])
FOLLOWS = np.array([[0, 0.7], [1.1, 0]])  # a cycle
HEARS = np.diag([1.5, 0.6])
KU = np.array([[-0.6, 0.2], [-0.1, -0.5]])
KX = np.array([[0.3, 0.1, 0, 0.01, 0.05, 0, 0, 0], [0, 0, 0.02, 0, -0.2, 0.1, 0, 0]])
CASE = {
    "start": "origin",
    "plant": {"kind": "linear"},
    "followers": {"A": {"cable_length": [0.6, 0.5]}, "B": {"mass": 1.2}},
    "leaders": {
        "kind": "waypoints",
        "paths": {
            name: [[0, *at], [10, *(at + 10 * velocity)]]
            for name, at, velocity in zip("PQ", LEADERS, VELOCITIES, strict=True)
        },
    },
    "graph": {"edges": {"A": {"P": 1.5, "B": 0.7}, "B": {"Q": 0.6, "A": 1.1}}},
    "attacks": {
        "all": {
            "kind": "linear",
            "target": "A",
            "Kx": KX.tolist(),
            "Ku": KU.tolist(),
            "false_data": {"bias": [0.5, -0.3], "amplitude": 0.4, "frequency": 2},
        }
    },
}
GAINS = {
    # The paper's are so stiff that SciPy takes seconds for this flight, and they hardly adapt.
    "paper": {"duration": 0.6, "protocol": {"gamma": 100, "varpi": 0.5, "varpi_decay": 0.006}},
    "soft": {
        "duration": 3,
        "protocol": {"gamma": 1, "varpi": 0.5, "varpi_decay": 0.3},
        "recovery": {"mu": 40, "mu_decay": 0.2, "beta": 0.05, "rho": 0.05, "rho_rate": 0.5},
        "design": {"filter_bandwidth": 5},
    },
}


def local_rates(t, state, sigma, design, gains, attacked, resilient):
    """One follower in its physical coordinates, with its filter and gains."""
    raw, z, beta, rho = state[:12], state[12:24], state[24:28], state[28]
    psi, f, (A, B, _) = design.form.psi, design.filter, linear_model(design.vehicle)
    x = design.form.transform[:8] @ raw
    s = design.form.B.T @ design.P @ (x - z[:8])
    mu, size = gains.mu * np.exp(-gains.mu_decay * t), norm(psi, 2)
    kappa = size * norm(inv(psi), 2)
    Omega1 = 2 * np.array(
        [size * norm(z[:8]), kappa * norm(f.Q @ z), kappa * norm(f.K @ sigma), size]
    )
    Omega2 = 1 + size**2
    k = np.sum((beta * Omega1) ** 2 / (beta * Omega1 * norm(s) + mu)) + rho * Omega2 / 2
    u = inv(psi) @ (f.Q @ z + f.K @ sigma - (k if resilient else design.alpha / 2) * s)
    if attacked:
        u = u + KX @ x + KU @ u + [0.5, -0.3] + 0.4 * np.sin(2 * t)
    return np.r_[
        A @ raw + B @ u,
        f.F @ z + f.G @ sigma,
        gains.beta_rate * (Omega1 * norm(s) - mu * beta),
        gains.rho_rate * (Omega2 * norm(s) ** 2 - mu * rho),
    ]


def solve(scenario, resilient, times):
    """Position, tracking error, σ, γ, β and ρ over time."""
    designs, gains, network = design_fleet(scenario).designs, scenario.recovery, scenario.protocol

    def rates(t, state):
        state = state.reshape(2, 32)
        sigma, gamma = state[:, 29:31], state[:, 31:]
        degree = (FOLLOWS + HEARS).sum(axis=1, keepdims=True)
        theta = degree * sigma - FOLLOWS @ sigma - HEARS @ (LEADERS + t * VELOCITIES)
        size = norm(theta, axis=1, keepdims=True)
        varpi = network.varpi * np.exp(-network.varpi_decay * t)
        local = [
            local_rates(t, state[i], sigma[i], designs[i], gains, i == 0, resilient) for i in (0, 1)
        ]
        sigma_rate = -theta - gamma**2 * theta / (gamma * size + varpi)
        return np.hstack([local, sigma_rate, 0.75 * (size - varpi * gamma)]).ravel()

    start = np.tile(np.r_[np.zeros(24), [gains.beta] * 4, gains.rho, 0, 0, network.gamma], 2)
    solution = solve_ivp(rates, (0, times[-1]), start, "LSODA", times, rtol=1e-8, atol=1e-11)
    assert solution.success
    states = solution.y.T.reshape(-1, 2, 32)
    figures = {
        "position": states[..., [0, 6]],
        "error": states[..., [0, 6]] - states[..., [12, 16]],
        "command": states[..., 29:31],
        "gamma": states[..., 31],
    }
    return figures | ({"beta": states[..., 24:28], "rho": states[..., 28]} if resilient else {})


@pytest.mark.parametrize(
    ("controller", "gains"), [("resilient", "paper"), ("resilient", "soft"), ("nominal", "soft")]
)
def test_the_fixed_step_converges_to_the_continuous_solution(controller, gains):
    scenario = testbed.load_scenario(CASE | GAINS[gains])
    logs = [testbed.run(scenario, controller, overrides={"plant.rate": r}).log for r in (500, 5000)]
    exact = solve(scenario, controller == "resilient", logs[0]["time"])
    for log in logs:
        log["position"] = log["position"][..., :2]
        log["error"] = log["position"] - log["reference"][..., 0::4]
    for key, expected in exact.items():
        coarse, fine = (np.abs(log[key] - expected).max() / np.abs(expected).max() for log in logs)
        limits = {"error": 0.16 if gains == "paper" else 0.02, "beta": 0.02, "rho": 0.02}
        assert coarse < limits.get(key, 0.003), key
        assert fine < coarse / 6, key  # first order would be a tenth


def test_a_follower_whose_input_is_reversed_diverges_and_the_others_fly_on():
    overrides = {"duration": 20, "attacks.hijack.authority": -0.5}
    with pytest.warns(UserWarning, match="Assumption 6"):
        followers = testbed.run("paper", overrides=overrides).summary["followers"]
    assert [follower["status"] for follower in followers.values()] == ["ok"] * 5 + ["diverged"]


def test_the_hijacker_flies_its_own_path_when_it_has_all_the_authority():
    overrides = {"duration": 60, "attacks.hijack": {"authority": 0, "bandwidth": 6}}
    with pytest.warns(UserWarning, match="Assumption 6"):
        log = testbed.run("paper", "nominal", overrides=overrides).log
    t = log["time"][-100:]
    path = np.column_stack([360 * np.sin(0.30 * t), 260 * np.sin(0.24 * t + np.pi)])
    assert np.abs(log["position"][-100:, 5, :2] - path).max() < 0.01
