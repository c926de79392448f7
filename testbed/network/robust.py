"""Safe-point consensus: no lying neighbour can pull a command out of the honest ones' hull.

A point is safe if it stays in the hull of what a follower hears whichever F values are left out.
Each follower moves towards a safe point, as in W. Abbas, M. Shabbir, J. Li and X. Koutsoukos,
"Resilient Distributed Vector Consensus Using Centerpoint" (Automatica 136, 2022). In the plane,
there always is one among more than 3 F values.

They take the centerpoint. The safe point here uses the graph's weights, and moves without jumps:

    σ̇ = −k Σ a (σ − the safe point that is nearest to what was heard)
"""

from typing import Annotated

import numpy as np
from pydantic import Field

from testbed.network.linear import LinearParameters, relax
from testbed.network.protocol import Inboxes, Protocol
from testbed.network.safe_region import nearest_point, safe_region
from testbed.reading.fields import Whole
from testbed.support.numerics.jit import Array, Records, jit
from testbed.support.numerics.stages import Call, Stage


class RobustParameters(LinearParameters):
    liars: Annotated[Whole, Field(le=1000)] = 1
    """F, the liars that a follower allows for. One that hears 3 F or fewer allows for fewer."""


@jit
def tolerated(heard: int, liars: int) -> int:
    """How many liars a follower allows for among this many neighbours."""
    return min(liars, (heard - 1) // 3)


@jit
def _step(
    nodes: Records,
    edges: Records,
    command: Array,
    gain: float,
    liars: int,
    clock: Records,
    offsets: Array,
    sides: Array,
) -> None:
    for i, node in enumerate(nodes):
        first, count = node.first_edge, node.end_edge - node.first_edge
        for n in range(count):  # from σ, so that far coordinates lose no precision
            for axis in range(2):
                offsets[n, axis] = edges[first + n].heard[axis] - command[i, axis]
        found = safe_region(offsets, count, tolerated(count, liars), sides)
        theta_x = theta_y = 0.0
        for n in range(count):
            x, y = nearest_point(sides, found, offsets[n, 0], offsets[n, 1])
            theta_x -= edges[first + n].weight * x
            theta_y -= edges[first + n].weight * y
        relax(node, (theta_x, theta_y), gain / clock[0].rate, command[i])


class Robust(Protocol):
    caption = "safe-point consensus"
    parameters = RobustParameters

    def __init__(self, inboxes: Inboxes, parameters: RobustParameters) -> None:
        super().__init__(inboxes)
        self._keys = parameters.gain, parameters.liars

    def stages(self) -> list[Stage]:
        own = self.inboxes
        most = int((own.nodes["end_edge"] - own.nodes["first_edge"]).max())
        scratch = np.zeros((most, 2)), np.zeros((most**2 + 3 * most, 3))
        return [Call(_step, own.nodes, own.edges, own.command, *self._keys, own.clock, *scratch)]
