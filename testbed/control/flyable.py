"""The flyable reference: from the command σ to the command filter's input r. See docs/swing.md.

    σ ─► lead ─► limits ─► notch ─► r

The lead cancels the lag of all that follows it. The limits change r only where the filter would
ask too much of the vehicle. The notch comes last, so that limited motion leaves no swing either.
Nothing here sees the vehicle move; swing_damper.py does, and adds a small offset to r.
"""

import math
from functools import lru_cache

import numpy as np

from testbed.design.local import LocalDesign
from testbed.design.model import hold
from testbed.design.vehicle import GRAVITY
from testbed.support.numerics import lanes
from testbed.support.numerics.jit import Array, Record, Records, jit, record, records
from testbed.support.numerics.tables import Table
from testbed.support.numerics.vectors import Vector, row_dot, store

# Arrays have one row for each axis.
SHAPER = record(
    substeps=np.int64,  # in a control step
    dt=float,  # s, of a substep
    smoothing=float,  # s, τ
    blend=float,  # the share of the way that a low-pass stage goes in a substep
    lead=2,  # s, on σ̇
    acceleration_lead=2,  # s², on σ̈
    smoothed=(2, 2),  # σ + lead σ̇ behind each of two low-pass stages
    rate=(2, 4),  # σ̇ behind the same two, and two more for σ̈
    limits=4,  # speed relative to the command, acceleration, jerk and snap
    free=4,  # no limit acts on a level that asks for less than this
    times=(2, 4),  # s, 1 / gains
    gains=(2, 4),  # 1/s: the command filter, written as a cascade
    plan=(2, 4),  # the x that the filter would give without the notch
    notch_lag=2,  # s
    load_lag=2,  # s, by which `notch` trails r
    notch=(2, 2),  # position and velocity of a well-damped load that hangs from r
    notch_step=(2, 2, 3),  # from (notch, r) to the next notch
    total=2,  # the sum of r over the substeps so far
    offset=2,  # m, by which the swing damper moves r
)
CLOSING_SPEED = 5.0  # m/s
MAX_TILT = math.radians(30)
THRUST_SHARE = 0.5  # of the sideways thrust that there is at constant altitude
TORQUE_SHARE = 1 / 3  # of the rotors' range; the rest is left for feedback
TILT_TIME = 0.4  # s in which that torque must be able to reach the greatest acceleration
ACCELERATION_LEAD = 0.6  # share that is cancelled of the error which the notch adds in a curve
BRAKING = 0.45, 0.65, 1.0  # margins in `_allowed`, for a fast filter on a slow vehicle
LONGEST_SUBSTEP = 0.25  # time constants of the cascade's fastest level


def limits(design: LocalDesign, max_acceleration: float | None = None) -> Array:
    """The most speed relative to the command, acceleration, jerk and snap for this vehicle. SI."""
    vehicle = design.vehicle
    snap = TORQUE_SHARE * vehicle.max_input * np.diag(design.form.psi).min()
    sideways = GRAVITY * math.sqrt(max(vehicle.thrust_to_weight**2 - 1, 0))
    usual = min(GRAVITY * math.tan(MAX_TILT), THRUST_SHARE * sideways)
    acceleration = min(max_acceleration or usual, snap * (TILT_TIME / 2) ** 2)
    return np.array([CLOSING_SPEED, acceleration, math.sqrt(acceleration * snap), snap])


def _free(limits: Array, gains: Array) -> Array:
    """What each level may ask before any term of `_allowed` falls below it."""
    order = np.arange(4, 1, -1)
    in_time = limits[3] * np.power(BRAKING, order) / gains[:3] ** (order - 1)
    return np.append(np.min([limits[:3], limits[1:] / gains[:3], in_time], axis=0), limits[3])


@lru_cache(maxsize=1024)
def design_shaper(
    design: LocalDesign,
    dt: float,
    smoothing: float,
    max_acceleration: float | None,
    anti_swing: bool,
) -> Records:
    """One record, at rest at the origin."""
    F = design.filter.F
    gains = np.array([row / np.append(row[1:], -1) for row in (F[3, 0:4], F[7, 4:8])])
    substeps = math.ceil(dt * gains.max() / LONGEST_SUBSTEP)
    dt /= substeps

    # The notch is as wide as it can be without overshoot, and fades out where the load needs none.
    omega = np.sqrt(GRAVITY / np.array(design.vehicle.cable_length))
    zeta = np.array(design.vehicle.swing_damping)
    zeta_n = np.maximum(zeta, 1 - zeta) if anti_swing else zeta
    loads = [
        hold(np.array([[0, 1], [-(w**2), -2 * z * w]]), np.array([[0], [w**2]]), dt)
        for w, z in zip(omega, zeta_n, strict=True)
    ]
    lag, notch_lag = design.filter.lag + 2 * smoothing, 2 * (zeta_n - zeta) / omega
    most = limits(design, max_acceleration)
    return records(
        SHAPER,
        1,
        substeps=substeps,
        dt=dt,
        smoothing=smoothing,
        blend=dt / (dt + smoothing),
        lead=lag + notch_lag,
        acceleration_lead=ACCELERATION_LEAD * lag * notch_lag,
        limits=most,
        free=_free(most, gains[0]),
        times=1 / gains,
        gains=gains,
        notch_lag=notch_lag,
        load_lag=2 * zeta_n / omega,
        notch_step=[np.hstack(load) for load in loads],
    )


