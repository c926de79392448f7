"""The paper's protocol (section III-C). Its gain adapts, so it keeps up with moving leaders.

    ϑ = Σ a (σ − heard),    σ̇ = −ϑ − γ² ϑ / (γ ‖ϑ‖ + ϖ),    γ̇ = b (‖ϑ‖ − ϖ γ).

It is very stiff, so each follower takes an implicit step in its own σ.
"""

import math

import numpy as np

from testbed.network.graph import Topology
from testbed.network.links import listen
from testbed.network.protocol import Inboxes, Protocol, disagreement
from testbed.scenario.network import AdaptiveGains
from testbed.support.numerics.jit import Array, Record, Records, jit, record, records
from testbed.support.numerics.stages import Call, Stage
from testbed.support.numerics.vectors import Vector, norm, store

GAIN = record(gamma=float, gamma_rate=float, disagreement=float)  # ‖ϑ‖ as the step solved for it
MAX_SWEEPS = 1000  # of Gauss-Seidel, on a graph with cycles
SMALLEST_VARPI = 1e-100  # keeps 0/0 away once ϖ has decayed


@jit
def varpi_at(schedule: Array, time: float) -> float:
    """`schedule` holds ϖ(0), λ, a and τ."""
    varpi, decay, power, shift = schedule[0], schedule[1], schedule[2], schedule[3]
    elapsed = time if power == 1 else (time + shift) ** power - shift**power
    return varpi * math.exp(-decay * elapsed) + SMALLEST_VARPI


@jit
def _implicit_step(node: Record, gain: Record, edges: Records, varpi: float, dt: float) -> Vector:
    """The next σ, given what the node has heard. Sets the gain's disagreement."""
    x, y = node.previous[0], node.previous[1]
    theta_x, theta_y = disagreement(node, edges, node.previous)
    before = norm((theta_x, theta_y))

    # ϑ keeps its direction. Its size n solves n + h n (1 + γ² / (γ n + ϖ)) = before.
    h, gamma = dt * node.degree, gain.gamma
    a = (1 + h) * gamma
    b = (1 + h) * varpi + h * gamma**2 - gamma * before
    root = math.sqrt(b * b + 4 * a * varpi * before)
    after = 2 * varpi * before / (b + root) if b > 0 else (root - b) / (2 * a)
    gain.disagreement = after
    share = (1 - after / before) / node.degree if before > 0 else 0.0
    return x - share * theta_x, y - share * theta_y


@jit
def _adapt(gains: Records, varpi: float, dt: float) -> None:
    for gain in gains:
        step = dt * gain.gamma_rate
        gain.gamma = (gain.gamma + step * gain.disagreement) / (1 + step * varpi)


@jit
def _sampled(
    nodes: Records, gains: Records, edges: Records, command: Array, schedule: Array, clock: Records
) -> None:
    """As on a vehicle: each follower steps with what it has heard so far."""
    varpi, dt = varpi_at(schedule, clock[0].time), 1 / clock[0].rate
    for i, node in enumerate(nodes):
        store(command[i], _implicit_step(node, gains[i], edges, varpi, dt))
    _adapt(gains, varpi, dt)


@jit
def _simultaneous(
    nodes: Records,
    gains: Records,
    edges: Records,
    command: Array,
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
                listen(edges[n], command, leaders, clock[0].time)
            x, y = _implicit_step(nodes[i], gains[i], edges, varpi, dt)
            change = abs(x - command[i, 0]) + abs(y - command[i, 1])
            moved = max(moved, change / (1 + abs(x) + abs(y)))
            store(command[i], (x, y))
        if moved < 1e-12:
            break
    _adapt(gains, varpi, dt)


class Adaptive(Protocol):
    caption = "the paper’s adaptive protocol"
    parameters = AdaptiveGains
    section = "protocol"

    def __init__(self, inboxes: Inboxes, keys: AdaptiveGains) -> None:
        super().__init__(inboxes)
        gains = records(GAIN, len(inboxes.nodes), gamma=keys.gamma, gamma_rate=keys.gamma_rate)
        schedule = np.array([keys.varpi, keys.varpi_decay, keys.varpi_power, keys.varpi_shift])
        self._state = inboxes.nodes, gains, inboxes.edges, inboxes.command, schedule, inboxes.clock
        self.signals["gamma"] = gains["gamma"]

    def stages(self) -> list[Stage]:
        return [Call(_sampled, *self._state)]

    def continuous_stages(self, topology: Topology, leaders: Array) -> list[Stage]:
        order = topology.order()
        rows = np.array(order or range(topology.count), dtype=np.int64)
        return [Call(_simultaneous, *self._state, leaders, rows, 1 if order else MAX_SWEEPS)]
