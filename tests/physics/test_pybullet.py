"""PyBullet in a process that it shares with a user's own code and settings."""

import locale
import re
import shutil
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from testbed.design.vehicle import GRAVITY
from testbed.plants.worlds import engine, world
from testbed.plants.worlds.engine import bullet


@pytest.fixture
def kind():
    return "pybullet"


@pytest.fixture
def german(tmp_path, monkeypatch):
    """Call it to switch to numbers with a decimal comma."""

    def switch():
        if shutil.which("localedef"):
            command = ["localedef", "-i", "de_DE", "-f", "ISO-8859-1", tmp_path / "de_DE"]
            if subprocess.run(command, capture_output=True, check=False).returncode == 0:
                monkeypatch.setenv("LOCPATH", str(tmp_path))
        try:
            locale.setlocale(locale.LC_NUMERIC, "de_DE")
        except locale.Error:
            pytest.skip("this system has no German locale")
        assert locale.localeconv()["decimal_point"] == ","

    before = locale.setlocale(locale.LC_NUMERIC)
    yield switch
    locale.setlocale(locale.LC_NUMERIC, before)


def test_a_decimal_comma_changes_no_bit_of_a_flight_or_a_look(make_world, push, vehicle, german):
    def flight_and_look():
        client = engine.connect()
        look = bullet.getVisualShapeData(engine.load_vehicle(client, vehicle), 0, client)
        bullet.disconnect(client)
        return push(make_world(hook_offset=0.05), 50, (1, 2, 20), (0.1, 0, 0)).tobytes(), look

    plain = flight_and_look()
    german()
    assert flight_and_look() == plain


def test_no_number_in_the_urdf_has_a_decimal_point(hover):
    vehicle = hover(vehicle={"hook_offset": 0.05}).true_vehicles()[0]
    assert not re.search(r"\d\.", world.vehicle_urdf(vehicle).partition("?>")[2])


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_number_without_its_point_keeps_every_bit(value):
    assert float(world._without_point(value)).hex() == value.hex()


def test_a_vehicle_that_is_read_wrongly_is_refused(make_world, vehicle, monkeypatch):
    text = world.vehicle_urdf(vehicle).replace('"32e-2"', '"1"')
    monkeypatch.setattr(engine, "vehicle_urdf", lambda *_: text)
    with pytest.raises(RuntimeError, match=r"read mass and inertia \(0.32, "):
        make_world()


def test_calls_with_no_client_id_and_a_world_never_meet(make_world, push, monkeypatch):
    monkeypatch.setattr(engine, "_idle_clients", {})
    expected = push(first := make_world(), 20).tobytes()
    assert bullet.connect(bullet.DIRECT) == 0
    try:
        bullet.createMultiBody(1.0)
        bullet.setGravity(0, 0, 5)
        first.close()
        world = make_world()
        assert push(world, 20).tobytes() == expected
        world.close()
        assert bullet.getNumBodies() == 1
        assert bullet.getBaseVelocity(0)[0] == (0, 0, 0)
    finally:
        bullet.disconnect()
    assert push(make_world(), 20).tobytes() == expected


@pytest.mark.parametrize("reconnects", [False, True])
def test_an_idle_client_that_a_user_closed_is_given_up(make_world, push, reconnects):
    old = make_world()
    old.close()
    bullet.disconnect(old.client)
    users = []
    while reconnects and old.client not in users:
        users.append(bullet.connect(bullet.DIRECT))
    new = make_world()
    for client in users:
        bullet.disconnect(client)
    assert push(new, 500)[-1]["velocity"][2] == pytest.approx(-GRAVITY)


def test_closing_twice_leaves_another_world_alone(make_world, push):
    old = make_world()
    old.close()
    new = make_world()
    assert new.client == old.client
    old.close()
    assert push(new, 500)[-1]["velocity"][2] == pytest.approx(-GRAVITY)


def test_the_engine_prints_nothing():
    code = (
        "import numpy, testbed; from testbed.plants.worlds.pybullet import PyBulletWorld as World;"
        "World(testbed.load_scenario('arena').true_vehicles()[:1], numpy.ones((1, 3)), 0.01)"
        ".stages()[0]()"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True)
    assert done.stdout + done.stderr == b""