def start_steady(s: Table, command: Array, rate: Array) -> None:
    """Put new rows where they would be if σ (M, 2) had always moved at this rate."""

    def ahead(seconds: Array) -> Array:
        return command + seconds * rate

    dt, smoothing = s["dt"][:, None], s["smoothing"][:, None]
    for stage in range(2):
        s["smoothed"][..., stage] = ahead(s["lead"] - (stage + 1) * smoothing - dt)
    s["plan"][..., 0] = ahead(s["notch_lag"])
    s["notch"][..., 0] = ahead(s["lead"] - 2 * smoothing - s["load_lag"])
    s["rate"], s["plan"][..., 1], s["notch"][..., 1] = rate[..., None], rate, rate


@jit
def _lead(s: Record, axis: int, command: float, rate: float) -> float:
    """σ + lead σ̇ + acceleration_lead σ̈, smoothed."""
    smoothed, rates, before = s.smoothed[axis], s.rate[axis], s.rate[axis, 3]
    value = command + s.lead[axis] * rate
    for stage in range(2):
        value = smoothed[stage] = smoothed[stage] + (value - smoothed[stage]) * s.blend
    for stage in range(4):
        rate = rates[stage] = rates[stage] + (rate - rates[stage]) * s.blend
    return value + s.acceleration_lead[axis] * (rate - before) / s.dt


@jit
def _allowed(s: Record, level: int, error: float) -> float:
    """The most that a level may ask for this error, so that it can still stop without overshoot.

    It must brake with half of the next limit, and the snap must build that up in time.
    """
    if level == 3:
        return s.limits[3]
    in_time = BRAKING[level] * error * lanes.power(s.limits[3] / error, 1 / (4 - level))
    return min(s.limits[level], math.sqrt(error * s.limits[level + 1]), in_time)


@jit
def _limited_snap(s: Record, x: float, y: float) -> Vector:
    """The filter's own law for the input (x, y), which is a cascade, with a limit at each level.

    The error in position asks for a velocity, the error in that for an acceleration, and so on.
    """
    for level in range(4):
        base_x, base_y = (s.rate[0, 1], s.rate[1, 1]) if level == 0 else (0.0, 0.0)
        x = s.gains[0, level] * (x - s.plan[0, level]) - base_x
        y = s.gains[1, level] * (y - s.plan[1, level]) - base_y
        if x * x + y * y > s.free[level] ** 2:
            size = lanes.sqrt(x * x + y * y)
            share = min(1.0, _allowed(s, level, size * s.times[0, level]) / size)
            x, y = share * x, share * y
        x, y = base_x + x, base_y + y
    return x, y


@jit
def _plan(s: Record, axis: int, snap: float) -> float:
    """Advance the plan. Returns the r with which the filter does the same: its law, backwards."""
    plan, r, change = s.plan[axis], snap, snap
    for level in range(3, -1, -1):
        r = plan[level] + r * s.times[axis, level]
    for level in range(3, -1, -1):
        before = plan[level]
        plan[level] += s.dt * change
        change = (before + plan[level]) / 2
    return r + s.dt / 2 * plan[1]  # r is held for a step, so it stands for the middle of that step


@jit
def _notch(s: Record, axis: int, r: float) -> float:
    """(s² + 2 ζ ω s + ω²) / (s² + 2 ζₙ ω s + ω²), whose zeros cancel the believed swing."""
    if not s.notch_lag[axis]:
        return r
    load, step = s.notch[axis], s.notch_step[axis]
    before = load[0], load[1], r
    store(load, (row_dot(step, 0, before), row_dot(step, 1, before)))
    return r - s.notch_lag[axis] * (load[0] - before[0]) / s.dt


@jit
def shape(s: Record, command: Array, rate: Array, substep: int, r: Array) -> None:
    """One substep of a control step, from σ and σ̇. After the last, `r` is the one to hold."""
    if substep < s.substeps:
        ahead = substep * s.dt
        x = _lead(s, 0, command[0] + ahead * rate[0], rate[0])
        y = _lead(s, 1, command[1] + ahead * rate[1], rate[1])
        snap = _limited_snap(s, x, y)
        for axis in range(2):
            earlier = s.total[axis] if substep else 0.0
            s.total[axis] = earlier + _notch(s, axis, _plan(s, axis, snap[axis]))
            r[axis] = s.total[axis] / s.substeps + s.offset[axis]
