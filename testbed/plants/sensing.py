"""A vehicle's sensors: what they read of the true motion. The estimator sees nothing else."""

import math
from collections.abc import Sequence

from testbed.design.vehicle import GRAVITY, Vehicle
from testbed.plants.estimator import correct, make_estimates, predict
from testbed.scenario.effects import ImuSensing
from testbed.support.numerics.jit import Array, Record, Records, jit, record
from testbed.support.numerics.stages import EachRow, Stage
from testbed.support.numerics.streams import (
    Streaming,
    draws,
    filling,
    is_spent,
    random_stream,
    take,
    ticks,
)
from testbed.support.numerics.tables import Table, table
from testbed.support.numerics.vectors import add, scale, store, subtract, to_body

IMU = record(
    last_velocity=3,
    accelerometer_bias=3,
    gyro_bias=3,
    accelerometer_noise=float,  # standard deviation of one sample
    gyro_noise=float,
    noise=(2, 3),  # this step's standard normal draws, for both
    specific_force=3,  # the readings, in the body frame
    angular_velocity=3,
)


@jit
def _read(imu: Record, body: Record, dt: float) -> None:
    acceleration = scale(1 / dt, subtract(body.velocity, imu.last_velocity))
    store(imu.last_velocity, body.velocity)
    force = to_body(body.quaternion, add(acceleration, (0.0, 0.0, GRAVITY)))
    spin = to_body(body.quaternion, body.angular_velocity)
    force_error = add(imu.accelerometer_bias, scale(imu.accelerometer_noise, imu.noise[0]))
    spin_error = add(imu.gyro_bias, scale(imu.gyro_noise, imu.noise[1]))
    store(imu.specific_force, add(force, force_error))
    store(imu.angular_velocity, add(spin, spin_error))


@jit
def _fix(
    noises: Array,
    cursor: Array,
    estimates: Table,
    kalman: Records,
    bodies: Table,
    spoof: Array,
    flying: Array,
    steps: Array,
    fix_rate: float,
    rate: float,
    spread: float,
) -> bool:
    if ticks(steps[0], fix_rate, rate):
        noise = noises[take(cursor)]
        for i in range(len(bodies)):
            if flying[i]:
                error = add(scale(spread, noise[i % len(noise)]), (spoof[i, 0], spoof[i, 1], 0.0))
                correct(estimates[i], kalman[i], add(bodies[i].position, error))
    return is_spent(noises, cursor)


class Sensors:
    """`estimates` holds the measured poses."""

    def __init__(
        self,
        keys: ImuSensing,
        bodies: Table,
        rate: float,
        seed: int,
        believed: Sequence[Vehicle],
        apart: bool = False,
    ) -> None:
        count, drawn = len(bodies), 1 if apart else len(bodies)
        self._keys, self._bodies, self._rate = keys, bodies, float(rate)
        bias = random_stream(seed, "imu bias").standard_normal((2, drawn, 3))
        self.imus = table(
            IMU,
            count,
            accelerometer_bias=keys.accelerometer_bias * bias[0],
            gyro_bias=keys.gyro_bias * bias[1],
            accelerometer_noise=keys.accelerometer_noise * math.sqrt(rate),
            gyro_noise=keys.gyro_noise * math.sqrt(rate),
        )
        self._imu_noise = draws(random_stream(seed, "imu noise").standard_normal, drawn, 2, 3)
        self._fix_noise = draws(random_stream(seed, "position noise").standard_normal, drawn, 3)
        self.estimates, self._kalman = make_estimates(keys, believed, bodies["position"])

    def stages(self, steps: Array, flying: Array, spoof: Array, x: Array) -> list[Stage]:
        """They follow each physics step, and estimate x. `spoof` (M, 2) is added to each fix."""
        keys, bodies, estimates, dt = self._keys, self._bodies, self.estimates, 1 / self._rate
        fixes = keys.position_rate, self._rate, keys.position_noise
        return [
            filling(self.imus["noise"], self._imu_noise),
            EachRow(_read, self.imus, bodies, dt),
            EachRow(predict, estimates, self.imus, x, flying, dt),
            Streaming(
                _fix, self._fix_noise, estimates, self._kalman, bodies, spoof, flying, steps, *fixes
            ),
        ]
