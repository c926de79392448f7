"""The families of attacks that a search shares its flights among. A line registers one."""

from testbed.sweeps.kinds.worst_case.families.axes import Axes
from testbed.sweeps.kinds.worst_case.families.family import Family
from testbed.sweeps.kinds.worst_case.families.feedback import Feedback
from testbed.sweeps.kinds.worst_case.families.rotors import Rotors
from testbed.sweeps.kinds.worst_case.families.sequences import Sequences
from testbed.sweeps.kinds.worst_case.families.steering import Steering
from testbed.sweeps.kinds.worst_case.families.turns import Turns

FAMILIES: dict[str, type[Family]] = {
    "sequences": Sequences,
    "axes": Axes,
    "turns": Turns,
    "feedback": Feedback,
    "steering": Steering,
    "rotors": Rotors,
}
