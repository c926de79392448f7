"""Real vehicles by name. docs/model.md gives each value's source, or marks it as an estimate."""

from collections.abc import Set
from typing import Any

from testbed.reading.documents import Key, entries, value_at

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


def drop_under_new_presets(data: dict[str, Any], before: dict[str, Any], given: Set[Key]) -> None:
    """Where a layer has named a new preset, the vehicle keys that it has not `given` go.

    The preset of `vehicle` does so in the followers too, but for those that name their own.
    """

    def is_new(*key: str) -> bool:
        return value_at(data, (*key, "preset")) not in (None, value_at(before, (*key, "preset")))

    def cleared(*key: str) -> dict[str, Any]:
        keys = entries(value_at(data, key))
        return {k: v for k, v in keys.items() if k not in _SET_BY_PRESETS or (*key, k) in given}

    if for_all := is_new("vehicle"):
        data["vehicle"] = cleared("vehicle")
    for name, own in entries(data.get("followers")).items():
        if is_new("followers", name) or (for_all and entries(own) and own.get("preset") is None):
            data["followers"] = data["followers"] | {name: cleared("followers", name)}
