"""The paper's linear plant, in normal-form coordinates, stepped exactly."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from testbed.design.local import vehicle_form
from testbed.design.model import POSITION, SWING, TILT, TILT_RATE, hold
from testbed.design.vehicle import Vehicle
from testbed.plants.plant import Commands, Loss, Plant
from testbed.support.numerics.jit import Array, Records, jit, record, records
from testbed.support.numerics.stages import Call, Stage
from testbed.support.numerics.tables import Table
from testbed.support.numerics.vectors import norm, row_dot, store, times

MODEL = record(
    A_d=(12, 12),
    B_d=(12, 2),
    tilt=(2, 12),  # these three give the raw state's angles from (x, η)
    tilt_rate=(2, 12),
    swing=(2, 12),
    state=12,  # (x, η)
    drift=12,  # the next state, if u were zero
)
DIVERGED = 1e12  # size of the state


@jit
def _advance(
    models: Records,
    flying: Array,
    x: Array,
    position: Array,
    conditions: Table,
    u: Array,
    steps: Array,
) -> bool:
    """True if a follower has just diverged."""
    steps[0] += 1
    lost = False
    for i, model in enumerate(models):
        if not flying[i]:
            continue
        for row in range(12):
            model.state[row] = model.drift[row] + row_dot(model.B_d, row, u[i])
        if not norm(model.state) < DIVERGED:
            flying[i], lost = False, True
            continue
        for row in range(12):
            model.drift[row] = row_dot(model.A_d, row, model.state)
        for row in range(8):
            x[i, row] = model.state[row]
        store(position[i], (x[i, 0], x[i, 4]))
        conditions[i].tilt = norm(times(model.tilt, model.state))
        conditions[i].swing = norm(times(model.swing, model.state))
        store(conditions[i].delivered, u[i])
    return lost


@jit
def _attitude(models: Records, attitude: Array) -> None:
    for i, model in enumerate(models):
        store(attitude[i, 0], times(model.tilt, model.state))
        store(attitude[i, 1], times(model.tilt_rate, model.state))


@lru_cache(maxsize=1024)
def _model(vehicle: Vehicle, dt: float) -> Records:
    """One MODEL record, at rest at the origin."""
    form = vehicle_form(vehicle)
    A_d, B_d = hold(form.A_bar, form.B_bar @ form.psi, dt)
    raw = np.linalg.inv(form.transform)
    angles = {"tilt": raw[TILT], "tilt_rate": raw[TILT_RATE], "swing": raw[SWING]}
    return records(MODEL, 1, A_d=A_d, B_d=B_d, **angles)


class LinearPlant(Plant):
    def __init__(self, vehicles: Sequence[Vehicle], start: Array, rate: float) -> None:
        super().__init__(start, rate)
        self.models = records(MODEL, len(start))
        for i, vehicle in enumerate(vehicles):
            self.models[i] = _model(vehicle, 1 / rate)[0]
            hover = vehicle_form(vehicle).transform[:, POSITION] @ start[i, :2]
            self.models["state"][i] = self.models["drift"][i] = hover
        position = start.copy()  # the altitudes never change
        self.signals |= {"position": position, "eta": self.models["state"][:, 8:]}

    def stages(self, commands: Commands) -> list[Stage]:
        state = self.models, self.flying, self.x, self.signals["position"], self.conditions
        return [
            Call(_advance, *state, commands.u, self._steps, then=self._find_losses),
            *self._spoofing,
        ]

    def attitude_stage(self, attitude: Array) -> Stage:
        return Call(_attitude, self.models, attitude)

    def _find_losses(self) -> None:
        for i in np.flatnonzero(~self.flying).tolist():
            self.losses.setdefault(i, Loss("diverged", self._time, "grew without bound"))
