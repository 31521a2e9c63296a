"""Takes the play that the displacement sensor sees off the strain, as the host's soil.play does."""

from array import array

import micropython
from micropython import const

from sandboil_fw.viper import ptr32

_PAD = const(9)
_STRESS = const(10)
_STRAIN = const(11)
_BIAS = const(1 << 26)  # added to strains and stresses, so that none is negative

# Four words for each gap in use, from the motor to the specimen.
_BEYOND = const(0)  # the travel on the specimen's side; owned by the tick
_WIDTH = const(1)  # from here on, written by the main loop
_LOW = const(2)  # between these two stresses, the gap takes up the travel
_HIGH = const(3)
_GAP_WORDS = const(4)
_END = const(12)  # of the gaps in use
_ORIGIN = const(13)
state = array("i", [0] * 14)


def load(stage: dict[str, int]) -> None:
    at, travel, bands = 0, _BIAS, stage["gap_bands"]
    for gap, middle, band in (
        (stage["gap_lost"], _BIAS, _BIAS),
        (stage["gap_nut"], _BIAS + stage["gap_load"], bands >> 15 << 8),
        (stage["gap_cap"], _BIAS, (bands & 0x7FFF) << 8),
    ):
        if size := gap >> 8:
            travel -= size * (gap & 0xFF) // 0xFF
            for word in (travel, size, middle - band, middle + band):
                state[at] = word
                at += 1
    state[_END] = at
    state[_ORIGIN] = travel


@micropython.viper
def take_off(s: ptr32, t: ptr32) -> int:
    pad = t[_PAD]
    travel = (t[_STRAIN] << pad >> pad) + _BIAS
    stress = (t[_STRESS] << pad >> pad) + _BIAS
    at = 0
    while at < s[_END]:
        if stress >= s[at + _LOW]:
            pushed = travel - s[at + _WIDTH]
            if stress > s[at + _HIGH] or s[at + _BEYOND] < pushed:
                travel = pushed
            elif s[at + _BEYOND] < travel:
                travel = s[at + _BEYOND]
        s[at + _BEYOND] = travel
        at += _GAP_WORDS
    t[_STRAIN] = travel - s[_ORIGIN]
    return 0
