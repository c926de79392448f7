"""The attacked actuator channel: u = u_nom + Σ level(t) · w, over the attacks on a follower."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from testbed.attacks.actuator import EFFECT, ActuatorAttack, Victim, level
from testbed.reading.documents import Document
from testbed.reading.validation import validate
from testbed.scenario.attacks import Timed
from testbed.support.errors import InputError, PluginError, suggest
from testbed.support.numerics.clock import time_of
from testbed.support.numerics.jit import Array, Record, Records, jit
from testbed.support.numerics.stages import EachRow, Stage
from testbed.support.numerics.tables import columns, table
from testbed.support.numerics.vectors import clip, row_dot
from testbed.support.plugins import Plugin


class AttackSource:
    """An attacker of this package that stands where a user's attack may, with its own stages."""

    targets: Sequence[str]

    def stages(self, simulation: Any) -> list[Stage]:
        """They add to the channel's `effects`, before the controller decides."""
        raise NotImplementedError


@jit
def _clear(effect: Record) -> None:
    for axis in range(2):
        effect.offset[axis] = effect.gain[axis, 1 - axis] = 0.0
        effect.gain[axis, axis] = 1.0
    for rotor in range(4):
        effect.rotor_gain[rotor], effect.rotor_offset[rotor] = 1.0, 0.0


@jit
def _corrupt(
    effect: Record, command: Array, limit: float, flying: bool, nominal: Array, applied: Array
) -> None:
    for axis in range(2):
        effect.command[axis] = nominal[axis] = clip(command[axis], limit) if flying else 0.0
    for axis in range(2):
        u = row_dot(effect.gain, axis, nominal) + effect.offset[axis]
        applied[axis] = u if flying else 0.0


class Channel:
    """Each step has the stages `setting_effects`, and then `corrupting`, which applies them.

    `x` (M, 8) and `flying` (M) are the plant's own arrays. `schedule` has every attack of the
    flight, whatever it acts on.
    """

    def __init__(
        self,
        attacks: Mapping[str, Timed],
        users: Mapping[str, Any],
        victims: Mapping[str, Victim],
        clock: Records,
        x: Array,
        flying: Array,
        seed: int = 0,
        a_step_ahead: bool = False,
    ) -> None:
        """`users` holds the Choice of each attack in Python.

        With `a_step_ahead`, an attack that watches the command gets that of the step before. The
        linear plant's solver needs this, as it must know the effects to find the command.
        """
        names = list(victims)
        self._clock, self._x, self._flying = clock, x, flying
        self.effects = table(EFFECT, len(names))
        self.u_nominal, self.u_applied = columns(len(names), 2), columns(len(names), 2)
        self.injected = np.zeros((len(names), 2))  # the users' attacks' part of w
        self.signals = {"u_nominal": self.u_nominal, "u_applied": self.u_applied}

        self.setting_effects: list[Stage] = [EachRow(_clear, self.effects)]
        self._reacting: list[Stage] = []
        for attack in attacks.values():
            if isinstance(attack, ActuatorAttack):
                i = names.index(attack.target)
                victim, effect = victims[attack.target], self.effects[i : i + 1]
                reacts = attack.watches_command and not a_step_ahead
                stages = self._reacting if reacts else self.setting_effects
                stages.append(attack.stage(victim, clock, x[i], effect))

        self.schedule: dict[str, Timed] = dict(attacks)
        self.sources: list[AttackSource] = []
        self._users = []
        for name, user in users.items():
            if name in self.schedule:
                raise PluginError(f"the scenario has an attack named '{name}' too. Rename one.")
            if isinstance(user.part, AttackSource):
                self._admit(name, user.part, names)
                continue
            role = f"attack '{name}' of class"
            plugin = Plugin(role, user.part, "target", "inject", parameters=user.values)
            timed = self.schedule[name] = _schedule(plugin, names)
            plugin.title += f" on {timed.target}"
            self._users.append((plugin, names.index(timed.target), timed.timing))
            plugin.reset(seed=seed)

    def _admit(self, name: str, source: AttackSource, followers: Sequence[str]) -> None:
        for target in source.targets:
            if target not in followers:
                raise InputError(f"attack '{name}': is for {target}, which the scenario lacks.")
            entry = name if len(source.targets) == 1 else f"{name} on {target}"
            self.schedule[entry] = Timed(target=target)
        self.sources.append(source)

    def corrupting(self, command: Array, limit: float | None = None) -> list[Stage]:
        """From the live `command` (M, 2), cut at `limit` newtons, to `u_applied`."""
        arrays = self._flying, self.u_nominal, self.u_applied
        # What reacts needs the clipped command, and changes the effects, so `stage` runs again.
        stage = EachRow(_corrupt, self.effects, command, limit or math.inf, *arrays)
        stages: list[Stage] = [stage, *self._reacting, stage] if self._reacting else [stage]
        return [*stages, self._inject] if self._users else stages

    def _inject(self) -> None:
        time, self.injected[:] = time_of(self._clock), 0
        for plugin, i, timing in self._users:
            if self._flying[i] and (on := level(time, timing)):
                view = time, self._x[i].copy(), self.u_nominal[i].copy()
                w = plugin.array("inject", time, (2,), *view)
                plugin.require_finite(w, time)
                self.injected[i] += on * w
        self.u_applied += self.injected


def _schedule(plugin: Plugin, followers: Sequence[str]) -> Timed:
    keys: dict[str, Any] = {key: getattr(plugin.object, key, None) for key in Timed.model_fields}
    document = Document(plugin.title, keys)
    timed = validate(Timed, document)
    if timed is not None and timed.target not in followers:
        advice = suggest(timed.target, followers)
        document.report(("target",), f"there is no follower '{timed.target}'. {advice}")
    document.raise_problems()
    assert timed is not None
    return timed
