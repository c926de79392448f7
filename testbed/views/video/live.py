"""Pictures of a simulation in flight. They only read it, so they cannot change the physics."""

import contextlib
import os
import pickle
import queue
import sys
import threading
import time
import weakref

import numpy as np

from testbed.simulation.loop import Simulation
from testbed.support.cores import Process, start_serving
from testbed.support.errors import InputError
from testbed.views.snapshot import Cast, live_snapshot
from testbed.views.style import ALARM, INK
from testbed.views.video.canvas import Box, Canvas, Pixels
from testbed.views.video.framing import frame_instant, grid_spacing
from testbed.views.video.overview import Overview
from testbed.views.video.vehicles import Portraits

WIDTH, HEIGHT, CAPTION = 640, 480, 36  # pixels of a Camera's frame
REDRAW = 1 / 30  # s
OPENING = 60.0  # s that a window may take to appear


class Camera:
    """Headless frames, for the environments' `rgb_array` mode."""

    def __init__(self, simulation: Simulation) -> None:
        self._start(simulation)

    def follow(self, simulation: Simulation) -> None:
        """Show another flight, such as the next episode."""
        self.close()
        self._start(simulation)

    def _start(self, simulation: Simulation) -> None:
        self._simulation = simulation
        self._cast = Cast.of(simulation.scenario, simulation.leader_names)
        self._portraits = Portraits(self._cast.vehicles)
        self._canvas, view = Canvas(WIDTH, HEIGHT), Box(0, CAPTION, WIDTH, HEIGHT - CAPTION)
        self._overview = Overview(self._canvas, view, self._cast, self._portraits, steady=False)
        self._backdrop = self._canvas.pixels.copy()

    def frame(self) -> Pixels:
        """A new RGB image (HEIGHT, WIDTH, 3), which depends on the present state alone."""
        canvas, snapshot = self._canvas, live_snapshot(self._cast, self._simulation)
        canvas.pixels[:] = self._backdrop
        centre, radius = frame_instant(snapshot.leaders, snapshot.position[:, :2])
        self._overview.draw(canvas, snapshot, centre, radius, grid_spacing(radius))
        headline = snapshot.headline(self._cast.followers)
        colour = ALARM if snapshot.troubled else INK
        canvas.text(10, CAPTION / 2, headline, 18, colour, True, room=WIDTH - 130)
        canvas.text(WIDTH - 10, CAPTION / 2, f"{snapshot.time:.2f} s", 18, align="right")
        return np.ascontiguousarray(canvas.pixels[..., :3])

    def close(self) -> None:
        self._portraits.close()


class LiveView:
    """A PyBullet window, for `--gui` and the environments' `human` mode.

    The window has its own process, because PyBullet ends its process when there is no display,
    allows one window in each, and prints to standard output.
    """

    def __init__(self, simulation: Simulation) -> None:
        self._cast = Cast.of(simulation.scenario, simulation.leader_names)
        if sys.platform == "linux" and not os.environ.get("DISPLAY"):
            raise _no_window("DISPLAY is not set")
        self._window = start_serving("testbed.views.video.live_window")
        self._outbox: queue.Queue[bytes] = queue.Queue(maxsize=1)
        self.close = weakref.finalize(self, _shut, self._window, self._outbox, os.getpid())
        opened = threading.Event()
        snapshot = live_snapshot(self._cast, simulation)
        opening = pickle.dumps((simulation.controller_name, self._cast, snapshot))
        feed = self._window, opening, self._outbox, opened
        threading.Thread(target=_feed, args=feed, daemon=True).start()
        deadline = time.monotonic() + OPENING
        while not opened.wait(0.05):
            if self._window.poll() is not None or time.monotonic() > deadline:
                self.close()
                raise _no_window("the display cannot be reached, or has no OpenGL 3")
        self.follow(simulation)

    def follow(self, simulation: Simulation) -> None:
        """Show another flight of the same fleet, such as the next episode, in the same window."""
        self._simulation, self._drawn = simulation, time.monotonic()
        self._epoch = self._drawn - simulation.time  # the wall clock's time at t = 0

    def update(self) -> None:
        """Wait for real time to catch up, and redraw if it is due. With no window, do nothing."""
        if self._window.poll() is not None:
            return
        ahead = self._epoch + self._simulation.time - time.monotonic()
        time.sleep(max(ahead, 0))
        self._epoch -= min(ahead + REDRAW, 0)  # after a stall, it does not rush
        if time.monotonic() - self._drawn >= REDRAW or self._simulation.done:
            self._drawn = time.monotonic()
            _post(self._outbox, pickle.dumps(live_snapshot(self._cast, self._simulation)))


def _no_window(reason: str) -> InputError:
    return InputError(
        f"gui: no window can be opened, as {reason}. Use a desktop, or record with --video "
        "(in an environment, render_mode='rgb_array')."
    )


def _post(outbox: queue.Queue[bytes], message: bytes) -> None:
    """It replaces a message that is still waiting, so a slow window never holds up the flight."""
    with contextlib.suppress(queue.Empty):
        outbox.get_nowait()
    outbox.put_nowait(message)


def _feed(
    window: Process, message: bytes, outbox: queue.Queue[bytes], opened: threading.Event
) -> None:
    """Send the window a message each time that it has drawn the last. An empty one ends this."""
    assert window.stdin and window.stdout
    with contextlib.suppress(OSError), window.stdin as requests, window.stdout as replies:
        while message:
            requests.write(message)
            requests.flush()
            if not replies.read(1):
                return
            opened.set()
            message = outbox.get()


def _shut(window: Process, outbox: queue.Queue[bytes], process: int) -> None:
    if process == os.getpid():
        _post(outbox, b"")
        window.kill()
        window.wait()
