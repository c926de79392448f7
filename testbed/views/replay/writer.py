"""Recording a replay with viser, whose player is then part of the file."""

import contextlib
import io
import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import viser

from testbed.results.runs import Comparison, Run, named_runs
from testbed.results.series import Series, attacks_in, length, longest_of
from testbed.support.files import write_text
from testbed.support.numerics.jit import Array
from testbed.support.progress import progress_bar
from testbed.views.captions import describe_attack, flight_colours
from testbed.views.page import render_page
from testbed.views.replay.scene import FollowerNodes, LeaderNodes
from testbed.views.selection import WHOLE, Span
from testbed.views.snapshot import Cast, logged_snapshot
from testbed.views.style import follower_colour
from testbed.views.video.framing import grid_spacing

RATE = 20  # frames in a second of flight
MOST_FRAMES = 6000  # a longer flight has fewer in a second
TRAIL, TRAIL_EVERY = 5.0, 4  # s of path; frames between its updates


def write_replay(
    result: Run | Comparison, path: Path, progress: bool = False, span: Span = WHOLE
) -> None:
    runs = named_runs(result)
    flights, colours = span.flights(runs), flight_colours(runs)
    longest = longest_of(flights.values())
    start, end = span.start, min(span.stop, float(longest.time[-1]))
    times = np.linspace(start, end, min(math.ceil((end - start) * RATE), MOST_FRAMES) + 1)
    with _server() as server, progress_bar("replay", len(times), progress) as advance:
        page = _record(server, flights, colours, times, advance)
    attacks = attacks_in(flights.values())
    key = render_page(
        Path(__file__).with_name("key.html.j2"),
        title=longest.run.summary["scenario"],
        start=start,
        flights=flights,
        colours=colours,
        attacks=[(attack, describe_attack(longest.run, attack.name)) for attack in attacks],
    )
    head, closing, tail = page.rpartition("</body>")
    write_text(path, head + key + closing + tail)


@contextlib.contextmanager
def _server() -> Iterator[Any]:
    """viser records only through a server. This one is on a free port of the loopback."""
    with contextlib.redirect_stdout(io.StringIO()):  # its banner
        server = viser.ViserServer("127.0.0.1", 0, verbose=False)
    try:
        yield server
    finally:
        with contextlib.redirect_stdout(io.StringIO()):
            server.stop()


def _record(
    server: Any,
    flights: dict[str, Series],
    colours: dict[str, str],
    times: Array,
    advance: Callable[[], object],
) -> str:
    """The world moves under the camera, so that the view stays with the leaders."""
    longest = longest_of(flights.values())
    cast = Cast.of(longest.run.scenario, longest.log["leader_names"].tolist())
    paths = longest.log["leader_position"]
    spread = np.median(length(paths - paths.mean(axis=1, keepdims=True)).max(axis=1))
    radius, scene, count = max(spread, cast.ceiling), server.scene, len(cast.followers)

    world = scene.add_frame("/world", show_axes=False)
    low, high = paths.min(axis=(0, 1)) - 3 * radius, paths.max(axis=(0, 1)) + 3 * radius
    cell = grid_spacing(radius)
    middle = ((low + high) / 2 / cell).round() * cell
    grey = {"cell_color": (215, 222, 230), "section_color": (215, 222, 230), "fade_distance": 1e9}
    scene.add_grid(
        "/world/ground",
        *(high - low),
        cell_size=cell,
        section_size=cell,
        position=(*middle, 0),
        **grey,
    )
    camera = server.initial_camera
    camera.position = 0.5 * radius, -1.7 * radius, cast.ceiling + 0.6 * radius
    camera.look_at, camera.far = (0, 0, cast.ceiling / 2), 1000 * radius
    camera.fov = math.radians(42)
    scene.add_light_ambient("/light", intensity=1.2)
    mark = max(spread, 2.0) / 25  # m
    leaders = LeaderNodes(scene, "/world/leaders", cast, mark / 2)
    fleets = [
        FollowerNodes(
            scene,
            f"/world/flight-{n}",
            cast,
            mark,
            [colours[name]] * count if len(flights) > 1 else [*map(follower_colour, range(count))],
            name if n else None,
        )
        for n, name in enumerate(flights)
    ]

    recording = server.get_scene_serializer()
    for n, time in enumerate(times):
        recording.insert_sleep(float(time - times[max(n - 1, 0)]))
        for fleet, flight in zip(fleets, flights.values(), strict=True):
            fleet.show(snapshot := logged_snapshot(cast, flight, time, trail=0))
            if n % TRAIL_EVERY == 0:
                first, last = np.searchsorted(flight.time, [snapshot.time - TRAIL, snapshot.time])
                fleet.show_trails(flight.log["position"][first : last + 1])
            if flight is longest:
                leaders.show(snapshot)
                world.position = *-snapshot.leaders.mean(axis=0), 0
        advance()
    return recording.as_html()
