"""The plant's cable and load against real flights. See docs/swing.md.

    git clone https://github.com/IMRCLab/crazyflie-data-collection
    python benchmarks/real_flights.py crazyflie-data-collection [--picture FILE]

The airframe is driven along each measured path, attitude included. The load is led along its own
for the first moment, and is then left to the plant.
"""

import argparse
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
from crazyflie_logs import read_log
from matplotlib.figure import Figure
from scipy.optimize import least_squares
from scipy.signal import butter, sosfiltfilt
from scipy.spatial.transform import Rotation
from speed import spread

from testbed.design.vehicle import GRAVITY, Vehicle
from testbed.plants.cable import cable_wrench, make_cables
from testbed.plants.worlds.compiled import CompiledWorld
from testbed.plants.worlds.pybullet import PyBulletWorld
from testbed.plants.worlds.world import FORCE, LOAD_FORCE, TORQUE, World
from testbed.scenario.vehicles import VehicleKeys
from testbed.support.numerics.jit import Array, Record, jit
from testbed.support.numerics.stages import EachRow, Program
from testbed.support.numerics.vectors import add, store

LOGS = Path("brushless_flights_payload", "data")
LOAD_MASS = 0.0047  # kg, from the data's README
DT = 0.002  # s, of the logs and of the plant
LOW_PASS = butter(2, 15, fs=1 / DT, output="sos")  # motion capture comes in steps, at 100 Hz
LED = 250  # steps for which the load is led
STIFFNESS = 80.0  # rad/s, with which it is led
HEAVY = 1e4  # kg and kg·m²: the load cannot pull such an airframe off its path
DAMPINGS = np.arange(0, 0.0501, 0.002)  # those that the fit tries


@dataclass(frozen=True, eq=False)
class Flight:
    """One row per step, in the world frame."""

    name: str
    position: Array
    attitude: Rotation
    load: Array

    def span(self, hook_offset: float) -> Array:
        """From the hook to the load."""
        return self.load - self.position - self.attitude.apply([0, 0, -hook_offset])


def read_flight(path: Path) -> Flight:
    log = read_log(path)["fixedFrequency"][3:]  # after three samples, every log has a gap
    logged = (log["microseconds"] - log["microseconds"][0]) / 1e6
    time = np.arange(0, logged[-1], DT)

    def columns(prefix: str, axes: str) -> Array:
        even = [np.interp(time, logged, log[prefix + axis]) for axis in axes]
        return sosfiltfilt(LOW_PASS, even, padlen=50).T

    attitude = Rotation.from_quat(columns("stateEstimate.q", "xyzw"))
    load = columns("stateEstimateZ.p", "xyz") / 1000
    return Flight(path.name, columns("stateEstimate.", "xyz"), attitude, load)


def measured_vehicle(flights: list[Flight]) -> Vehicle:
    """Its hook and cable are those that keep the load's distance most constant: no dynamics."""

    def slack(lengths: Array) -> Array:
        spans = np.vstack([flight.span(lengths[0]) for flight in flights])
        return np.linalg.norm(spans, axis=1) - lengths[1]

    hook, cable = least_squares(slack, [0.0, 0.5]).x
    keys = {"load_mass": LOAD_MASS, "hook_offset": hook, "cable_length": (cable, cable)}
    return Vehicle(**VehicleKeys().model_dump() | keys | {"mass": HEAVY, "inertia": (HEAVY,) * 3})


@cache
def drive(flight: Flight, steps: int) -> Array:
    """(steps, 2, 3): the force and torque that take an airframe from rest along the flight."""
    eased = np.sin(np.minimum(np.arange(len(flight.load)) / LED, 0.5) * np.pi)[:, None] ** 2
    moves = np.diff(eased * (flight.position - flight.position[0]), axis=0)
    attitudes = Rotation.from_rotvec(eased * flight.attitude.as_rotvec())
    turns = (attitudes[1:] * attitudes[:-1].inv()).as_rotvec()
    motion = np.zeros((steps, 2, 3))
    motion[: len(turns)] = np.stack([moves, turns], axis=1)
    return HEAVY * (np.diff(motion, axis=0, prepend=0) / DT**2 + [[0, 0, GRAVITY], [0, 0, 0]])


@jit
def _pull_cables(cable: Record, body: Record, wrench: Array) -> None:
    store(wrench[LOAD_FORCE], add(wrench[LOAD_FORCE], cable_wrench(cable, body, DT)[0]))


def predict(flights: list[Flight], vehicle: Vehicle, zeta: float, kind: type[World]) -> list[Array]:
    """Each flight's load positions. They all fly in one world, far apart."""
    vehicles = [replace(vehicle, swing_damping=(zeta, zeta))] * len(flights)
    steps = max(len(flight.load) for flight in flights)
    shifts = np.array([(10.0 * i, 0, 10) for i in range(len(flights))])
    world = kind(vehicles, shifts + [flight.position[0] for flight in flights], DT)
    bodies, wrenches = world.bodies, world.wrenches
    plant = Program(
        [EachRow(_pull_cables, make_cables(vehicles), bodies, wrenches), *world.stages()]
    )

    drives = np.stack([drive(flight, steps) for flight in flights], axis=1)
    led = shifts + np.stack([flight.load[: LED + 1] for flight in flights], axis=1)
    loads = np.zeros((steps, len(flights), 3))
    for step in range(steps):
        loads[step] = bodies["load_position"] - shifts
        wrenches[:, [FORCE, TORQUE]], wrenches[:, LOAD_FORCE] = drives[step], 0
        if step < LED:
            gap = led[step] - bodies["load_position"]
            slip = (led[step + 1] - led[step]) / DT - bodies["load_velocity"]
            pull = LOAD_MASS * STIFFNESS * (STIFFNESS * gap + 2 * slip)
            along = bodies["load_position"] - bodies["position"]
            along /= np.linalg.norm(along, axis=1, keepdims=True)
            wrenches[:, LOAD_FORCE] = pull - along * (pull * along).sum(axis=1, keepdims=True)
        plant.run()
    world.close()
    return [loads[: len(flight.load), i] for i, flight in enumerate(flights)]


