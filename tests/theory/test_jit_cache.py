"""A cache that is damaged, or cannot be written, only costs the time to compile."""

import numba
import numpy as np
import pytest
from numba.core import types

from testbed.support.numerics.jit import c_function, jit


def double(x):
    return 2 * x


def build(kind):
    """The result for 21, and whether it came from the cache."""
    double.__qualname__ = "double"
    if kind == "jit":
        compiled = jit(double)
        return compiled(21), bool(compiled.for_python.stats.cache_hits)
    compiled = c_function(double, types.int64(types.int64))
    return compiled.ctypes(21), bool(compiled.cache_hits)


def zero_the_middle(data):
    data = np.frombuffer(data, np.uint8).copy()
    data[len(data) // 4 : len(data) // 3] = 0
    return data.tobytes()


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))


@pytest.mark.parametrize("kind", ["jit", "c_function"])
def test_a_damaged_file_is_a_miss_and_is_replaced(tmp_path, kind):
    assert build(kind) == (42, False)
    for pattern in ("*.nbi", "*.nbc"):
        for damage in (lambda _: b"", lambda data: data[:40], zero_the_middle):
            for file in tmp_path.rglob(pattern):
                file.write_bytes(damage(file.read_bytes()))
            assert [build(kind), build(kind)] == [(42, False), (42, True)]


@pytest.mark.parametrize("kind", ["jit", "c_function"])
def test_a_cache_that_cannot_be_written_is_a_miss(tmp_path, kind):
    build(kind)
    for file in list(tmp_path.rglob("*.nb?")):
        file.unlink()
        file.mkdir()  # permissions would not stop root
    assert [build(kind), build(kind)] == [(42, False)] * 2
