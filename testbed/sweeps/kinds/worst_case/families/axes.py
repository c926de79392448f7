"""Steps in which each axis has its own authority, so that one can starve the other of thrust."""

from testbed.sweeps.kinds.worst_case.families.sequences import Column, Sequences


class Axes(Sequences):
    @property
    def columns(self) -> list[Column]:
        (x, y), (_, *false_data) = self.bounds.authority, super().columns
        return [
            Column("authority along x", x, 1, 1),
            *false_data,
            Column("authority along y", y, 1, 1),
        ]

    @property
    def counts(self) -> list[int]:
        usable = self.bounds.channel == "lateral" and min(self.bounds.authority) < 1
        return [min(2, self.bounds.steps)] if usable else []
