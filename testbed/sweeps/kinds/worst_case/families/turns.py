"""Steps that turn the command as well, so that each correction also pushes sideways."""

from testbed.sweeps.kinds.worst_case.families.axes import Axes
from testbed.sweeps.kinds.worst_case.families.sequences import Column


class Turns(Axes):
    @property
    def columns(self) -> list[Column]:
        return [*super().columns, Column("turn, °", -self.bounds.turn_deg, self.bounds.turn_deg, 0)]

    @property
    def counts(self) -> list[int]:
        return sorted({1, min(2, self.bounds.steps)}) if self.bounds.turn_deg else []