def errors(flights: list[Flight], loads: list[Array]) -> Array:
    """cm, the rms distance of each flight's free load from the measured one."""
    gaps = [(load - flight.load)[LED:] for flight, load in zip(flights, loads, strict=True)]
    return np.array([100 * np.sqrt((gap**2).sum(axis=1).mean()) for gap in gaps])


def draw(flight: Flight, loads: dict[str, Array], path: Path) -> None:
    figure = Figure(figsize=(7, 3.6), layout="constrained")
    time, panels = DT * np.arange(len(flight.load)), figure.subplots(2, sharex=True)
    styles = {"color": "black", "lw": 2.2}, {"color": "#e69f00"}, {"color": "#56b4e9", "ls": "--"}
    for axis, panel in enumerate(panels):
        for (label, load), style in zip(loads.items(), styles, strict=True):
            panel.plot(time, 100 * (load - flight.position)[:, axis], label=label, **style)
        panel.set(ylabel=f"along {'xy'[axis]}, cm", xlim=(0, time[-1]))
        panel.spines[["top", "right"]].set_visible(False)
    panels[0].set_title(f"The load's offset from the airframe, flight {flight.name}", fontsize=10)
    panels[1].set_xlabel("time, s")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.savefig(path, dpi=100)


def report(flights: list[Flight], picture: Path | None) -> None:
    vehicle = measured_vehicle(flights)
    spans = [flight.span(vehicle.hook_offset) for flight in flights]
    swings = [np.degrees(np.arctan2(np.hypot(x, y), -z)).max() for x, y, z in (s.T for s in spans)]
    durations = DT * np.array([len(span) - LED for span in spans])
    print(f"{len(flights)} flights of {spread(durations, '.1f')} s")
    print(f"largest swing {spread(np.array(swings), '.0f')}°")
    print(f"hook_offset {vehicle.hook_offset:.3f} m, cable_length {vehicle.length:.3f} m")

    table = np.array(
        [errors(flights, predict(flights, vehicle, z, CompiledWorld)) for z in DAMPINGS]
    )
    fitted = DAMPINGS[table[:, ::2].mean(axis=1).argmin()]
    best = DAMPINGS[table.argmin(axis=0)]
    print(f"swing_damping that fits each flight best: {spread(best, '.3f')}")
    print(f"swing_damping that fits every second flight best: {fitted:.3f}")

    loads = {z: predict(flights, vehicle, z, PyBulletWorld) for z in (fitted, 0.03, 0.55)}
    depth = vehicle.hook_offset + vehicle.length
    no_hook = replace(vehicle, hook_offset=0.0, cable_length=(depth, depth))
    rows = {f"swing_damping {z:.3g}": errors(flights, loads[z]) for z in loads} | {
        "fitted, in the flights left out of the fit": errors(flights, loads[fitted])[1::2],
        "fitted, on the compiled plant": table[np.searchsorted(DAMPINGS, fitted)],
        "fitted, with the cable from the centre of mass": errors(
            flights, predict(flights, no_hook, fitted, PyBulletWorld)
        ),
        "a load that hangs straight down": errors(
            flights, [flight.position - (0, 0, depth) for flight in flights]
        ),
    }
    print("\n| model | rms error of the load, cm: median (range) |\n|---|---|")
    for label, values in rows.items():
        print(f"| {label} | {spread(values, '.1f')} |")

    if picture:
        i = np.argsort(errors(flights, loads[fitted]))[len(flights) // 2]  # the median flight
        lines = {f"PyBullet, damping {z:.3g}": loads[z][i] for z in (fitted, 0.55)}
        draw(flights[i], {"measured (IMRCLab)": flights[i].load} | lines, picture)


def main() -> None:
    parser = argparse.ArgumentParser(description="Compare the plant's load with real flights.")
    parser.add_argument("clone", type=Path, help="your clone of IMRCLab/crazyflie-data-collection")
    parser.add_argument("--picture", type=Path, help="draw the median flight into this file")
    arguments = parser.parse_args()
    paths = sorted((arguments.clone / LOGS).glob("eckart*"))
    if len(paths) < 2:
        parser.error(f"{arguments.clone / LOGS} holds no flights. Give the clone's top folder.")
    if arguments.picture and not arguments.picture.parent.is_dir():
        parser.error(f"there is no folder {arguments.picture.parent} for the picture")
    try:
        flights = [read_flight(path) for path in paths]
    except (OSError, ValueError) as error:
        parser.error(str(error))
    report(flights, arguments.picture)


if __name__ == "__main__":
    main()
