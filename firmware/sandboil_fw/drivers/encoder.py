"""A quadrature encoder, counted by PIO. It reads zero where it stood when the driver was made."""

from array import array

import micropython
import rp2
from machine import Pin
from micropython import const

from sandboil_fw.drivers import programs, registers
from sandboil_fw.viper import ptr32

_WORD = const(8)
_SILENT = const(1 << 10)

# The tick drops a count's low bits before it multiplies, so an edge is worth several.
_COUNT_BITS = const(6)
_MOST_EDGES = const(1 << 23 - _COUNT_BITS)
_PIO_HZ = const(12_500_000)  # follows a million edges a second
_FIFO_DEPTH = const(4)
_MOST_POLLS = const(50)

# Written once.
_STATUS = const(0)
_EMPTY = const(1)
_FIFO = const(2)
_SLOT = const(3)
_ORIGIN = const(4)  # edges, from the nearest place where A and B are both low


@micropython.viper
def read(s: ptr32, row: ptr32) -> int:
    """Take the position. It rises when A leads B."""
    # The FIFO has been full since the last tick. The word after those is the first that is new.
    wanted = _FIFO_DEPTH + 1
    polls = _MOST_POLLS
    word = 0
    while wanted and polls:
        polls -= 1
        if ptr32(s[_STATUS])[0] & s[_EMPTY] == 0:
            word = ptr32(s[_FIFO])[0]
            wanted -= 1
    if wanted:
        row[_WORD] |= _SILENT
        return 0

    # A is high when its count is odd. Until B has followed it, the position is one edge short.
    edges = 2 * ((word >> 1 ^ 0x800000) - 0x800000) - ((word >> 1 ^ word) & 1) - s[_ORIGIN]
    if edges >= _MOST_EDGES:
        edges = _MOST_EDGES - 1
    elif edges < -_MOST_EDGES:
        edges = -_MOST_EDGES
    row[s[_SLOT]] = edges << _COUNT_BITS
    row[_WORD] ^= 1 << s[_SLOT]
    return 0


class Encoder:
    def __init__(self, _tick_us: int, a_pin: int, b_pin: int, slot: int) -> None:
        self.read = read
        number = programs.ENCODER_MACHINE
        self._machine = rp2.StateMachine(
            number,
            programs.encoder,
            freq=_PIO_HZ,
            jmp_pin=Pin(a_pin, Pin.IN, Pin.PULL_UP),
            in_base=Pin(b_pin, Pin.IN, Pin.PULL_UP),
        )
        self._machine.exec(0xE020)  # set x to 0
        self._machine.active(1)
        status, empty = registers.fifo_status(number), registers.rx_empty_bit(number)
        self.state = array("i", [status, empty, registers.rx_fifo(number), slot, 0])
        row = array("i", [0] * (_WORD + 1))
        read(self.state, row)  # type: ignore[arg-type]
        self.state[_ORIGIN] = row[slot] >> _COUNT_BITS

    def release(self) -> None:
        self._machine.active(0)
