"""The nonlinear plant: autopilot, rotors, cable, air and sensors around a world."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from testbed.design.vehicle import ROTOR_NAMES, Vehicle
from testbed.plants.air import Atmosphere
from testbed.plants.autopilot import make_pilots, pass_on, steer, tamper
from testbed.plants.cable import cable_wrench, make_cables
from testbed.plants.clearance import watch_clearance
from testbed.plants.motion import (
    measure_attitude,
    measure_exact_state,
    measure_state,
    observe,
)
from testbed.plants.plant import Commands, Loss, Plant
from testbed.plants.rotors import DelayLine, make_rotors, rotor_wrench, spin, turn
from testbed.plants.sensing import Sensors
from testbed.plants.worlds.collisions import make_solids
from testbed.plants.worlds.world import AIRFRAME, FORCE, GROUND, LOAD_FORCE, TORQUE, World
from testbed.scenario.effects import Actuator, Air, AnyEvent, ImuSensing, RotorLoss, Sensing
from testbed.support.numerics.jit import Array, Record, jit, zeros
from testbed.support.numerics.stages import Call, EachRow, Stage
from testbed.support.numerics.tables import Table, in_columns
from testbed.support.numerics.vectors import add, store, subtract, to_world


@jit
def _is_due(steps: Array, rate: float, next_event: Array) -> bool:
    return next_event[0] <= steps[0] / rate


@jit
def _count(steps: Array, slots: Array, ring: int) -> None:
    steps[0] += 1
    turn(slots, ring)


@jit
def _steer(
    pilot: Record,
    pose: Record,
    u: Array,
    thrusts: Array,
    direct: bool,
    flying: bool,
    condition: Record,
    dt: float,
    first: bool,
) -> None:
    """From u to rotor commands. `first` marks the first physics step of a control step."""
    if flying:
        saturated, limited = (
            pass_on(pilot, pose, thrusts, u) if direct else steer(pilot, pose, u, dt)
        )
        condition.saturated = saturated or (condition.saturated and not first)
        condition.collective_limited = limited or (condition.collective_limited and not first)


@jit
def _push(rotors: Record, cable: Record, body: Record, wrench: Array, dt: float) -> None:
    thrust, torque = rotor_wrench(rotors)
    on_load, twist = cable_wrench(cable, body, dt)
    store(wrench[FORCE], subtract(to_world(body.quaternion, thrust), on_load))
    store(wrench[TORQUE], add(to_world(body.quaternion, torque), twist))
    store(wrench[LOAD_FORCE], on_load)


class MultibodyPlant(Plant):
    """A lost follower's rotors stop. It falls, and lies where it lands."""

    def __init__(
        self,
        world: World,
        *,
        names: Sequence[str],
        vehicles: Sequence[Vehicle],
        believed: Sequence[Vehicle],
        rate: float,
        actuator: Actuator,
        air: Air,
        sensing: Sensing,
        events: Iterable[AnyEvent],
        seed: int,
    ) -> None:
        bodies, start = world.bodies, world.bodies["position"]
        super().__init__(start, rate)
        self.world, self._names, self._vehicles = world, names, vehicles
        self._substeps = round(rate / (actuator.control_rate or rate))
        self._events = sorted(events, key=lambda event: event.start)
        self._next_event = np.zeros(1)  # s

        self._pilots = make_pilots(believed, vehicles, start[:, 2])
        hover = np.array([[min(v.weight / 4, v.max_rotor_thrust)] * 4 for v in vehicles])
        self.rotors = make_rotors(vehicles, hover, 1 / rate)
        self._delay = DelayLine(hover, actuator.delay * rate)
        self._cables = make_cables(vehicles)
        self.signals |= {name: bodies[name] for name in ("position", "load_position", "quaternion")}
        self.signals["rotor_thrust"] = self.rotors["thrust"]
        self.signals |= {k: self.conditions[k] for k in ("saturated", "collective_limited")}

        self._air = Atmosphere(air, vehicles, rate, seed, world.apart)
        if air.acts:
            self.signals["wind"] = self._air.wind
        self._sensors, self._poses = None, bodies
        if isinstance(sensing, ImuSensing):
            self._sensors = Sensors(sensing, bodies, rate, seed, believed, world.apart)
            self._poses, self.measured = self._sensors.estimates, in_columns(self.x)
            self.signals["x_measured"] = self.measured

    def stages(self, commands: Commands) -> list[Stage]:
        world, rotors, pilots, cables = self.world, self.rotors, self._pilots, self._cables
        flying, conditions, steps, dt = self.flying, self.conditions, self._steps, 1 / self._rate
        due = [Call(_is_due, steps, self._rate, self._next_event, then=self._start_events)]
        pilots["holds_heading"], sent = commands.holds_heading, pilots["command"]
        physics: list[Stage] = []
        if commands.effects is not None:
            sent = in_columns(sent)
            physics.append(EachRow(tamper, pilots, commands.effects, sent))
        wanted = commands.u, commands.thrusts, commands.direct
        motion = world.bodies, pilots, cables, flying, self.x, conditions
        physics += [
            EachRow(spin, rotors, sent, flying, conditions["delivered"], *self._delay.arguments),
            EachRow(_push, rotors, cables, world.bodies, world.wrenches, dt),
            *self._air.stages(world, rotors, flying),
            *world.stages(),
            Call(_count, steps, self._delay.slots, self._delay.size),
            EachRow(observe, *motion, world.touching.reshape(()), dt, then=self._find_losses),
        ]
        if self._sensors:
            physics += self._sensors.stages(steps, flying, self._offsets, self.measured)

        def substep(first: bool) -> list[Stage]:
            steering = EachRow(_steer, pilots, self._poses, *wanted, flying, conditions, dt, first)
            return [*(due if self._events else []), steering, *physics]

        return substep(True) + substep(False) * (self._substeps - 1) + self._spoofing

    def attitude_stage(self, attitude: Array) -> Stage:
        return EachRow(measure_attitude, self._poses, attitude)

    def state_stage(self, states: Table) -> Stage:
        poses, dt = self._poses, self._substeps / self._rate
        states["position"], states["velocity"] = poses["position"], poses["velocity"]
        if self._sensors:
            return EachRow(measure_state, states, poses, self._sensors.imus["specific_force"])
        return EachRow(measure_exact_state, states, poses, self._offsets, dt)

    def clearance_stages(self) -> list[Stage]:
        if len(self._vehicles) < 2 or self.world.apart:
            return []
        fleet = make_solids(self._vehicles), self.world.bodies, self.flying, self.conditions
        return [Call(watch_clearance, *fleet, zeros(1), self._substeps / self._rate)]

    def close(self) -> None:
        self.world.close()

    def _start_events(self) -> None:
        while self._events and self._events[0].start <= self._time:
            event = self._events.pop(0)
            i = self._names.index(event.target)
            if isinstance(event, RotorLoss):
                rotor = ROTOR_NAMES[self._vehicles[i].frame].index(event.rotor)
                self.rotors["health"][i, rotor] *= 1 - event.loss
            elif self.flying[i]:
                self._cables["attached"][i] = False
                self.world.release_load(i)
        self._next_event[0] = self._events[0].start if self._events else math.inf

    def _find_losses(self) -> None:
        for i in np.flatnonzero(self.flying).tolist():
            if self.conditions["diverged"][i]:
                self._lose(i, Loss("diverged", self._time, "left the engine's range"))
                self._leave_where_it_made_sense(i)
            elif self.conditions["tilt"][i] > math.pi / 2:
                self._lose(i, Loss("crashed", self._time, "flipped"))
        for i, link, other in list(self.world.contacts()):
            if self.flying[i] and (link == AIRFRAME or self._cables["attached"][i]):
                hit = "hit the ground" if other == GROUND else f"collided with {self._names[other]}"
                self._lose(i, Loss("crashed", self._time, hit))
            if link == AIRFRAME and other == GROUND:
                self.world.remove(i)

    def _lose(self, i: int, loss: Loss) -> None:
        self.losses[i], self.flying[i] = loss, False
        self.rotors["thrust"][i] = 0
        self.conditions["saturated"][i] = self.conditions["collective_limited"][i] = False
        self.world.make_wreck(i)

    def _leave_where_it_made_sense(self, i: int) -> None:
        self.world.remove(i)
        body, cable = self.world.bodies[i : i + 1], self._cables.copy()[i]
        body["position"] = *self.x[i, 0::4], self._pilots["altitude"][i]
        body["load_position"] = body["position"] - (0, 0, cable["hook_offset"] + cable["length"])
        body["quaternion"] = 0, 0, 0, 1
        body["velocity"] = body["angular_velocity"] = body["load_velocity"] = 0
