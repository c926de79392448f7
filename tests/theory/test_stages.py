"""Tables, and calls for each row, against NumPy."""

import math
import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from llvmlite import binding

import testbed
from testbed.flights.recorder import Recorder
from testbed.simulation.loop import Simulation
from testbed.support.numerics import lanes
from testbed.support.numerics.jit import COMPILES, address_of, jit, record, records, zeros
from testbed.support.numerics.programs import Programs
from testbed.support.numerics.stages import Call, EachRow, Program
from testbed.support.numerics.streams import BLOCK, filling, sampled
from testbed.support.numerics.tables import in_columns, table, table_of

KIND = record(on=np.bool_, matrix=(2, 3), visits=np.int64, total=float)


@jit
def _visit(row, vector, factor, out):
    if row.on:
        row.visits += 1
        for axis in range(2):
            out[axis] = factor * row.matrix[axis, 2] * vector[axis]
        row.total = lanes.exp(vector[0]) if vector[0] > 0 else lanes.atan2(vector[0], vector[1])
    row.on = not row.on
    return row.total > 5


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(1, 40), st.integers(0, 3), st.integers(0, 2**32))
def test_each_row_gets_what_numpy_gives_it_and_its_neighbours_nothing(count, first, seed):
    random, size, own = np.random.default_rng(seed), first + count + 2, slice(first, first + count)
    before = records(KIND, size, on=random.random(size) < 0.7, visits=np.arange(size))
    before["matrix"] = random.normal(size=(size, 2, 3))
    rows, vectors = table_of(before), in_columns(random.normal(size=(size, 2)))
    out, factor, called = in_columns(np.full((size, 2), 7.0)), np.zeros(()), []
    stage = EachRow(
        _visit, rows[own], vectors[own], factor, out[own], then=lambda: called.append(1)
    )
    factor[...] = 1.5  # it is read at each call
    stage()

    chosen, expected = np.isin(np.arange(size), range(size)[own]), before.copy()
    on = chosen & before["on"]
    expected["on"] ^= chosen
    expected["visits"] += on
    expected["total"][on] = [math.exp(x) if x > 0 else math.atan2(x, y) for x, y in vectors[on]]
    assert np.array_equal(rows.copy(), expected)
    assert all(np.array_equal(rows[name], expected[name]) for name in KIND.names)
    assert np.array_equal(out, np.where(on[:, None], 1.5 * before["matrix"][..., 2] * vectors, 7))
    assert bool(called) == (expected["total"] > 5).any()


def test_arguments_with_unequal_rows_are_refused():
    with pytest.raises(ValueError, match="number of rows"):
        EachRow(_visit, table(KIND, 3), np.zeros((2, 2)), 1.0, np.zeros((3, 2)))


@pytest.mark.skipif(not binding.get_host_cpu_features().get("avx512f"), reason="needs AVX-512")
@pytest.mark.parametrize("law", ["smooth", "resilient", "pid"])
def test_the_laws_of_a_flight_become_vector_instructions(law):
    scenario = testbed.load_scenario("gusty", {"plant.kind": "compiled"})
    recorder = Recorder(Simulation(scenario, {"controller": law}), log=False)
    stages = [s for s in (*recorder.simulation.stages, *recorder.stages) if isinstance(s, EachRow)]
    assert len(stages) > 12
    assert [stage for stage in stages if not stage.uses_vectors] == []


def test_a_stream_goes_on_from_block_to_block():
    target = np.zeros((3, 1))
    program = Program([filling(target, sampled(lambda time: time[:, None, None], 4))])
    program.run(2 * BLOCK + 3)
    assert np.all(target == (2 * BLOCK + 2) / 4)


@jit
def _double_and_add(value, number):
    value[0] = 2 * value[0] + number
    return number == 2


def programs_of(values, threads):
    """Each runs two compiled stages, then one that asks for Python, and then one in Python."""
    programs, callers = Programs(len(values), threads), set()
    for n, value in enumerate(values):

        def in_python(value=value):
            callers.add(threading.get_ident())
            value += 100

        stages = [Call(_double_and_add, value, number, then=in_python) for number in (1, n % 3, 2)]
        programs[n] = None if n == 5 else Program([*stages, in_python][: 1 + n % 4])
    return programs, callers


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_programs_run_once_each_and_python_stays_on_the_callers_thread(threads):
    values, expected = np.zeros((2, 23, 1))
    (together, callers), (alone, _) = programs_of(values, threads), programs_of(expected, 1)
    for _ in range(300):
        values[:] = expected[:] = 1
        together.run()
        for program in filter(None, alone._programs):
            program.run()
        assert np.array_equal(values, expected)
    assert callers == {threading.get_ident()} and len(np.unique(values)) > 5


@pytest.mark.skipif(not COMPILES, reason="only compiled programs fetch ahead")
def test_a_program_fetches_its_own_state_and_none_that_other_threads_write():
    shared, own = zeros(4, 8), zeros(1)
    programs = Programs(4, 2, [shared.T])
    programs[1] = Program(Call(_double_and_add, value, 1) for value in (shared[1], own))
    lines = programs._lines[1]
    assert address_of(own) in lines
    assert not any(address_of(row) in lines for row in shared)


def test_closed_programs_leave_no_thread():
    before = set(threading.enumerate())
    programs, _ = programs_of(np.zeros((23, 1)), 3)
    programs.run()
    helpers = set(threading.enumerate()) - before
    assert len(helpers) == 2
    programs.close()
    for helper in helpers:
        helper.join(10)
    assert not any(helper.is_alive() for helper in helpers)


def test_many_leaders_share_one_compiled_loop():
    """Unrolled, the hull of sixty would take minutes to compile."""

    def entry(count):
        paths = {f"L{n + 1}": [[0, math.cos(n), math.sin(n)]] for n in range(count)}
        keys = {"plant.kind": "compiled", "leaders": {"kind": "waypoints", "paths": paths}}
        stages = Recorder(Simulation(testbed.load_scenario("arena", keys)), log=False).stages
        return next(stage.entry for stage in stages if repr(stage) == "results.tally.locate")

    assert entry(9) is entry(12) is not entry(3)
