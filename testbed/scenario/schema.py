"""A whole scenario, and the values that follow from it."""

import dataclasses
from functools import lru_cache
from typing import Annotated, Any, ClassVar, Literal, Union

import numpy as np
from pydantic import BeforeValidator, Field, PrivateAttr

from testbed.design.vehicle import Vehicle
from testbed.reading.documents import dotted
from testbed.reading.fields import Name, NonNegative, Positive, Whole
from testbed.scenario.controller import ControllerKeys, Design, Recovery
from testbed.scenario.effects import Actuator, Air, AnyEvent, IdealSensing, PlantKeys, Sensing
from testbed.scenario.kinds import ATTACKS
from testbed.scenario.leaders import AnyLeaders, CsvLeaders, PaperLeaders
from testbed.scenario.network import Graph, Links, ProtocolKeys
from testbed.scenario.parts import Origins, UserParts
from testbed.scenario.ranges import Distribution, Judged
from testbed.scenario.vehicles import Follower, Mismatch, VehicleKeys
from testbed.support.numerics.jit import Array
from testbed.support.numerics.streams import random_stream

VERSION = 1
MAX_FOLLOWERS = 2000
LOWEST_LAYER = 4.0  # m
LAYER_GAP = 0.9  # m between a hanging load and the vehicle below it

AnyAttack: Any = Annotated[Union[tuple(ATTACKS.values())], Field(discriminator="kind")]  # noqa: UP007


