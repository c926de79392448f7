"""What each follower hears: its neighbours' values, late, lost or noisy as the scenario says."""

import numpy as np

from testbed.scenario.network import Links
from testbed.support.numerics.jit import Array, Record, Records, jit, record
from testbed.support.numerics.stages import Stage
from testbed.support.numerics.streams import Streaming, draws, is_spent, random_stream, take, ticks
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
def _send(
    noises: Array,
    cursor: Array,
    in_transit: Array,
    rate: float,
    clock: Records,
    command: Array,
    leaders: Array,
    leader_noise: float,
) -> bool:
    """`rate` is that of the packets; 0 sends one at every step."""
    step = clock[0].step
    if rate == 0 or ticks(step, rate, clock[0].rate):
        packet, noise = in_transit[step % len(in_transit)], noises[take(cursor)]
        for axis in range(2):
            for i in range(len(command)):
                packet[i, axis] = command[i, axis]
            for n in range(len(leaders)):
                packet[len(command) + n, axis] = leaders[n, axis] + leader_noise * noise[n, axis]
    return is_spent(noises, cursor)


@jit
def _receive(
    lucks: Array,
    cursor: Array,
    in_transit: Array,
    rate: float,
    clock: Records,
    edges: Records,
    loss: float,
) -> bool:
    sent = clock[0].step - (len(in_transit) - 1)
    if rate == 0 or ticks(sent, rate, clock[0].rate):
        packet, luck = in_transit[sent % len(in_transit)], lucks[take(cursor)]
        for n, edge in enumerate(edges):
            if luck[n] >= loss:
                _deliver(edge, packet[edge.source], max(sent, 0) / clock[0].rate)
    return is_spent(lucks, cursor)


def faulty_links(
    links: Links, seed: int, clock: Records, edges: Records, command: Array, leaders: Array
) -> list[Stage]:
    """The stages that take the place of `listen_all`."""
    delay = round(links.delay * clock["rate"][0])  # steps
    in_transit = np.tile(np.vstack([command, leaders]), (delay + 1, 1, 1))
    luck = draws(random_stream(seed, "packet loss").random, len(edges))
    noise = draws(random_stream(seed, "leader noise").standard_normal, *leaders.shape)
    link = in_transit, links.rate or 0.0, clock
    return [
        Streaming(_send, noise, *link, command, leaders, links.leader_noise),
        Streaming(_receive, luck, *link, edges, links.loss),
    ]
