"""A vehicle's URDF, from the template in assets/."""

from functools import cache, lru_cache

import jinja2

from testbed.design.vehicle import Vehicle
from testbed.support import resources

AIRFRAME, PIVOT, LOAD = -1, 0, 1  # PyBullet's numbers for the links, and for the joints above them


@cache
def _template() -> jinja2.Template:
    text = (resources.ASSETS / "quadrotor.urdf.j2").read_text(encoding="utf-8")
    return jinja2.Template(text, autoescape=True, undefined=jinja2.StrictUndefined)


@lru_cache(maxsize=256)
def vehicle_urdf(vehicle: Vehicle, colour: tuple[float, float, float] = (0.5, 0.5, 0.5)) -> str:
    """`colour` is RGB, from 0 to 1."""
    return _template().render(vehicle=vehicle, colour=colour)
