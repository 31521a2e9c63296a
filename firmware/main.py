"""What a Pico runs at power-up."""

import gc

import micropython

# Over 20 s at 200 samples a second, with their events. A Pico 2 has room for 50 s.
RING_RECORDS = 4416 if gc.mem_free() < 420_000 else 10_752

# On the link, byte 3 is data and not Ctrl-C. A host may speak while the imports are still running.
micropython.kbd_intr(-1)
try:
    from sandboil_fw import ring

    # Imports leave the heap in crumbs, so the ring and room for replies are taken before them.
    ring.allocate(RING_RECORDS)
    reserved = bytearray(24_000)
    from sandboil_fw.boards import pico

    del reserved
    pico.serve()
finally:
    micropython.kbd_intr(3)
