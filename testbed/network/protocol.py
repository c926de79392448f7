"""What a network protocol is: a rule from what each follower has heard to its next command σ."""

import numpy as np

from testbed.network.graph import Topology
from testbed.network.links import EDGE, faulty_links, listen_all
from testbed.reading.fields import Section
from testbed.scenario.network import Links
from testbed.support.numerics.jit import Array, Record, Records, jit, record, records
from testbed.support.numerics.stages import Call, Program, Stage
from testbed.support.numerics.tables import columns, in_columns
from testbed.support.numerics.vectors import Vector, norm, store

NODE = record(
    first_edge=np.int64,
    end_edge=np.int64,
    degree=float,  # Σ a
    previous=2,  # σ one step ago
)


@jit
def disagreement(node: Record, edges: Records, sigma: Vector) -> Vector:
    """ϑ = Σ a (σ − heard)."""
    x = y = 0.0
    for n in range(node.first_edge, node.end_edge):
        x += edges[n].weight * (sigma[0] - edges[n].heard[0])
        y += edges[n].weight * (sigma[1] - edges[n].heard[1])
    return x, y


@jit
def _finish(
    nodes: Records, edges: Records, command: Array, rate: Array, sizes: Array, clock: Records
) -> None:
    dt = 1 / clock[0].rate
    for i, node in enumerate(nodes):
        for axis in range(2):
            rate[i, axis] = (command[i, axis] - node.previous[axis]) / dt
        store(node.previous, command[i])
        sizes[i] = norm(disagreement(node, edges, command[i]))


class Inboxes:
    """All that a protocol may know: each follower's own σ, and the values on its edges."""

    def __init__(self, topology: Topology, start: Array, clock: Records) -> None:
        self.names, self.clock, self.command = topology.names, clock, in_columns(start)
        listeners, sources = np.nonzero(topology.adjacency)
        bounds = np.searchsorted(listeners, np.arange(topology.count + 1))
        weights = topology.adjacency[listeners, sources]
        self.edges = records(EDGE, len(sources), listener=listeners, source=sources, weight=weights)
        self.nodes = records(
            NODE,
            topology.count,
            first_edge=bounds[:-1],
            end_edge=bounds[1:],
            degree=topology.adjacency.sum(axis=1),
            previous=start,
        )


class Protocol:
    """The base of the protocols. One is made from the inboxes and its parameters."""

    caption = "a user’s protocol"  # what the report and the video call it
    parameters: type[Section] = Section
    section: str | None = None  # a section of the scenario that holds its parameters too

    def __init__(self, inboxes: Inboxes) -> None:
        self.inboxes = inboxes
        self.signals: dict[str, Array] = {}  # live arrays for the log

    def stages(self) -> list[Stage]:
        """One control step, to the clock's time: they set `inboxes.command`."""
        raise NotImplementedError

    def continuous_stages(self, topology: Topology, leaders: Array) -> list[Stage]:
        """If it has them: a step in which all hear each other at once, as in continuous time."""
        return []

    def user_signals(self) -> dict[str, Array]:
        """What a user's code has for the log at present."""
        return {}


class Network:
    """Makes each follower's command σ. It sees the leaders' positions, and never the plant."""

    def __init__(
        self, inboxes: Inboxes, topology: Topology, links: Links, seed: int, leaders: Array
    ) -> None:
        """`leaders` (N, 2) is live. At the start, all have heard the truth."""
        self._topology, self._leaders, self._ideal = topology, leaders, links == Links()
        self.command, self.edges, clock = inboxes.command, inboxes.edges, inboxes.clock
        self.command_rate = columns(topology.count, 2)
        self.disagreement = columns(topology.count)  # ‖ϑ‖
        hearing = clock, self.edges, self.command, leaders
        self._listening: list[Stage] = [Call(listen_all, *hearing)]
        self._finish = Call(
            _finish,
            inboxes.nodes,
            self.edges,
            self.command,
            self.command_rate,
            self.disagreement,
            clock,
        )
        Program([*self._listening, self._finish]).run()
        if not self._ideal:
            self._listening = faulty_links(links, seed, *hearing)
        self.signals = {
            "command": self.command,
            "command_rate": self.command_rate,
            "disagreement": self.disagreement,
        }

    def stages(self, protocol: Protocol, continuous: bool) -> list[Stage]:
        """One step, to the clock's time. It is `continuous` only if links and protocol allow."""
        at_once = (
            continuous and self._ideal and protocol.continuous_stages(self._topology, self._leaders)
        )
        return [*(at_once or [*self._listening, *protocol.stages()]), self._finish]
