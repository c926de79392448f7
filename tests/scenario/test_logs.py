"""Leaders from flight logs: their layouts, their clocks, and the warnings about them."""

import pytest

from testbed import load_scenario
from testbed.checks.tracks import track_warnings

CORNERS = {"L1": (0, 0), "L2": (4, 0), "L3": (0, 4)}
EUROC = "#timestamp, p_RS_R_x [m], p_RS_R_y [m], p_RS_R_z [m], q_RS_w [], q_RS_x [], q_RS_y []"
# The header, a row, the first time, a quarter of a second in its unit, and the key time_unit
LOGS = {
    "PX4": (
        "timestamp,ref_timestamp,ref_lat,ref_lon,x,y,z,delta_xy[0],vx,vy,ax,ay,vxy_max,xy_valid",
        "{t},0,nan,nan,{x},{y},-2,0,1,1,0,0,inf,1",
        (908_000, 250_000, "us"),
    ),
    "TUM": (
        "# truth\n# timestamp tx ty tz qx qy qz qw",
        "{t} {x} {y} 1 0 0 0 1",
        (13e8, 0.25, "s"),
    ),
    "bare TUM": ("", "{t:.18e} {x} {y} 1 0.6 0 0 0.8", (1403715529.5, 0.25, None)),
    "EuRoC": (EUROC, "{t},{x},{y},1,1,0,0", (1403715524907143169, 250_000_000, "ns")),
    "odometry": ("time_usec,position[0],position[1]", "{t},{x},{y}", (17 * 10**14, 250_000, None)),
    "ROS": (
        "%time,field.pose.orientation.x,field.pose.orientation.y,field.pose.position.x,"
        "field.pose.position.y",
        "{t},0,0,{x},{y}",
        (17 * 10**17 + 1, 250_000_000, "ns"),
    ),
}


@pytest.fixture
def logs(write):
    """The keys of three leaders, each with a log that starts a quarter of a second later."""

    def logs(kind, **keys):
        header, row, (first, step, unit) = LOGS[kind]
        files = {}
        for late, (name, (x, y)) in enumerate(CORNERS.items()):
            rows = [row.format(t=first + (n + late) * step, x=x + n / 8, y=y) for n in range(200)]
            files[name] = write("\n".join([header, *rows]), f"logs/{name}.txt")
        return {"kind": "csv", "files": files, "time_unit": unit, "time_origin": "first"} | keys

    return logs


@pytest.fixture
def table(write):
    def table(clock=lambda t: t, place=lambda x, y: (x, y, 0), **keys):
        rows = [
            ",".join(map(str, (clock(t), name, *place(x + t / 4, y))))
            for name, (x, y) in CORNERS.items()
            for t in range(10)
        ]
        file = write("\n".join(["timestamp,leader,x,y,z", *rows]), "track.csv")
        return {"kind": "csv", "file": file} | keys

    return table


def load(leaders, duration=8):
    return load_scenario("arena", {"duration": duration, "leaders": leaders})


@pytest.mark.parametrize("kind", LOGS)
def test_each_kind_of_log_gives_its_exact_times_and_positions(logs, kind):
    scenario = load(logs(kind))
    assert scenario.leaders.paths["L2"] == [((n + 1) / 4, 4 + n / 8, 0) for n in range(200)]
    assert not track_warnings(scenario)


@pytest.mark.parametrize(("origin", "start"), [("first", 0.5), ("each", 0), (1.408, 0), (0, 1.408)])
def test_the_origin_is_in_seconds_on_the_logs_clock(logs, origin, start):
    assert load(logs("PX4", time_origin=origin)).leaders.paths["L3"][0] == (start, 0, 4)


@pytest.mark.parametrize("kind", ["EuRoC", "odometry", None])
def test_saved_tracks_mean_the_same_under_the_same_overrides(logs, table, write, kind):
    keys = logs(kind) if kind else table(lambda t: 345 + t, time_origin=345)
    original = load(keys | {"offsets": {"L2": [1, 2]}})
    keys, texts = original.leaders.saved("copy")
    for name, text in texts.items():
        write(text, name)
    assert load(keys).leaders.paths == original.leaders.paths
    assert original.leaders.paths["L2"][0][1:] == (5, 2)
    moved = [load_scenario(s, {"leaders.time_origin": "each"}) for s in (original, load(keys))]
    assert moved[0].leaders.paths == moved[1].leaders.paths


def test_a_few_repeated_times_are_skipped_but_not_many(logs, write, problems):
    keys, rows = logs("PX4"), [f"{n},{n},0" for n in range(200)]
    write("\n".join(["t,x,y", *rows, "199,5,5"]), keys["files"]["L1"])
    assert load(keys).leaders.paths["L1"][-1][1:] == (199, 0)
    write("\n".join(["t,x,y", *(f"1.40372E+18,{n},0" for n in range(200))]), keys["files"]["L1"])
    assert "times are out of order" in problems(load, keys)[0]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"time_unit": None, "time_origin": 0}, "these times look like ns"),
        ({"time_origin": 0}, "L1.txt: its times run from 1403715524.91 s"),
        ({"time_origin": "start"}, "leaders.time_origin: write `first`, `each`, or a number"),
        ({"offsets": {"L4": [0, 0]}}, "leaders.offsets.L4: there is no such leader"),
        ({"file": "a.csv"}, "has both `file` and `files`"),
        ({"files": {"L1": "logs/L1.txt", "L2": "gone"}}, "leaders.files.L2: there is no file"),
    ],
)
def test_wrong_keys_are_named(logs, problems, keys, words):
    (line,) = problems(load, logs("EuRoC", **keys))
    assert words in line


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"clock": lambda t: 908_000 + t * 10**6}, "look like us"),
        ({"clock": lambda t: t * 10**6}, "hardly move"),
        ({"clock": lambda t: t * 1000}, "look like ms"),
        ({"clock": lambda t: 345 + t}, "stand still for most of the run"),
        ({"clock": lambda t: t / 60}, "stand still for most of the run"),
        ({"time_origin": 100}, "stand still for most of the run"),
        ({"rate": 3}, "stand still where the metrics are taken"),
        ({"place": lambda x, y: (8.5 + x / 75e3, 47.4 + y / 111e3, 0)}, "look like degrees"),
        ({"place": lambda x, y: (x, y, x)}, "z is dropped, though it varies by up to 2.25 m"),
    ],
)
def test_a_track_that_is_not_flown_as_meant_gets_a_warning(table, keys, words):
    (line,) = track_warnings(load(table(**keys)))
    assert "track.csv: " in line
    assert words in line


def test_plain_tracks_get_no_warning(table):
    assert not track_warnings(load(table(place=lambda x, y: (x, y, y))))
    assert not track_warnings(load(table(), duration=0.05))
    assert not track_warnings(load(table(lambda t: 345 + t, rate=0)))


def test_waypoints_are_judged_too(problems):
    def waypoints(*times, extra=()):
        paths = {n: [[t, x + t, y, *extra] for t in times] for n, (x, y) in CORNERS.items()}
        return {"kind": "waypoints", "paths": paths}

    assert (
        "leaders.paths: L1, L2, L3 will stand still" in track_warnings(load(waypoints(50, 60)))[0]
    )
    assert not track_warnings(load(waypoints(0, 4)))
    assert "Leaders have no altitude" in problems(load, waypoints(0, extra=[5]))[0]
