"""The schema of the plant, and of the real-world effects. Every effect is off by default."""

from typing import Annotated, Literal

from pydantic import Field

from testbed.design.vehicle import ROTOR_NAMES
from testbed.reading.fields import Name, NonNegative, Number, Positive, Section, Share, Triple

# Far beyond any sensor. Much larger errors make the Kalman filter's covariance singular.
SensorError = Annotated[NonNegative, Field(le=100)]


class PlantKeys(Section):
    """What is flown."""

    kind: Literal["pybullet", "compiled", "linear"] = "pybullet"
    """`compiled` is a fast twin of `pybullet`. `linear` is the paper's model: no rotors, altitude,
    air, sensors, actuator or events."""
    rate: Annotated[Positive, Field(ge=10, le=1e6)] = 500.0
    """Physics steps per second."""

    @property
    def has_rotors(self) -> bool:
        """And with them altitude, air, sensors, the actuator and events."""
        return self.kind != "linear"


class Wind(Section):
    """Level wind."""

    speed: NonNegative = 0.0
    """m/s."""
    direction_deg: Number = 0.0
    """Where it blows to, anticlockwise from +x."""


class SteadyWind(Wind):
    """Steady, level wind."""

    ease_in: NonNegative = 0.0
    """s over which it rises smoothly from calm. With 0 it strikes at once, at t = 0."""


class Gust(Wind):
    """A 1 − cos gust, which peaks at `speed` half-way."""

    start: NonNegative = 0.0
    """s."""
    duration: Positive = 2.0
    """s."""


class Turbulence(Section):
    """Dryden turbulence. Its axes are along the wind, across it and up."""

    intensity: Triple[NonNegative] = (0.0, 0.0, 0.0)
    """m/s, standard deviation."""
    length: Triple[Annotated[Positive, Field(ge=0.1, le=1e4)]] = (50.0, 50.0, 10.0)
    """m, scale length."""


class Air(Section):
    """Air acts through drag on the airframe and the load."""

    drag: bool | None = None
    """Unset, it is on whenever there is wind, a gust, turbulence or downwash."""
    density: Positive = 1.225
    """kg/m³."""
    wind: SteadyWind = SteadyWind()
    gusts: dict[Name, Gust] = Field(default_factory=dict)
    """Any names."""
    turbulence: Turbulence = Turbulence()
    downwash: bool = False
    """Each vehicle blows on those below it."""

    @property
    def acts(self) -> bool:
        moves = self.wind.speed or self.gusts or any(self.turbulence.intensity) or self.downwash
        return bool(moves) if self.drag is None else self.drag


class IdealSensing(Section):
    """True position and velocity; acceleration and jerk are its backward differences."""

    kind: Literal["ideal"] = "ideal"


class ImuSensing(Section):
    """Position fixes, an accelerometer and a gyro, fused by a Kalman filter."""

    kind: Literal["imu"]
    position_rate: Annotated[Positive, Field(ge=0.1)] = 10.0
    """Fixes per second."""
    position_noise: SensorError = 0.05
    """m, standard deviation per axis."""
    accelerometer_noise: SensorError = 0.0039
    """m/s²/√Hz (400 µg/√Hz)."""
    accelerometer_bias: SensorError = 0.05
    """m/s², standard deviation of a constant drawn for each axis."""
    gyro_noise: SensorError = 8.7e-5
    """rad/s/√Hz (0.005 °/s/√Hz)."""
    gyro_bias: SensorError = 0.0017
    """rad/s (0.1 °/s), standard deviation of a constant drawn for each axis."""


Sensing = Annotated[IdealSensing | ImuSensing, Field(discriminator="kind")]


class Actuator(Section):
    """The way from the controller to the rotors."""

    control_rate: Positive | None = None
    """Control steps per second; it must divide `plant.rate`, which is the default."""
    delay: Annotated[NonNegative, Field(le=10)] = 0.0
    """s between the mixer and the motors."""
    clip: Positive | None = None
    """N per axis: limits u_nom before the attacker sees it."""


class Event(Section):
    target: Name
    """The follower that it happens to."""
    start: NonNegative = 0.0
    """s."""


class RotorLoss(Event):
    """One rotor loses thrust, for good."""

    kind: Literal["rotor_loss"]
    rotor: Literal[(*ROTOR_NAMES["plus"], *ROTOR_NAMES["x"])] = "front"  # type: ignore[valid-type]
    """Front is along the body's +x, and left along its +y. An X frame has the last four."""
    loss: Share = 0.3
    """Share of its thrust that is lost."""


class LoadDrop(Event):
    """The load is let go, and falls."""

    kind: Literal["load_drop"]


AnyEvent = Annotated[RotorLoss | LoadDrop, Field(discriminator="kind")]
