"""A vehicle's URDF, from the template in assets/."""

from decimal import Decimal
from functools import cache, lru_cache
from typing import Literal, TypeAlias

import jinja2

from testbed.design.vehicle import Vehicle
from testbed.support import resources

Colour: TypeAlias = tuple[float, float, float]  # RGB, from 0 to 1
Parts: TypeAlias = Literal["both", "airframe", "load"]  # after a load drop, each is a body

AIRFRAME, PIVOT, LOAD = -1, 0, 1  # PyBullet's numbers for the links, and for the joints above them
GREY = (0.5, 0.5, 0.5)


def _without_point(value: object) -> object:
    """1.44 as 144e-2. PyBullet reads numbers in the locale, and under de_DE 1.44 would be 1."""
    if not isinstance(value, float):
        return value
    negative, digits, exponent = Decimal(str(value)).as_tuple()
    return f"{'-' * negative}{''.join(map(str, digits))}e{exponent}"


@cache
def _template() -> jinja2.Template:
    text = (resources.ASSETS / "quadrotor.urdf.j2").read_text(encoding="utf-8")
    return jinja2.Template(
        text, autoescape=True, undefined=jinja2.StrictUndefined, finalize=_without_point
    )


@lru_cache(maxsize=256)
def vehicle_urdf(vehicle: Vehicle, colour: Colour = GREY, parts: Parts = "both") -> str:
    return _template().render(vehicle=vehicle, colour=colour, parts=parts)
