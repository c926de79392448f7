"""What every world offers the plant: it moves bodies under forces, and says what touches."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import cache, lru_cache
from typing import Literal, TypeAlias

import jinja2
import numpy as np

from testbed.design.vehicle import Vehicle
from testbed.support import resources
from testbed.support.numerics.jit import Array, record, zeros
from testbed.support.numerics.stages import Stage
from testbed.support.numerics.tables import columns, table

# World frame throughout; the quaternion is (x, y, z, w).
BODY = record(
    position=3, quaternion=4, velocity=3, angular_velocity=3, load_position=3, load_velocity=3
)
FORCE, TORQUE, LOAD_FORCE = range(3)  # rows of a wrench; forces act at the centres of mass
GROUND = -1  # in place of a follower's number, in a contact
SPEED_CLAMP = 100.0  # m/s and rad/s: every component of an airframe's velocity is clamped here
TAUT = 1e-7  # m past the cable's length, where rounding cannot make it look slack for a step
Colour: TypeAlias = tuple[float, float, float]  # RGB, from 0 to 1
Parts: TypeAlias = Literal["both", "airframe", "load"]  # after a load drop, each is a body

AIRFRAME, PIVOT, LOAD = -1, 0, 1  # PyBullet's numbers for the links, and for the joints above them
GREY = (0.5, 0.5, 0.5)


class World(ABC):
    """Fill `wrenches` (M, 3, 3), run `stages`, and read `bodies`."""

    apart = False  # whether each vehicle is as if alone: it meets no other, and all draw alike

    def __init__(self, vehicles: Sequence[Vehicle], start: Array, dt: float) -> None:
        """The vehicles are level and at rest at `start` (M, 3), with their loads hanging."""
        self.bodies = table(BODY, len(vehicles))
        self.wrenches = columns(len(vehicles), 3, 3)
        self.touching = zeros(1, dtype=np.bool_)  # False if the last step surely left no contacts

    @abstractmethod
    def stages(self) -> list[Stage]:
        """One physics step."""

    @abstractmethod
    def contacts(self) -> Iterable[tuple[int, int, int]]:
        """(follower, its link, the other follower or GROUND), for each side that can be lost."""

    @abstractmethod
    def release_load(self, i: int) -> None:
        """From now on the load is free."""

    @abstractmethod
    def make_wreck(self, i: int) -> None:
        """From now on it meets only the ground, so one loss does not cause another."""

    @abstractmethod
    def remove(self, i: int) -> None:
        """Its row of `bodies` stays as it last was. It may be called twice."""

    def close(self) -> None:  # noqa: B027
        """Release what the world holds. It may be called twice."""


def _without_point(value: object) -> object:
    """1.44 as 144e-2. PyBullet reads numbers in the locale, and under de_DE 1.44 would be 1."""
    if not isinstance(value, float):
        return value
    negative, digits, exponent = Decimal(str(value)).as_tuple()
    return f"{'-' if negative else ''}{''.join(map(str, digits))}e{exponent}"


@cache
def _template() -> jinja2.Template:
    text = (resources.ASSETS / "quadrotor.urdf.j2").read_text(encoding="utf-8")
    return jinja2.Template(
        text, autoescape=True, undefined=jinja2.StrictUndefined, finalize=_without_point
    )


@lru_cache(maxsize=256)
def vehicle_urdf(vehicle: Vehicle, colour: Colour = GREY, parts: Parts = "both") -> str:
    return _template().render(vehicle=vehicle, colour=colour, parts=parts)
