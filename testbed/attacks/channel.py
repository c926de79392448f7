"""The attacked actuator channel: u = u_nom + Σ level(t) · (Kx x + Ku u_nom + d(t))."""

import math
from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from testbed.attacks.hijack import linear_form
from testbed.design.local import vehicle_form
from testbed.reading.documents import Document
from testbed.reading.validation import validate
from testbed.scenario.attacks import Hijack, Timed
from testbed.scenario.schema import Scenario
from testbed.support.errors import PluginError
from testbed.support.numerics.jit import Array, Record, Records, jit, record, records
from testbed.support.numerics.vectors import clip, row_dot
from testbed.support.plugins import Plugin
from testbed.support.suggestions import suggest

ATTACK = record(
    target=np.int64,
    start=float,
    stop=float,
    ramp=float,
    Kx=(2, 8),
    Ku=(2, 2),
    bias=2,
    amplitude=2,
    frequency=2,
    phase=2,
)
# One follower's channel at one instant: u = gain @ u_nom + offset.
EFFECT = record(gain=(2, 2), offset=2)


class Attack(Protocol):
    """A user's attack. It may also have `start`, `stop` and `ramp`, as in a scenario."""

    target: str

    def inject(self, time: float, x: Array, u_nominal: Array) -> ArrayLike:
        """w (2) in newtons, from the target's true x (8) and its command (2)."""


@jit
def level(time: float, start: float, stop: float, ramp: float) -> float:
    """How much of an attack is on, from 0 to 1."""
    if not start <= time < stop:
        return 0.0
    return min((time - start) / ramp, 1.0) if ramp > 0 else 1.0


@jit
def _add(effect: Record, attack: Record, time: float, x: Array) -> None:
    on = level(time, attack.start, attack.stop, attack.ramp)
    if on == 0:
        return
    for axis in range(2):
        wave = math.sin(attack.frequency[axis] * time + attack.phase[axis])
        false_data = attack.bias[axis] + attack.amplitude[axis] * wave
        effect.offset[axis] += on * (row_dot(attack.Kx, axis, x) + false_data)
        for other in range(2):
            effect.gain[axis, other] += on * attack.Ku[axis, other]


@jit
def _aim(effects: Records, attacks: Records, time: float, x: Array) -> None:
    for effect in effects:
        for axis in range(2):
            effect.offset[axis] = effect.gain[axis, 1 - axis] = 0.0
            effect.gain[axis, axis] = 1.0
    for attack in attacks:
        _add(effects[attack.target], attack, time, x[attack.target])


@jit
def _corrupt(
    effects: Records, command: Array, limit: float, flying: Array, nominal: Array, applied: Array
) -> None:
    for i, effect in enumerate(effects):
        for axis in range(2):
            nominal[i, axis] = clip(command[i, axis], limit) if flying[i] else 0.0
        for axis in range(2):
            u = row_dot(effect.gain, axis, nominal[i]) + effect.offset[axis]
            applied[i, axis] = u if flying[i] else 0.0


def compile_attacks(scenario: Scenario) -> Records:
    """The scenario's attacks as ATTACK records, in order."""
    names, vehicles = list(scenario.followers), scenario.true_vehicles()
    compiled = records(ATTACK, len(scenario.attacks))
    for row, attack in zip(compiled, scenario.attacks.values(), strict=True):
        row["target"] = target = names.index(attack.target)
        if isinstance(attack, Hijack):
            attack = linear_form(attack, vehicles[target], scenario.leaders)
        row["start"], row["stop"], row["ramp"] = _timing(attack)
        psi = vehicle_form(vehicles[target]).psi
        row["Kx"] = attack.Kx + np.linalg.solve(psi, np.array(attack.Kx_snap))
        row["Ku"] = attack.Ku
        for name, value in attack.false_data:
            row[name] = value
    return compiled


def _timing(attack: Timed) -> tuple[float, float, float]:
    return attack.start, math.inf if attack.stop is None else attack.stop, attack.ramp


class Channel:
    """Each step, `aim` the attacks and then `corrupt` the controller's command.

    `x` (M, 8) and `flying` (M) are the plant's own arrays.
    """

    def __init__(
        self, scenario: Scenario, users: Mapping[str, Attack], x: Array, flying: Array
    ) -> None:
        names = list(scenario.followers)
        self._x, self._flying = x, flying
        self._attacks = compile_attacks(scenario)
        limit = scenario.actuator.clip if scenario.plant.kind == "pybullet" else None
        self._limit = limit or math.inf
        self.effects = records(EFFECT, len(names))
        self.u_nominal, self.u_applied = np.zeros((2, len(names), 2))
        self.injected = np.zeros((len(names), 2))  # the users' attacks' part of w

        self.schedule: dict[str, Timed] = dict(scenario.attacks)
        self._users = []
        for name, attack in users.items():
            if name in self.schedule:
                raise PluginError(f"the scenario has an attack named '{name}' too. Rename one.")
            plugin = Plugin(f"attack '{name}' of class", attack, "target", "inject")
            timed = self.schedule[name] = _schedule(plugin, names)
            self._users.append((plugin, names.index(timed.target), _timing(timed)))
            plugin.reset()

    @property
    def signals(self) -> dict[str, Array]:
        return {"u_nominal": self.u_nominal, "u_applied": self.u_applied}

    def aim(self, time: float) -> None:
        _aim(self.effects, self._attacks, time, self._x)

    def corrupt(self, time: float, command: Array) -> Array:
        """The applied u (M, 2)."""
        _corrupt(self.effects, command, self._limit, self._flying, self.u_nominal, self.u_applied)
        if self._users:
            self.injected[:] = 0
            for plugin, i, timing in self._users:
                if self._flying[i] and (on := level(time, *timing)):
                    view = time, self._x[i].copy(), self.u_nominal[i].copy()
                    w = plugin.array("inject", time, (2,), *view)
                    plugin.require_finite(w, time)
                    self.injected[i] += on * w
            self.u_applied += self.injected
        return self.u_applied


def _schedule(plugin: Plugin, followers: list[str]) -> Timed:
    keys: dict[str, Any] = {key: getattr(plugin.object, key, None) for key in Timed.model_fields}
    document = Document(plugin.title, keys)
    timed = validate(Timed, document)
    if timed is not None and timed.target not in followers:
        mend = suggest(timed.target, followers)
        document.report(("target",), f"there is no follower '{timed.target}'. {mend}")
    document.raise_problems()
    assert timed is not None
    return timed
