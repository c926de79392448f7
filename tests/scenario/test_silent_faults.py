"""Inputs that once gave a plausible wrong number with no word."""

import os
import subprocess
import sys

import numpy as np
import pytest
from scipy.io import loadmat

import testbed
from testbed.checks.inputs import doubtful_inputs
from testbed.network.graph import Topology
from testbed.support.matlab import write_mat
from testbed.support.numerics.jit import jit
from testbed.support.numerics.stages import Call, Program

COMPILED = {"plant.kind": "compiled", "attacks": None}
FLEET = [(f"L{k + 1}", i / 10 + k / 1e3, 6 * k + i / 20, k) for i in range(60) for k in range(3)]


@pytest.fixture
def logged(tmp_path):
    def load(header, rows, **keys):
        log = tmp_path / "log.csv"
        log.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
        files = dict.fromkeys(["L1", "L2", "L3"], str(log))
        leaders = {"kind": "csv", "files": files, "offsets": {"L2": [0, 6]}, **keys}
        return testbed.load_scenario("arena", COMPILED | {"leaders": leaders, "duration": 5})

    return load


def said(scenario):
    return " ".join(finding.detail for finding in doubtful_inputs(scenario))


def test_each_leader_gets_its_own_rows_of_a_fleets_log(logged):
    paths = logged("VehicleName,TimeStamp,POS_X,POS_Y", FLEET).leaders.paths
    assert [{y for *_, y in path} for path in paths.values()] == [{0}, {7}, {2}]
    with pytest.raises(testbed.InputError, match=r"column 'drone_id' has several vehicles"):
        logged("drone_id,t,x,y", [(f"cf{name}", *rest) for name, *rest in FLEET])
    assert "jumps to and fro" in said(logged("who,t,x,y", FLEET))
    assert not said(logged("who,t,x,y", FLEET, columns={"leader": "who"}))


@pytest.mark.parametrize(
    ("header", "rows", "words"),
    [
        ("t,x,y,xy_valid", [(n / 10, n, 0, int(n > 4)) for n in range(60)], "5 of 60 positions"),
        ("t,x,y", [(n / 10, 0, 0) for n in range(60)], "never changes"),
        (
            "t,x,y",
            [(n / 10, n / 9, 0) for n in range(80) if not 10 < n < 30],
            "log.csv: .*hole of 2 s",
        ),
    ],
)
def test_a_faulty_log_is_warned_of(logged, header, rows, words):
    with pytest.warns(testbed.TheoryWarning, match=words):
        testbed.run(logged(header, rows))


@pytest.mark.parametrize(
    "header",
    [
        "timestamp,PN,PE",
        "Timestamp,stateEstimate.x,stateEstimate.y",
        "%time,field.transform.translation.x,field.transform.translation.y",
    ],
)
def test_the_usual_headings_load(logged, header):
    assert logged(header, [(0, 1, 2), (5, 3, 4)]).leaders.paths["L1"] == [(0, 1, 2), (5, 3, 4)]


def test_other_headings_are_listed_and_can_be_chosen(logged, tmp_path):
    header, rows = "clock (ms),t,east,north,x", [(0, 9, 1, 2, 0), (5000, 9, 3, 4, 0)]
    with pytest.raises(testbed.InputError, match=r"t, east, north, x. Choose.*leaders.columns"):
        logged(header, rows)
    with pytest.raises(testbed.InputError, match="has no column 'nort'"):
        logged(header, rows, columns={"y": "nort"})
    scenario = logged(header, rows, columns={"time": "clock (ms)", "x": "east", "y": "north"})
    assert scenario.leaders.paths["L1"] == [(0, 1, 2), (5, 3, 4)]
    run = testbed.run(scenario, out=tmp_path / "out", report=False)
    assert testbed.load_run(run.folder).scenario.leaders.paths == scenario.leaders.paths


@pytest.mark.parametrize("listed", [True, False])
def test_an_edited_copy_of_a_track_is_noticed(logged, tmp_path, monkeypatch, listed):
    testbed.run(logged("t,x,y", [(0, 1, 2), (5, 3, 4)]), out=tmp_path / "out", report=False)
    copy = tmp_path / "out" / "leaders-2.csv"
    copy.write_text(copy.read_text().replace("3.0", "3.5"))
    if not listed:  # as release 0.1.0 saved it
        (tmp_path / "out" / ".written.json").unlink()
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    with pytest.warns(UserWarning, match="is not the track that this run flew"):
        testbed.load_run("~/out")


def test_an_inertia_that_no_body_has_flies_alike_in_both_worlds():
    keys = {"duration": 1, "attacks.tamper.start": 0, "followers.F1.inertia": [0.035, 0.046, 0.098]}
    with pytest.warns(testbed.TheoryWarning, match="followers.F1.inertia"):
        engine = testbed.run("arena", "pid", overrides=keys)
    twin = testbed.run("arena", "pid", overrides=keys | {"plant.kind": "compiled"})
    assert np.abs(engine.log["position"] - twin.log["position"]).max() < 1e-9


