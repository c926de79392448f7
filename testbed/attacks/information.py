"""What an attack on information is: a change to what followers hear, or measure."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from testbed.attacks.actuator import level
from testbed.reading.fields import NonNegative, Number, Pair, Section
from testbed.scenario.attacks import Timed
from testbed.support.numerics.jit import Array, Records, jit
from testbed.support.numerics.stages import Call, Stage


@dataclass(frozen=True)
class Wiring:
    """The live arrays that such an attack can reach."""

    names: tuple[str, ...]  # the followers, then the leaders
    count: int  # of followers
    edges: Records  # the network's; `lie` and `jammed` are there for attacks
    spoofed_position: Callable[[], Array]  # (M, 2), added to what is measured
    signals: dict[str, Array] = field(default_factory=dict)  # what the attacks add to the log


class InformationAttack(Timed):
    """The base of the kinds that act on links and sensors."""

    breaks: ClassVar[int]  # the number of the paper's assumption

    def outputs(self, wiring: Wiring) -> list[Array]:
        """The arrays that its kind writes to. They are zeroed before each step."""
        raise NotImplementedError

    def stage(self, wiring: Wiring, clock: Records) -> Stage:
        raise NotImplementedError


class Displacement(Section):
    """bias + amplitude · sin(frequency · t + phase), on each axis."""

    bias: Pair[Number] = (0.0, 0.0)
    """m."""
    amplitude: Pair[Number] = (0.0, 0.0)
    """m."""
    frequency: Pair[NonNegative] = (1.0, 1.0)
    """rad/s."""
    phase: Pair[Number] = (0.0, 0.0)
    """rad."""

    @property
    def size(self) -> float:
        """m, at most."""
        return float(np.linalg.norm(np.abs(self.bias) + np.abs(self.amplitude)))

    def stage(self, attack: Timed, clock: Records, out: Array, rows: Array) -> Stage:
        """Adds it to these rows of `out` (·, 2), while the attack is on."""
        wave = np.array([self.bias, self.amplitude, self.frequency, self.phase], dtype=float)
        return Call(_displace, wave, attack.timing, clock, out, rows)


@jit
def _displace(wave: Array, timing: Array, clock: Records, out: Array, rows: Array) -> None:
    time = clock[0].time
    on = level(time, timing)
    if on == 0:
        return
    for axis in range(2):
        value = wave[0, axis] + wave[1, axis] * math.sin(wave[2, axis] * time + wave[3, axis])
        for row in rows:
            out[row, axis] += on * value


@jit
def _clear(values: Array) -> None:
    values[:] = 0


def information_stages(attacks: Iterable[Timed], wiring: Wiring, clock: Records) -> list[Stage]:
    """They set what these attacks do at the clock's time. Attacks of other kinds are left out."""
    own = [attack for attack in attacks if isinstance(attack, InformationAttack)]
    kinds = {type(attack): attack for attack in own}.values()
    clearing = [Call(_clear, array) for attack in kinds for array in attack.outputs(wiring)]
    return [*clearing, *(attack.stage(wiring, clock) for attack in own)]
