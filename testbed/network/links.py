"""What each follower hears: its neighbours' values, late, lost or noisy as the scenario says."""

import numpy as np

from testbed.scenario.network import Links
from testbed.support.numerics.jit import Array, Record, Records, jit, record
from testbed.support.numerics.stages import Call, Stage
from testbed.support.numerics.streams import draws, random_stream, take, ticks
from testbed.support.numerics.vectors import store

EDGE = record(
    listener=np.int64,
    source=np.int64,
    weight=float,
    heard=2,  # m, the last value that arrived
    sent_at=float,  # s
    lie=2,  # m that attacks add to what arrives now
    jammed=np.bool_,  # nothing arrives now
)


@jit
def _deliver(edge: Record, value: Array, sent_at: float) -> None:
    if not edge.jammed:
        store(edge.heard, (value[0] + edge.lie[0], value[1] + edge.lie[1]))
        edge.sent_at = sent_at


@jit
def listen(edge: Record, command: Array, leaders: Array, time: float) -> None:
    """Hear the source's present value."""
    leader = edge.source - len(command)
    _deliver(edge, leaders[leader] if leader >= 0 else command[edge.source], time)


@jit
def listen_all(clock: Records, edges: Records, command: Array, leaders: Array) -> None:
    for edge in edges:
        listen(edge, command, leaders, clock[0].time)


@jit
def _send(packet: Array, command: Array, leaders: Array, noise: Array, size: float) -> None:
    for axis in range(2):
        for i in range(len(command)):
            packet[i, axis] = command[i, axis]
        for n in range(len(leaders)):
            packet[len(command) + n, axis] = leaders[n, axis] + size * noise[n, axis]


@jit
def _receive(edges: Records, packet: Array, sent_at: float, luck: Array, loss: float) -> None:
    for n, edge in enumerate(edges):
        if luck[n] >= loss:
            _deliver(edge, packet[edge.source], sent_at)


@jit
def _transmit(
    in_transit: Array,
    rate: float,
    leader_noise: float,
    loss: float,
    noise: Array,
    noise_cursor: Array,
    luck: Array,
    luck_cursor: Array,
    clock: Records,
    edges: Records,
    command: Array,
    leaders: Array,
) -> None:
    """`rate` is that of the packets; 0 sends one at every step."""
    step, slots = clock[0].step, len(in_transit)
    if rate == 0 or ticks(step, rate, clock[0].rate):
        _send(in_transit[step % slots], command, leaders, take(noise, noise_cursor), leader_noise)
    sent = step - (slots - 1)
    if rate == 0 or ticks(sent, rate, clock[0].rate):
        sent_at = max(sent, 0) / clock[0].rate
        _receive(edges, in_transit[sent % slots], sent_at, take(luck, luck_cursor), loss)


def faulty_links(
    links: Links, seed: int, clock: Records, edges: Records, command: Array, leaders: Array
) -> list[Stage]:
    """The stages that take the place of `listen_all`."""
    delay = round(links.delay * clock["rate"][0])  # steps
    in_transit = np.tile(np.vstack([command, leaders]), (delay + 1, 1, 1))
    luck = draws(random_stream(seed, "packet loss").random, len(edges))
    noise = draws(random_stream(seed, "leader noise").standard_normal, *leaders.shape)
    keys = links.rate or 0.0, links.leader_noise, links.loss
    streams = *noise.arguments, *luck.arguments
    stage = Call(_transmit, in_transit, *keys, *streams, clock, edges, command, leaders)
    return [stage, noise.refill, luck.refill]
