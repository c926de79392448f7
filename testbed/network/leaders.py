"""Where the leaders are at each time."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from testbed.network.paper_paths import paper_paths
from testbed.scenario.leaders import CsvLeaders, Motion, PaperLeaders, WaypointLeaders
from testbed.support.errors import PluginError
from testbed.support.numerics.jit import Array
from testbed.support.numerics.streams import Blocks, sampled
from testbed.support.plugins import Plugin

SHARED_BLOCK = 4096  # steps. Each new block is a visit to Python, which no thread can share.


class UserLeaders(Protocol):
    """A user's leaders. They may have `names`; by default these are the scenario's."""

    def positions(self, time: float) -> ArrayLike:
        """(N, 2) in metres. Called once per control step, in order, from t = 0."""


def leader_clock(motion: Motion, time: Array) -> Array:
    """τ(t). Its rate rises as a smoothstep over `ease_in`."""
    if motion.ease_in == 0:
        return motion.rate * time
    share = np.minimum(time / motion.ease_in, 1)
    eased = motion.ease_in * (share**3 - share**4 / 2)
    return motion.rate * (eased + np.maximum(time - motion.ease_in, 0))


def leader_paths(leaders: PaperLeaders | WaypointLeaders | CsvLeaders) -> Callable[[Array], Array]:
    """The function from times (T) to positions (T, N, 2)."""
    if isinstance(leaders, PaperLeaders):
        scale, paths = leaders.scale, paper_paths
    else:
        tracks = [_track(np.array(path), leaders.smooth) for path in leaders.paths.values()]
        scale, paths = 1.0, lambda tau: np.stack([track(tau) for track in tracks], axis=1)
    turn = scale * np.exp(1j * np.radians(leaders.rotation_deg))

    def positions(time: Array) -> Array:
        points = turn * paths(leader_clock(leaders, time))
        return np.stack([points.real, points.imag], axis=-1) + leaders.offset

    return positions


def leader_blocks(leaders: PaperLeaders | WaypointLeaders | CsvLeaders, rate: float) -> Blocks:
    """Their positions at each control step."""
    if isinstance(leaders, PaperLeaders):
        return map(_paper_blocks(leaders, rate), itertools.count(0, SHARED_BLOCK))
    return sampled(leader_paths(leaders), rate)


@lru_cache(maxsize=4)  # the flights of a sweep share them, and so do a vector environment's
def _paper_blocks(leaders: PaperLeaders, rate: float) -> Callable[[int], Array]:
    """From a step's number to the block that begins there."""
    paths = leader_paths(leaders)

    @lru_cache(16)
    def block(first: int) -> Array:
        """In one piece, so that no flight has to copy it."""
        return np.ascontiguousarray(paths(np.arange(first, first + SHARED_BLOCK) / rate))

    return block


def _track(waypoints: Array, smooth: bool) -> Callable[[Array], Array]:
    """One leader's position x + iy. It waits before its first waypoint and after its last."""
    times, points = waypoints[:, 0].copy(), waypoints[:, 1:]
    if not smooth or len(times) < 2:
        corners = points @ [1, 1j]
        return lambda tau: np.interp(tau, times, corners)

    from scipy.interpolate import PchipInterpolator  # slow to import, and seldom needed

    # A repeated point at each end makes the leader start and stop at rest.
    curve = PchipInterpolator(
        np.r_[times[0] - 1, times, times[-1] + 1], np.vstack([points[0], points, points[-1]])
    )
    return lambda tau: curve(np.clip(tau, times[0], times[-1])) @ [1, 1j]


def user_leader_names(leaders: Any) -> tuple[str, ...] | None:
    names = getattr(leaders, "names", None)
    if names is None:
        return None
    if not isinstance(names, Sequence) or len(set(map(str, names))) != len(names) or len(names) < 2:
        raise PluginError(f"the leaders' names are {names!r}. List two or more different names.")
    return tuple(map(str, names))


def user_leaders(leaders: UserLeaders, count: int, rate: float, seed: int) -> Iterator[Array]:
    """Their positions at each control step."""
    plugin = Plugin("leaders", leaders, "positions")
    plugin.reset(seed=seed)
    for step in itertools.count():
        positions = plugin.array("positions", step / rate, (count, 2), step / rate)
        plugin.require_finite(positions, step / rate)
        yield positions
