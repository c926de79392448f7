"""Temporary: import these from simulation.choice."""

from testbed.scenario.kinds import CONTROLLERS as BUILT_IN
from testbed.simulation.choice import ControllerSource, label_controllers
from testbed.simulation.choice import choose as find_controller

__all__ = ["BUILT_IN", "ControllerSource", "find_controller", "label_controllers"]
