"""Feedback that also turns each command, to the side that the vehicle is already tilting to."""

from testbed.sweeps.kinds.worst_case.families.feedback import Feedback


class Steering(Feedback):
    ranges = Feedback.ranges | {"turn": {"constant": 1, "sine": 1, "whirl": 2}}

    @property
    def sizes(self) -> list[int]:
        return super().sizes if self.bounds.turn_deg else []
