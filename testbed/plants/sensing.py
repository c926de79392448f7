"""A vehicle's sensors: what they read of the true motion. The estimator sees nothing else."""

import math
from collections.abc import Sequence

import numpy as np

from testbed.design.vehicle import GRAVITY, Vehicle
from testbed.plants.estimator import Estimator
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
def _fix_is_due(steps: Array, fix_rate: float, rate: float) -> bool:
    return ticks(steps[0], fix_rate, rate)


class Sensors:
    def __init__(
        self,
        keys: ImuSensing,
        bodies: Records,
        rate: float,
        seed: int,
        believed: Sequence[Vehicle],
    ) -> None:
        count = len(bodies)
        self._keys, self._bodies, self._rate = keys, bodies, rate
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
        self.spoof = np.zeros((count, 2))  # m, added to each fix
        self.estimator = Estimator(keys, believed, bodies["position"], 1 / rate)

    def stages(self, steps: Array, flying: Array) -> list[Stage]:
        """They follow each physics step. `steps` (1,) counts those."""

        def fix() -> None:
            fixes = self._bodies["position"] + self._keys.position_noise * next(self._fix_noise)
            fixes[:, :2] += self.spoof
            self.estimator.correct(fixes, flying)

        noise = self._imu_noise
        return [
            Call(_read, self._imus, self._bodies, self.readings, 1 / self._rate, *noise.arguments),
            noise.refill,
            self.estimator.prediction(self.readings, flying),
            Call(_fix_is_due, steps, self._keys.position_rate, self._rate, then=fix),
        ]
