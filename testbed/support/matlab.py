"""MATLAB files (level 5), written one column at a time."""

import re
import struct
import unicodedata
import zlib
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from testbed.support.folders import numbered
from testbed.support.numerics.jit import Array

_INT8, _INT32, _UINT32, _MATRIX, _COMPRESSED, _UTF16 = 1, 5, 6, 14, 15, 17  # kinds of element
_CELL, _CHAR = 1, 4  # classes of array
_KEYWORDS = """break case catch classdef continue else elseif end for function global if otherwise
parfor persistent return spmd switch try while do until"""


def write_mat(path: Path, columns: Iterable[tuple[str, Array]]) -> None:
    """A variable for each, under a name that MATLAB allows. Text becomes a cell array."""
    from scipy.io import savemat

    taken: set[str] = set()
    with path.open("wb") as file:
        savemat(file, {})  # the header
        for name, values in columns:
            names = (key.replace("-", "_") for key in numbered(_variable(name)))
            taken.add(name := next(key for key in names if key not in taken))
            if values.dtype.kind == "U":
                file.write(_cells(name, values))
            else:
                savemat(file, {name: values}, oned_as="column", do_compression=True)


def _variable(name: str) -> str:
    """ASCII, and no keyword. A Greek letter is spelt out, so `ρ` and `β` are `rho` and `beta`."""

    def spelt(letter: str) -> str:
        words = unicodedata.name(letter, "").split()
        if words[:1] == ["GREEK"] and "LETTER" in words:
            word = words[-1].lower().replace("lamda", "lambda")
            return word.title() if "CAPITAL" in words else word
        if letter.isascii() or not letter.isalnum():
            return "" if unicodedata.combining(letter) else letter
        return f"u{ord(letter):04X}"

    text = "".join(map(spelt, unicodedata.normalize("NFKD", name)))
    stem = re.sub(r"^(?![a-zA-Z])", "x", re.sub(r"\W+", "_", text, flags=re.ASCII))[:58]
    return f"{stem}_" if stem in _KEYWORDS.split() else stem


def _cells(name: str, texts: Array) -> bytes:
    """SciPy's own take minutes for a long run, and their UTF-8 is garbled in Octave."""

    @cache
    def cell(text: str) -> bytes:
        letters = "".join(c if c <= "\uffff" else "\ufffd" for c in text)  # one unit each
        return _matrix(
            _CHAR, (1, len(text)), "", _element(_UTF16, letters.encode("utf-16", "replace")[2:])
        )

    packed = zlib.compress(_matrix(_CELL, (len(texts), 1), name, b"".join(map(cell, texts))))
    return struct.pack("=II", _COMPRESSED, len(packed)) + packed


def _matrix(kind: int, shape: tuple[int, int], name: str, data: bytes) -> bytes:
    flags, size = struct.pack("=II", kind, 0), struct.pack("=ii", *shape)
    head = _element(_UINT32, flags) + _element(_INT32, size) + _element(_INT8, name.encode())
    return _element(_MATRIX, head + data)


def _element(kind: int, data: bytes) -> bytes:
    return struct.pack("=II", kind, len(data)) + data + bytes(-len(data) % 8)
