"""What a Pico runs at power-up."""

import gc

import micropython

# Over 20 s at 200 samples a second, with their events. A Pico 2 has room for 50 s.
RING_RECORDS = 4416 if gc.mem_free() < 420_000 else 10_752

# On the link, byte 3 is data and not Ctrl-C. A host may speak while the imports are still running.
micropython.kbd_intr(-1)
try:
    # Imports leave the heap in crumbs, so room for replies and the ring are taken before them.
    # The room goes first, because MicroPython searches for each block from the heap's start.
    reserved = bytearray(32_000)
    from sandboil_fw import ring

    ring.allocate(RING_RECORDS)
    from sandboil_fw.boards import pico

    del reserved
    pico.serve()
finally:
    micropython.kbd_intr(3)
