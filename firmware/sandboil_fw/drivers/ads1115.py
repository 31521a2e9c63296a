"""TI ADS1115: 16 bits, one input at a time, on an I2C bus of its own.

The tick never waits for the bus. It queues "read the config, read the result, start the next
conversion" in the I2C controller, and collects the four bytes in a later tick. The config shows
that the result is the one asked for: a chip that is still busy, or has lost power, gives another.
"""

import time
from array import array

import machine
import micropython
from machine import Pin
from micropython import const

from sandboil_fw.drivers import registers
from sandboil_fw.viper import ptr32

_WORD = const(8)
_REJECTED = const(1 << 8)
_CORRUPT = const(1 << 9)
_SILENT = const(1 << 10)

_CONVERSION = const(0)
_CONFIG = const(1)
_SINGLE_SHOT = const(0x81E3)  # start now, single shot, 860 samples a second, no comparator
_IDLE = const(0x8000)  # the bit that starts a conversion reads so once it is over
_AGAINST_GROUND = const(4)  # MUX, plus the input's number
_GAINS = (1, 2, 4, 8, 16)  # from PGA code 1; full scale is 4.096 V over the gain
_SHORTEST_TURN_US = const(1700)  # 1320 for the slowest chip's conversion, and the rest for the bus

# The I2C controller's registers, in words, and their bits.
_DATA = const(0x10 >> 2)
_RAW_INTERRUPTS = const(0x34 >> 2)
_CLEAR_ABORT = const(0x54 >> 2)
_TX_LEVEL = const(0x74 >> 2)
_RX_LEVEL = const(0x78 >> 2)
_READ = const(1 << 8)
_STOP = const(1 << 9)
_ABORTED = const(1 << 6)

_WAIT = const(0)  # ticks until the next turn; this and the next four are owned by the tick
_CONVERTING = const(1)  # the entry in _INPUTS, or -1 for none
_ARRIVING = const(2)  # the entry whose bytes are on their way
_BAD = const(3)  # turns in a row that gave no result
_STUCK = const(4)  # 1 while the bus does not take what is queued
_BUS = const(5)  # from here on, written once
_TURN_TICKS = const(6)
_ENTRIES = const(7)
_INPUTS = const(8)  # two words each: the place in the row, and the config register


@micropython.viper
def read(s: ptr32, row: ptr32) -> int:
    """Collect a result that has arrived, and take the next turn when it is due."""
    bus = ptr32(s[_BUS])
    if bus[_RAW_INTERRUPTS] & _ABORTED:
        _ = bus[_CLEAR_ABORT]
        left = bus[_RX_LEVEL]
        while left:
            _ = bus[_DATA]
            left -= 1
        s[_CONVERTING] = -1
        s[_BAD] = 2 if s[_BAD] else 1
        row[_WORD] |= _REJECTED
    elif bus[_RX_LEVEL] >= 4:
        config = (bus[_DATA] & 0xFF) << 8
        config |= bus[_DATA] & 0xFF
        result = (bus[_DATA] & 0xFF) << 8
        result |= bus[_DATA] & 0xFF
        entry = s[_ARRIVING]
        if entry < 0:
            # A busy chip has ignored the start that followed.
            if config & _IDLE == 0:
                s[_CONVERTING] = -1
        elif config == s[_INPUTS + 2 * entry + 1]:
            slot = s[_INPUTS + 2 * entry]
            row[slot] = (result ^ 0x8000) - 0x8000 << 8
            row[_WORD] ^= 1 << slot
            s[_BAD] = 0
        else:
            s[_CONVERTING] = -1
            s[_BAD] = 2 if s[_BAD] else 1
            row[_WORD] |= _REJECTED

    if s[_WAIT] > 1:
        s[_WAIT] -= 1
    elif bus[_TX_LEVEL]:
        s[_STUCK] = 1
    else:
        s[_STUCK] = 0
        s[_WAIT] = s[_TURN_TICKS]
        entry = s[_CONVERTING]
        s[_ARRIVING] = entry
        entry = entry + 1 if entry + 1 < s[_ENTRIES] else 0
        s[_CONVERTING] = entry
        config = s[_INPUTS + 2 * entry + 1]
        # The last write left the chip pointing at its config.
        bus[_DATA] = _READ
        bus[_DATA] = _READ | _STOP
        bus[_DATA] = _CONVERSION | _STOP
        bus[_DATA] = _READ
        bus[_DATA] = _READ | _STOP
        bus[_DATA] = _CONFIG
        bus[_DATA] = config >> 8
        bus[_DATA] = config & 0xFF | _STOP
    if s[_STUCK]:
        row[_WORD] |= _SILENT
    if s[_BAD] == 2:
        row[_WORD] |= _CORRUPT
    return 0


class Ads1115:
    """Each of `inputs` is a place in the row, the chip's input and its gain.

    A turn reads one input. It lasts `turn_ticks`, or longer if a conversion needs that.
    """

    def __init__(
        self,
        tick_us: int,
        sda_pin: int,
        scl_pin: int,
        address: int,
        turn_ticks: int,
        inputs: list[list[int]],
    ) -> None:
        self.read = read
        number = sda_pin >> 1 & 1
        bus = machine.I2C(number, sda=Pin(sda_pin), scl=Pin(scl_pin), freq=400_000)
        try:
            # This also leaves the controller enabled, with the chip as its target.
            bus.writeto(address, bytes([_CONFIG]))
        except OSError:
            raise OSError(f"no ADS1115 answers at address 0x{address:02x}") from None
        turn_ticks = max(turn_ticks, (_SHORTEST_TURN_US + tick_us - 1) // tick_us)
        self.state = array("i", [0, -1, -1, 0, 0, registers.I2C[number], turn_ticks, len(inputs)])
        for slot, channel, gain in inputs:
            config = _SINGLE_SHOT | _AGAINST_GROUND + channel << 12 | _GAINS.index(gain) + 1 << 9
            self.state.extend(array("i", [slot, config]))

    def release(self) -> None:
        """Let the last turn end: a controller reset in a read can leave the chip holding SDA."""
        time.sleep_us(_SHORTEST_TURN_US)
