"""The keys of the leaders' paths."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, PrivateAttr

from testbed.reading.fields import (
    MIN_POSITIVE,
    EntryError,
    Name,
    NonNegative,
    Number,
    Point,
    Section,
)
from testbed.reading.tracks import MAX_LEADERS


class Motion(Section):
    rate: NonNegative = 1.0
    """Speed of the leaders' clock; 0 holds them still."""
    ease_in: NonNegative = 0.0
    """s over which that clock speeds up smoothly from rest."""
    offset: Point = (0.0, 0.0)
    """m, moves all paths."""
    rotation_deg: Number = 0.0
    """Turns all paths about the origin, anticlockwise, before the offset."""


class PaperLeaders(Motion):
    """The paper's three leaders, L1 to L3."""

    kind: Literal["paper"] = "paper"
    scale: NonNegative = 10.0
    """m. The paper has 500, with rate 0.3."""
    ease_in: NonNegative = 10.0
    """s over which that clock speeds up smoothly from rest."""

    @property
    def names(self) -> tuple[str, ...]:
        return ("L1", "L2", "L3")


class Track(Motion):
    smooth: bool = False
    """Join the points with shape-preserving cubics instead of straight lines."""


def _in_order(path: list[tuple[float, float, float]]) -> list[tuple[float, float, float]]:
    for n in range(1, len(path)):
        if path[n][0] - path[n - 1][0] < MIN_POSITIVE:
            raise EntryError(
                n,
                f"the times are out of order: t = {path[n][0]:.12g} comes after "
                f"t = {path[n - 1][0]:.12g}. Make each time later than the one before.",
            )
    return path


Waypoints = Annotated[
    list[tuple[Number, Number, Number]], Field(min_length=1), AfterValidator(_in_order)
]


class WaypointLeaders(Track):
    """Leaders that pass through waypoints, and wait before the first and after the last."""

    kind: Literal["waypoints"]
    paths: dict[Name, Waypoints] = Field(min_length=2, max_length=MAX_LEADERS)
    """Each leader's list of [t, x, y]."""

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.paths)


class CsvLeaders(Track):
    """Leaders that replay a recorded track."""

    kind: Literal["csv"]
    file: str
    """Path of the CSV file, relative to the scenario file that names it."""
    encoding: str | None = None
    """Code page of a file that is not Unicode, such as cp1251. By default it is detected."""

    _paths: dict[str, Any] = PrivateAttr(default_factory=dict)  # filled when the scenario loads

    @property
    def paths(self) -> dict[str, Any]:
        return self._paths

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self._paths)


Leaders = Annotated[PaperLeaders | WaypointLeaders | CsvLeaders, Field(discriminator="kind")]
