"""What the commands ask of each vehicle: the targets σ* run through the command filters alone."""

import math
from dataclasses import dataclass, replace

import numpy as np

from testbed.control.command_filter import Reference, advance_filters
from testbed.control.interface import Fleet, Law
from testbed.design.model import TILT
from testbed.network.leaders import leader_paths
from testbed.plants.autopilot import MAX_COLLECTIVE
from testbed.scenario.kinds import CONTROLLERS
from testbed.scenario.schema import Scenario
from testbed.support.numerics.jit import Array, Records, jit, record, records
from testbed.support.numerics.vectors import norm, times

DEMAND = record(
    tilt=(2, 12),  # gives the model's tilt from z
    weight=float,  # N, true
    # maxima over the whole run
    lean=float,  # sideways thrust ÷ weight
    input=float,  # N, |u| on one axis
    thrust_to_weight=float,  # with which the autopilot would just keep up
    # maxima over the window
    command_rate=float,  # m/s
    filter_residual=float,  # m
)
SAMPLES_PER_POLE = 5  # in the time constant of the filters' fastest pole
BLOCK = 2048  # steps


@dataclass(frozen=True)
class Demands:
    demands: Records  # DEMAND
    lead: bool
    leader_speed: float  # m/s, the highest
    leader_range: float  # m from the origin, the farthest


@jit
def _find_demands(
    demands: Records,
    targets: Array,
    counted: Array,
    dt: float,
    filters: Records,
    command: Array,
    rate: Array,
    reference: Array,
    terms: Array,
    u: Array,
) -> None:
    for step in range(len(targets)):
        for i in range(len(demands)):
            for axis in range(2):
                rate[i, axis] = (targets[step, i, axis] - command[i, axis]) / dt
                command[i, axis] = targets[step, i, axis]
        advance_filters(filters, command, rate, reference, terms, u)
        for i, d in enumerate(demands):
            lean, input = norm(times(d.tilt, filters[i].z)), max(abs(u[i, 0]), abs(u[i, 1]))
            d.lean, d.input = max(d.lean, lean), max(d.input, input)
            collective = math.sqrt(1 + lean**2)
            thrust = max(collective / MAX_COLLECTIVE, collective + 2 * input / d.weight)
            d.thrust_to_weight = max(d.thrust_to_weight, thrust)
            if counted[step]:
                gap = reference[i, 0] - command[i, 0], reference[i, 4] - command[i, 1]
                d.filter_residual = max(d.filter_residual, norm(gap))
                d.command_rate = max(d.command_rate, norm((rate[i, 0], rate[i, 1])))


def find_demands(scenario: Scenario, fleet: Fleet, weights: Array) -> Demands:
    """From rest on the targets `weights` @ leaders, in still air and with no attack."""
    keys = scenario.controller
    law = CONTROLLERS.get(keys.kind, Law)
    fastest = max(np.abs(np.linalg.eigvals(d.filter.F[:8, :8])).max() for d in set(fleet.designs))
    dt = max(fleet.dt, min(1 / (SAMPLES_PER_POLE * fastest), 0.025))

    paths = leader_paths(scenario.leaders)
    command = weights @ paths(np.zeros(1))[0]
    reference = Reference(replace(fleet, dt=dt), command, np.zeros_like(command), keys, law)
    demands = records(
        DEMAND,
        len(command),
        tilt=[np.linalg.inv(design.form.transform)[TILT] for design in fleet.designs],
        weight=[vehicle.weight for vehicle in scenario.true_vehicles()],
    )
    steps, (start, end) = math.ceil(scenario.duration / dt), scenario.metrics_window
    speed = distance = 0.0
    for first in range(0, steps, BLOCK):
        time = dt * np.arange(first, min(first + BLOCK, steps) + 1)
        leaders = paths(time)
        speed = max(speed, np.linalg.norm(np.diff(leaders, axis=0), axis=2).max() / dt)
        distance = max(distance, np.linalg.norm(leaders, axis=2).max())
        counted = (time[1:] > start) & (time[:-1] < end)
        targets = np.ascontiguousarray(weights @ leaders[1:])
        _find_demands(demands, targets, counted, dt, *reference.arguments)
    return Demands(demands, reference.lead, float(speed), float(distance))
