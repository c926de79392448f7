"""The network layer: graph, protocol, leaders and the hull, and the filter's lead."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx
from scipy.optimize import nnls

import testbed
from testbed.network.graph import Topology
from testbed.network.leaders import leader_paths
from testbed.simulation.loop import Simulation
from testbed.support.errors import InputError
from testbed.support.numerics.hull import hull_distance

seeded = settings(deadline=None, derandomize=True, database=None)


def topology(scenario):
    return Topology(scenario.graph, list(scenario.followers), scenario.leaders.names)


def distance_by_scipy(point, corners):
    """Least squares over non-negative weights, whose sum a heavy last row holds at one."""
    weights, _ = nnls(np.vstack([corners.T, np.full(len(corners), 1e5)]), np.r_[point, 1e5])
    return np.linalg.norm(weights @ corners / weights.sum() - point)


def two_leaders(**keys):
    """Three followers in a cycle, between leaders that fly side by side at (1, 0.5) m/s."""
    paths = {"P": [[0, 0, 0], [100, 100, 50]], "Q": [[0, 0, 6], [100, 100, 56]]}
    return {
        "duration": 20,
        "plant": {"kind": "linear"},
        "followers": {"A": {}, "B": {}, "C": {}},
        "leaders": {"kind": "waypoints", "paths": paths},
        "graph": {"edges": {"A": {"P": 2, "C": 1}, "B": {"A": 1, "Q": 2}, "C": {"B": 1}}},
    } | keys


@st.composite
def rooted_graphs(draw):
    """A scenario with moving leaders and a leader-rooted graph that has a cycle."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    leaders = [f"L{n}" for n in range(draw(st.integers(2, 5)))]
    followers = [f"F{n}" for n in range(draw(st.integers(2, 8)))]
    edges, reached = {}, list(leaders)
    for name in map(str, rng.permutation(followers)):
        others = [other for other in leaders + followers if other != name and rng.random() < 0.25]
        edges[name] = {other: rng.uniform(0.5, 2) for other in [str(rng.choice(reached)), *others]}
        reached.append(name)
    edges["F0"]["F1"] = edges["F1"]["F0"] = 1.0
    paths = {name: [[t, *rng.uniform(-8, 8, 2)] for t in (0, 40)] for name in leaders}
    return {
        "start": "origin",
        "followers": {name: {} for name in followers},
        "leaders": {"kind": "waypoints", "paths": paths},
        "graph": {"edges": edges},
        "protocol": {"varpi_decay": 0.3},
    }


@pytest.mark.parametrize(("plant", "limit"), [("linear", 1e-4), ("compiled", 0.05)])
@settings(seeded, max_examples=10)
@given(rooted_graphs())
def test_commands_reach_the_hull_on_graphs_with_cycles(plant, limit, keys):
    """The linear plant's network is simultaneous. A sampled one trails by a step per hop."""
    scenario = testbed.load_scenario(keys, {"plant": {"kind": plant, "rate": 200}})
    graph, time = topology(scenario), np.arange(30 * 200) / 200
    assert graph.order() is None
    assert graph.W_L.min() > -1e-12
    assert graph.gauge.min() > 0
    leaders = leader_paths(scenario.leaders)(time)
    simulation = Simulation(scenario)
    simulation.step(len(time) - 1)
    network = simulation.network
    assert max(distance_by_scipy(sigma, leaders[-1]) for sigma in network.command) < limit
    assert_allclose(network.command, graph.W_L @ leaders[-1], atol=limit)
    velocities = (leaders[-1] - leaders[-2]) * 200
    assert_allclose(network.command_rate, graph.W_L @ velocities, atol=0.01)  # no chatter


def test_the_papers_graph_has_the_published_gauge_vector():
    graph = topology(testbed.load_scenario("paper"))
    assert [graph.gauge.min(), graph.gauge.max()] == approx([0.50, 2.4793], abs=5e-5)
    assert_allclose(graph.W_L[:2], [[1, 0, 0], [0.35 / 0.55, 0.2 / 0.55, 0]], atol=1e-15)


def test_a_leader_that_is_heard_too_faintly_is_an_input_error():
    edges = {"A": {"P": 1e-12, "C": 1e6}, "B": {"A": 1}, "C": {"B": 1}}
    with pytest.raises(InputError, match="too faintly"):
        testbed.run(two_leaders(graph={"edges": edges}))


corners = st.tuples(st.integers(-3, 3), st.integers(-3, 3))  # a small grid makes many degenerate


