"""Reads the binary logs that a Crazyflie writes to its micro-SD card deck (format version 2).

Little-endian throughout, with texts that end in a zero byte:

    0xBC, version (u16), number of event types (u16)
    for each type: id (u16), name, number of variables (u16), "name(struct code)" for each
    for each event: id (u16), time in µs (u64), its variables
    CRC-32 of all the above (u32)
"""

import io
import zlib
from pathlib import Path

import numpy as np

from testbed.support.numerics.jit import Records

SIGNATURE = b"\xbc\x02\x00"


def read_log(path: Path) -> dict[str, Records]:
    """For each type of event, a record array of its variables and `microseconds`."""
    content = path.read_bytes()
    if not content.startswith(SIGNATURE):
        raise ValueError(f"{path} is not a Crazyflie SD card log of version 2")
    if zlib.crc32(content[:-4]) != int.from_bytes(content[-4:], "little"):
        raise ValueError(f"{path} is damaged: its checksum is wrong")
    stream = io.BytesIO(content[len(SIGNATURE) : -4])

    def number() -> int:
        return int.from_bytes(stream.read(2), "little")

    def text() -> str:
        return b"".join(iter(lambda: stream.read(1).strip(b"\0"), b"")).decode()

    types = {}
    for _ in range(number()):
        key, name = number(), text()
        variables = [text().removesuffix(")").split("(") for _ in range(number())]
        fields = [("microseconds", "<u8")] + [(field, f"<{code}") for field, code in variables]
        types[key] = name, np.dtype(fields), bytearray()
    while key_bytes := stream.read(2):
        _, layout, events = types[int.from_bytes(key_bytes, "little")]
        events += stream.read(layout.itemsize)
    return {name: np.frombuffer(events, layout) for name, layout, events in types.values()}
