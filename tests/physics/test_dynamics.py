"""The vehicle and its load against the paper's model, closed forms and SciPy's integration."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.signal import lsim
from scipy.spatial.transform import Rotation

import testbed
from testbed.design.vehicle import GRAVITY as g

DT = 0.002
UP = np.array([0.0, 0.0, 1.0])


def span(states):
    return states["load_position"] - states["position"]


def papers_plane(m_q, m_l, arm, J, length, zeta):
    """A⁰ and B⁰ for (p, ṗ, θ, θ̇, α, α̇), entry by entry as the paper prints them."""
    w = np.sqrt(g / length)
    a_theta, a_alpha, a_beta = (
        (m_q + m_l) * g / m_q,
        m_l * g / m_q,
        m_l * length * 2 * zeta * w / m_q,
    )
    A, B = np.zeros((6, 6)), np.zeros((6, 1))
    A[0, 1] = A[2, 3] = A[4, 5] = 1
    A[1, 2], A[1, 4], A[1, 5], B[3, 0] = a_theta, a_alpha, a_beta, arm / J
    A[5, 2] = -a_theta / length
    A[5, 4], A[5, 5] = -(w**2 + a_alpha / length), -(2 * zeta * w + a_beta / length)
    return A, B


@pytest.mark.parametrize("axis", range(2))
@pytest.mark.parametrize(
    ("mass", "load", "arm", "inertia", "length", "damping"),
    [
        (1.44, 0.301, 0.218, (0.02068, 0.0209, 0.038), 0.576, (0.523, 0.528)),
        (0.8, 0.6, 0.15, (0.006, 0.011, 0.015), 1.5, (0.03, 0.2)),
    ],
)
def test_small_signals_follow_the_papers_model(
    make_plant, drive, within, axis, mass, load, arm, inertia, length, damping
):
    keys = {"mass": mass, "load_mass": load, "arm_length": arm, "inertia": inertia}
    keys |= {"cable_length": length, "swing_damping": damping, "motor_lag": 0}
    time = np.arange(1501) * DT
    u = 0.01 * (np.cos(2 * time) + np.cos(7 * time))
    _, bodies = drive(make_plant(vehicle=keys), 1500, lambda k: u[k] * np.eye(2)[axis])
    flown = bodies[:, 0]
    swing_rate = (flown["load_velocity"] - flown["velocity"])[:, axis] / length
    measured = np.column_stack(
        [
            flown["position"][:, axis],
            flown["velocity"][:, axis],
            Rotation.from_quat(flown["quaternion"]).apply(UP)[:, axis],
            np.cross(flown["angular_velocity"], UP)[:, axis],
            span(flown)[:, axis] / length,
            swing_rate,
        ]
    )
    A, B = papers_plane(mass, load, arm, inertia[1 - axis], length, damping[axis])
    model = lsim((A, B, np.eye(6), np.zeros((6, 1))), u, time, interp=False)[1][1:]
    within("six states, share of each peak", (measured - model) / np.abs(model).max(axis=0), 0.02)
    within("the other axis, m", flown["position"][:, 1 - axis], 1e-9)


@pytest.mark.parametrize("hook", [0, 0.05])
def test_large_motion_follows_newton_and_euler(make_world, push, vehicle, within, hook):
    """A tumbling airframe over a wide conical swing, against SciPy on the constrained equations."""
    m, m_l, J = vehicle.mass, vehicle.load_mass, np.array(vehicle.inertia)
    force, torque, on_load = np.array([[4, -2, 22], [0.03, -0.02, 0.08], [-0.6, 1.0, 0]])
    r = -hook * UP  # body frame, as are the spin and the lever

    def motion(_, state):
        p, v, p_l, v_l, spin, R = *state[:15].reshape(5, 3), state[15:].reshape(3, 3)
        along, rate = (p_l - p - R @ r) / vehicle.length, v_l - v - R @ np.cross(spin, r)
        turning, lever = (R.T @ torque - np.cross(spin, J * spin)) / J, np.cross(r, R.T @ along)
        at_hook = force / m + R @ (np.cross(turning, r) + np.cross(spin, np.cross(spin, r)))
        stretching = along @ (on_load / m_l - at_hook) + rate @ rate / vehicle.length
        tension = stretching / (1 / m + 1 / m_l + lever @ (lever / J))
        a, a_l = (force + tension * along) / m - g * UP, (on_load - tension * along) / m_l - g * UP
        return np.r_[v, a, v_l, a_l, turning + tension * lever / J, np.cross(R, spin).ravel()]

    world = make_world(rate=2000, hook_offset=hook)
    push(world, 200, (0, 0, vehicle.weight), load_force=(3, 3, 0))
    first = world.bodies.copy()[0]
    fields = "position", "velocity", "load_position", "load_velocity"
    R = Rotation.from_quat(first["quaternion"]).as_matrix()
    start = np.r_[
        np.ravel([first[name] for name in fields]), R.T @ first["angular_velocity"], R.ravel()
    ]
    flown = push(world, 4000, force, torque, on_load)[-1]
    end = solve_ivp(motion, (0, 2), start, rtol=1e-9, atol=1e-9).y[:, -1]
    attitude = Rotation.from_matrix(end[15:].reshape(3, 3))
    within("airframe after 2 s, m", flown["position"] - end[:3], 0.005)
    within("load, m", flown["load_position"] - end[6:9], 0.005)
    error = Rotation.from_quat(flown["quaternion"]) * attitude.inv()
    within("attitude, rad", error.magnitude(), 0.01)


def test_swing_period(make_plant, push, drive, vehicle, within):
    """Under a free airframe the pendulum is faster, by √(1 + load mass ÷ mass)."""
    plant = make_plant(vehicle={"swing_damping": 0})
    push(plant.world, 1, (0, 0, vehicle.weight), load_force=(10, 0, 0))
    x = span(drive(plant, 3000)[1][:, 0])[:, 0]
    k = np.flatnonzero(x[:-1] * x[1:] < 0)
    period = 2 * DT * np.diff(k + x[k] / (x[k] - x[k + 1])).mean()
    theory = 2 * np.pi * np.sqrt(vehicle.length / g / (1 + vehicle.load_mass / vehicle.mass))
    within("period", period / theory - 1, 0.003)


def test_hover_tension_is_the_loads_weight(make_plant, drive, vehicle, within):
    signals, bodies = drive(make_plant(), 500)
    lift = np.diff(bodies["velocity"][:, 0, 2]) / DT + g
    tension = signals["rotor_thrust"][1:, 0].sum(axis=1) - vehicle.mass * lift
    within("tension", tension / (vehicle.load_mass * g) - 1, 1e-6)
    within("length", np.linalg.norm(span(bodies), axis=2) / vehicle.length - 1, 1e-6)


@pytest.mark.parametrize("second_kick", [0, 100], ids=["plane", "cone"])
def test_an_undamped_swing_keeps_its_energy(make_world, push, vehicle, within, second_kick):
    """Measured against the swing's own energy, and not against that of the height flown."""
    world, lift, m, m_l = make_world(), (0, 0, vehicle.weight), vehicle.mass, vehicle.load_mass
    push(world, 1, lift, load_force=(200, 0, 0))
    push(world, 170, lift)
    push(world, 1, lift, load_force=(0, second_kick, 0))
    states = push(world, 10_000, lift)
    relative = states["load_velocity"] - states["velocity"]
    kinetic = (relative**2).sum(axis=1) * m * m_l / (m + m_l) / 2
    energy = kinetic + m_l * g * (vehicle.length + span(states)[:, 2])
    assert np.abs(span(states)[:, 0]).max() > vehicle.length * np.sin(np.radians(25))
    within("energy over 20 s", energy / energy[0] - 1, 0.01)


