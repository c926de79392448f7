"""The paper's adaptive network protocol (section III-C):

    ϑ = Σ a (σ − heard),    σ̇ = −ϑ − γ² ϑ / (γ ‖ϑ‖ + ϖ),    γ̇ = b (‖ϑ‖ − ϖ γ).

It is very stiff, so each follower takes an implicit step in its own σ.
"""

import math

import numpy as np

from testbed.network.graph import Topology
from testbed.network.links import EDGE, faulty_links, listen, listen_all
from testbed.scenario.network import Links, Protocol
from testbed.support.numerics.jit import Array, Record, Records, jit, record, records
from testbed.support.numerics.stages import Call, Stage
from testbed.support.numerics.vectors import Vector, norm, store

NODE = record(
    first_edge=np.int64,
    end_edge=np.int64,
    degree=float,  # Σ a
    gamma=float,
    gamma_rate=float,
    disagreement=float,  # ‖ϑ‖
    previous=2,  # σ one step ago
)
MAX_SWEEPS = 1000  # of Gauss-Seidel, on a graph with cycles
SMALLEST_VARPI = 1e-100  # keeps 0/0 away once ϖ has decayed


@jit
def varpi_at(schedule: Array, time: float) -> float:
    """`schedule` holds ϖ(0), λ, a and τ."""
    varpi, decay, power, shift = schedule[0], schedule[1], schedule[2], schedule[3]
    return varpi * math.exp(-decay * ((time + shift) ** power - shift**power)) + SMALLEST_VARPI


@jit
def _implicit_step(node: Record, edges: Records, varpi: float, dt: float) -> Vector:
    """The next σ, given what the node has heard. Sets its disagreement."""
    x, y = node.previous[0], node.previous[1]
    theta_x = theta_y = 0.0
    for n in range(node.first_edge, node.end_edge):
        theta_x += edges[n].weight * (x - edges[n].heard[0])
        theta_y += edges[n].weight * (y - edges[n].heard[1])
    before = norm((theta_x, theta_y))

    # ϑ keeps its direction. Its size n solves n + h n (1 + γ² / (γ n + ϖ)) = before.
    h, gamma = dt * node.degree, node.gamma
    a = (1 + h) * gamma
    b = (1 + h) * varpi + h * gamma**2 - gamma * before
    root = math.sqrt(b * b + 4 * a * varpi * before)
    after = 2 * varpi * before / (b + root) if b > 0 else (root - b) / (2 * a)
    node.disagreement = after
    share = (1 - after / before) / node.degree if before > 0 else 0.0
    return x - share * theta_x, y - share * theta_y


@jit
def _finish(nodes: Records, command: Array, rate: Array, varpi: float, dt: float) -> None:
    for i, node in enumerate(nodes):
        for axis in range(2):
            rate[i, axis] = (command[i, axis] - node.previous[axis]) / dt
        store(node.previous, command[i])
        step = dt * node.gamma_rate
        node.gamma = (node.gamma + step * node.disagreement) / (1 + step * varpi)


@jit
def _sampled(
    nodes: Records, edges: Records, command: Array, rate: Array, schedule: Array, clock: Records
) -> None:
    """As on a vehicle: each follower steps with what it has heard so far."""
    varpi, dt = varpi_at(schedule, clock[0].time), 1 / clock[0].rate
    for i, node in enumerate(nodes):
        store(command[i], _implicit_step(node, edges, varpi, dt))
    _finish(nodes, command, rate, varpi, dt)


@jit
def _simultaneous(
    nodes: Records,
    edges: Records,
    command: Array,
    rate: Array,
    schedule: Array,
    clock: Records,
    leaders: Array,
    order: Array,
    sweeps: int,
) -> None:
    """As in the theory: every follower hears its neighbours' values at the same instant."""
    varpi, dt = varpi_at(schedule, clock[0].time), 1 / clock[0].rate
    for _ in range(sweeps):
        moved = 0.0
        for i in order:
            for n in range(nodes[i].first_edge, nodes[i].end_edge):
                listen(edges[n], command, leaders)
            x, y = _implicit_step(nodes[i], edges, varpi, dt)
            change = abs(x - command[i, 0]) + abs(y - command[i, 1])
            moved = max(moved, change / (1 + abs(x) + abs(y)))
            store(command[i], (x, y))
        if moved < 1e-12:
            break
    _finish(nodes, command, rate, varpi, dt)


class Network:
    """Makes each follower's command σ. It sees the leaders' positions, and never the plant."""

    def __init__(
        self,
        gains: Protocol,
        links: Links,
        seed: int,
        topology: Topology,
        start: Array,
        leaders: Array,
        clock: Records,
        simultaneous: bool,
    ) -> None:
        """`leaders` (N, 2) is live. `stages` step to the clock's time."""
        self.command = start.copy()  # σ, (M, 2)
        self.command_rate = np.zeros_like(self.command)

        listeners, sources = np.nonzero(topology.adjacency)
        bounds = np.searchsorted(listeners, np.arange(topology.count + 1))
        weights, degrees = topology.adjacency[listeners, sources], topology.adjacency.sum(axis=1)
        self._edges = records(EDGE, len(sources), source=sources, weight=weights)
        listening = Call(listen_all, self._edges, self.command, leaders)
        listening()
        theta = degrees[:, None] * self.command - topology.adjacency @ np.r_[self.command, leaders]
        self.nodes = records(
            NODE,
            topology.count,
            first_edge=bounds[:-1],
            end_edge=bounds[1:],
            degree=degrees,
            gamma=gains.gamma,
            gamma_rate=gains.gamma_rate,
            disagreement=np.linalg.norm(theta, axis=1),
            previous=self.command,
        )
        self.disagreement = self.nodes["disagreement"]
        schedule = np.array([gains.varpi, gains.varpi_decay, gains.varpi_power, gains.varpi_shift])
        state = self.nodes, self._edges, self.command, self.command_rate, schedule, clock

        self.stages: list[Stage] = [listening, Call(_sampled, *state)]
        if links != Links():
            self.stages[:1] = faulty_links(links, seed, clock, self._edges, self.command, leaders)
        elif simultaneous:
            order = topology.order()
            rows = np.array(order or range(topology.count), dtype=np.int64)
            self.stages = [Call(_simultaneous, *state, leaders, rows, 1 if order else MAX_SWEEPS)]

    @property
    def signals(self) -> dict[str, Array]:
        return {
            "command": self.command,
            "command_rate": self.command_rate,
            "disagreement": self.nodes["disagreement"],
            "gamma": self.nodes["gamma"],
        }
