"""The paper's adaptive network protocol (section III-C):

    ϑ = Σ a (σ − heard),    σ̇ = −ϑ − γ² ϑ / (γ ‖ϑ‖ + ϖ),    γ̇ = b (‖ϑ‖ − ϖ γ).

It is very stiff, so each follower takes an implicit step in its own σ.
"""

import math
from collections.abc import Callable

import numpy as np

from testbed.network.graph import Topology
from testbed.network.links import EDGE, FaultyLinks, listen, listen_all
from testbed.scenario.network import Links, Protocol
from testbed.scenario.schema import Scenario
from testbed.support.numerics.jit import Array, Record, Records, jit, record, records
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


def varpi(gains: Protocol, time: float) -> float:
    power, shift = gains.varpi_power, gains.varpi_shift
    decay = math.exp(-gains.varpi_decay * ((time + shift) ** power - shift**power))
    return gains.varpi * decay + SMALLEST_VARPI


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
    nodes: Records, edges: Records, command: Array, rate: Array, varpi: float, dt: float
) -> None:
    """As on a vehicle: each follower steps with what it has heard so far."""
    for i, node in enumerate(nodes):
        store(command[i], _implicit_step(node, edges, varpi, dt))
    _finish(nodes, command, rate, varpi, dt)


@jit
def _simultaneous(
    nodes: Records,
    edges: Records,
    command: Array,
    rate: Array,
    varpi: float,
    dt: float,
    leaders: Array,
    order: Array,
    sweeps: int,
) -> None:
    """As in the theory: every follower hears its neighbours' values at the same instant."""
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

    def __init__(self, scenario: Scenario, topology: Topology, leaders: Array) -> None:
        self._gains, self._dt = scenario.protocol, 1 / scenario.control_rate
        self.command = topology.W_L @ leaders  # σ, (M, 2)
        if scenario.start == "origin":
            self.command[:] = 0
        self.command_rate = np.zeros_like(self.command)

        listeners, sources = np.nonzero(topology.adjacency)
        bounds = np.searchsorted(listeners, np.arange(topology.count + 1))
        weights, degrees = topology.adjacency[listeners, sources], topology.adjacency.sum(axis=1)
        self._edges = records(EDGE, len(sources), source=sources, weight=weights)
        listen_all(self._edges, self.command, leaders)
        theta = degrees[:, None] * self.command - topology.adjacency @ np.r_[self.command, leaders]
        self.nodes = records(
            NODE,
            topology.count,
            first_edge=bounds[:-1],
            end_edge=bounds[1:],
            degree=degrees,
            gamma=self._gains.gamma,
            gamma_rate=self._gains.gamma_rate,
            disagreement=np.linalg.norm(theta, axis=1),
            previous=self.command,
        )
        self._state = self.nodes, self._edges, self.command, self.command_rate

        self._listen: Callable[[Records, Array, Array], None] | None = listen_all
        if scenario.links != Links():
            clock = scenario.control_rate, scenario.seed
            self._listen = FaultyLinks(scenario.links, *clock, self._edges, self.command, leaders)
        elif scenario.plant.kind == "linear":
            self._listen = None
            order = topology.order()
            self._order = np.array(order or range(topology.count), dtype=np.int64)
            self._sweeps = 1 if order else MAX_SWEEPS

    @property
    def signals(self) -> dict[str, Array]:
        return {
            "command": self.command,
            "command_rate": self.command_rate,
            "disagreement": self.nodes["disagreement"],
            "gamma": self.nodes["gamma"],
        }

    def advance(self, time: float, leaders: Array) -> None:
        """Step to `time`, at which the leaders (N, 2) are as given."""
        now = varpi(self._gains, time)
        if self._listen is None:
            _simultaneous(*self._state, now, self._dt, leaders, self._order, self._sweeps)
        else:
            self._listen(self._edges, self.command, leaders)
            _sampled(*self._state, now, self._dt)