class Scenario(Judged):
    """An experiment. Get one from `load_scenario`, and change it with `overrides`."""

    file_keys: ClassVar[tuple[str, ...]] = ("extends",)  # dealt with before validation

    version: Whole = VERSION
    """Version of this format."""
    name: Name = "scenario"
    """For titles and the default output folder. By default, the file's name."""
    duration: Positive = 60.0
    """s of simulated time."""
    window: tuple[NonNegative, NonNegative] | None = None
    """[from, to] in s, where metrics are taken. By default, the last third."""
    seed: Whole = 0
    """Seeds every random effect."""
    start: Literal["targets", "origin"] = "targets"
    """Followers start at rest on their targets, or with all states zero as in the paper."""
    scatter: NonNegative = 0.0
    """m. Each follower starts at a seeded point within this distance of where `start` puts it."""
    log_rate: Positive | None = None
    """Samples per second in the log: 50, or 10 for runs over 400 s. Metrics use every step."""
    plant: PlantKeys = PlantKeys()
    vehicle: VehicleKeys = VehicleKeys()
    followers: dict[
        Name, Annotated[Follower, BeforeValidator(lambda keys: {} if keys is None else keys)]
    ] = Field(min_length=1, max_length=MAX_FOLLOWERS)
    """By name. Their order is that of the log's rows."""
    mismatch: Mismatch = Mismatch()
    leaders: AnyLeaders = PaperLeaders()
    """The paths of those whose hull the followers must stay in."""
    graph: Graph
    protocol: ProtocolKeys = ProtocolKeys()
    links: Links = Links()
    attacks: dict[Name, AnyAttack] = Field(default_factory=dict)
    """Any names. Attacks on one follower add up."""
    controller: ControllerKeys = ControllerKeys()
    design: Design = Design()
    recovery: Recovery = Recovery()
    air: Air = Air()
    sensing: Sensing = IdealSensing()
    """What a follower measures of its own motion."""
    actuator: Actuator = Actuator()
    events: dict[Name, AnyEvent] = Field(default_factory=dict)
    """Faults that are no attack, by any names."""
    randomize: dict[str, Distribution] = Field(default_factory=dict)
    """Dotted keys that the environments draw anew at each reset. `run` ignores them."""
    user_parts: UserParts | None = None

    _origins: Origins = PrivateAttr(Origins())

    @property
    def control_rate(self) -> float:
        if self.plant.kind == "linear":
            return self.plant.rate
        return self.actuator.control_rate or self.plant.rate

    @property
    def steps(self) -> int:
        """Control steps in the whole run."""
        return max(1, round(self.duration * self.control_rate))

    @property
    def log_interval(self) -> int:
        """Control steps between samples of the log."""
        rate = self.log_rate or (50 if self.duration <= 400 else 10)
        return max(1, round(min(self.control_rate / rate, self.steps)))

    @property
    def metrics_window(self) -> tuple[float, float]:
        return self.window or (self.duration * 2 / 3, self.duration)

    def believed_vehicles(self) -> list[Vehicle]:
        has_rotors = self.plant.has_rotors
        return [
            _believed(self.vehicle, follower, frozenset(follower.model_fields_set), has_rotors)
            for follower in self.followers.values()
        ]

    def true_vehicles(self) -> list[Vehicle]:
        return [_true(believed, self.mismatch) for believed in self.believed_vehicles()]

    def altitudes(self) -> list[float]:
        """m. Followers that set none fill the free layers, from the lowest up."""
        longest = max(vehicle.length + vehicle.hook_offset for vehicle in self.true_vehicles())
        spacing = float(np.ceil(2 * (longest + LAYER_GAP)) / 2)
        taken = [f.altitude for f in self.followers.values() if f.altitude is not None]
        layer, altitudes = max(LOWEST_LAYER, spacing + 1), []
        for follower in self.followers.values():
            if follower.altitude is None:
                while any(abs(layer - other) < spacing for other in taken):
                    layer += spacing
                altitudes.append(layer)
                layer += spacing
            else:
                altitudes.append(follower.altitude)
        return altitudes

    def starts(self, targets: Array) -> Array:
        """(M, 2): where the followers and their commands start, given their targets at t = 0."""
        starts = targets.copy() if self.start == "targets" else np.zeros_like(targets)
        for start, (name, follower) in zip(starts, self.followers.items(), strict=True):
            if follower.position is not None:
                start[:] = follower.position
            elif self.scatter:  # evenly over the disc
                area, turn = random_stream(self.seed, f"scatter {name}").random(2)
                angle = 2 * np.pi * turn
                start += self.scatter * np.sqrt(area) * np.array([np.cos(angle), np.sin(angle)])
        return starts

    def to_data(self) -> dict[str, Any]:
        """Plain data that loads as this scenario. A follower keeps only the keys that it sets."""
        data = self.model_dump(mode="json", exclude_none=True, exclude={"followers"})
        data["followers"] = {
            name: follower.model_dump(mode="json", exclude_unset=True)
            for name, follower in self.followers.items()
        }
        ordered = {key: data[key] for key in Scenario.model_fields if key in data and key != "pass"}
        if (limits := getattr(self, "pass")) is not None:
            ordered["pass"] = {name: limit.to_data() for name, limit in limits.items()}
        return ordered

    def to_files(self, tracks: str) -> tuple[dict[str, Any], dict[str, str]]:
        """`to_data` for a file; and by name, the copies of its tracks, which have this stem."""
        if not isinstance(self.leaders, CsvLeaders):
            return self.to_data(), {}
        leaders, copies = self.leaders.saved(tracks)
        return self.to_data() | {"leaders": leaders}, copies

    def place(self, *key: str | int) -> str:
        """Where a key was written, as a message begins: `arena.yaml:12: pass.clearance`."""
        return f"{self._origins.places.get(key, self.name)}: {dotted(key)}"


@lru_cache(maxsize=2 * MAX_FOLLOWERS)
def _believed(shared: VehicleKeys, own: Follower, given: frozenset[str], rotors: bool) -> Vehicle:
    """`given` names the keys that the follower sets."""
    vehicle = Vehicle(**{key: getattr(own, key) if key in given else v for key, v in shared})
    if rotors:
        return dataclasses.replace(vehicle, cable_length=(vehicle.length,) * 2)
    return dataclasses.replace(vehicle, motor_lag=0.0)


@lru_cache(maxsize=2 * MAX_FOLLOWERS)
def _true(believed: Vehicle, mismatch: Mismatch) -> Vehicle:
    changes = {key: _scaled(getattr(believed, key), f) for key, f in mismatch if f != 1}
    true = dataclasses.replace(believed, **changes)
    ratio = true.thrust_to_weight * (believed.weight / true.weight)  # the same rotors
    return dataclasses.replace(true, thrust_to_weight=ratio)


def _scaled(value: Any, factor: float) -> Any:
    return tuple(v * factor for v in value) if isinstance(value, tuple) else value * factor
