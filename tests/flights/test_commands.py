import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import testbed

BRIEF = "--set", "duration=1", "--no-report"
COMMAND = sys.executable, "-m", "testbed"


def test_list_names_every_built_in(cli):
    listed = json.loads(cli("list", "--json").stdout)
    assert set(listed["scenarios"]) == {"arena", "cargo", "field", "gusty", "paper", "siege"}
    assert set(listed["sweeps"]) == {"benchmark", "quick", "robustness"}
    for controller in listed["controllers"]:
        assert testbed.run("arena", controller, overrides={"duration": 0.01}).summary["completed"]


def test_help_and_list_load_nothing_slow():
    code = "import sys, testbed.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numba", "scipy", "pybullet", "matplotlib", "pydantic"} & set(loaded)


@pytest.mark.parametrize("source", ["arena", "field", "gusty", "paper"])
@pytest.mark.parametrize("settings", [(), ("--set", "seed=0")])
def test_new_writes_the_same_scenario(cli, source, settings):
    assert cli("new", "my folder/mine.yaml", "--from", source, *settings).returncode == 0
    mine = testbed.load_scenario("my folder/mine.yaml")
    assert mine.to_data() == testbed.load_scenario(source, {"name": "mine"}).to_data()


def test_new_keeps_an_existing_file(cli):
    Path("mine.yaml").write_text("precious")
    assert cli("new", "mine.yaml").returncode == 2
    assert Path("mine.yaml").read_text() == "precious"


def test_json_is_the_summary_and_nothing_else(cli):
    Path("chatty.py").write_text(
        "print('imported')\n"
        "class Chatty:\n"
        "    def act(self, observation):\n"
        "        print('acting')\n"
        "        return observation.feedforward\n"
    )
    done = cli("run", "arena", *BRIEF, "--controller", "chatty.py:Chatty", "--json", "--out", "out")
    assert json.loads(done.stdout) == json.loads(Path("out/summary.json").read_text())
    assert json.loads(done.stdout)["controller"] == "Chatty"


def test_compare_writes_a_folder_for_each_controller(cli):
    printed = json.loads(cli("compare", "arena", *BRIEF, "--json").stdout)
    assert list(printed["runs"]) == ["nominal", "resilient"]
    logs = [np.load(f"runs/arena/{name}/log.npz")["position"] for name in printed["runs"]]
    gaps = np.linalg.norm((logs[0] - logs[1])[..., :2], axis=2).max(axis=0)
    assert list(printed["separation"].values()) == pytest.approx(gaps)
    assert testbed.load_run("runs/arena").summary == printed


def test_results_are_never_overwritten_unasked(cli):
    cli("run", "arena", *BRIEF)
    first = Path("runs/arena/summary.json").read_bytes()
    assert cli("run", "arena", *BRIEF, "--controller", "pid").returncode == 0
    assert Path("runs/arena-2/summary.json").exists()
    refused = cli("run", "arena", *BRIEF, "--controller", "pid", "--out", "runs/arena")
    assert refused.returncode == 2 and "--overwrite" in refused.stderr
    assert Path("runs/arena/summary.json").read_bytes() == first