@settings(seeded, max_examples=200)
@given(st.lists(corners, min_size=1, max_size=7), corners, st.floats(0, 6.3))
def test_hull_distance_agrees_with_scipy(points, point, angle):
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    points, point = np.array(points) @ turn, 1.25 * np.array(point) @ turn
    assert hull_distance(*point, points) == approx(distance_by_scipy(point, points), abs=1e-6)


@pytest.mark.parametrize(
    ("points", "expected"),
    [([[1, 1]] * 3, 5), ([[0, 5], [1, 5], [2, 5]], 2), ([[0, 1], [8, 1], [3, 1]], 4)],
    ids=["a point", "beyond the end of a line", "beside a line"],
)
def test_distance_to_a_degenerate_hull(points, expected):
    assert hull_distance(4.0, 5.0, np.array(points, float)) == approx(expected)


def test_followers_meet_at_leaders_that_coincide():
    paths = {"P": [[0, 2, 1]], "Q": [[0, -3, 4], [5, 2, 1]]}
    run = testbed.run(two_leaders(leaders={"kind": "waypoints", "paths": paths}))
    assert_allclose(run.log["position"][-1, :, :2], [[2, 1]] * 3, atol=1e-5)


@pytest.mark.parametrize("controller", ["nominal", "resilient"])
def test_the_filter_trails_a_ramp_by_its_lag_and_lead_cancels_that(controller):
    lags = [
        np.sum(1 / (10.5 * np.array(s)))
        for s in ([0.45, 0.55, 0.65, 0.75], [0.47, 0.57, 0.67, 0.73])
    ]
    for keys, expected in (({}, np.hypot(lags[0], lags[1] / 2)), ({"lead": True}, 0)):
        summary = testbed.run(two_leaders(controller=keys), controller).summary
        for follower in summary["followers"].values():
            assert follower["filter_residual"] == approx(expected, abs=1e-4)
            assert follower["tracking_error"] < 1e-8


def test_waypoint_leaders_wait_move_and_stop():
    paths = {"P": [[2, 0, 0], [4, 4, 2], [8, 4, 10]], "Q": [[0, 7, 7]]}
    time = np.array([0, 3, 4, 6, 50.0])
    straight, smooth = (
        leader_paths(
            testbed.load_scenario(
                two_leaders(leaders={"kind": "waypoints", "paths": paths, "smooth": smooth})
            ).leaders
        )
        for smooth in (False, True)
    )
    assert_allclose(straight(time)[:, 0], [[0, 0], [2, 1], [4, 2], [4, 6], [4, 10]])
    assert_allclose(straight(time)[:, 1], 7)
    assert_allclose(smooth(time[0::2]), straight(time[0::2]), atol=1e-12)
    fine = smooth(np.arange(0, 10, 0.01))[:, 0]
    assert np.abs(np.diff(fine, 2, axis=0)).max() / 0.01**2 < 7  # m/s²: no corner, no sudden start
    assert fine[:, 0].max() <= 4 + 1e-12  # no overshoot


def test_the_leaders_clock_eases_in_and_their_paths_turn_and_move():
    motion = {"rate": 2, "ease_in": 4, "rotation_deg": 90, "offset": [10, 20]}
    paths = leader_paths(testbed.load_scenario(two_leaders(), {"leaders": motion}).leaders)
    at = paths(np.array([0, 0.01, 7]))[:, 0]  # τ(7) = 2 · (4 / 2 + 3)
    assert_allclose(at, [[10, 20], [10, 20], [10 - 5, 20 + 10]], atol=1e-6)


def test_a_csv_track_flies_as_the_same_waypoints_do(tmp_path):
    keys, track = two_leaders(duration=2), tmp_path / "track.csv"
    rows = [f"{t},{name},{x},{y}" for name, p in keys["leaders"]["paths"].items() for t, x, y in p]
    track.write_text("\n".join(["time,leader,x,y", *rows]))
    recorded = testbed.run(keys | {"leaders": {"kind": "csv", "file": str(track)}})
    assert_array_equal(recorded.log["position"], testbed.run(keys).log["position"])


@pytest.mark.parametrize("plant", ["linear", "compiled"])
def test_attacks_reach_neither_the_commands_nor_the_other_followers(plant):
    keys = {"duration": 3, "plant.kind": plant}
    early = {"attacks.tamper.start": 1, "attacks.hijack.start": 1}
    attacked, calm = (
        testbed.run("arena", overrides=keys | more).log for more in (early, {"attacks": None})
    )
    assert_array_equal(attacked["command"], calm["command"])
    assert_array_equal(attacked["position"][:, 1:5], calm["position"][:, 1:5])
    for target in (0, 5):
        assert not np.array_equal(attacked["position"][:, target], calm["position"][:, target])
