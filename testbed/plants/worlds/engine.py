"""Connecting to PyBullet and loading vehicles, for the world and for the renderer alike."""

import contextlib
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from testbed.design.vehicle import Vehicle
from testbed.plants.worlds.world import AIRFRAME, GREY, LOAD, Colour, Parts, vehicle_urdf

_IDLE_MARK = 0.0123456789  # s: the time step by which an idle client is known as ours
_idle_clients: dict[int, list[int]] = {}  # by process; connecting takes 30 ms, so they are reused


@contextlib.contextmanager
def silenced(descriptor: int) -> Iterator[None]:
    """Discard all that is written to a file descriptor: 1 is standard output, 2 standard error."""
    sys.stdout.flush()
    sys.stderr.flush()
    saved = os.dup(descriptor)
    try:
        with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), descriptor)
        yield
    finally:
        os.dup2(saved, descriptor)
        os.close(saved)


with silenced(2):  # it prints its build time
    import pybullet as bullet


def connect(mode: int = bullet.DIRECT, options: str = "") -> int:
    """A new client. It is never client 0, which gets a user's calls that name no client."""
    placeholder = None if bullet.isConnected(0) else bullet.connect(bullet.DIRECT)
    try:
        return bullet.connect(mode, options=options) if options else bullet.connect(mode)
    finally:
        if placeholder is not None:
            bullet.disconnect(placeholder)


def borrow_client() -> int:
    """An empty client with no window. A user's code may have closed an idle one, or got its id."""
    idle = _idle_clients.get(os.getpid())
    while idle:
        client = idle.pop()
        if bullet.isConnected(client) and (
            bullet.getPhysicsEngineParameters(client)["fixedTimeStep"] == _IDLE_MARK
        ):
            return client
    return connect()


def return_client(client: int, process: int) -> None:
    """`process` is the one that borrowed it: a forked child leaves its parent's clients alone."""
    if process == os.getpid() and bullet.isConnected(client):
        bullet.resetSimulation(physicsClientId=client)
        bullet.setTimeStep(_IDLE_MARK, client)
        _idle_clients.setdefault(process, []).append(client)


def load_vehicle(
    client: int,
    vehicle: Vehicle,
    colour: Colour = GREY,
    parts: Parts = "both",
    flags: int = 0,
    **options: Any,
) -> int:
    """The new body's id. `flags` and `options` go to `loadURDF`."""
    flags |= bullet.URDF_USE_INERTIA_FROM_FILE
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "vehicle.urdf")
        path.write_text(vehicle_urdf(vehicle, colour, parts), encoding="utf-8")
        body = bullet.loadURDF(str(path), flags=flags, physicsClientId=client, **options)

    airframe = vehicle.mass, *vehicle.inertia
    load = vehicle.load_mass, *[vehicle.load_inertia] * 3
    links = {AIRFRAME: load if parts == "load" else airframe}
    if parts != "load" and 2 * max(vehicle.inertia) > sum(vehicle.inertia):
        # No rigid body has such an inertia, so PyBullet has read it as zero.
        bullet.changeDynamics(
            body, AIRFRAME, localInertiaDiagonal=vehicle.inertia, physicsClientId=client
        )
    for link, written in (links | {LOAD: load} if parts == "both" else links).items():
        mass, _, inertia, *_ = bullet.getDynamicsInfo(body, link, client)
        if not np.abs(np.divide((mass, *inertia), written) - 1).max() < 1e-9:
            raise RuntimeError(f"PyBullet read mass and inertia {written} as {(mass, *inertia)}.")
    return body
