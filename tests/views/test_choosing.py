"""A part of the flight, chosen figures and columns, and drawing on several cores."""

import csv
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import imageio_ffmpeg
import numpy as np
import pytest

import testbed
from testbed.results.runs import named_runs
from testbed.support.cores import Crew
from testbed.views.report.panels import Panels
from testbed.views.report.writer import FIGURES
from testbed.views.selection import Span
from testbed.views.video.writer import FPS, HOLD, write_video


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved") / "run"
    testbed.run(
        "arena", overrides={"duration": 45, "plant.kind": "compiled"}, out=folder, report=False
    )
    return folder


@pytest.fixture
def folder(saved, tmp_path):
    return shutil.copytree(saved, tmp_path / "run")


def pictures(path):
    reader = imageio_ffmpeg.read_frames(str(path))
    next(reader)
    return [np.frombuffer(frame, np.uint8)[::97].astype(int) for frame in reader]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--from 50", "--from 50: is outside the flight. Give 0 to 45 s."),
        ("--to -1", "--to -1: is outside"),
        ("--from nan", "is outside"),
        ("--from 8 --to 3", "must be before --to"),
        ("--figures errors,path", "there is no 'path'. Choose from attacks, paths,"),
        ("--figures separation", "nothing to show in 'separation'"),
        ("--figures ,", "names nothing"),
    ],
)
def test_a_wrong_choice_is_refused_and_nothing_is_drawn(cli, flags, message, folder):
    before = sorted(folder.rglob("*"))
    ended = cli("render", folder, *flags.split())
    assert ended.returncode == 2
    assert message in " ".join(ended.stderr.split())
    assert sorted(folder.rglob("*")) == before


def test_a_part_of_the_flight_and_a_report_that_leads_to_it(cli, folder):
    assert cli("render", folder, "--from", 9, "--to", 11, "--video", "--replay").returncode == 0
    assert len(pictures(folder / "video.mp4")) == 2 * FPS + 1 + HOLD * FPS
    page = (folder / "report.html").read_text()
    assert all(
        part in page for part in ('<video src="video.mp4"', 'href="replay.html"', "9 to 11 s")
    )
    assert cli("render", folder, "--no-video", "--out", folder / "alone").returncode == 0
    assert "video.mp4" not in (folder / "alone" / "report.html").read_text()


def test_plots_show_only_the_part(hijacked):
    plot = FIGURES["errors"](Panels(named_runs(hijacked), span=Span(2, 5)))
    assert {axes.get_xlim() for axes in plot.figure.axes} == {(2, 5)}


def test_only_the_chosen_figures_are_written(cli, folder):
    assert cli("render", folder, "--format", "pdf", "--figures", "errors, paths").returncode == 0
    assert sorted(path.name for path in (folder / "plots").iterdir()) == ["errors.pdf", "paths.pdf"]
    assert not (folder / "video.mp4").exists()


def test_times_in_paths_do_not_overprint(saved):
    run = testbed.load_run(saved)
    figure = testbed.figure(testbed.Comparison(dict.fromkeys("abcd", run)), "paths", narrow=True)
    figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in figure.axes[0].texts]
    assert boxes
    assert not any(a.overlaps(b) for n, a in enumerate(boxes) for b in boxes[:n])


def test_only_the_chosen_columns_are_exported(cli, saved, tmp_path):
    for name in ("t.csv", "t.md"):
        ended = cli("export", saved, tmp_path / name, "--columns", "swing_deg,target_error")
        assert ended.returncode == 0
    with (tmp_path / "t.csv").open(encoding="utf-8-sig") as file:
        assert next(csv.reader(file))[2:] == ["time", "follower", "swing_deg", "target_error"]
    assert (
        "| follower | status | load swing (°) | target error (m) |\n"
        in (tmp_path / "t.md").read_text()
    )
    ended = cli("export", saved, tmp_path / "u.tex", "--columns", "swing")
    assert (ended.returncode, "swing_deg" in ended.stderr) == (2, True)
    assert not (tmp_path / "u.tex").exists()


def test_a_sweep_has_its_columns_and_figures_chosen_too(cli, tmp_path):
    study = {"scenario": "gusty", "set": {"duration": 2, "plant.kind": "compiled"}, "seeds": 2}
    for scorecard, gone in ((False, "tracking error"), (True, "saturation")):
        out = tmp_path / str(scorecard)
        testbed.sweep(study | {"scorecard": scorecard}, ["smooth"], out=out, report=False)
        assert cli("export", out, out / "t.md", "--columns", "max_tilt_deg").returncode == 0
        text = (out / "t.md").read_text()
        assert ("peak tilt" in text, gone in text) == (True, False)
    assert "Choose from" in cli("render", out, "--figures", "paths").stderr
    assert "keeps no logs" in cli("render", out, "--from", 0).stderr


def test_a_crew_makes_the_same_video_as_one_process(hijacked, tmp_path):
    run, crew = hijacked.runs["nominal"], Crew(2)
    write_video(run, tmp_path / "one.mp4")
    write_video(run, tmp_path / "two.mp4", crew=crew)
    crew.close()
    one, two = pictures(tmp_path / "one.mp4"), pictures(tmp_path / "two.mp4")
    assert max(np.abs(a - b).mean() for a, b in zip(one, two, strict=True)) < 1.2
    assert np.abs(one[0] - two[-1]).mean() > 1.2


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_ctrl_c_leaves_no_file_and_no_process(folder, tmp_path):
    def running():
        found = []
        for process in Path("/proc").glob("[0-9]*"):
            try:
                if (process / "cwd").readlink() == tmp_path:
                    found.append((process / "comm").read_text())
            except OSError:
                continue
        return found

    before = sorted(folder.rglob("*"))
    command = [sys.executable, "-m", "testbed", "render", "run", "--no-report"]
    process = subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL)
    encoders = min(len(os.sched_getaffinity(0)), 2)
    while process.poll() is None and sum("ffmpeg" in name for name in running()) < encoders:
        time.sleep(0.05)
    process.send_signal(signal.SIGINT)
    assert process.wait() == 130
    assert running() == []
    assert sorted(folder.rglob("*")) == before


def test_a_part_before_the_attacks_still_tells_of_them(cli, folder):
    assert cli("render", folder, "--to", 2, "--no-video").returncode == 0
    assert "is hijacked" in (folder / "report.html").read_text()
