"""One vehicle's physical parameters."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

GRAVITY = 9.807  # m/s², the paper's g₀
# Anticlockwise, seen from above. The first and the third turn the airframe anticlockwise.
ROTOR_NAMES = {
    "plus": ("front", "left", "back", "right"),
    "x": ("front_left", "back_left", "back_right", "front_right"),
}


@dataclass(frozen=True)
class Vehicle:
    """SI units. The fields are the scenario's `vehicle` keys."""

    mass: float
    load_mass: float
    arm_length: float
    inertia: tuple[float, float, float]  # about the body's x, y and z
    cable_length: tuple[float, float]  # in the x and y planes; equal on a real cable
    swing_damping: tuple[float, float]  # ζ in the x and y planes
    motor_lag: float
    thrust_to_weight: float
    yaw_torque: float
    drag_area: tuple[float, float, float]
    load_drag_area: float
    hook_offset: float = 0.0
    rotor_drag: float = 0.0
    preset: str | None = None  # where the values came from
    frame: str = "plus"

    @property
    def frame_angle(self) -> float:
        """rad from the body's x axis to its first rotor."""
        return math.pi / 4 if self.frame == "x" else 0.0

    @property
    def first_rotor(self) -> tuple[float, float]:
        """The unit vector to it, in the body frame."""
        return math.cos(self.frame_angle), math.sin(self.frame_angle)

    @property
    def rotor_positions(self) -> NDArray[np.float64]:
        """(4, 2) in m, in the body frame."""
        angles = self.frame_angle + np.arange(4) * math.pi / 2
        return self.arm_length * np.column_stack([np.cos(angles), np.sin(angles)]).round(15)

    @property
    def allocation(self) -> NDArray[np.float64]:
        """(4, 4): from the rotors' thrusts to the total thrust and the three body torques."""
        x, y = self.rotor_positions.T
        return np.array([np.ones(4), y, -x, self.yaw_torque * np.array([1, -1, 1, -1])])

    @property
    def weight(self) -> float:
        """N, with the load: the paper's T₀."""
        return (self.mass + self.load_mass) * GRAVITY

    @property
    def max_rotor_thrust(self) -> float:
        return self.thrust_to_weight * self.weight / 4

    @property
    def max_input(self) -> float:
        """The largest |u| per axis, in N, that the rotors can deliver at hover."""
        return 2 * max(0.0, min(self.weight / 4, self.max_rotor_thrust - self.weight / 4))

    @property
    def length(self) -> float:
        """The one length that a real cable has."""
        return sum(self.cable_length) / 2

    @property
    def rotor_radius(self) -> float:
        return 0.53 * self.arm_length

    @property
    def radius(self) -> float:
        """Of the disc that covers the rotors, as which the airframe collides."""
        return self.arm_length + self.rotor_radius

    @property
    def thickness(self) -> float:
        """Of that disc."""
        return min(0.08, 0.6 * self.arm_length)

    @property
    def shortest_reach(self) -> float:
        """The load of a slack cable comes no nearer to the hook than this."""
        return 0.1 * self.length

    @property
    def mobility(self) -> tuple[float, float, float]:
        """1/kg: how fast a unit impulse along the body's x, y or z parts the load and the hook."""
        free, lever = 1 / self.mass + 1 / self.load_mass, self.hook_offset**2
        return free + lever / self.inertia[1], free + lever / self.inertia[0], free

    @property
    def depth(self) -> float:
        """From the centre of mass down to the bottom of the hanging load."""
        return self.hook_offset + self.length + self.load_radius

    @property
    def load_radius(self) -> float:
        return 0.07 * self.length

    @property
    def load_inertia(self) -> float:
        """A solid ball's. It turns with the cable, and adds 0.2 % to the pendulum's inertia."""
        return 0.4 * self.load_mass * self.load_radius**2


def rotor_names(vehicles: Iterable[Vehicle]) -> tuple[str, ...]:
    """Their frame's, or numbers if their frames differ."""
    frames = {vehicle.frame for vehicle in vehicles}
    return ROTOR_NAMES[frames.pop()] if len(frames) == 1 else ("1", "2", "3", "4")
