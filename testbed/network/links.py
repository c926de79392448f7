"""What each follower hears: its neighbours' values, late, lost or noisy as the scenario says."""

import numpy as np

from testbed.scenario.network import Links
from testbed.support.numerics.jit import Array, Record, Records, jit, record
from testbed.support.numerics.streams import draws, random_stream, ticks
from testbed.support.numerics.vectors import store

EDGE = record(source=np.int64, weight=float, heard=2)


@jit
def listen(edge: Record, command: Array, leaders: Array) -> None:
    """Hear the source's present value."""
    leader = edge.source - len(command)
    store(edge.heard, leaders[leader] if leader >= 0 else command[edge.source])


@jit
def listen_all(edges: Records, command: Array, leaders: Array) -> None:
    for edge in edges:
        listen(edge, command, leaders)


@jit
def _send(packet: Array, command: Array, leaders: Array, noise: Array, size: float) -> None:
    for axis in range(2):
        for i in range(len(command)):
            packet[i, axis] = command[i, axis]
        for n in range(len(leaders)):
            packet[len(command) + n, axis] = leaders[n, axis] + size * noise[n, axis]


@jit
def _receive(edges: Records, packet: Array, luck: Array, loss: float) -> None:
    for n, edge in enumerate(edges):
        if luck[n] >= loss:
            store(edge.heard, packet[edge.source])


class FaultyLinks:
    """Call it once per control step, in place of `listen_all`."""

    def __init__(
        self, links: Links, rate: float, seed: int, edges: Records, command: Array, leaders: Array
    ) -> None:
        self._links, self._rate, self._step = links, rate, 0
        self._delay = round(links.delay * rate)  # steps
        self._in_transit = np.tile(np.vstack([command, leaders]), (self._delay + 1, 1, 1))
        self._luck = draws(random_stream(seed, "packet loss").random, len(edges))
        self._noise = draws(random_stream(seed, "leader noise").standard_normal, *leaders.shape)

    def __call__(self, edges: Records, command: Array, leaders: Array) -> None:
        self._step += 1
        links, slots = self._links, self._in_transit
        if self._sends(self._step):
            packet = slots[self._step % len(slots)]
            _send(packet, command, leaders, next(self._noise), links.leader_noise)
        sent = self._step - self._delay
        if self._sends(sent):
            _receive(edges, slots[sent % len(slots)], next(self._luck), links.loss)

    def _sends(self, step: int) -> bool:
        return self._links.rate is None or ticks(step, self._links.rate, self._rate)
