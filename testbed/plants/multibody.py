"""The nonlinear plant: autopilot, rotors, cable, air and sensors around the PyBullet world."""

import math

import numpy as np

from testbed.plants import rotors as rotor_model
from testbed.plants.air import Atmosphere
from testbed.plants.autopilot import make_pilots, steer
from testbed.plants.cable import cable_force, make_cables, swing_angle
from testbed.plants.plant import Loss, Plant
from testbed.plants.rotors import differential, rotor_wrench, spin
from testbed.plants.sensing import Sensors
from testbed.plants.worlds.pybullet import FORCE, GROUND, LOAD_FORCE, SPEED_CLAMP, TORQUE, World
from testbed.plants.worlds.urdf import AIRFRAME
from testbed.scenario.effects import ImuSensing, LoadDrop, RotorLoss
from testbed.scenario.schema import Scenario
from testbed.support.numerics.jit import Array, Record, Records, jit
from testbed.support.numerics.vectors import UP, cross, norm, store, subtract, to_world


@jit
def _actuate(
    pilots: Records,
    poses: Records,
    rotors: Records,
    lines: Array,
    conditions: Records,
    flying: Array,
    delay_steps: float,
    dt: float,
    u: Array,
    step: int,
    first: bool,
) -> None:
    """From u to thrusts. `first` marks the first physics step of a control step."""
    for i, pilot in enumerate(pilots):
        if flying[i]:
            saturated = steer(pilot, poses[i], u[i], dt)
            conditions[i].saturated = saturated or (conditions[i].saturated and not first)
            spin(rotors[i], pilot.command, lines[i], step, delay_steps)
            store(conditions[i].delivered, differential(rotors[i]))


@jit
def _push(rotors: Records, cables: Records, bodies: Records, wrenches: Array, dt: float) -> None:
    for i, body in enumerate(bodies):
        thrust, torque = rotor_wrench(rotors[i])
        on_load = cable_force(cables[i], body, dt)
        store(wrenches[i, FORCE], subtract(to_world(body.quaternion, thrust), on_load))
        store(wrenches[i, TORQUE], to_world(body.quaternion, torque))
        store(wrenches[i, LOAD_FORCE], on_load)


@jit
def _sane(body: Record) -> bool:
    """False for NaN, and at the engine's speed clamp, where a blow-up stays finite."""
    limit = 0.999 * SPEED_CLAMP
    for k in range(3):
        if not (abs(body.velocity[k]) < limit and abs(body.angular_velocity[k]) < limit):
            return False
    return math.isfinite(norm(body.load_position))


@jit
def _observe(
    bodies: Records,
    pilots: Records,
    cables: Records,
    flying: Array,
    x: Array,
    conditions: Records,
    dt: float,
) -> bool:
    """Update x and the conditions. True if a follower has flipped or blown up."""
    trouble = False
    for i, body in enumerate(bodies):
        if not _sane(body):
            trouble |= flying[i]
        elif flying[i]:
            for axis in range(2):
                chain, velocity = x[i, 4 * axis :], body.velocity[axis]
                acceleration = (velocity - chain[1]) / dt
                jerk = (acceleration - chain[2]) / dt
                store(chain, (body.position[axis], velocity, acceleration, jerk))
            up, condition = to_world(body.quaternion, UP), conditions[i]
            condition.tilt = math.atan2(norm((up[0], up[1])), up[2])
            condition.swing = swing_angle(body) if cables[i].attached else 0.0
            condition.altitude_error = abs(body.position[2] - pilots[i].altitude)
            trouble |= up[2] < 0
    return trouble


@jit
def _attitude(poses: Records, attitude: Array) -> None:
    for i, pose in enumerate(poses):
        up = to_world(pose.quaternion, UP)
        rate = cross(pose.angular_velocity, up)
        for axis in range(2):
            attitude[i, 0, axis] = math.atan2(up[axis], up[2])
            turning = up[2] * rate[axis] - up[axis] * rate[2]
            attitude[i, 1, axis] = turning / (up[axis] ** 2 + up[2] ** 2)


