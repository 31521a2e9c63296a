"""Counts the ticks of a hold that carry each flag. That shows rates, errors and switches."""

from array import array

import micropython
from micropython import const

from sandboil_fw.viper import ptr32

_WORD = const(8)
_BITS = const(15)
_NEVER = const((1 << 30) - 1)

# The ticks, and then a word for each flag; owned by the tick.
state = array("i", [0] * (1 + _BITS))


def load(_stage: dict[str, int]) -> None:
    for word in range(len(state)):
        state[word] = 0


@micropython.viper
def count(s: ptr32, t: ptr32) -> int:
    bits = t[_WORD] << 1 | 1 if s[0] < _NEVER else 0
    word = 0
    while word <= _BITS:
        s[word] += bits >> word & 1
        word += 1
    return 0
