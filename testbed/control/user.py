"""A user's controller as a law."""

from collections.abc import Mapping
from typing import Any

from testbed.control.interface import Fleet, Law, Observation
from testbed.support.numerics.clock import time_of
from testbed.support.numerics.jit import Array, Records
from testbed.support.numerics.stages import Stage
from testbed.support.plugins import Plugin


class UserLaw(Law):
    """Gives a user's controller copies, so that it may keep them, and checks what it returns."""

    def __init__(self, fleet: Fleet, controller: Any, parameters: Mapping[str, Any]) -> None:
        super().__init__(fleet)
        self._names = fleet.names
        self._plugin = Plugin("controller", controller, "act", parameters=parameters)
        self._plugin.reset(fleet)
        self.request_as(self._plugin.object)

    def stages(self, seen: Observation, clock: Records) -> list[Stage]:
        plugin, u = self._plugin, self.thrusts if self.commands_rotors else self.u

        def act() -> None:
            seen.time = time = time_of(clock)
            u[:] = plugin.array("act", time, u.shape, seen.copy())
            plugin.require_finite(u, time, self._names, seen.flying)

        return [act]

    def user_signals(self) -> dict[str, Array]:
        return self._plugin.signals()
