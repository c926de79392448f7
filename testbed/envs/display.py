"""An episode's pictures. The renderer is loaded only when one is asked for."""

import warnings
from typing import Any

from testbed.simulation.loop import Simulation
from testbed.support.errors import InputError, suggest
from testbed.support.numerics.jit import Array

RENDER_MODES = ["rgb_array", "human"]


class Display:
    def __init__(self, mode: str | None) -> None:
        if mode is not None and mode not in RENDER_MODES:
            raise InputError(f"render_mode: there is no '{mode}'. {suggest(mode, RENDER_MODES)}")
        self._mode = mode
        self._view: Any = None
        self._shown: Simulation | None = None

    def render(self, simulation: Simulation) -> Array | None:
        """A frame for `rgb_array`. For `human` the window is updated, if there can be one."""
        if self._mode is not None and simulation is not self._shown:
            self._show(simulation)
        if self._mode == "human":
            self._view.update()
        return self._view.frame() if self._mode == "rgb_array" else None

    def _show(self, simulation: Simulation) -> None:
        """A window takes seconds to open, so it is kept from one episode to the next."""
        from testbed.views.video.live import Camera, LiveView

        if self._shown is not None and self._shown.leader_names == simulation.leader_names:
            self._view.follow(simulation)
        else:
            self.close()
            try:
                self._view = (LiveView if self._mode == "human" else Camera)(simulation)
            except InputError as error:  # no error, as `check_env` tries every mode everywhere
                warnings.warn(f"render_mode='{self._mode}' shows nothing. {error}", stacklevel=2)
                self._mode = None
                return
        self._shown = simulation

    def close(self) -> None:
        view, self._view, self._shown = self._view, None, None
        if view is not None:
            view.close()
