"""A Raspberry Pi Pico on its USB port. With no drivers it senses nothing and can only replay."""

import select
import sys

from sandboil_fw.server import Server

_RING_RECORDS = 2048
_MOST_AT_ONCE = 256
_CTRL_C = b"\x03"


def serve() -> None:
    """Answer the host for ever, or return to the prompt if mpremote asks before any host has."""
    server = Server("pico", _RING_RECORDS, drives_rig=False)
    port = select.poll()
    port.register(sys.stdin, select.POLLIN)
    host_seen = False
    while True:
        port.poll()
        data = bytearray()
        # read() blocks until it has all that it was asked for, so ask for what is known to wait.
        while len(data) < _MOST_AT_ONCE and port.poll(0):
            data.extend(sys.stdin.buffer.read(1))
        received = bytes(data)
        host_seen = host_seen or b"\x00" in received
        if not host_seen and _CTRL_C in received:
            return
        sys.stdout.buffer.write(server.receive(received))
