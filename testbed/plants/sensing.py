"""A vehicle's sensors: what they read of the true motion. The estimator sees nothing else."""

import math
from collections.abc import Sequence

import numpy as np

from testbed.design.vehicle import GRAVITY, Vehicle
from testbed.plants.estimator import correct, make_estimates, predict
from testbed.scenario.effects import ImuSensing
from testbed.support.numerics.jit import Array, Records, jit, record, records
from testbed.support.numerics.stages import Call, Stage
from testbed.support.numerics.streams import draws, random_stream, take, ticks
from testbed.support.numerics.vectors import add, scale, store, subtract, to_body

IMU = record(
    last_velocity=3,
    accelerometer_bias=3,
    gyro_bias=3,
    accelerometer_noise=float,  # standard deviation of one sample
    gyro_noise=float,
)


@jit
def _read(
    imus: Records, bodies: Records, readings: Array, dt: float, noises: Array, cursor: Array
) -> None:
    """readings (M, 2, 3): specific force and angular velocity, in the body frame."""
    noise = take(noises, cursor)
    for i, imu in enumerate(imus):
        body = bodies[i]
        acceleration = scale(1 / dt, subtract(body.velocity, imu.last_velocity))
        store(imu.last_velocity, body.velocity)
        force = to_body(body.quaternion, add(acceleration, (0.0, 0.0, GRAVITY)))
        spin = to_body(body.quaternion, body.angular_velocity)
        force_error = add(imu.accelerometer_bias, scale(imu.accelerometer_noise, noise[i, 0]))
        store(readings[i, 0], add(force, force_error))
        store(readings[i, 1], add(spin, add(imu.gyro_bias, scale(imu.gyro_noise, noise[i, 1]))))


@jit
def _fix(
    estimates: Records,
    bodies: Records,
    spoof: Array,
    flying: Array,
    steps: Array,
    fix_rate: float,
    rate: float,
    spread: float,
    noises: Array,
    cursor: Array,
) -> None:
    if ticks(steps[0], fix_rate, rate):
        noise = take(noises, cursor)
        for i, body in enumerate(bodies):
            if flying[i]:
                error = add(scale(spread, noise[i]), (spoof[i, 0], spoof[i, 1], 0.0))
                correct(estimates[i], add(body.position, error))


class Sensors:
    """`estimates` holds the measured poses."""

    def __init__(
        self,
        keys: ImuSensing,
        bodies: Records,
        rate: float,
        seed: int,
        believed: Sequence[Vehicle],
    ) -> None:
        count = len(bodies)
        self._keys, self._bodies, self._rate = keys, bodies, float(rate)
        bias = random_stream(seed, "imu bias").standard_normal((2, count, 3))
        self._imus = records(
            IMU,
            count,
            accelerometer_bias=keys.accelerometer_bias * bias[0],
            gyro_bias=keys.gyro_bias * bias[1],
            accelerometer_noise=keys.accelerometer_noise * math.sqrt(rate),
            gyro_noise=keys.gyro_noise * math.sqrt(rate),
        )
        self._imu_noise = draws(random_stream(seed, "imu noise").standard_normal, count, 2, 3)
        self._fix_noise = draws(random_stream(seed, "position noise").standard_normal, count, 3)
        self.readings = np.zeros((count, 2, 3))
        self.estimates = make_estimates(keys, believed, bodies["position"])

    def stages(self, steps: Array, flying: Array, spoof: Array, x: Array) -> list[Stage]:
        """They follow each physics step, and estimate x. `spoof` (M, 2) is added to each fix."""
        keys, bodies, estimates, dt = self._keys, self._bodies, self.estimates, 1 / self._rate
        fixes = keys.position_rate, self._rate, keys.position_noise, *self._fix_noise.arguments
        return [
            Call(_read, self._imus, bodies, self.readings, dt, *self._imu_noise.arguments),
            self._imu_noise.refill,
            Call(predict, estimates, x, dt, self.readings, flying),
            Call(_fix, estimates, bodies, spoof, flying, steps, *fixes),
            self._fix_noise.refill,
        ]