def test_overwrite_removes_stale_results_and_nothing_else(cli):
    cli("compare", "arena", *BRIEF, "--out", "out")
    for name in ("notes.txt", "video.mp4"):
        Path("out", name).write_text("x")
    cli("run", "arena", *BRIEF, "--out", "out", "--overwrite")
    assert isinstance(testbed.load_run("out"), testbed.Run)
    assert Path("out/notes.txt").exists() and not Path("out/video.mp4").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--set", "vehicle.mas=1"), ["vehicle.mas", "'mass'"]),
        (("--set", "vehicle.mass=-1"), ["vehicle.mass", "-1"]),
        (("--set", "graph.edges.F1=null"), ["no leader reaches F1"]),
        (("--set", "attacks.hijack.target=F9"), ["attacks.hijack.target", "F9"]),
        (("--controller", "smoth"), ["'smooth'"]),
        (("--controller", "none.py:X"), ["none.py"]),
        (("--out", "file/below"), ["file/below", "--out"]),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(cli, arguments, words):
    Path("file").touch()
    done = cli("run", "arena", *arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert len(done.stderr.splitlines()) == 1
    assert all(word in done.stderr for word in words)
    assert [path.name for path in Path().iterdir()] == ["file"]


def test_the_table_tells_who_was_lost_in_their_own_names(cli):
    name = "[red]:smile:../x"
    Path("lost.yaml").write_text(
        f"name: ../up\nduration: 2\nfollowers: {{'{name}': {{}}}}\n"
        f"graph: {{edges: {{'{name}': {{L1: 1}}}}}}\n"
        f"attacks: {{a: {{kind: linear, target: '{name}', false_data: {{bias: 100}}}}}}\n"
    )
    done = cli("run", "lost.yaml", "--controller", "nominal", "--no-report")
    assert done.returncode == 0
    assert f"{name} crashed at" in done.stdout
    assert Path("runs/up/log.npz").exists()


@pytest.mark.filterwarnings("always::testbed.TheoryWarning")
def test_a_scenario_outside_the_theory_warns_and_runs(cli):
    negative = "--set", "attacks.hijack={authority: -0.5, start: 0}"
    done = cli("run", "arena", *BRIEF, *negative)
    assert done.returncode == 0
    assert "warning: Assumption 6" in done.stderr and "F6" in done.stderr


def test_the_saved_scenario_repeats_the_log_in_a_new_process(tmp_path):
    changes = {"duration": 3, "seed": 7, "attacks.hijack.start": 1}
    first = testbed.run("gusty", "resilient", overrides=changes, out=tmp_path / "a", report=False)
    again = "run", tmp_path / "a/scenario.yaml", "--out", tmp_path / "b", "--no-report", "--json"
    assert json.loads(subprocess.check_output([*COMMAND, *again])) == first.summary
    second = testbed.load_run(tmp_path / "b")
    assert first.log.keys() == second.log.keys()
    assert all(np.array_equal(first.log[key], second.log[key]) for key in first.log)


@pytest.mark.filterwarnings("always::testbed.TheoryWarning")
def test_warnings_are_those_of_the_controller_that_flies(cli):
    Path("corner.yaml").write_text(
        "extends: arena\nduration: 0.5\nattacks: null\nplant: {kind: compiled}\n"
        "leaders:\n  kind: waypoints\n  ease_in: 0\n  paths:\n"
        + "".join(f"    L{n}: [[0, 0, {n}], [0.1, 0, {n}], [0.4, 6, {n}]]\n" for n in (1, 2, 3))
    )

    def warned(*arguments):
        lines = cli(*arguments, "corner.yaml", "--no-report").stderr.splitlines()
        return {line.removeprefix("warning: ") for line in lines if line.startswith("warning")}

    pid, nominal = (warned("run", "--controller", name) for name in ("pid", "nominal"))
    assert pid == warned("run", "--set", "controller.kind=pid") and pid != nominal
    Path("late.py").write_text(
        "class Late:\n"
        "    def __init__(self, leads): self.leads = leads\n"
        "    def act(self, observation): return observation.feedforward\n"
    )
    led, unled = (warned("run", "--controller", f"late.py:Late(leads={b})") for b in (True, False))
    assert led != unled
    each = {f"With pid: {m}" for m in pid - nominal} | {f"With nominal: {m}" for m in nominal - pid}
    assert warned("compare", "--controllers", "pid,nominal") == each | (pid & nominal)


def test_protocols_are_compared_and_paired_with_controllers(cli):
    done = cli("compare", "arena", *BRIEF, "--protocol", "adaptive,linear(gain=2)", "--json")
    runs = json.loads(done.stdout)["runs"]
    assert [(k, run["controller"]) for k, run in runs.items()] == [
        ("adaptive", "resilient"),
        ("linear(gain=2)", "resilient"),
    ]
    again = cli("run", "runs/arena/linear_gain_2/scenario.yaml", "--no-report", "--json")
    assert json.loads(again.stdout)["network"] == runs["linear(gain=2)"]["network"]
    both = testbed.compare(
        "arena", "pid,dob", protocol="linear,adaptive", overrides={"duration": 0.1}
    )
    assert list(both.runs) == ["pid, linear", "pid, adaptive", "dob, linear", "dob, adaptive"]
    assert set(both.table()["controller"]) == {"pid", "dob"}