class MultibodyPlant(Plant):
    """A lost follower's rotors stop. It falls, and lies where it lands."""

    def __init__(self, scenario: Scenario, start: Array) -> None:
        super().__init__(start)
        rate, vehicles = scenario.plant.rate, scenario.true_vehicles()
        believed = scenario.believed_vehicles()
        self._names, self._rate, self._step = list(scenario.followers), rate, 0
        self._substeps = round(rate / scenario.control_rate)
        self._altitudes = start[:, 2]
        self._events = sorted(scenario.events.values(), key=lambda event: event.start)

        self.world = World(vehicles, start, 1 / rate)
        bodies = self.world.bodies
        pilots = make_pilots(believed, vehicles, start[:, 2])
        hover = np.array([[min(v.weight / 4, v.max_rotor_thrust)] * 4 for v in vehicles])
        self.rotors = rotor_model.make_rotors(vehicles, hover, 1 / rate)
        self._cables = make_cables(vehicles)
        self._air = Atmosphere(scenario, self.world, self.rotors) if scenario.air.acts else None
        self.signals |= {name: bodies[name] for name in ("position", "load_position", "quaternion")}
        self.signals["rotor_thrust"] = self.rotors["thrust"]
        self.signals["saturated"] = self.conditions["saturated"]
        if self._air:
            self.signals["wind"] = self._air.wind

        self._sensors, self._poses = None, bodies
        if isinstance(scenario.sensing, ImuSensing):
            self._sensors = Sensors(scenario.sensing, bodies, rate, scenario.seed, believed)
            self._poses, self.measured = self._sensors.estimator.poses, self._sensors.estimator.x
            self.signals["x_measured"] = self.measured

        delay, dt, flying = scenario.actuator.delay * rate, 1 / rate, self.flying
        lines = rotor_model.make_delay_line(hover, delay)
        self._actuation = (
            pilots,
            self._poses,
            self.rotors,
            lines,
            self.conditions,
            flying,
            delay,
            dt,
        )
        self._forces = self.rotors, self._cables, bodies, self.world.wrenches, dt
        self._motion = bodies, pilots, self._cables, flying, self.x, self.conditions, dt

    def advance(self, u: Array) -> None:
        for substep in range(self._substeps):
            while self._events and self._events[0].start <= self._step / self._rate:
                self._happen(self._events.pop(0))
            _actuate(*self._actuation, u, self._step, substep == 0)
            _push(*self._forces)
            if self._air:
                self._air.blow()
            self.world.step()
            self._step += 1
            if _observe(*self._motion):
                self._find_upsets()
            for contact in self.world.contacts():
                self._touch(*contact)
            if self._sensors:
                self._sensors.sense(self._step, self.flying)

    def measure_attitude(self, attitude: Array) -> None:
        _attitude(self._poses, attitude)

    def close(self) -> None:
        self.world.close()

    def _happen(self, event: RotorLoss | LoadDrop) -> None:
        i = self._names.index(event.target)
        if isinstance(event, RotorLoss):
            self.rotors["health"][i, rotor_model.NAMES.index(event.rotor)] *= 1 - event.loss
        elif self.flying[i]:
            self._cables["attached"][i] = False
            self.world.release_load(i)

    def _find_upsets(self) -> None:
        for i in np.flatnonzero(self.flying).tolist():
            body = self.world.bodies[i]
            if not _sane(body):
                self._lose(i, Loss("diverged", self._time, "left the engine's range"))
                self.world.remove(i)
                # It stays where it last made sense.
                body["position"] = *self.x[i, 0::4], self._altitudes[i]
                body["load_position"] = body["position"] - (0, 0, self._cables["length"][i])
                body["quaternion"] = 0, 0, 0, 1
                body["velocity"] = body["angular_velocity"] = body["load_velocity"] = 0
            elif self.conditions["tilt"][i] > math.pi / 2:
                self._lose(i, Loss("crashed", self._time, "flipped"))

    def _touch(self, i: int, link: int, other: int) -> None:
        if self.flying[i] and (link == AIRFRAME or self._cables["attached"][i]):
            cause = "hit the ground" if other == GROUND else f"collided with {self._names[other]}"
            self._lose(i, Loss("crashed", self._time, cause))
        if link == AIRFRAME and other == GROUND:
            self.world.remove(i)

    def _lose(self, i: int, loss: Loss) -> None:
        self.losses[i], self.flying[i] = loss, False
        self.rotors["thrust"][i] = self.conditions["saturated"][i] = 0
        self.world.make_wreck(i)

    @property
    def _time(self) -> float:
        return self._step / self._rate
