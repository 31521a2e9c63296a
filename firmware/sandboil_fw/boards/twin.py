"""The twin's board: a process whose ADC, motor and serial port are on its standard streams.

A request is a letter, a 16-bit length and that many bytes. "T" carries eight counts for each of
some ticks and is answered with their steps; "L" carries bytes from the port and is answered with
the bytes for it. An answer starts with the tick period, the ring's room, whether a stage needs
ticks, and the length of the rest.
"""

import struct
import sys
from array import array

from sandboil_fw import ring, tick
from sandboil_fw.server import Server
from sandboil_link import records, stage

_REQUEST = "<BH"
_ANSWER = "<iiBI"


def serve(ring_records: int) -> None:
    """Answer requests until standard input closes."""
    server = Server("twin", ring_records, drives_rig=True)
    source, sink = sys.stdin.buffer, sys.stdout.buffer
    while True:
        header = source.read(3)
        if len(header) < 3:
            return
        letter, length = struct.unpack(_REQUEST, header)
        data = source.read(length) if length else b""
        result = _run_ticks(data) if letter == ord("T") else server.receive(data)
        running = tick.mode() != stage.IDLE and not server.fed
        sink.write(struct.pack(_ANSWER, server.tick_us, ring.room(), running, len(result)) + result)
        if sys.implementation.name != "micropython":
            # MicroPython does not buffer, and its flush would fsync a pipe.
            sink.flush()


def _run_ticks(data: bytes) -> bytes:
    size = 4 * records.CHANNELS
    steps = [tick.tick(array("i", data[at : at + size])) for at in range(0, len(data), size)]
    return bytes(array("i", steps))
