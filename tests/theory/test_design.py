"""The off-line design: the paper's matrices, and the general theory on random systems."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.linalg import eigvals, eigvalsh, inv, solve
from numpy.testing import assert_allclose
from pytest import approx
from scipy.integrate import quad
from scipy.linalg import block_diag, expm
from scipy.stats import ortho_group

import testbed
from testbed.checks.analysis import Analysis
from testbed.design import certificates
from testbed.design.command_filter import command_filter, sample
from testbed.design.local import riccati
from testbed.design.model import hold, linear_model
from testbed.design.normal_form import normal_form
from testbed.simulation.fleet import design_fleet
from testbed.support.errors import InputError

seeded = settings(max_examples=60, deadline=None, derandomize=True, database=None)


@pytest.fixture(scope="module")
def designs():
    return design_fleet(testbed.load_scenario("paper")).designs


@st.composite
def systems(draw):
    """A, B, C in scrambled coordinates, with the relative degrees and stable zeros built in."""
    degrees = draw(st.lists(st.integers(1, 4), min_size=1, max_size=3))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    m, n_x, zeros = len(degrees), sum(degrees), -rng.uniform(0.5, 3, draw(st.integers(0, 4)))
    n, last = n_x + len(zeros), np.cumsum(degrees) - 1
    A = block_diag(np.eye(n_x, k=1), np.diag(zeros) + np.triu(rng.normal(size=(n - n_x,) * 2), 1))
    A[last] = rng.normal(size=(m, n))
    A[n_x:, :n_x] = rng.normal(size=(n - n_x, n_x))  # every derivative drives the zeros
    B = np.eye(n)[:, last] @ (np.eye(m) + 0.25 * rng.uniform(-1, 1, (m, m)))
    C = np.eye(n)[last - degrees + 1]
    T = (ortho_group.rvs(n, random_state=rng) if n > 1 else np.eye(1)) * rng.uniform(0.5, 2, n)
    return T @ A @ inv(T), T @ B, C @ inv(T), tuple(degrees), zeros


def transfer(A, B, C, s):
    return C @ solve(s * np.eye(len(A)) - A, B)


@seeded
@given(systems())
def test_the_normal_form_keeps_the_transfer_function(system):
    A, B, C, degrees, zeros = system
    form = normal_form(A, B, C)
    assert form.degrees == degrees
    assert_allclose(np.poly(eigvals(form.Gamma)), np.poly(zeros), rtol=1e-6)
    C_bar = np.hstack([form.C, np.zeros_like(form.L)])
    for s in (0.3j, 1 + 2j, 7j):
        expected = transfer(A, B, C, s)
        found = transfer(form.A_bar, form.B_bar @ form.psi, C_bar, s)
        assert_allclose(found, expected, atol=1e-6 * np.abs(expected).max())


@seeded
@given(systems())
def test_the_filter_meets_the_matching_conditions_of_the_original_system(system):
    A, B, C, degrees, zeros = system
    form = normal_form(A, B, C)
    poles = [-1.0 - k - 0.7 * np.arange(degree) for k, degree in enumerate(degrees)]
    f, Pi = command_filter(form, poles), inv(form.transform)
    tolerance = 1e-7 * np.abs(Pi).max() * np.abs(f.F).max()
    assert_allclose(Pi @ f.F, A @ Pi + B @ solve(form.psi, f.Q), atol=tolerance)
    assert_allclose(Pi @ f.G, B @ solve(form.psi, f.K), atol=tolerance)
    assert_allclose(C @ Pi, f.H, atol=tolerance)
    assert_allclose(f.H @ solve(f.F, f.G), -np.eye(len(C)), atol=1e-7)
    assert_allclose(np.poly(f.F), np.poly(np.concatenate([*poles, zeros])), rtol=1e-5)
    assert f.lag == approx([np.sum(-1 / chain) for chain in poles])


@settings(seeded, max_examples=25)
@given(systems())
def test_a_certificate_implies_that_the_nominal_loop_is_stable(system):
    form = normal_form(*system[:3])
    Sigma = np.eye(len(form.A))
    found = certificates.search_certificate(form, 1.0, Sigma)
    assert found.margin > 0
    gain = found.alpha / 2 * form.B.T @ riccati(form, found.alpha, Sigma)
    assert eigvals(form.A_bar - form.B_bar @ np.hstack([gain, 0 * form.L])).real.max() < 0


@pytest.mark.parametrize(
    ("B", "C"),
    [([[0], [1]], [[1, 0]]), ([[1, 1], [2, 2]], np.eye(2)), (np.eye(2), [[1, 0]])],
    ids=["u misses y", "singular", "not square"],
)
def test_a_system_with_no_vector_relative_degree_is_refused(B, C):
    with pytest.raises(ValueError, match="no vector relative degree"):
        normal_form(-np.eye(2), np.array(B, float), np.array(C, float))


def test_the_model_obeys_the_papers_equations_of_motion(designs):
    v = designs[0].vehicle
    A, B, C = linear_model(v)
    state, u = np.random.default_rng(0).normal(size=12), np.array([0.7, -1.3])
    rate, total = A @ state + B @ u, v.mass + v.load_mass
    assert_allclose(C @ state, state[[0, 6]])
    assert_allclose(rate[0::2], state[1::2])
    for axis, inertia in enumerate((0.02090, 0.02068)):
        _, _, tilt, _, swing, swing_rate = state[6 * axis :][:6]
        p_acc, tilt_acc, swing_acc = rate[6 * axis :][1:6:2]
        length, zeta = v.cable_length[axis], v.swing_damping[axis]
        damping = 2 * zeta * np.sqrt(9.807 / length) * length * swing_rate
        assert total * p_acc + v.load_mass * length * swing_acc == approx(total * 9.807 * tilt)
        assert p_acc + length * swing_acc + damping == approx(-9.807 * swing)
        assert tilt_acc == approx(0.218 / inertia * u[axis])
        assert designs[0].form.psi[axis, axis] == approx(total * 9.807 * 0.218 / v.mass / inertia)


def test_the_fleet_has_the_published_zeros_and_filter_poles(designs):
    assert {design.form.degrees for design in designs} == {(4, 4)}
    assert max(certificates.slowest_zero(d.form) for d in designs) == approx(-2.156, abs=5e-4)
    for chain, published in ((slice(0, 4), [-8.39, -4.44]), (slice(4, 8), [-8.16, -4.64])):
        poles = np.real([eigvals(design.filter.F[chain, chain]) for design in designs])
        assert [poles.min(), poles.max()] == approx(published, abs=5e-3)


def test_eta_starts_with_the_position_of_the_load(designs):
    assert_allclose(designs[0].form.transform[8], [1, 0, 0, 0, 0.576] + [0] * 7, atol=1e-12)


def test_the_riccati_equation_has_the_published_weights(designs):
    Sigma = 50 * np.diag([1.20, 0.70, 0.35, 0.12] * 2)
    for d in designs:
        A, B, P = d.form.A, d.form.B, d.P
        assert_allclose(A.T @ P + P @ A - 8000 * P @ B @ B.T @ P, -Sigma, atol=1e-7)
        assert eigvalsh(P)[0] > 0


def test_the_first_attack_has_the_published_gains(designs):
    tamper = Analysis(testbed.load_scenario("paper")).attacks[0]
    shape = [[1, 0.35, 0.12, 0.04, 0.05, 0.02, 0, 0], [-0.04, 0, 0.02, 0, 0.90, 0.32, 0.11, 0.04]]
    K_sh = np.array(shape) / np.tile([1200, 300, 120, 60], 2)
    assert_allclose(designs[0].form.psi @ tamper["Kx"], K_sh, atol=1e-9)
    wave = tamper["amplitude"] * np.sin(tamper["frequency"] * 77 + tamper["phase"])
    assert wave == approx([2 * np.sin(0.031 * 77 + 0.4), 1.5 * np.cos(0.027 * 77 + 0.7)])


@pytest.mark.parametrize("alpha", [100, 1000, 8000, 1e6])
def test_lemma_1_agrees_with_its_frequency_domain_form(designs, alpha):
    """By the KYP lemma, some choice of η has a certificate just if this matrix stays positive."""
    form, Sigma = designs[5].form, designs[5].Sigma
    PBL = riccati(form, alpha, Sigma) @ form.B @ form.L
    loops = (transfer(form.Gamma, form.Lambda @ form.C, PBL, 1j * w) for w in np.arange(0, 20, 0.1))
    least = min(eigvalsh(Sigma - 0.06 * np.eye(8) - loop - loop.conj().T)[0] for loop in loops)
    assert (certificates.certificate(form, alpha, Sigma).margin > 0) == (least > 0) == (alpha > 1e3)


def test_the_certificate_does_not_depend_on_the_coordinates_of_eta(designs):
    d, S = designs[0], np.random.default_rng(1).normal(size=(4, 4))
    margins = [
        certificates.certificate(f, 8000, d.Sigma).margin for f in (d.form, d.form.rebased(S))
    ]
    assert margins[0] == approx(margins[1])


def test_the_kernel_gain_is_the_integral_of_corollary_1(designs):
    form = designs[0].form
    f = command_filter(form, [[-1, -20, -30, -40], [-3, -3.5, -4, -4.5]])  # the axes' kernels cross
    expected, _ = quad(lambda s: np.linalg.norm(f.H @ expm(f.F * s) @ f.X, 2), 0, 40, limit=200)
    assert certificates.kernel_gain(form, f) == approx(expected, rel=1e-3)
    assert expected > 1.05 * f.lag.max()


def test_the_sampled_filter_is_a_motion_of_the_sampled_plant(designs):
    d = designs[0]
    F_d, G_d, Q_d, K_d = sample(d.form, d.filter, 0.002)
    A_d, B_d = hold(*linear_model(d.vehicle)[:2], 0.002)
    Pi, B_d = inv(d.form.transform), B_d @ inv(d.form.psi)
    assert_allclose(Pi @ F_d, A_d @ Pi + B_d @ Q_d, atol=1e-10)
    assert_allclose(Pi @ G_d, B_d @ K_d, atol=1e-10)


@pytest.mark.parametrize("dt", [1e-4, 0.002, 0.02, 0.05, 0.2, 1])
def test_the_sampled_filter_is_stable_and_settles_on_its_command_at_any_rate(designs, dt):
    d = designs[5]
    F_d, G_d, _, _ = sample(d.form, d.filter, dt)
    assert np.abs(eigvals(F_d)).max() < 1
    assert_allclose(solve(np.eye(12) - F_d, G_d), d.filter.X, atol=1e-7)


def test_a_design_beyond_double_precision_is_an_input_error():
    keys = {"design": {"filter_bandwidth": 0.01, "filter_poles_x": [0.01] * 4}}
    with pytest.raises(InputError, match="design: "):
        testbed.check("arena", keys | {"followers.F1.filter_scale": 0.01})
