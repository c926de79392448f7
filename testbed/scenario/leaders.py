"""The keys of the leaders' paths."""

from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PrivateAttr,
    ValidationError,
    WrapValidator,
    model_validator,
)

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

Waypoint = tuple[float, float, float]  # t, x, y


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


def _in_order(path: list[Waypoint]) -> list[Waypoint]:
    for n in range(1, len(path)):
        if path[n][0] - path[n - 1][0] < MIN_POSITIVE:
            raise EntryError(
                n,
                f"the times are out of order: t = {path[n][0]:.12g} comes after "
                f"t = {path[n - 1][0]:.12g}. Make each time later than the one before.",
            )
    return path


def _planar(point: Any) -> Any:
    if isinstance(point, list | tuple) and len(point) == 4:
        raise ValueError(
            "has 4 numbers. Write [t, x, y], with decimal points. Leaders have no altitude: "
            "containment is planar, and followers.NAME.altitude sets each vehicle's."
        )
    return point


Waypoints = Annotated[
    list[Annotated[tuple[Number, Number, Number], BeforeValidator(_planar)]],
    Field(min_length=1),
    AfterValidator(_in_order),
]


class WaypointLeaders(Track):
    """Leaders that pass through waypoints, and wait before the first and after the last."""

    kind: Literal["waypoints"]
    paths: dict[Name, Waypoints] = Field(min_length=2, max_length=MAX_LEADERS)
    """Each leader's list of [t, x, y]."""

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.paths)


@dataclass(frozen=True)
class Tracks:
    """What the leaders' files hold."""

    paths: dict[str, list[Waypoint]] = field(default_factory=dict)  # on the run's clock
    climbs: dict[str, float] = field(default_factory=dict)  # m, of a z column that is not flown
    unfixed: dict[str, int] = field(default_factory=dict)  # samples that are marked as not valid
    copies: tuple[str, ...] = ()  # each file as plain CSV text, on its own clock


def _origin(value: Any, validate: Any) -> Any:
    try:
        return validate(value)
    except ValidationError:
        raise ValueError("write `first`, `each`, or a number of seconds up to 1e12.") from None


class TrackColumns(Section):
    """The headings of a log whose own are not recognised. Any may be left out."""

    time: Name | None = None
    x: Name | None = None
    """m."""
    y: Name | None = None
    """m."""
    leader: Name | None = None
    """Says whose row it is."""


class CsvLeaders(Track):
    """Leaders that replay recorded tracks, from one `file`, or from `files`."""

    kind: Literal["csv"]
    file: str | None = None
    """Path of a CSV file with all leaders, relative to the scenario file that names it."""
    files: Annotated[dict[Name, str], Field(min_length=2, max_length=MAX_LEADERS)] | None = None
    """Path of each leader's own log, by the leader's name."""
    columns: TrackColumns | None = None
    time_unit: Literal["s", "ms", "us", "ns"] | None = None
    """Of the time column. By default the unit in its heading, or else `s`."""
    time_origin: Annotated[Number | Literal["first", "each"], WrapValidator(_origin)] = 0.0
    """s on the log's clock at which the run starts; or the `first` sample, or `each` leader's."""
    offsets: dict[Name, Point] | None = None
    """m, added to a leader's positions, by its name: for logs that each count from their start."""
    encoding: str | None = None
    """Code page of a file that is not Unicode, such as cp1251. By default it is detected."""

    _tracks: Tracks = PrivateAttr(default_factory=Tracks)

    @model_validator(mode="after")
    def _one_source(self) -> "CsvLeaders":
        if self.file is None and self.files is None:
            raise ValueError("file is missing. Add `file`, or `files` with one for each leader.")
        if self.file is not None and self.files is not None:
            raise ValueError("has both `file` and `files`. Set one of them to null.")
        return self

    @property
    def tracks(self) -> Tracks:
        return self._tracks

    def keep(self, tracks: Tracks) -> None:
        """Called when the scenario loads."""
        self._tracks = tracks

    @property
    def paths(self) -> dict[str, list[Waypoint]]:
        return self._tracks.paths

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.paths)

    @property
    def sources(self) -> list[str]:
        """The paths of the files."""
        return list(self.files.values()) if self.files else [str(self.file)]

    def saved(self, stem: str) -> tuple[dict[str, Any], dict[str, str]]:
        """These keys for a saved scenario, and by name the text of each file to put beside it."""
        keys = self.model_dump(mode="json", exclude_none=True, exclude={"columns"})
        if self.files:
            keys["files"] = {name: f"{stem}-{n}.csv" for n, name in enumerate(self.files, 1)}
        else:
            keys["file"] = f"{stem}.csv"
        names = keys["files"].values() if self.files else [keys["file"]]
        return keys, dict(zip(names, self._tracks.copies, strict=True))


AnyLeaders = Annotated[PaperLeaders | WaypointLeaders | CsvLeaders, Field(discriminator="kind")]
