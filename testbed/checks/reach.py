"""Which keys of a scenario can change its flight. Runs, sweeps and environments all ask here."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from testbed.reading.documents import Key
from testbed.scenario.kinds import CONTROLLERS
from testbed.scenario.network import AdaptiveGains
from testbed.scenario.parts import UserParts
from testbed.scenario.schema import Scenario
from testbed.scenario.vehicles import VehicleKeys

DRAG_KEYS = "drag_area", "load_drag_area"
UNMODELLED = "hook_offset", "rotor_drag"  # the design leaves them out too
ROTOR_KEYS = "motor_lag", "thrust_to_weight", "yaw_torque", "frame", *DRAG_KEYS, *UNMODELLED


class Unused(NamedTuple):
    keys: list[Key]  # with all that lies under them
    why: str  # and what to do
    partly: bool = False  # they do reach some followers
    usual: bool = False  # scenarios often hold such keys, so only a varied one is worth a word

    def covers(self, key: Key) -> bool:
        return any(key[: len(own)] == own for own in self.keys)


def _keys(*names: str) -> list[Key]:
    return [tuple(name.split(".")) for name in names]


def _of_vehicles(scenario: Scenario, names: Iterable[str]) -> list[Key]:
    sections = [("vehicle",), ("mismatch",), *(("followers", name) for name in scenario.followers)]
    return [(*section, name) for section in sections for name in names]


def unused(scenario: Scenario) -> Iterator[Unused]:
    """`scenario` is configured for its controller and protocol."""
    followers, air = scenario.followers, scenario.air
    if not scenario.plant.has_rotors:
        keys = _keys("air", "actuator", "events", "sensing") + _of_vehicles(scenario, ROTOR_KEYS)
        yield Unused(keys, "the linear plant ignores such keys. Set plant.kind to compiled.")
        altitudes: list[Key] = [("followers", name, "altitude") for name in followers]
        yield Unused(altitudes, "the linear plant flies in a plane.", usual=True)
    elif air.drag is False:
        keys = _keys("air.wind", "air.gusts", "air.turbulence", "air.downwash")
        yield Unused(keys, "air.drag is false, so moving air has no effect. Remove that key.")
    if not air.acts:
        keys = _keys("air.density") + _of_vehicles(scenario, DRAG_KEYS)
        yield Unused(keys, "the air is still and has no drag. Set air.drag to true.", usual=True)
    if not air.wind.speed:
        keys = _keys("air.wind.ease_in")
        keys += [] if any(air.turbulence.intensity) else _keys("air.wind.direction_deg")
        yield Unused(keys, "there is no wind. Set air.wind.speed.", usual=True)
    if not any(air.turbulence.intensity):
        why = "there is no turbulence. Set air.turbulence.intensity."
        yield Unused(_keys("air.turbulence.length"), why, usual=True)
    for key in VehicleKeys.model_fields:
        if own := [
            name for name, follower in followers.items() if key in follower.model_fields_set
        ]:
            partly = len(own) < len(followers)
            who = f"{own[0]} sets" if partly else "every follower sets"
            yield Unused(
                [("vehicle", key)], f"{who} its own. Use followers.*.{key}.", partly, partly
            )
    if all(follower.position is not None for follower in followers.values()):
        yield Unused(_keys("start", "scatter"), "every follower has its own position.", usual=True)
    if scenario.protocol.kind != "adaptive":
        keys = [("protocol", name) for name in AdaptiveGains.model_fields]
        yield Unused(keys, "only `adaptive` uses such keys. Set protocol.params.")
    if getattr(CONTROLLERS.get(scenario.controller.kind), "section", None) != "recovery":
        yield Unused(_keys("recovery"), "only `resilient` uses such keys.", usual=True)
    for at, entry in timed_entries(scenario):
        if entry.start >= scenario.duration:
            keys = [(*at, name) for name in type(entry).model_fields if name != "start"]
            yield Unused(keys, "it begins when the run is over. Lower its start.", usual=True)
    for name, attack in scenario.attacks.items():
        if not attack.affected(scenario.graph.edges):
            keys = [("attacks", name, key) for key in type(attack).model_fields if key != "target"]
            yield Unused(keys, "no follower hears its target.", usual=True)
    parts = scenario.user_parts or UserParts()
    if parts.leaders:  # the hijack still reads their scale and offset
        names = type(scenario.leaders).model_fields.keys() - {"scale", "offset"}
        yield Unused([("leaders", name) for name in names], "your own leaders fly.", usual=True)
    keys = _keys("name", "version") + ([] if parts.metrics else _keys("log_rate"))
    yield Unused(keys, "no flight depends on it.", usual=True)
    yield Unused(_keys("randomize"), "only the environments draw it. Use monte_carlo.", usual=True)


def timed_entries(scenario: Scenario) -> Iterator[tuple[Key, Any]]:
    """Each attack, event and gust."""
    for name, entries in (
        ("attacks", scenario.attacks),
        ("events", scenario.events),
        ("air.gusts", scenario.air.gusts),
    ):
        yield from (((*name.split("."), key), entry) for key, entry in entries.items())


class Reach:
    """What one varied key does, over all the scenarios in which it is varied."""

    def __init__(self) -> None:
        self.changes_nothing, self._why = True, ""

    def add(self, scenario: Scenario, keys: list[Key], why_not: str | None = None) -> None:
        """`keys` are those that it sets in this scenario."""
        rules = [Unused(keys, why_not)] if why_not else list(unused(scenario))
        found = [next((rule for rule in rules if rule.covers(key)), None) for key in keys]
        if not (found and all(found)) or any(rule and rule.partly for rule in found):
            self.changes_nothing = False
        if found and all(found) and found[0]:
            self._why = self._why or found[0].why

    @property
    def remark(self) -> str:
        if not self._why:
            return ""
        extent = "no result" if self.changes_nothing else "only some followers or cases"
        return f"is varied, but changes {extent}: {self._why}"
