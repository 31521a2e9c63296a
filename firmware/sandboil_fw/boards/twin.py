"""The twin's board: a process that runs a simulated rig over its standard streams.

A request is a letter, a 16-bit length and that many bytes. Its answer comes after its own length.
"""

import struct
import sys

from sandboil_fw import ring
from sandboil_fw.simulation import SimulatedRig


def serve(ring_records: int) -> None:
    """Answer requests until standard input closes."""
    ring.allocate(ring_records)
    rig = SimulatedRig("twin")
    source, sink = sys.stdin.buffer, sys.stdout.buffer
    while True:
        header = source.read(3)
        if len(header) < 3:
            return
        letter, length = struct.unpack("<BH", header)
        answer = rig.exchange(letter, source.read(length) if length else b"")
        sink.write(struct.pack("<H", len(answer)) + answer)
        if sys.implementation.name != "micropython":
            # MicroPython does not buffer, and its flush would fsync a pipe.
            sink.flush()
