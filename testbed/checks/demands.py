"""What the commands ask of each vehicle: they run through the command filters, with no plant."""

import math
from dataclasses import dataclass, replace

import numpy as np

from testbed.checks.commands import Commands
from testbed.control.command_filter import Reference
from testbed.control.interface import Fleet, Law
from testbed.design.model import TILT
from testbed.design.vehicle import Vehicle
from testbed.network.leaders import leader_paths
from testbed.plants.autopilot import MAX_COLLECTIVE
from testbed.plants.wind import WindField
from testbed.scenario.effects import Air, Turbulence
from testbed.scenario.schema import Scenario
from testbed.support.numerics.clock import new_clock, tick
from testbed.support.numerics.jit import Array, Record, Records, jit, record, records
from testbed.support.numerics.stages import Call, Program, Stage
from testbed.support.numerics.streams import filling, sampled
from testbed.support.numerics.tables import Table
from testbed.support.numerics.vectors import Vector, norm, times

DEMAND = record(
    tilt=(2, 12),  # gives the model's tilt from z
    weight=float,  # N, true
    # The drag, all ÷ the weight. At a steady tilt θ, tan θ = (drag · V + rotor_drag) V.
    drag=float,
    top_drag=float,  # how much more there is along the thrust
    rotor_drag=float,
    # maxima over the whole run
    lean=float,  # sideways thrust ÷ weight
    wind_lean=float,  # the same, to hover in the wind
    input=float,  # N, |u| on one axis
    thrust_to_weight=float,  # with which the autopilot would just keep up
    wind_thrust_to_weight=float,  # the same, to hover in the wind
    gap=float,  # m from the reference to the command
    # maxima over the window
    command_rate=float,  # m/s
    filter_residual=float,  # m
)
SAMPLES_PER_POLE = 5  # in the time constant of the filters' fastest pole


@dataclass(frozen=True)
class Demands:
    demands: Records  # DEMAND
    lead: bool
    leader_speed: float  # m/s, the highest
    leader_range: float  # m from the origin, the farthest


@jit
def _watch_leaders(leaders: Array, before: Array, dt: float, most: Array) -> None:
    """`most` holds their greatest speed and range."""
    for n in range(len(leaders)):
        x, y = leaders[n, 0], leaders[n, 1]
        most[0] = max(most[0], norm((x - before[n, 0], y - before[n, 1])) / dt)
        most[1] = max(most[1], norm((x, y)))
        before[n, 0], before[n, 1] = x, y


@jit
def _balance(d: Record, tilt: Vector, airflow: Vector) -> Vector:
    """The lean and the thrust ÷ weight that give `tilt`'s acceleration against this airflow."""
    speed = norm(airflow)
    drag = d.drag * speed + d.rotor_drag
    lean = norm((tilt[0] - drag * airflow[0], tilt[1] - drag * airflow[1]))
    secant = math.sqrt(1 + lean**2)
    return lean, secant + (d.top_drag * speed - d.rotor_drag) * speed * lean / secant


@jit
def _tally(
    demands: Records,
    filters: Table,
    command: Array,
    rate: Array,
    x: Array,
    u: Array,
    wind: Array,
    clock: Records,
    start: float,
    end: float,
) -> None:
    for i, d in enumerate(demands):
        airflow = wind[0] - x[i, 1], wind[1] - x[i, 5]
        lean, collective = _balance(d, times(d.tilt, filters[i].z), airflow)
        input = max(abs(u[i, 0]), abs(u[i, 1]))
        thrust = max(collective / MAX_COLLECTIVE, collective + 2 * input / d.weight)
        d.lean, d.input = max(d.lean, lean), max(d.input, input)
        d.thrust_to_weight = max(d.thrust_to_weight, thrust)
        lean, collective = _balance(d, (0.0, 0.0), (wind[0], wind[1]))
        d.wind_lean = max(d.wind_lean, lean)
        d.wind_thrust_to_weight = max(d.wind_thrust_to_weight, collective / MAX_COLLECTIVE)
        gap = norm((x[i, 0] - command[i, 0], x[i, 4] - command[i, 1]))
        d.gap = max(d.gap, gap)
        if start < clock[0].time < end + 1 / clock[0].rate:
            d.filter_residual = max(d.filter_residual, gap)
            d.command_rate = max(d.command_rate, norm(rate[i]))


def _blank(scenario: Scenario, fleet: Fleet, vehicles: list[Vehicle]) -> Records:
    weight = np.array([vehicle.weight for vehicle in vehicles])
    acts = (scenario.plant.has_rotors and scenario.air.acts) / weight
    side = np.array([max(vehicle.drag_area[:2]) for vehicle in vehicles])
    pressure = acts * scenario.air.density / 2
    return records(
        DEMAND,
        len(vehicles),
        tilt=[np.linalg.inv(design.form.transform)[TILT] for design in fleet.designs],
        weight=weight,
        drag=pressure * (side + [vehicle.load_drag_area for vehicle in vehicles]),
        top_drag=pressure * ([vehicle.drag_area[2] for vehicle in vehicles] - side),
        rotor_drag=scenario.plant.has_rotors / weight * [v.rotor_drag * v.mass for v in vehicles],
    )


def find_demands(scenario: Scenario, fleet: Fleet, law: Law, commands: Commands) -> Demands:
    """In the steady wind and the gusts, and with no attack on actuators or sensors."""
    fastest = max(np.abs(np.linalg.eigvals(d.filter.F[:8, :8])).max() for d in set(fleet.designs))
    dt = max(fleet.dt, min(1 / (SAMPLES_PER_POLE * fastest), 0.025))
    clock, paths = new_clock(1 / dt), sampled(leader_paths(scenario.leaders), 1 / dt)
    air = scenario.air if scenario.plant.has_rotors and scenario.air.acts else Air()
    field = WindField(air.model_copy(update={"turbulence": Turbulence()}), 1, 0)
    winds = sampled(lambda time: field(time)[:, 0], 1 / dt)
    leaders, wind = np.zeros((len(scenario.leaders.names), 2)), np.zeros(3)
    sampling = [filling(leaders, paths), filling(wind, winds)]
    Program(sampling).run()

    command, rate, commanding = commands(leaders, clock)
    reference = Reference(replace(fleet, dt=dt), command, rate, scenario.controller, law)
    demands, most = _blank(scenario, fleet, scenario.true_vehicles()), np.zeros(2)
    seen = reference.filters, command, rate, reference.x, reference.feedforward, wind, clock
    stages: list[Stage] = [
        Call(tick, clock),
        *sampling,
        *commanding,
        *reference.stages,
        Call(_tally, demands, *seen, *scenario.metrics_window),
        Call(_watch_leaders, leaders, leaders.copy(), dt, most),
    ]
    Program(stages).run(math.ceil(scenario.duration / dt))
    return Demands(demands, reference.lead, *most.tolist())
