import errno
import json
import tempfile

import numpy as np
import pytest

import testbed
from testbed.support.numerics.hull import hull_distance

BRIEF = {"overrides": {"duration": 1}, "report": False}


def test_the_log_has_its_documented_shapes(tmp_path):
    testbed.run("arena", out=tmp_path, **BRIEF)
    log = np.load(tmp_path / "log.npz", allow_pickle=False)
    shapes = {"position": 3, "load_position": 3, "quaternion": 4, "rotor_thrust": 4, "beta": 4}
    for name, width in (shapes | dict.fromkeys(("command", "u_nominal", "u_applied"), 2)).items():
        assert log[name].shape == (51, 6, width)
    assert log["leader_position"].shape == (51, 3, 2)
    assert log["time"] == pytest.approx(np.linspace(0, 1, 51))


def test_the_metrics_follow_from_a_full_rate_log():
    changes = {"duration": 4, "window": [2, 3], "log_rate": 500, "attacks.hijack.start": 1}
    run = testbed.run("arena", "nominal", overrides=changes)
    log, inside = run.log, slice(1000, 1501)
    y, filtered = log["position"][:, 5, :2], log["reference"][:, 5, 0::4]
    target = (log["target_weights"] @ log["leader_position"])[:, 5]
    thrust = log["rotor_thrust"][inside, 5]

    def largest(difference):
        return np.linalg.norm(difference, axis=1).max()

    expected = {
        "target_error": largest((y - target)[inside]),
        "tracking_error": largest((y - filtered)[inside]),
        "peak_tracking_error": largest(y - filtered),
        "filter_residual": largest((filtered - log["command"][:, 5])[inside]),
        "hull_distance": max(
            map(hull_distance, *y[inside].T.tolist(), log["leader_position"][inside])
        ),
        "control_effort": np.sqrt(((thrust[:, 2:] - thrust[:, :2]) ** 2).sum(axis=1).mean()),
        "altitude_error": np.abs(log["position"][:, 5, 2] - log["position"][0, 5, 2]).max(),
    }
    figures = run.summary["followers"]["F6"]
    assert {key: figures[key] for key in expected} == pytest.approx(expected)


def test_a_run_keeps_its_own_copy_of_a_track(tmp_path):
    track = tmp_path / "track.csv"
    rows = [f"{t},L{n},{n + t},{n * n}" for t in (0, 1) for n in (1, 2, 3)]
    track.write_text("\n".join(["time,leader,x,y", *rows]))
    changes = {"duration": 1, "leaders": {"kind": "csv", "file": str(track)}}
    first = testbed.run("arena", "nominal", overrides=changes, out=tmp_path / "a", report=False)
    track.unlink()
    (tmp_path / "a").rename(tmp_path / "moved")
    second = testbed.run(tmp_path / "moved/scenario.yaml")
    assert np.array_equal(first.log["position"], second.log["position"])


def test_a_full_disk_does_not_cost_the_log(tmp_path, monkeypatch):
    save = np.savez

    def full(path, **arrays):
        if "full" in path.parts:
            raise OSError(errno.ENOSPC, "No space left on device")
        save(path, **arrays)

    monkeypatch.setattr(np, "savez", full)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with pytest.raises(testbed.OutputError, match="is kept in"):
        testbed.run("arena", out=tmp_path / "full", **BRIEF)
    (rescued,) = tmp_path.glob("testbed-run-*")
    assert testbed.load_run(rescued).summary["completed"]


@pytest.mark.parametrize("name", ["summary.json", "log.npz", "scenario.yaml"])
@pytest.mark.parametrize("damage", ["remove", "cut", "replace"])
def test_a_damaged_folder_is_named(tmp_path, name, damage):
    testbed.run("arena", out=tmp_path, **BRIEF)
    path = tmp_path / name
    if damage == "remove":
        path.unlink()
    elif damage == "cut":
        path.write_bytes(path.read_bytes()[:100])
    elif name == "log.npz":
        np.savez(path, time=[0.0])
    else:
        path.write_text(path.read_text().replace("F6", "F7").replace('"followers"', '"f"'))
    with pytest.raises(testbed.InputError, match=name):
        testbed.load_run(tmp_path)


def test_a_newer_format_is_refused(tmp_path):
    run = testbed.run("arena", out=tmp_path, **BRIEF)
    (tmp_path / "summary.json").write_text(json.dumps(run.summary | {"format": 99}))
    with pytest.raises(testbed.InputError, match="Upgrade"):
        testbed.load_run(tmp_path)
