"""benchmarks/real_flights.py, on logs that are made here from a pendulum's closed form."""

import importlib
import struct
import zlib
from pathlib import Path

import numpy as np
import pytest

from testbed.design.vehicle import GRAVITY
from testbed.plants.worlds.compiled import CompiledWorld

HOOK, CABLE, ZETA = 0.04, 0.5, 0.03
NAMES = [f"stateEstimate.{name}(f)" for name in ("x", "y", "z", "qx", "qy", "qz", "qw")]
NAMES += [f"stateEstimateZ.p{axis}(h)" for axis in "xyz"]


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    return importlib.import_module("real_flights")


@pytest.fixture
def log(tmp_path):
    """The airframe rolls about its hook, from which the load swings freely."""
    time, omega = np.arange(0, 4, 0.002), np.sqrt(GRAVITY / CABLE)
    swing, roll = 0.15 * np.exp(-ZETA * omega * time) * np.sin(omega * time), 0.5 * np.sin(3 * time)
    content = b"\xbc" + struct.pack("<HH", 2, 2) + b"\x07\x00other\0\x01\x00value(B)\0"
    content += b"\xff\xfffixedFrequency\0\x0a\x00" + "\0".join([*NAMES, ""]).encode()
    for t, a, r in zip(time, swing, roll, strict=True):
        pose = 0, -HOOK * np.sin(r), 1 + HOOK * np.cos(r), np.sin(r / 2), 0, 0, np.cos(r / 2)
        load = round(1000 * CABLE * np.sin(a)), 0, round(1000 * (1 - CABLE * np.cos(a)))
        content += struct.pack("<HQ7f3h", 0xFFFF, round(1e6 * t), *pose, *load)
        content += struct.pack("<HQB", 7, round(1e6 * t), 1)
    path = tmp_path / "eckart01"
    path.write_bytes(content + struct.pack("<I", zlib.crc32(content)))
    return path


def test_it_finds_the_hook_the_cable_and_the_damping(script, log):
    flights = [script.read_flight(log)]
    vehicle = script.measured_vehicle(flights)
    assert (vehicle.hook_offset, vehicle.length) == pytest.approx((HOOK, CABLE), abs=1e-3)
    low, right, high = (
        script.errors(flights, script.predict(flights, vehicle, zeta, CompiledWorld))[0]
        for zeta in (0.01, ZETA, 0.05)
    )
    assert right < 0.15 and min(low, high) > 3 * right


@pytest.mark.parametrize(
    ("damage", "message"), [(slice(-100), "damaged"), (slice(1, None), "not a Crazyflie")]
)
def test_a_damaged_log_is_refused(script, log, damage, message):
    log.write_bytes(log.read_bytes()[damage])
    with pytest.raises(ValueError, match=message):
        script.read_flight(log)
