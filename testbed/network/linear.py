"""Fixed-gain consensus, the textbook baseline. It trails moving leaders.

    σ̇ = −k Σ a (σ − heard)

Behind targets that move at a steady velocity v, the commands lag by H_F⁻¹ v / k.
"""

from testbed.network.protocol import Inboxes, Protocol, disagreement
from testbed.reading.fields import Positive, Section
from testbed.support.numerics.jit import Array, Record, Records, jit
from testbed.support.numerics.stages import Call, Stage
from testbed.support.numerics.vectors import Vector


class LinearParameters(Section):
    gain: Positive = 5.0
    """k. It multiplies the graph's weights, which are in 1/s."""


@jit
def relax(node: Record, theta: Vector, step: float, command: Array) -> None:
    """An implicit step of σ̇ = −k ϑ, which no gain can make overshoot. `step` is k dt."""
    for axis in range(2):
        command[axis] -= step * theta[axis] / (1 + step * node.degree)


@jit
def _step(nodes: Records, edges: Records, command: Array, gain: float, clock: Records) -> None:
    for i, node in enumerate(nodes):
        relax(node, disagreement(node, edges, command[i]), gain / clock[0].rate, command[i])


class Linear(Protocol):
    caption = "fixed-gain consensus"
    parameters = LinearParameters

    def __init__(self, inboxes: Inboxes, parameters: LinearParameters) -> None:
        super().__init__(inboxes)
        self._gain = parameters.gain

    def stages(self) -> list[Stage]:
        own = self.inboxes
        return [Call(_step, own.nodes, own.edges, own.command, self._gain, own.clock)]
