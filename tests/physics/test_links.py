"""Delay, loss and noise on the network's links."""

import numpy as np
import pytest

from testbed.network.links import EDGE, faulty_links
from testbed.scenario.network import Links
from testbed.support.numerics.clock import new_clock, tick
from testbed.support.numerics.jit import records
from testbed.support.numerics.stages import Call, Program

RATE = 500


def heard(steps, seed=0, **keys):
    """What edges from a follower, a leader and that leader again hold, when all send the step."""
    edges = records(EDGE, 3, source=[0, 1, 1])
    clock, value = new_clock(RATE), np.zeros((1, 2))
    links = Program(
        [Call(tick, clock), *faulty_links(Links(**keys), seed, clock, edges, value, value)]
    )
    held = np.empty((steps, 3, 2))
    for step in range(steps):
        value[:] = step + 1
        links.run()
        held[step] = edges["heard"]
    return held


def age(held):
    return np.arange(1, len(held) + 1)[:, None, None] - held


def test_a_delay_gives_the_value_of_that_long_ago():
    assert (np.minimum(np.arange(1, 51), 10) == age(heard(50, delay=0.02))[:, :, 0].T).all()


def test_a_slow_link_holds_each_packet_until_the_next_arrives():
    assert (age(heard(120, delay=0.02, rate=20))[34:109, 0, 0] == np.tile(range(10, 35), 3)).all()


def test_packets_are_lost_at_the_stated_rate_and_on_each_edge_alone(within):
    held = heard(20_000, loss=0.2)[:, :, 0]
    lost = held[1:] != np.arange(2, 20_001)[:, None]
    assert (held[1:][lost] == held[:-1][lost]).all()
    within("share lost", lost.mean(axis=0) - 0.2, 0.01)
    within("correlation of the edges", np.corrcoef(lost.T) - np.eye(3), 0.03)
    assert not heard(100, loss=1).any()


def test_noise_is_on_the_leaders_alone(within):
    error = age(heard(20_000, leader_noise=0.3))
    assert not error[:, 0].any()
    within("standard deviation", error[:, 1].std(axis=0) / 0.3 - 1, 0.02)
    within("mean, m", error[:, 1].mean(axis=0), 0.01)


def test_loss_and_noise_have_their_own_streams():
    both = heard(500, loss=0.3, leader_noise=0.01)
    assert np.array_equal(both.round(), heard(500, loss=0.3))
    arrived = age(both.round()) == 0
    assert np.array_equal(both[arrived], heard(500, leader_noise=0.01)[arrived])
    assert not np.array_equal(both.round(), heard(500, seed=1, loss=0.3))


@pytest.mark.parametrize("rate", [500, 1000])
def test_in_flight_a_delay_makes_the_command_late(fly, within, rate):
    paths = {"L1": [[0, 1, 0], [10, 11, 0]], "L2": [[0, -1, 0], [10, 9, 0]]}
    keys = {"leaders": {"kind": "waypoints", "paths": paths}, "rate": rate}
    prompt, late = (fly(3, links={"delay": d}, **keys).log["command"][-1, 0] for d in (0, 0.1))
    within("lag at 1 m/s, s", prompt - late - (0.1, 0), 1e-3)
