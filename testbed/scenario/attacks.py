"""The schema of the actuator attacks."""

from typing import Annotated, Literal

from pydantic import Field

from testbed.reading.fields import Name, NonNegative, Number, Pair, Point, Positive, Section

Row = tuple[Number, Number, Number, Number, Number, Number, Number, Number]


class Timed(Section):
    target: Name
    """The follower that is attacked."""
    start: NonNegative = 0.0
    """s."""
    stop: NonNegative | None = None
    """s. The attack ends at once; by default it never does."""
    ramp: NonNegative = 0.0
    """s over which it grows linearly to its full size."""


class FalseData(Section):
    """bias + amplitude · sin(frequency · t + phase), on each axis."""

    bias: Pair[Number] = (0.0, 0.0)
    """N."""
    amplitude: Pair[Number] = (0.0, 0.0)
    """N."""
    frequency: Pair[NonNegative] = (1.0, 1.0)
    """rad/s."""
    phase: Pair[Number] = (0.0, 0.0)
    """rad."""


class LinearAttack(Timed):
    """w = (Kx + ψ⁻¹ Kx_snap) x + Ku u_nom + false data."""

    kind: Literal["linear"]
    Kx: tuple[Row, Row] = ((0,) * 8, (0,) * 8)
    """N per unit of x: position, velocity, acceleration and jerk along x, then along y."""
    Kx_snap: tuple[Row, Row] = ((0,) * 8, (0,) * 8)
    """m/s⁴ per unit of x: the paper's K_sh."""
    Ku: tuple[Point, Point] = ((0, 0), (0, 0))
    """Share of u_nom that is added; [[-1, 0], [0, -1]] cancels it."""
    false_data: FalseData = FalseData()


class Hijack(Timed):
    """Weakens the command, and steers to centre + amplitude · sin(frequency · t + phase)."""

    kind: Literal["hijack"]
    authority: Number = 0.05
    """Share of the defender's command that is left."""
    amplitude: Pair[Number] | None = None
    """m. By default [0.72, 0.52] × `leaders.scale` as in the paper, or [7.2, 5.2] with no scale."""
    frequency: Pair[NonNegative] = (0.30, 0.24)
    """rad/s."""
    phase: Pair[Number] = (0.0, 3.141592653589793)
    """rad."""
    centre: Point | None = None
    """m. By default `leaders.offset`."""
    bandwidth: Annotated[Positive, Field(le=1000)] | None = None
    """rad/s, the λ of the attacker's feedback. By default the first that is stable, from 0.2 up."""


Attack = Annotated[LinearAttack | Hijack, Field(discriminator="kind")]
