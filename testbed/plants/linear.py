"""The paper's linear plant, in normal-form coordinates, stepped exactly."""

from functools import lru_cache

import numpy as np

from testbed.design.local import vehicle_form
from testbed.design.model import POSITION, SWING, TILT, TILT_RATE, hold
from testbed.design.vehicle import Vehicle
from testbed.plants.plant import Loss, Plant
from testbed.scenario.schema import Scenario
from testbed.support.numerics.jit import Array, Records, jit, record, records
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
    models: Records, flying: Array, x: Array, position: Array, conditions: Records, u: Array
) -> bool:
    """True if a follower has just diverged."""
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
    def __init__(self, scenario: Scenario, start: Array) -> None:
        super().__init__(start)
        self._rate, self._step = scenario.plant.rate, 0
        self.models = records(MODEL, len(start))
        for i, vehicle in enumerate(scenario.true_vehicles()):
            self.models[i] = _model(vehicle, 1 / self._rate)[0]
            hover = vehicle_form(vehicle).transform[:, POSITION] @ start[i, :2]
            self.models["state"][i] = self.models["drift"][i] = hover
        position = start.copy()  # the altitudes never change
        self.signals |= {"position": position, "eta": self.models["state"][:, 8:]}
        self._arguments = self.models, self.flying, self.x, position, self.conditions

    def advance(self, u: Array) -> None:
        self._step += 1
        if _advance(*self._arguments, u):
            loss = Loss("diverged", self._step / self._rate, "grew without bound")
            for i in np.flatnonzero(~self.flying):
                self.losses.setdefault(int(i), loss)

    def measure_attitude(self, attitude: Array) -> None:
        _attitude(self.models, attitude)
