"""A user's protocol, and what it is given."""

import typing
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from testbed.network.protocol import Inboxes, Protocol
from testbed.support.numerics.clock import time_of
from testbed.support.numerics.jit import Array
from testbed.support.numerics.stages import Stage
from testbed.support.plugins import Plugin


@dataclass(frozen=True, slots=True, eq=False)
class Heard:
    """What each of M followers has heard from its up to K neighbours. World frame, SI units.

    A row is filled up with the follower's own command, at weight 0.
    """

    time: float
    """s."""
    dt: float
    """s between control steps."""
    command: Array
    """(M, 2), in m: its own σ."""
    values: Array
    """(M, K, 2), in m: the last value from each neighbour."""
    weights: Array
    """(M, K): the edges' weights a, with `graph.gain`."""
    ages: Array
    """(M, K): s since each value was sent."""
    from_leader: Array
    """(M, K): whether the neighbour is a leader."""
    names: tuple[str, ...]
    """Of the followers."""
    sources: tuple[tuple[str, ...], ...]
    """The names of each follower's neighbours."""


class NetworkProtocol(typing.Protocol):
    """A protocol for the whole fleet. `reset(heard)`, if it has one, precedes a flight."""

    def update(self, heard: Heard) -> ArrayLike:
        """σ̇ (M, 2) in m/s, which is held for one step."""


class UserProtocol(Protocol):
    """Gives a user's protocol copies, so that it may keep them, and checks what it returns."""

    def __init__(self, inboxes: Inboxes, protocol: Any, parameters: Mapping[str, Any]) -> None:
        super().__init__(inboxes)
        first, end = inboxes.nodes["first_edge"], inboxes.nodes["end_edge"]
        slots = first[:, None] + np.arange((end - first).max())
        self._used = slots < end[:, None]
        self._slots = np.where(self._used, slots, 0)
        sources = inboxes.edges["source"]
        self._weights = inboxes.edges["weight"][self._slots] * self._used
        self._from_leader = (sources[self._slots] >= len(first)) & self._used
        self._names = inboxes.names[: len(first)]
        self._sources = tuple(
            tuple(inboxes.names[n] for n in sources[a:b]) for a, b in zip(first, end, strict=True)
        )
        self._dt = 1 / float(inboxes.clock["rate"][0])
        self._plugin = Plugin("protocol", protocol, "update", parameters=parameters)
        self._plugin.reset(self._heard())

    def _heard(self) -> Heard:
        edges, command, used = self.inboxes.edges, self.inboxes.command, self._used
        time = time_of(self.inboxes.clock)
        return Heard(
            time,
            self._dt,
            command.copy(),
            np.where(used[..., None], edges["heard"][self._slots], command[:, None]),
            self._weights.copy(),
            (time - edges["sent_at"][self._slots]) * used,
            self._from_leader.copy(),
            self._names,
            self._sources,
        )

    def stages(self) -> list[Stage]:
        return [self._update]

    def _update(self) -> None:
        heard, command = self._heard(), self.inboxes.command
        rate = self._plugin.array("update", heard.time, command.shape, heard)
        self._plugin.require_finite(rate, heard.time, self._names)
        command += self._dt * rate

    def user_signals(self) -> dict[str, Array]:
        return self._plugin.signals()
