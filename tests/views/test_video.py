import contextlib
import sys

import imageio_ffmpeg
import numpy as np
import pytest

from testbed import Comparison, OutputError
from testbed.results.runs import named_runs
from testbed.results.series import Series
from testbed.views.snapshot import Cast, logged_snapshot
from testbed.views.video import overview
from testbed.views.video.close_up import Swing
from testbed.views.video.frames import Frames
from testbed.views.video.vehicles import on_screen
from testbed.views.video.writer import FPS, HOLD, frame_times, write_video


def frames(result, times):
    with contextlib.closing(Frames(named_runs(result), np.array(times), 1)) as storyboard:
        return [storyboard.frame(n)[..., :3].copy() for n in range(len(times))]


@pytest.fixture
def tags(monkeypatch):
    """The texts of the name tags that get drawn."""
    texts, lettering = [], overview.lettering

    def note(text, *arguments, **style):
        texts.append(text)
        return lettering(text, *arguments, **style)

    monkeypatch.setattr(overview, "lettering", note)
    return texts


@pytest.mark.parametrize(("end", "speed"), [(0, 1), (0.01, 1), (40, 1), (60, 2), (2000, 50)])
def test_frame_n_shows_n_times_speed_over_fps(end, speed):
    times, chosen = frame_times(end)
    assert chosen == speed
    assert times[:-1] == pytest.approx(np.arange(len(times) - 1) * speed / FPS)
    assert times[-1] == end
    assert (np.diff(times) > 0).all()


def test_video_is_h264_and_shows_the_frames(fly, tmp_path, capfd):
    run = fly("arena", "nominal", {"duration": 0.4})
    path = tmp_path / "new folder" / "-a: b%d.mp4"
    write_video(run, path)
    reader = imageio_ffmpeg.read_frames(str(path))
    header, (first, *rest) = next(reader), reader
    assert (header["codec"], header["pix_fmt"][:7]) == ("h264", "yuv420p")
    assert 1 + len(rest) == 11 + HOLD * FPS
    drawn = frames(run, frame_times(0.4)[0])[0]
    assert np.abs(np.frombuffer(first, np.uint8) - drawn.ravel().astype(int)).mean() < 4
    assert list(path.parent.iterdir()) == [path]
    assert capfd.readouterr() == ("", "")


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in encoders are shell scripts")
@pytest.mark.parametrize(
    ("script", "reason"),
    [
        (None, "No such file"),
        ("echo no such codec >&2; exit 1", "no such codec"),
        ("cat >/dev/null", "encoder failed"),
        ('for last; do :; done; cat >/dev/null; : >"$last"', "encoder failed"),
        ('for last; do :; done; cat >/dev/null; echo half >"$last"; exit 1', "encoder failed"),
    ],
)
def test_a_failed_encoder_leaves_the_old_video(script, reason, unflown, tmp_path, monkeypatch):
    encoder, path = tmp_path / "encoder", tmp_path / "out" / "video.mp4"
    if script:
        reading = (
            f'case "$*" in *libx264*) ;; *) exec "{imageio_ffmpeg.get_ffmpeg_exe()}" "$@";; esac'
        )
        encoder.write_text(f"#!/bin/sh\n{reading}\n{script}\n")
        encoder.chmod(0o755)
    monkeypatch.setenv("IMAGEIO_FFMPEG_EXE", str(encoder))
    path.parent.mkdir()
    path.write_text("old")
    with pytest.raises(OutputError, match=reason):
        write_video(unflown, path)
    assert [file.read_text() for file in path.parent.iterdir()] == ["old"]


def test_ctrl_c_leaves_no_file(hijacked, tmp_path, monkeypatch):
    frame = Frames.frame

    def interrupted(self, n):
        if n == 3:
            raise KeyboardInterrupt
        return frame(self, n)

    monkeypatch.setattr(Frames, "frame", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write_video(hijacked, tmp_path / "video.mp4")
    assert not list(tmp_path.iterdir())


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("case", ["awkward", "diverged", "crowd"])
def test_unusual_runs_are_drawn(case, request):
    result = request.getfixturevalue(case)
    end = max(run.log["time"][-1] for run in named_runs(result).values())
    first, *_, last = frames(result, np.linspace(0, end, 5))
    assert (first != last).any()


@pytest.mark.parametrize("count", range(1, 6))
def test_each_controller_has_a_column_in_a_frame_of_even_size(hijacked, count, tags):
    run = hijacked.runs["nominal"]
    (frame,) = frames(Comparison({f"c{n}": run for n in range(count)}), [6.0])
    assert frame.shape[0] % 2 == frame.shape[1] % 2 == 0
    assert tags.count("F6 attacked") == tags.count("F1") == tags.count("L3") == count


def test_an_attack_is_shown_from_its_start(hijacked, tags):
    frames(hijacked, [0.96])
    assert "F6" in tags and "F6 attacked" not in tags
    frames(hijacked, [1.0])
    assert "F6 attacked" in tags


def test_a_follower_out_of_view_is_pointed_to(diverged, tags):
    frames(diverged, [2.0])
    assert any(tag.startswith("F1 diverged, ") and tag.endswith(" away") for tag in tags)


def test_a_snapshot_lies_between_the_logs_samples(hijacked):
    run = hijacked.runs["nominal"]
    cast = Cast.of(run.scenario, run.log["leader_names"])
    snapshot = logged_snapshot(cast, Series(run), run.log["time"][200:202].mean(), trail=1)
    assert snapshot.position == pytest.approx(run.log["position"][200:202].mean(axis=0))
    assert snapshot.headline(cast.followers).startswith("F6 is ")


def test_tags_tell_who_lies_and_who_is_jammed_while_it_lasts(besieged, tags):
    run = besieged.runs["robust"]
    frames(run, [0.3])
    assert {"L1 lying", "F1 lied to, spoofed", "F5 jammed"} <= {*tags}
    tags.clear()
    frames(run, [0.5])  # between two bursts
    assert "F5" in tags


def test_a_low_hook_carries_the_cable_and_the_close_up_looks_across_the_swing(swinging):
    flight, cast = Series(swinging), Cast.of(swinging.scenario, swinging.log["leader_names"])
    widest = flight.time[flight.swing_deg[:, 0].argmax()]
    snapshot = logged_snapshot(cast, flight, widest, trail=1)
    assert np.linalg.norm(snapshot.cable[0]) == pytest.approx(cast.vehicles[0].length, rel=1e-3)
    cable = snapshot.turned(Swing.of([flight]).turns[0]).cable[0]
    assert abs(on_screen(cable)[0]) == pytest.approx(np.hypot(*cable[:2]), rel=0.02)
    first, last = frames(swinging, [0, widest])
    assert (first != last).any()
