"""A Raspberry Pi Pico or Pico 2. It touches no pin until a host has described its rig."""

import gc

from sandboil_fw import ring, tick
from sandboil_fw.boards import usb, watchdog
from sandboil_fw.boards.wired import WiredRig
from sandboil_fw.server import Server
from sandboil_link import messages, records

# Over 20 s at 200 samples a second, with their events. A Pico 2 has room for 50 s.
_RING_RECORDS = (4480, 10_752)
_ROOMY_HEAP = 420_000


def serve() -> None:
    """Answer the host until mpremote asks for the prompt."""
    gc.collect()
    ring.allocate(_RING_RECORDS[gc.mem_free() > _ROOMY_HEAP])
    if watchdog.was_armed():
        tick.finish(records.FAULT_RESTARTED)
    rig = WiredRig()
    server = Server(rig)
    server.commands[messages.TWIN] = rig.simulate
    port = usb.Port()
    try:
        while not (port.interrupted and not rig.in_stage()):
            rig.watch()
            # A rig needs watching, and a processor that never sleeps keeps the best time.
            received = port.read(wait=not rig.is_ticking())
            if received:
                port.write(server.receive(received))
    finally:
        rig.release()
