"""Step and direction. PIO spreads one tick's steps over that tick, and then waits for more.

So the steps stop by themselves if the tick does. The motor's driver must act on the rising edge.
"""

from array import array

import micropython
import rp2
from machine import Pin
from micropython import const

from sandboil_fw.drivers import programs, registers
from sandboil_fw.viper import ptr32

_PIO_MHZ = const(25)
_LOOP_CYCLES = const(3)  # of each half of a pulse, beyond its count
_BURST_CYCLES = const(4)

# Written once.
_FIFO = const(0)
_HALF_TICK = const(1)  # PIO cycles for the high halves of all of a tick's pulses
_REVERSED = const(2)


@micropython.viper
def write(s: ptr32, steps: int) -> int:
    """Queue the steps of one tick. Direction is high for compression, unless reversed."""
    if steps:
        direction = 1
        if steps < 0:
            direction = 0
            steps = -steps
        count = s[_HALF_TICK] // steps - _LOOP_CYCLES
        fifo = ptr32(s[_FIFO])
        fifo[0] = (steps - 1) << 1 | direction ^ s[_REVERSED]
        fifo[0] = count if count > 0 else 0
    return 0


class Stepper:
    def __init__(self, tick_us: int, step_pin: int, direction_pin: int, reverse: int) -> None:
        self.write = write
        self._step_pin = step_pin
        self._machine = rp2.StateMachine(
            programs.STEPPER_MACHINE,
            programs.stepper,
            freq=_PIO_MHZ * 1_000_000,
            sideset_base=Pin(step_pin),
            out_base=Pin(direction_pin),
        )
        self._machine.active(1)
        # A burst is a little shorter than a tick, so that a queue of them always drains.
        cycles = _PIO_MHZ * tick_us * 199 // 200 - _BURST_CYCLES
        fifo = registers.tx_fifo(programs.STEPPER_MACHINE)
        self.state = array("I", [fifo, cycles // 2, reverse])

    def release(self) -> None:
        self._machine.active(0)
        Pin(self._step_pin, Pin.OUT, value=0)
