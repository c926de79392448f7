"""The paper's fixed-gain controller, with no defence.

It is the law of `paper_law` with k = α/2 (section IV-D).
"""

from testbed.control.interface import Fleet, Law, Observation, Parameters
from testbed.control.paper_law import SURFACE, command, make_laws, surface
from testbed.support.numerics.jit import Array, Record, Records, jit, record
from testbed.support.numerics.stages import EachRow, Stage

LAW = record(**SURFACE, k=float)


@jit
def _nominal(law: Record, x: Array, reference: Array, feedforward: Array, u: Array) -> None:
    command(law, feedforward, law.k, surface(law, x, reference), u)


class Nominal(Law):
    caption = "the paper’s controller with no defence"
    colour = "#d9731a"

    def __init__(self, fleet: Fleet, _: Parameters) -> None:
        super().__init__(fleet)
        self._laws = make_laws(fleet, LAW, k=[design.alpha / 2 for design in fleet.designs])

    def stages(self, seen: Observation, clock: Records) -> list[Stage]:
        return [EachRow(_nominal, self._laws, seen.x, seen.reference, seen.feedforward, self.u)]
