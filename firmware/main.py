"""What a Pico runs at power-up."""

import micropython

# On the link, byte 3 is data and not Ctrl-C. A host may speak while the imports are still running.
micropython.kbd_intr(-1)
try:
    from sandboil_fw.boards import pico

    pico.serve()
finally:
    micropython.kbd_intr(3)
