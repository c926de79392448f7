"""Four rotors: a delay, a first-order lag, and the force and torques that their thrust makes."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from testbed.design.vehicle import Vehicle
from testbed.support.numerics.jit import Array, Record, jit, record, zeros
from testbed.support.numerics.tables import Table, in_columns, table
from testbed.support.numerics.vectors import Vector, store

ROTORS = record(
    arm=float,
    first=2,  # the unit vector to the first rotor, in the body frame
    yaw_torque=float,  # m; the first and the third turn the airframe anticlockwise
    blend=float,  # share of the way to its command that a motor goes in one step
    health=4,  # share of its thrust that each still makes
    drive=4,  # N, the thrust if healthy
    thrust=4,  # N
)


def make_rotors(vehicles: Sequence[Vehicle], hover: Array, dt: float) -> Table:
    """`hover` (M, 4) is the thrust at t = 0."""
    return table(
        ROTORS,
        len(vehicles),
        arm=[v.arm_length for v in vehicles],
        first=[v.first_rotor for v in vehicles],
        yaw_torque=[v.yaw_torque for v in vehicles],
        blend=[-math.expm1(-dt / v.motor_lag) if v.motor_lag else 1.0 for v in vehicles],
        health=1.0,
        drive=hover,
        thrust=hover,
    )


class DelayLine:
    """Past commands (M, slots, 4), in a ring. `turn` moves it on by one physics step."""

    def __init__(self, hover: Array, steps: float) -> None:
        self.size, self._share = int(steps) + 2, steps % 1
        self._commands = in_columns(np.repeat(hover[:, None], self.size, axis=1))
        # Where this step's command goes, and the two between which the delayed one lies.
        self.slots = zeros(3, dtype=np.int64)
        self.slots[:] = 0, 2 % self.size, 1

    @property
    def arguments(self) -> tuple[Any, ...]:
        return self._commands, *(self.slots[n, ...] for n in range(3)), self._share


@jit
def turn(slots: Array, size: int) -> None:
    for n in range(3):
        slots[n] = slots[n] + 1 if slots[n] + 1 < size else 0


@jit
def spin(
    rotors: Record,
    command: Array,
    flying: bool,
    delivered: Array,
    line: Array,
    now: int,
    newer: int,
    older: int,
    share: float,
) -> None:
    """Advance one vehicle's thrusts. A delay between whole steps is interpolated."""
    if flying:
        for n in range(4):
            line[now, n] = command[n]
            arrived = line[newer, n] + share * (line[older, n] - line[newer, n])
            rotors.drive[n] += rotors.blend * (arrived - rotors.drive[n])
            rotors.thrust[n] = rotors.health[n] * rotors.drive[n]
        store(delivered, differential(rotors))


@jit
def differential(rotors: Record) -> Vector:
    """The u that is really delivered, in the body frame."""
    return lateral(rotors.thrust, rotors.first)


@jit
def lateral(thrusts: Vector, facing: Vector) -> Vector:
    """The u of four thrusts, in a frame in which the first rotor lies along the unit `facing`."""
    along, across = thrusts[2] - thrusts[0], thrusts[3] - thrusts[1]
    return facing[0] * along - facing[1] * across, facing[0] * across + facing[1] * along


@jit
def rotor_wrench(rotors: Record) -> tuple[Vector, Vector]:
    """Force and torque, in the body frame."""
    f, (u_x, u_y) = rotors.thrust, differential(rotors)
    reaction = rotors.yaw_torque * (f[0] - f[1] + f[2] - f[3])
    return (0.0, 0.0, f[0] + f[1] + f[2] + f[3]), (-rotors.arm * u_y, rotors.arm * u_x, reaction)
