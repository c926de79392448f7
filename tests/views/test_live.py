import numpy as np
import pytest
from PIL import ImageColor, ImageGrab

from testbed import InputError, load_scenario
from testbed.simulation.loop import Simulation
from testbed.views.style import HULL
from testbed.views.video import live
from testbed.views.video.live import Camera, LiveView


def arena(**overrides):
    return Simulation(load_scenario("arena", {"leaders.ease_in": 0, **overrides}))


def test_camera_does_not_change_the_physics():
    watched, alone = arena(), arena()
    camera = Camera(watched)
    first = camera.frame()
    for step in range(200):
        watched.step()
        alone.step()
        if step % 50 == 0:
            camera.frame()
    assert np.array_equal(watched.plant.x, alone.plant.x)
    assert (first.dtype, first.shape) == (np.uint8, (480, 640, 3))
    assert (camera.frame() != first).any()
    assert np.array_equal(camera.frame(), Camera(alone).frame())


def test_closing_a_camera_twice_spares_the_next():
    simulation = arena()
    old = Camera(simulation)
    expected = old.frame()
    old.close()
    new = Camera(simulation)
    old.close()
    assert np.array_equal(new.frame(), expected)
    old.follow(arena())
    assert np.array_equal(old.frame(), expected)


def test_camera_sees_the_same_5_km_away():
    near, far = (Camera(arena(**{"leaders.offset": [x, x]})).frame() for x in (0, 5000))
    assert np.abs(near.astype(int) - far).mean() < 0.01


@pytest.mark.skipif(live.sys.platform != "linux", reason="only X11 can lack a display")
@pytest.mark.parametrize("name", ["", "no display"])
def test_no_display_is_an_input_error(name, monkeypatch, capfd):
    monkeypatch.setenv("DISPLAY", name)
    with pytest.raises(InputError, match="--video"):
        LiveView(arena())
    assert capfd.readouterr().out == ""


def test_window_shows_the_flight_in_real_time_and_may_be_closed(display, monkeypatch, capfd):
    simulation = arena()
    view = LiveView(simulation)
    for _ in range(100):
        screen = np.asarray(ImageGrab.grab(xdisplay=display))
        if hull := np.count_nonzero(np.abs(screen - ImageColor.getrgb(HULL)).sum(axis=2) < 9):
            break
        live.time.sleep(0.2)
    assert hull > 500

    clock = [0.0]
    with monkeypatch.context() as patch:
        patch.setattr(live.time, "monotonic", lambda: clock[0])
        patch.setattr(live.time, "sleep", lambda wait: clock.insert(0, clock[0] + wait))
        view.follow(simulation)
        for _ in range(250):
            simulation.step()
            view.update()
    assert clock[0] == pytest.approx(0.5)

    view._window.terminate()  # as its close button does
    view._window.wait()
    simulation.step()
    view.update()
    view.close()
    view.close()
    assert capfd.readouterr().out == ""