def test_swing_damping_never_twists_the_airframe(make_plant, push, drive, vehicle, within):
    plant = make_plant()
    push(plant.world, 1, (0, 0, vehicle.weight), load_force=(200, 100, 0))
    states = drive(plant, 1500)[1][:, 0]
    within("airframe's spin, rad/s", states["angular_velocity"], 1e-6)
    within("swing left after 3 s, m", span(states)[-1, :2], 1e-3)
    momentum = vehicle.mass * states["velocity"] + vehicle.load_mass * states["load_velocity"]
    within("momentum", momentum[-1, :2] / (200 * DT, 100 * DT) - 1, 0.01)


def test_a_dropped_vehicles_cable_goes_slack(make_plant, drive, vehicle, within):
    stop = {"kind": "rotor_loss", "target": "F1", "loss": 1}
    events = {name: stop | {"rotor": name} for name in ("front", "left", "back", "right")}
    states = drive(make_plant(events=events), 700)[1][:, 0]
    reach = np.linalg.norm(span(states), axis=1) / vehicle.length
    assert reach.min() < 0.5
    assert states["load_position"][:, 2].min() > 0
    within("stretch", reach.max() - 1, 0.01)


@pytest.mark.parametrize("rate", [250, 500, 1000])
@pytest.mark.parametrize("impulse", [(0, 0, 0.7), (0.5, 0.2, 0.9), (1.45, 0, 0), (2, 1, 1.5)])
def test_a_tossed_load_is_caught_without_stretch(
    make_plant, push, drive, vehicle, within, rate, impulse
):
    plant = make_plant(rate=rate, vehicle={"swing_damping": 0})
    push(plant.world, 1, (0, 0, vehicle.weight), load_force=np.multiply(impulse, rate))
    reach = np.linalg.norm(span(drive(plant, 3 * rate)[1][:, 0]), axis=1) / vehicle.length
    assert reach.min() < 0.99 and plant.flying[0]
    within("stretch", reach.max() - 1, 0.01)


def test_halving_the_step_keeps_the_nominal_figures(within):
    coarse, fine = (
        testbed.run(
            "arena", "nominal", overrides={"plant": {"kind": "compiled", "rate": rate}}
        ).summary["followers"]
        for rate in (500, 1000)
    )
    distances = "hull_distance", "target_error", "tracking_error", "peak_tracking_error"
    for figure in (*distances, "filter_residual", "max_tilt_deg", "max_swing_deg"):
        a, b = (np.array([f[figure] for f in run.values()]) for run in (coarse, fine))
        within(figure, a[a > 1e-3] / b[a > 1e-3] - 1, 0.05)
        # An error under a millimetre is the sampling's own, and shrinks with the step.
        assert (b[a <= 1e-3] < 0.6 * a[a <= 1e-3]).all()
