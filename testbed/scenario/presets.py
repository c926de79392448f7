"""Real vehicles by name. docs/model.md gives each value's source, or marks it as an estimate."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from testbed.reading.documents import Document, Key, entries

PRESETS: dict[str, dict[str, Any]] = {
    "crazyflie": {
        "mass": 0.027,
        "load_mass": 0.0047,
        "arm_length": 0.04,
        "inertia": (1.03e-5, 1.11e-5, 2.0e-5),
        "cable_length": 0.52,
        "swing_damping": 0.014,
        "motor_lag": 0.072,
        "thrust_to_weight": 1.675,  # 0.13 N a rotor
        "yaw_torque": 0.0047,
        "drag_area": (0.0013, 0.0013, 0.0025),
        "load_drag_area": 0.0002,
        "hook_offset": 0.0,
        "rotor_drag": 0.0,
    },
    "x500": {
        "mass": 2.0,
        "load_mass": 0.5,
        "arm_length": 0.25,
        "inertia": (0.062, 0.069, 0.111),
        "cable_length": 1.0,
        "swing_damping": 0.014,
        "motor_lag": 0.03,
        "thrust_to_weight": 2.8,  # 17.2 N a rotor
        "yaw_torque": 0.016,
        "drag_area": (0.05, 0.05, 0.1),
        "load_drag_area": 0.007,
        "hook_offset": 0.0,
        "rotor_drag": 0.0,
    },
}
_SET_BY_PRESETS = PRESETS["x500"].keys()


@contextmanager
def new_presets_replace(document: Document) -> Iterator[None]:
    """If a layer that is laid on in here names a new preset, the inherited vehicle keys go.

    The preset of `vehicle` does so in the followers too, but for those that name their own.
    """
    before = Document(document.source, document.data, dict(document.places))
    yield

    def is_new(key: Key) -> bool:
        name = _section(document.data, key).get("preset")
        return name is not None and name != _section(before.data, key).get("preset")

    def cleared(key: Key) -> dict[str, Any]:
        return {
            name: value
            for name, value in _section(document.data, key).items()
            if name not in _SET_BY_PRESETS
            or name not in _section(before.data, key)
            or document.places.get((*key, name)) != before.places.get((*key, name))
        }

    if for_all := is_new(("vehicle",)):
        document.data["vehicle"] = cleared(("vehicle",))
    for name, own in entries(document.data.get("followers")).items():
        key = "followers", name
        if is_new(key) or (for_all and entries(own) and own.get("preset") is None):
            document.data["followers"] = document.data["followers"] | {name: cleared(key)}


def _section(data: Any, key: Key) -> dict[str, Any]:
    for part in key:
        data = entries(data).get(str(part))
    return entries(data)
