"""The keys of the vehicles: as they are believed to be, and how the true ones differ."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from testbed.reading.fields import NonNegative, Pair, Point, Positive, Section, Triple
from testbed.scenario.presets import PRESETS

# Bounds far outside any quadrotor. Beyond them the design's matrices lose their precision.
Mass = Annotated[Positive, Field(ge=1e-3, le=1e4)]
Length = Annotated[Positive, Field(ge=1e-2, le=1e2)]
Inertia = Annotated[Positive, Field(ge=1e-7, le=1e5)]
Damping = Annotated[NonNegative, Field(le=10)]
Factor = Annotated[Positive, Field(ge=1e-2, le=1e2)]


class VehicleKeys(Section):
    """A vehicle as the design believes it."""

    preset: Literal["crazyflie", "x500"] | None = None
    """A real vehicle with a load. It gives the numbers below, and replaces inherited ones."""
    frame: Literal["plus", "x"] = "plus"
    """Whether the rotors lie on the body's axes, or between them. A preset leaves it as it is."""
    mass: Mass = 1.5
    """kg, without the load."""
    load_mass: Mass = 0.32
    """kg."""
    arm_length: Length = 0.225
    """m, from the centre to a rotor."""
    inertia: Triple[Inertia] = (0.022, 0.022, 0.04)
    """kg·m², about the body's x, y and z."""
    cable_length: Pair[Length] = (0.58, 0.58)
    """m. The linear plant takes one per plane; the others take their mean."""
    swing_damping: Pair[Damping] = (0.55, 0.55)
    """Damping ratio of the swing. A bare cable has 0.01 to 0.025."""
    motor_lag: NonNegative = 0.03
    """s, time constant of each rotor's thrust."""
    thrust_to_weight: Positive = 2.0
    """Full thrust ÷ the believed weight, load included."""
    yaw_torque: Positive = 0.016
    """m, a rotor's reaction torque ÷ its thrust."""
    drag_area: Triple[NonNegative] = (0.04, 0.04, 0.08)
    """m², drag coefficient × area of the airframe along the body's x, y and z."""
    load_drag_area: NonNegative = 0.005
    """m², drag coefficient × area of the load."""
    hook_offset: Annotated[NonNegative, Field(le=10)] = 0.0
    """m from the centre of mass down to where the cable hangs. The design ignores it."""
    rotor_drag: Annotated[NonNegative, Field(le=10)] = 0.0
    """1/s: drag in the rotors' plane ÷ (`mass` × airspeed). The design ignores it."""

    @model_validator(mode="before")
    @classmethod
    def _fill_from_preset(cls, data: Any) -> Any:
        if not (isinstance(data, dict) and isinstance(name := data.get("preset"), str)):
            return data
        return data | {k: v for k, v in PRESETS.get(name, {}).items() if data.get(k) is None}


class Follower(VehicleKeys):
    """One follower. It may also set any key of `vehicle` for itself."""

    altitude: Positive | None = None
    """m. By default each follower flies in a layer of its own, from 4 m up."""
    position: Point | None = None
    """m, [x, y]: where it starts, at rest, with its command there too."""
    filter_scale: Factor = 1.0
    """Multiplies the poles of its command filter."""


class Mismatch(Section):
    """True value ÷ believed value of each `vehicle` key, for every follower."""

    mass: Factor = 1.0
    load_mass: Factor = 1.0
    arm_length: Factor = 1.0
    inertia: Factor = 1.0
    cable_length: Factor = 1.0
    swing_damping: Annotated[NonNegative, Field(le=100)] = 1.0
    motor_lag: NonNegative = 1.0
    thrust_to_weight: Factor = 1.0
    yaw_torque: Factor = 1.0
    drag_area: NonNegative = 1.0
    load_drag_area: NonNegative = 1.0
    hook_offset: Annotated[NonNegative, Field(le=100)] = 1.0
    rotor_drag: Annotated[NonNegative, Field(le=100)] = 1.0
