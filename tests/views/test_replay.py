import base64
import importlib.util
import re
import shutil
import socket
import threading

import msgspec
import numpy as np
import pytest
import viser
import zstandard
from PIL import Image

import testbed
from testbed.views.replay.writer import write_replay
from testbed.views.selection import Span

NAME = "</script><b>"


def recording(path):
    """Its length in seconds, and its messages with their times."""
    data = base64.b64decode(re.search('__VISER_EMBED_DATA__="([^"]+)"', path.read_text())[1])
    inner = zstandard.decompress(data[8:])
    content = msgspec.msgpack.decode(inner[8 : 8 + int.from_bytes(inner[:8], "little")])
    return content["durationSeconds"], content["messages"]


def labels(messages):
    """When each text first shows."""
    first = {}
    for time, message in messages:
        if text := (message.get("props") or message.get("updates") or {}).get("text"):
            first.setdefault(text, time)
    return first


def test_it_says_who_is_attacked_and_when_and_is_quiet(hijacked, tmp_path, capfd, monkeypatch):
    servers, start = [], viser.ViserServer
    monkeypatch.setattr(
        viser, "ViserServer", lambda *a, **k: servers.append(start(*a, **k)) or servers[0]
    )
    before = set(threading.enumerate())
    write_replay(hijacked, tmp_path / "replay.html")
    seconds, messages = recording(tmp_path / "replay.html")
    assert seconds == pytest.approx(6)
    assert labels(messages)["F6 attacked"] == pytest.approx(1, abs=0.051)
    assert {"F1", "F5", "L1"} <= set(labels(messages))
    assert capfd.readouterr() == ("", "")
    assert servers[0].get_host() == "127.0.0.1"
    with socket.socket() as again:  # its port is free
        again.bind(("127.0.0.1", servers[0].get_port()))
    assert all(thread.daemon for thread in set(threading.enumerate()) - before)


def test_a_label_follows_its_follower_through_a_part_of_the_flight(hijacked, tmp_path):
    run = hijacked.runs["nominal"]
    write_replay(run, tmp_path / "replay.html", span=Span(2, 5))
    seconds, messages = recording(tmp_path / "replay.html")
    assert seconds == pytest.approx(3)
    node = next(m["name"] for _, m in messages if m.get("props", {}).get("text") == "F6 attacked")
    last = [m["position"] for _, m in messages if m.get("name") == node and "position" in m][-1]
    flown = run.log["position"][np.searchsorted(run.log["time"], 5 - 1e-9), 5]
    assert last[:2] == pytest.approx(flown[:2], abs=2e-3)


@pytest.mark.parametrize("case", ["awkward", "diverged", "crowd"])
def test_unusual_runs_get_one(case, request, tmp_path):
    write_replay(request.getfixturevalue(case), tmp_path / "replay.html")
    texts = " ".join(labels(recording(tmp_path / "replay.html")[1]))
    assert {"awkward": '<b>&"x" crashed', "diverged": "F1 diverged", "crowd": "L1"}[case] in texts
    assert "<script>alert" not in (tmp_path / "replay.html").read_text()


def test_without_the_extra_nothing_is_flown(tmp_path, monkeypatch):
    find = importlib.util.find_spec
    monkeypatch.setattr(importlib.util, "find_spec", lambda n: None if n == "viser" else find(n))
    with pytest.raises(testbed.InputError, match=r"pip install '\.\[replay\]'"):
        testbed.run("arena", out=tmp_path / "run", replay=True)
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_it_plays_in_chromium_without_a_network(tmp_path):
    from playwright.sync_api import sync_playwright

    scenario = {
        "duration": 4,
        "plant": {"kind": "compiled"},
        "followers": {NAME: {}},
        "leaders": {"kind": "waypoints", "paths": {"A": [[0, 0, 0], [4, 3, 0]], "B": [[0, 0, 2]]}},
        "graph": {"edges": {NAME: {"A": 1, "B": 1}}},
        "attacks": {"a": {"kind": "hijack", "target": NAME, "start": 1}},
    }
    testbed.run(scenario, "smooth", out=tmp_path / "run", replay=True, report=False)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"),
            args=["--use-angle=swiftshader", "--enable-unsafe-swiftshader"],
        )
        size = {"width": 900, "height": 500}
        page, faults = browser.new_context(offline=True, viewport=size).new_page(), []
        page.set_default_timeout(120_000)
        page.on("pageerror", faults.append)
        page.on("request", lambda r: r.url.startswith(("http", "ws")) and faults.append(r.url))
        page.goto((tmp_path / "run" / "replay.html").as_uri())
        track = page.locator(".mantine-Slider-track").first
        track.wait_for()
        page.keyboard.press("Space")

        def hull_at(share, other):
            """Its green pixels, once they show and have moved. The scene fades in slowly."""
            box = track.bounding_box()
            for _ in range(40):
                page.mouse.click(box["x"] + share * box["width"], box["y"] + box["height"] / 2)
                page.wait_for_timeout(500)
                page.screenshot(path=tmp_path / "shot.png")
                shot = np.array(Image.open(tmp_path / "shot.png"), int)[170:430, :, :3]
                hull = shot[..., 1] - shot[..., 0] > 60
                if hull.sum() > 100 and (hull & ~other).sum() > 50:
                    return hull
            pytest.fail(f"no new picture of the hull at {share:.0%} of the timeline")

        hull_at(0.98, hull_at(0.5, hull_at(0.02, np.False_)))
        assert NAME in page.inner_text("#key")
    assert not faults
