"""The emergency stop and the limit switches.

Each is a normally closed contact from its pin to ground, so a broken wire trips it too.
"""

from array import array

import micropython
from machine import Pin
from micropython import const

from sandboil_fw.drivers import registers
from sandboil_fw.viper import ptr32

_WORD = const(8)
_EMERGENCY_STOP = const(1 << 11)
_BOTTOM_SWITCH = const(1 << 12)
_TOP_SWITCH = const(1 << 13)

# Written once.
_PINS = const(0)
_STOP_BIT = const(1)
_BOTTOM_BIT = const(2)
_TOP_BIT = const(3)


@micropython.viper
def read(s: ptr32, row: ptr32) -> int:
    """Flag each contact that is open."""
    levels = ptr32(s[_PINS])[0]
    if levels & s[_STOP_BIT]:
        row[_WORD] |= _EMERGENCY_STOP
    if levels & s[_BOTTOM_BIT]:
        row[_WORD] |= _BOTTOM_SWITCH
    if levels & s[_TOP_BIT]:
        row[_WORD] |= _TOP_SWITCH
    return 0


class Switches:
    """A pin of -1 is a switch that the rig does not have."""

    def __init__(self, _tick_us: int, stop_pin: int, bottom_pin: int, top_pin: int) -> None:
        self.read = read
        self.state = array("I", [registers.GPIO_IN])
        for pin in (stop_pin, bottom_pin, top_pin):
            if pin >= 0:
                Pin(pin, Pin.IN, Pin.PULL_UP)
            self.state.append(1 << pin if pin >= 0 else 0)

    def release(self) -> None:
        """The pins stay inputs."""
