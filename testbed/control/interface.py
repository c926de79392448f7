"""All that a local controller may know. Arrays have one row per follower."""

from dataclasses import dataclass, field
from typing import Any, ClassVar, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from testbed.design.local import LocalDesign
from testbed.reading.fields import Section
from testbed.support.numerics.jit import Array, Records
from testbed.support.numerics.stages import Stage
from testbed.support.numerics.tables import columns


@dataclass(frozen=True, eq=False)
class Fleet:
    """What is known before the flight. It rests on the believed parameters, not the true ones."""

    names: tuple[str, ...]
    """The followers."""
    dt: float
    """s between control steps."""
    designs: tuple[LocalDesign, ...]
    """For each follower: `vehicle`, `form`, `filter`, and the paper's `P`, `alpha` and `Sigma`."""
    saturates: bool = True
    """False on the linear plant, whose input has no limit."""
    clip: Array = field(default_factory=lambda: np.empty(0))
    """(M), in N: the scenario's `actuator.clip`, or infinity."""
    altitudes: Array = field(default_factory=lambda: np.empty(0))
    """(M), in m: those to hold."""

    @property
    def max_rotor_thrust(self) -> Array:
        """(M), in N."""
        return np.array([design.vehicle.max_rotor_thrust for design in self.designs])

    @property
    def allocation(self) -> Array:
        """(M, 4, 4): from the four thrusts to the total thrust and the three body torques."""
        return np.array([design.vehicle.allocation for design in self.designs])

    @property
    def psi(self) -> Array:
        """(M, 2): snap per newton of u on each axis, the diagonal of ψ."""
        return np.array([np.diag(design.form.psi) for design in self.designs])

    @property
    def max_input(self) -> Array:
        """(M): the largest |u| per axis that the rotors can deliver at hover, in N."""
        return np.array([design.vehicle.max_input for design in self.designs])


@dataclass(slots=True, eq=False)
class Observation:
    """What the followers know at one control step. A user's controller gets a copy to keep.

    Row i is what follower i knows, so a decentralised controller must not mix rows.
    """

    time: float
    """s."""
    x: Array
    """(M, 8): position, velocity, acceleration and jerk along x, then along y, as measured."""
    command: Array
    """(M, 2), in m: the point that the network asks for, σ."""
    command_rate: Array
    """(M, 2), in m/s: σ̇."""
    reference: Array
    """(M, 8): the x that the command filter asks for, Π₁ z."""
    feedforward: Array
    """(M, 2), in N: the u that flies the reference, ψ⁻¹ (Q z + K r)."""
    filter_terms: Array
    """(M, 2, 2), in m/s⁴: Q z and K r."""
    flying: NDArray[np.bool_]
    """(M): False once a follower is lost. Its row of your result is then ignored."""
    attitude: Array | None = None
    """(M, 2, 2), with `measures_attitude`. `[:, 0]` is the tilt towards +x and +y in rad, and
    `[:, 1]` its rate. So the axis comes last, where `error.reshape(-1, 2, 4)` has it second."""
    state: Any = None
    """With `commands_rotors`, as measured, each (M, ·): `position`, `velocity`, `quaternion`
    (x, y, z, w), and in the body frame `angular_velocity` and `specific_force`."""

    @property
    def position(self) -> Array:
        """(M, 2), in m: a view of `x`."""
        return self.x[:, 0::4]

    @property
    def velocity(self) -> Array:
        """(M, 2), in m/s: a view of `x`."""
        return self.x[:, 1::4]

    @property
    def acceleration(self) -> Array:
        """(M, 2), in m/s²: a view of `x`."""
        return self.x[:, 2::4]

    @property
    def jerk(self) -> Array:
        """(M, 2), in m/s³: a view of `x`."""
        return self.x[:, 3::4]

    @property
    def error(self) -> Array:
        """(M, 8): `x` less `reference`, the paper's e_x."""
        return self.x - self.reference

    def copy(self) -> "Observation":
        """One that later steps do not change."""
        return Observation(
            self.time,
            self.x.copy(),
            self.command.copy(),
            self.command_rate.copy(),
            self.reference.copy(),
            self.feedforward.copy(),
            self.filter_terms.copy(),
            self.flying.copy(),
            None if self.attitude is None else self.attitude.copy(),
            None if self.state is None else self.state.copy().view(np.recarray),
        )


class Controller(Protocol):
    """A local controller for the whole fleet. `reset(fleet)`, if it has one, precedes a flight."""

    def act(self, observation: Observation) -> ArrayLike:
        """u_nom (M, 2): newtons of differential thrust along the world's x and y.

        With `commands_rotors = True`, it is (M, 4): newtons for each rotor.
        """


class Parameters(Section):
    """The base of a built-in controller's parameters. A key's docstring is its documentation."""


class Law:
    """The base of the built-in controllers, whose output needs no checking."""

    caption = "a user’s controller"  # what the report and the video call it
    colour: str | None = None  # in every picture; by default one follows from its name
    parameters: type[Section] = Parameters
    section: str | None = None  # a section of the scenario that holds its parameters too
    signal_titles: ClassVar[dict[str, str]] = {}  # for the report, by the names in `signals`

    # What it asks of the local layer. A user's controller may set these too.
    REQUESTS = ("leads", "anti_swing", "measures_attitude", "commands_rotors", "holds_heading")
    leads = False  # the default of `controller.lead`
    anti_swing = False  # the default of `controller.anti_swing`
    measures_attitude = False
    commands_rotors = False  # whether it sets `thrusts`, from which its u follows
    holds_heading = False  # whether the autopilot's yaw loop is the firm one

    def __init__(self, fleet: Fleet) -> None:
        self.base: Law | None = None  # a law that decides first, and whose u this one builds on
        self.dt = fleet.dt
        self.u = columns(len(fleet.names), 2)
        self.thrusts = columns(len(fleet.names), 4)
        self.signals: dict[str, Array] = {}  # live arrays for the log

    def stages(self, seen: Observation, clock: Records) -> list[Stage]:
        """One control step, from the live arrays of `seen` to `self.u`. `clock` has the time."""
        raise NotImplementedError

    @property
    def direct(self) -> Array:
        """(M): the rows in which `thrusts` go to the rotors."""
        return np.full(len(self.u), self.commands_rotors)

    def user_signals(self) -> dict[str, Array]:
        """What a user's code has for the log at present."""
        return {}

    def request_as(self, other: object) -> None:
        """Ask of the local layer what another law, or a user's controller, asks."""
        for name in self.REQUESTS:
            setattr(self, name, bool(getattr(other, name, False)))


class LawSource:
    """An object of this package that stands where a user's controller may, and makes its law."""

    def law(self, fleet: Fleet) -> Law:
        raise NotImplementedError
