"""Avia HX711: one bridge, 24 bits, 10 or 80 samples a second.

A clock pulse longer than 60 microseconds powers it down, so PIO makes the pulses.
"""

import time
from array import array

import micropython
import rp2
from machine import Pin
from micropython import const

from sandboil_fw.drivers import programs, registers
from sandboil_fw.viper import ptr32

_WORD = const(8)
_REJECTED = const(1 << 8)
_CORRUPT = const(1 << 9)
_SILENT = const(1 << 10)

# The pulses after the 24th choose the next conversion. Gain 32 is input B, the others input A.
_EXTRA_PULSES = {128: 1, 32: 2, 64: 3}
_SETTLING_SAMPLES = const(5)  # one at the gain it had before, and four for its filter
_PIO_HZ = const(1_000_000)

_QUIET = const(0)  # ticks since a frame; this and the next two are owned by the tick
_BAD = const(1)  # frames rejected in a row
_UNSETTLED = const(2)  # frames still to be passed over
_STATUS = const(3)  # from here on, written once
_EMPTY = const(4)
_FIFO = const(5)
_EXTRA = const(6)
_SLOT = const(7)
_PATIENCE = const(8)


@micropython.viper
def read(s: ptr32, row: ptr32) -> int:
    """Take the newest frame, if there is one."""
    word = -1
    waiting = 4
    while waiting and ptr32(s[_STATUS])[0] & s[_EMPTY] == 0:
        word = ptr32(s[_FIFO])[0]
        waiting -= 1
    if word >= 0:
        s[_QUIET] = 0
        # The data line goes high with the 25th pulse. If not, it is shorted or out of step.
        ones = (1 << s[_EXTRA]) - 1
        if word & ones != ones:
            row[_WORD] |= _REJECTED
            s[_BAD] = 2 if s[_BAD] else 1
        elif s[_UNSETTLED]:
            s[_UNSETTLED] -= 1
        else:
            row[s[_SLOT]] = (word >> s[_EXTRA] ^ 0x800000) - 0x800000
            row[_WORD] ^= 1 << s[_SLOT]
            s[_BAD] = 0
    elif s[_QUIET] < s[_PATIENCE]:
        s[_QUIET] += 1
    else:
        row[_WORD] |= _SILENT
        # It may have lost power, and then it wakes at gain 128.
        s[_UNSETTLED] = _SETTLING_SAMPLES
    if s[_BAD] == 2:
        row[_WORD] |= _CORRUPT
    return 0


class Hx711:
    """`slot` is one of the four channels that control, and so picks a state machine too."""

    def __init__(
        self, tick_us: int, sck_pin: int, dout_pin: int, rate_hz: int, slot: int, gain: int
    ) -> None:
        self.read = read
        number, extra = programs.HX711_MACHINES[slot], _EXTRA_PULSES[gain]
        self._clock = Pin(sck_pin, Pin.OUT, value=0)
        data = Pin(dout_pin, Pin.IN, Pin.PULL_UP)
        # A chip that has just been woken lets its filter settle before it offers a result.
        for _ in range(_SETTLING_SAMPLES * 1200 // rate_hz):
            time.sleep_ms(1)
            if not data.value():
                break
        else:
            raise OSError(f"no HX711 answers on pin {dout_pin}")
        self._machine = rp2.StateMachine(
            number, programs.hx711, freq=_PIO_HZ, sideset_base=self._clock, in_base=data
        )
        self._machine.exec(0xE040 | 23 + extra)  # set y
        self._machine.active(1)
        self.state = array("i", [0, 0, _SETTLING_SAMPLES, registers.fifo_status(number)])
        patience = 3 * 1_000_000 // (rate_hz * tick_us) + 1
        rest = [registers.rx_empty_bit(number), registers.rx_fifo(number), extra, slot, patience]
        self.state.extend(array("i", rest))

    def release(self) -> None:
        # The pin goes first: a machine stopped in a pulse would leave it high.
        self._clock.init(Pin.OUT, value=0)
        self._machine.active(0)
