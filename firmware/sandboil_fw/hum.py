"""Takes mains hum out of the first four channels, before anything else sees them.

Each channel has two resonators, at 50 and at 60 Hz, which follow its hum. They are driven by the
second difference of the cleaned signal, so a slow signal passes with no delay. The whole is a pair
of narrow notch filters.
"""

from array import array

import micropython
from micropython import const

from sandboil_fw.viper import ptr32

_WORD = const(8)
_PAD = const(9)
_MOST_HUM = const(1 << 16)
_NEAR_RAIL = const((1 << 23) - 2 * _MOST_HUM)

# A channel's words; owned by the tick, but for the last.
_RAW = const(0)
_CLEAN = const(1)
_SLOPE = const(2)
_AT_50 = const(3)  # the hum in the next sample; the word after it is its quadrature
_AT_60 = const(5)
_MOST_BEND = const(7)  # a greater second difference is a shock and not hum; 0 for no filter
# Each resonator's three constants, times 2**12; written by the main loop.
_TUNING = const(32)
state = array("i", [0] * (_TUNING + 6))


def load(stage: dict[str, int]) -> None:
    for word in range(_TUNING):
        is_filtered = word & 7 == _MOST_BEND and stage["hum_mask"] >> (word >> 3) & 1
        state[word] = stage["hum_bend"] if is_filtered else 0
    for word in range(6):
        state[_TUNING + word] = stage["hum_" + str(word)]


@micropython.viper
def cancel(s: ptr32, t: ptr32) -> int:
    pad = t[_PAD]
    channel = 4
    while channel:
        channel -= 1
        at = channel << 3
        most = s[at + _MOST_BEND]
        if most == 0:
            continue
        raw = t[channel] << pad >> pad
        bend = 0
        # A count that is held, frozen or saturated must still look so.
        if t[_WORD] >> channel & 1 == 0 and raw < _NEAR_RAIL and raw > -_NEAR_RAIL:
            if raw != s[at + _RAW] << pad >> pad:
                s[at + _RAW] = raw
                raw -= s[at + _AT_50] + s[at + _AT_60] << pad >> pad
                slope = raw - (s[at + _CLEAN] << pad >> pad)
                bend = slope - (s[at + _SLOPE] << pad >> pad)
                s[at + _CLEAN] = raw
                s[at + _SLOPE] = slope
                if bend > most:
                    bend = most
                elif bend < -most:
                    bend = -most
            t[channel] = s[at + _CLEAN]
        at += _AT_50
        tuning = _TUNING
        while tuning < _TUNING + 6:
            hum = s[at] << pad >> pad
            ahead = s[at + 1] << pad >> pad
            ahead += s[tuning] * hum + (s[tuning + 1] << pad >> pad) * bend >> 12
            hum += (s[tuning + 2] << pad >> pad) * bend - s[tuning] * ahead >> 12
            if (hum + _MOST_HUM | ahead + _MOST_HUM) >> 17:
                hum = ahead = 0
            s[at] = hum
            s[at + 1] = ahead
            at += 2
            tuning += 3
    return 0
