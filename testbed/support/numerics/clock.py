"""A flight's clock. Compiled stages read the time from it, since their arguments never change."""

import numpy as np

from testbed.support.numerics.jit import Array, Records, jit, record, records

CLOCK = record(step=np.int64, time=float, rate=float)  # control steps taken; s; steps per second


def new_clock(rate: float) -> Records:
    """One record: read it as `clock[0].time`."""
    return records(CLOCK, 1, rate=rate)


@jit
def tick(clock: Records) -> None:
    now = clock[0]
    now.step += 1
    now.time = now.step / now.rate


@jit
def is_due(clock: Records, interval: int) -> bool:
    """For a stage whose `then` is to run at every `interval`-th step."""
    return clock[0].step % interval == 0


def time_of(clock: Records) -> float:
    return clock.item(0)[1]


def live(clock: Records, field: str) -> Array:
    """As an array with no axis, which a stage gets as the present number."""
    return clock[field].reshape(())
