"""Whether the leaders' tracks were read as they were meant. Frozen leaders flatter every error."""

from collections.abc import Iterator

import numpy as np

from testbed.checks.findings import listed
from testbed.network.leaders import leader_clock
from testbed.scenario.leaders import CsvLeaders, PaperLeaders, WaypointLeaders
from testbed.scenario.loading.tracks import clock_advice
from testbed.scenario.schema import Scenario
from testbed.support.numerics.jit import Array

CRAWL = 0.05  # m/s
DEGREES = 0.1  # the extent of a flight in degrees, at most: about 10 km
CLIMB = 0.05  # m that z may vary unremarked
SAME_START = 0.3  # m
SAMPLES = 20  # from which a track is a log
HOLE, HOLE_SAMPLES = 0.5, 10  # s, and usual intervals, that a hole is longer than
JUMP, JUMP_SPEED = 0.3, 10.0  # m and m/s


def track_warnings(scenario: Scenario) -> list[str]:
    leaders = scenario.leaders
    if isinstance(leaders, PaperLeaders):
        return []
    paths = {name: np.array(path) for name, path in leaders.paths.items()}
    times = leader_clock(leaders, np.array([scenario.metrics_window[0], scenario.duration]))
    lines = [*_clocks(leaders, paths, *times), *_positions(leaders, paths)]
    if isinstance(leaders, CsvLeaders):
        heard = {name for row in scenario.graph.edges.values() for name in row if row[name]}
        lines += [*_columns(leaders, heard), *_recordings(leaders, paths, times[1])]
    return lines


def _place(leaders: WaypointLeaders | CsvLeaders, name: str) -> str:
    if isinstance(leaders, WaypointLeaders):
        return "leaders.paths"
    return leaders.files[name] if leaders.files else str(leaders.file)


def _clocks(
    leaders: WaypointLeaders | CsvLeaders, paths: dict[str, Array], window: float, end: float
) -> Iterator[str]:
    """`window` and `end` are the metrics' start and the run's end, on the leaders' clock."""
    logged = isinstance(leaders, CsvLeaders)
    problems: dict[str, list[str]] = {}
    for name, path in paths.items():
        time, travelled = path[:, 0], np.r_[0, np.hypot(*np.diff(path[:, 1:], axis=0).T).cumsum()]
        if end == 0 or travelled[-1] == 0:  # meant to stand still
            continue
        shared = min(time[-1], end) - max(time[0], 0)
        distance = np.ptp(np.interp([0, end], time, travelled))
        if shared < 0.1 * end or time[0] > end / 2:
            problem = "stand still for most of the run"
        elif shared < 0.01 * np.ptp(time) and distance < CRAWL * end:
            problem = "hardly move in the run"
        elif logged and time[-1] <= window:
            problem = "stand still where the metrics are taken"
        else:
            continue
        problems.setdefault(problem, []).append(name)
    for problem, names in problems.items():
        first, last = paths[names[0]][[0, -1], 0]
        advice = "Give the times in seconds from the run's start."
        if isinstance(leaders, CsvLeaders):
            advice = clock_advice(leaders, leaders.paths[names[0]])
        yield (
            f"{_place(leaders, names[0])}: {listed(names)} will {problem}: {names[0]}'s track "
            f"lasts from {first:.9g} s to {last:.9g} s, and the run covers 0 s to {end:.6g} s of "
            f"its clock. {advice} Or change `duration`."
        )


def _positions(leaders: WaypointLeaders | CsvLeaders, paths: dict[str, Array]) -> Iterator[str]:
    points, place = np.vstack(list(paths.values()))[:, 1:], _place(leaders, next(iter(paths)))
    extent, (x, y) = np.ptp(points, axis=0).max(), points[0]
    together = np.ptp([path[0, 1:] for path in paths.values()], axis=0).max() < SAME_START
    if 0 < extent < DEGREES and 1 < max(abs(x), abs(y)) <= 360:
        yield (
            f"{place}: the positions look like degrees: all lie within {extent:.2g} of "
            f"({x:.6g}, {y:.6g}). They are flown as metres, so convert them."
        )
    elif together and isinstance(leaders, CsvLeaders) and leaders.files and not leaders.offsets:
        yield (
            "leaders.files: all tracks begin at one point, as if each log counted from its "
            "own start. Place them with leaders.offsets."
        )


def _recordings(leaders: CsvLeaders, paths: dict[str, Array], end: float) -> Iterator[str]:
    """Faults that only a log has. A few rows are waypoints, which may stand still."""
    faults: dict[str, list[str]] = {}
    for name, path in paths.items():
        if count := leaders.tracks.unfixed.get(name):
            fault = f"{count} of {len(path)} positions are marked as not valid. Cut those rows out."
        elif len(path) < SAMPLES or not (fault := _fault(path, end)):
            continue
        faults.setdefault(fault, []).append(name)
    for fault, names in faults.items():
        yield f"{_place(leaders, names[0])}: for {listed(names)}, {fault}"


def _fault(path: Array, end: float) -> str:
    time, moves = path[:, 0], np.diff(path[:, 1:], axis=0)
    if not moves.any():
        return "the position never changes, as in a log with no fix. It will stand still."
    lengths, gaps = np.hypot(*moves.T), np.diff(time)
    turns_back = (np.sum(moves[1:] * moves[:-1], axis=1) < 0) & (lengths[1:] > JUMP)
    if turns_back.mean() > 0.3 and np.median(lengths / gaps) > JUMP_SPEED:
        return (
            "the position jumps to and fro, as if the rows were of several vehicles. Name the "
            "column that tells them apart in leaders.columns.leader."
        )
    flown = np.where((time[1:] > 0) & (time[:-1] < end), gaps, 0)
    if flown[n := flown.argmax()] > max(HOLE, HOLE_SAMPLES * np.median(gaps)):
        return (
            f"the log has a hole of {gaps[n]:.3g} s, from {time[n]:.6g} s to {time[n + 1]:.6g} s. "
            "It is bridged with no samples to follow. Fill it, or fly another part."
        )
    return ""


def _columns(leaders: CsvLeaders, heard: set[str]) -> Iterator[str]:
    if climbs := {name: z for name, z in leaders.tracks.climbs.items() if z > CLIMB}:
        yield (
            f"{_place(leaders, next(iter(climbs)))}: z is dropped, though it varies by up to "
            f"{max(climbs.values()):.3g} m for {listed(climbs)}. Containment is planar."
        )
    if not leaders.files and (unheard := listed(n for n in leaders.names if n not in heard)):
        yield (
            f"{leaders.file}: no follower hears {unheard}, yet the hull includes every leader of "
            "the file. Remove what is no leader."
        )
