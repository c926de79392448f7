"""Many independent programs that each run once, shared among threads.

What needs Python runs on the calling thread, so no result depends on the number of threads.
"""

import contextlib
import itertools
import os
import threading
import weakref
from collections.abc import Iterable
from typing import Any

import numpy as np

from testbed.support.numerics import machine
from testbed.support.numerics.jit import (
    COMPILES,
    LINE,
    Array,
    Records,
    address_of,
    jit,
    record,
    records,
    zeros,
)
from testbed.support.numerics.stages import Program

SLOT = record(
    table=np.int64,  # the address of a program's table
    size=np.int64,  # its stages
    at=np.int64,  # the next of them
    waits=np.bool_,  # that stage needs Python
    lines=np.int64,  # the address of the list of cache lines that are fetched ahead for it
    line_count=np.int64,
    unused=2,  # a slot fills a cache line, so that no two threads write to one
)
GROUP = 4  # programs that take turns at each stage, so that one computes while another waits
FETCHED = 8  # cache lines of a later program, at each stage
LONG = 12_000  # bytes from which an array, such as a block of samples, is not fetched
DONE, READY, TAKEN = range(3)  # what a group is in
PATIENCE = 20_000  # looks for work, a third of a millisecond or so, before a thread sleeps


class Programs:
    def __init__(self, count: int, threads: int, shared: Iterable[Array] = ()) -> None:
        """Each program works on its own part of the `shared` arrays."""
        self._shared, self._lines = [*map(_whole, shared)], dict[int, Array]()
        self._programs: list[Program | None] = [None] * count
        self._slots = records(SLOT, count)
        self._states = zeros(-(-count // GROUP), 8, dtype=np.int64)  # a cache line for each group
        self._threads = min(threads, len(self._states)) if COMPILES else 1
        self._helpers: list[_Helper] = []

    def __setitem__(self, number: int, program: Program | None) -> None:
        self._programs[number], slot = program, self._slots[number]
        slot["size"] = slot["line_count"] = 0
        if program:
            slot["table"], slot["size"] = address_of(program.table), len(program.table)
            lines = self._lines[number] = self._cache_lines(program)
            slot["lines"], slot["line_count"] = address_of(lines), len(lines)

    def _cache_lines(self, program: Program) -> Array:
        """Their addresses. To fetch a shared array would take its lines from the other threads."""
        own = {id(whole): whole for whole in map(_whole, program.arrays)}
        for whole in self._shared:
            own.pop(id(whole), None)
        spans = [(address_of(each), each.nbytes) for each in own.values() if each.nbytes < LONG]
        lines = (range(at - at % LINE, at + size, LINE) for at, size in spans)
        return np.fromiter(itertools.chain.from_iterable(lines), np.int64)

    def run(self) -> None:
        if not COMPILES:
            for each in filter(None, self._programs):
                each.run()
            return
        slots, resuming = self._slots, False
        while True:
            self._wake_helpers()
            if not _lead(slots, self._states, resuming):
                return
            for number in np.flatnonzero(slots["waits"]).tolist():
                program = self._programs[number]
                if program and (stage := program.in_python[slots["at"][number]]):
                    stage()
            resuming = True

    def _wake_helpers(self) -> None:
        if self._helpers and self._helpers[0].process != os.getpid():  # a fork copies no thread
            self._helpers.clear()
        while (number := len(self._helpers) + 1) < self._threads:
            first = number * len(self._states) // self._threads
            self._helpers.append(_Helper(self._slots, self._states, first))
        for helper in self._helpers:
            helper.wake()

    def close(self) -> None:
        self._helpers.clear()
        self._threads = 1


def _whole(array: Array) -> Array:
    return array.base if isinstance(array.base, np.ndarray) else array


class _Helper:
    """A thread that works on the groups from `first` on. It ends when nothing refers to this."""

    def __init__(self, slots: Records, states: Array, first: int) -> None:
        self.process, self._alarm, job = os.getpid(), threading.Lock(), [slots, states, first]
        threading.Thread(target=_serve, args=(self._alarm, job), daemon=True).start()
        weakref.finalize(self, _dismiss, self._alarm, job)

    def wake(self) -> None:
        if self._alarm.locked():
            self._alarm.release()


def _serve(alarm: Any, job: list[Any]) -> None:
    while alarm.acquire() and (arguments := job.copy()):
        _help(*arguments)


def _dismiss(alarm: Any, job: list[Any]) -> None:
    job.clear()
    with contextlib.suppress(RuntimeError):  # it is awake already
        alarm.release()


@jit
def _state_of(states: Array, group: int) -> Any:
    return np.int64(states.ctypes.data) + group * states.strides[0]


@jit
def _lead(slots: Records, states: Array, resuming: bool) -> bool:
    """Run each program to its end, or to a stage that needs Python. True if any waits for that."""
    for slot in slots:
        slot.at = slot.at + slot.waits if resuming else 0
        slot.waits = False
    for group in range(len(states)):
        machine.exchange(_state_of(states, group), DONE, READY)
    _work(slots, states, 0)
    for group in range(len(states)):
        while machine.read(_state_of(states, group)) != DONE:
            machine.pause()
    waiting = False
    for slot in slots:
        waiting |= slot.waits
    return waiting


@jit
def _help(slots: Records, states: Array, first: int) -> None:
    """To wake a thread takes as long as a step's work, so it stays awake for a while."""
    idle = 0
    while idle < PATIENCE:
        idle += 1
        machine.pause()
        if machine.read(_state_of(states, first)) == READY:
            _work(slots, states, first)
            idle = 0


@jit
def _work(slots: Records, states: Array, first: int) -> None:
    """On every group that no other thread has taken. A thread that is late misses nothing."""
    for n in range(len(states)):
        group = (first + n) % len(states)
        if machine.exchange(_state_of(states, group), READY, TAKEN):
            later = group + 1 < len(states) and machine.read(_state_of(states, group + 1)) == READY
            _run_group(slots[GROUP * group : GROUP * (group + 1 + later)])
            machine.exchange(_state_of(states, group), TAKEN, DONE)


@jit
def _run_group(slots: Records) -> None:
    """Of the first few slots. Meanwhile it fetches the state of any others from memory."""
    going, fetched = True, 0
    while going:
        going = False
        for n in range(min(GROUP, len(slots))):
            slot = slots[n]
            if slot.at < slot.size and not slot.waits:
                row = slot.table + 16 * slot.at
                entry, going = machine.read(row), True
                slot.waits = not entry or machine.call(entry, machine.read(row + 8))
                slot.at += not slot.waits
            if n + GROUP < len(slots) and fetched + FETCHED <= slots[n + GROUP].line_count:
                first = slots[n + GROUP].lines + 8 * fetched
                for line in range(FETCHED):
                    machine.prefetch(machine.read(first + 8 * line))
        fetched += FETCHED