@pytest.mark.parametrize(
    ("start", "period", "words"), [(2, 0.1, "100%"), (2.05, 0.1, "0%"), (2, 0.137, "")]
)
def test_a_jam_in_step_with_the_packets_is_warned_of(start, period, words):
    jam = {"kind": "jam", "target": "F1", "start": start, "period": period, "duty": 0.1}
    text = said(testbed.load_scenario("arena", [COMPILED, {"links.rate": 10, "attacks.jam": jam}]))
    assert f"cuts {words} of the packets" in text if words else not text


def test_a_zero_weight_is_no_edge():
    keys = COMPILED | {"duration": 0.2}
    matrix = {"graph.edges": {"F1": {"F1": 0, "F5": 0}, "L1": {"F1": 0, "L1": 0}}}
    plain, whole = (testbed.run("arena", overrides=keys | more) for more in ({}, matrix))
    assert plain.summary == whole.summary


def test_exports_hold_the_velocity_and_the_measured_position():
    spoof = {"kind": "spoof", "target": "F1", "false_data": {"bias": [0.2, 0]}}
    keys = [COMPILED, {"duration": 3, "attacks.s": spoof, "log_rate": 500}]
    table = {k: v[::6] for k, v in testbed.run("arena", "pid", overrides=keys).table().items()}
    assert table["measured_position_x"][1:] - table["position_x"][1:] == pytest.approx(0.2)
    assert np.diff(table["position_x"]) * 500 == pytest.approx(table["velocity_x"][1:], abs=1e-9)


def test_a_sequences_ramp_scales_its_false_data():
    steps = {"kind": "sequence", "target": "F1", "ramp": 1, "steps": [[9, 1, 2, 0]], "blend": 0}
    log = testbed.run("arena", "pid", overrides=[COMPILED, {"duration": 1, "attacks.a": steps}]).log
    added = (log["u_applied"] - log["u_nominal"])[1:, 0, 0]
    assert added == pytest.approx(2 * (log["time"][1:] - 0.002))


def test_a_links_delay_is_rounded_to_whole_steps():
    short, rounded, whole = (
        testbed.run("arena", overrides=COMPILED | {"duration": 1, "links.delay": delay}).log[
            "command"
        ]
        for delay in (0.004, 0.0055, 0.006)
    )
    assert np.array_equal(rounded, whole) and not np.array_equal(rounded, short)


def test_matlab_names_are_no_keywords_and_stay_apart(tmp_path):
    write_mat(tmp_path / "a.mat", [(name, np.ones(2)) for name in ("ρ", "β", "end", "Ωé", "误")])
    names = [name for name in loadmat(tmp_path / "a.mat") if not name.startswith("__")]
    assert names == ["rho", "beta", "end_", "Omegae", "u8BEF"]


@jit
def _put(value, target):
    target[0] = value


def test_a_call_keeps_a_single_precision_number_and_prints_its_name():
    (call := Call(_put, np.float32(0.75), target := np.zeros(1)))()
    assert target[0] == 0.75 and repr(Program([call])).endswith("test_silent_faults.put)")


def python(code, **environment):
    command = [sys.executable, "-W", "ignore", "-c", code]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)


def test_every_part_flies_the_same_without_the_compiler():
    code = """
import numpy as np, testbed
keys = {"duration": 0.04, "attacks.hijack.start": 0, "attacks.tamper.start": 0}
for name, law, plant in [("gusty", "smooth", "compiled"), ("cargo", "px4", "pybullet"),
        ("siege", "indi", "compiled"), ("arena", "resilient", "linear"),
        ("gusty", "dob", "compiled")]:
    own = {"duration": 0.04} if name == "siege" else keys
    print(testbed.run(name, law, overrides=own | {"plant.kind": plant}).log["x"][-1].sum())
envs = testbed.envs.vector_env("SlungAttack-v0", 2, overrides=keys, threads=2)
envs.reset(seed=0)
print(envs.step(np.ones((2, 12)))[1].sum())
"""
    compiled, plain = python(code), python(code, NUMBA_DISABLE_JIT="1")
    assert not plain.stderr and len(plain.stdout.split()) == 6
    assert np.loadtxt(plain.stdout.split()) == pytest.approx(np.loadtxt(compiled.stdout.split()))


def test_a_numba_without_the_unpublished_names_is_a_clear_error():
    code = "import numba.core.caching as c; del c.IndexDataCacheFile; import testbed; testbed.run"
    assert "testbed does not work with Numba" in python(code).stderr


def test_a_zero_weight_leaves_the_other_edges_of_its_row():
    edges = {"F1": {"L1": 1.0, "L2": 0.0}}
    graph = testbed.load_scenario("arena").graph.model_copy(update={"edges": edges})
    assert Topology(graph, ["F1"], ["L1", "L2"]).W_L.tolist() == [[1, 0]]
