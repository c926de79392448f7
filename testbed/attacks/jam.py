"""Denial of service: a follower hears nothing new, throughout or in bursts."""

import math
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field, model_validator

from testbed.attacks.actuator import level, since_start
from testbed.attacks.information import InformationAttack, Wiring
from testbed.reading.fields import Name, Positive, Share
from testbed.scenario.attacks import Edges
from testbed.support.errors import suggest
from testbed.support.numerics.jit import Array, Records, jit
from testbed.support.numerics.stages import Call, Stage

GOLDEN = (math.sqrt(5) - 1) / 2  # its multiples spread evenly over [0, 1)


class Jam(InformationAttack):
    """The target keeps what it last heard. Over a `ramp`, it loses a growing share of packets."""

    word: ClassVar[str] = "jammed"
    breaks: ClassVar[int] = 1

    kind: Literal["jam"]
    sources: list[Name] | None = Field(None, min_length=1)
    """The neighbours that it no longer hears. By default, all."""
    period: Positive | None = None
    """s from one burst to the next. By default there are no breaks."""
    duty: Share | None = None
    """Share of each `period` that is jammed, from its beginning. By default a half."""

    @model_validator(mode="after")
    def _duty_has_a_period(self) -> "Jam":
        if self.duty is not None and self.period is None:
            raise ValueError("`duty` is a share of the `period`. Add a period, in s.")
        return self

    @property
    def burst(self) -> float:
        """s for which it jams at a time."""
        return (self.period or math.inf) * (0.5 if self.duty is None else self.duty)

    def caption(self) -> str:
        whom = f" from {', '.join(self.sources)}" if self.sources else ""
        when = f", for {self.burst:.3g} s of every {self.period:.3g} s" if self.period else ""
        return f"{self.target} is jammed, and hears nothing new{whom}{when}"

    def problems(self, edges: Edges) -> dict[str, str]:
        heard = [name for name, weight in edges.get(self.target, {}).items() if weight]
        for name in self.sources or ():
            if name not in heard:
                return {"sources": f"{self.target} does not hear '{name}'. {suggest(name, heard)}"}
        return {}

    def outputs(self, wiring: Wiring) -> list[Array]:
        jammed = wiring.signals.setdefault("jammed", np.zeros(wiring.count, bool))
        return [wiring.edges["jammed"], jammed]

    def stage(self, wiring: Wiring, clock: Records) -> Stage:
        edges, names, target = wiring.edges, wiring.names, wiring.names.index(self.target)
        own = np.flatnonzero(edges["listener"] == target)
        rows = [n for n in own if not self.sources or names[edges["source"][n]] in self.sources]
        cycle = self.period or math.inf, self.burst
        outputs = *self.outputs(wiring), np.array(rows, np.int64), target
        return Call(_jam, self.timing, *cycle, clock, *outputs)


@jit
def _jam(
    timing: Array,
    period: float,
    burst: float,
    clock: Records,
    edges: Array,
    followers: Array,
    rows: Array,
    target: int,
) -> None:
    time = clock[0].time
    on = level(time, timing)
    if on > 0 and (since_start(time, timing) + 1e-9) % period < burst:  # an edge counts as past
        followers[target] = True
        if on > clock[0].step * GOLDEN % 1:
            for row in rows:
                edges[row] = True
