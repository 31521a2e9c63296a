"""Loading at a constant strain rate. With no gain, it is the ram at a constant speed."""

from array import array

import micropython
from micropython import const

from sandboil_fw.viper import ptr32

_PAD = const(9)
_STRAIN = const(11)
_WANTED = const(18)

_FRACTION_BITS = const(28)
_MOST_TARGET = const(1 << 25)
_MOST_ERROR = const(1 << 17)
_CREEP = const(64)  # a speed of one step in 64 ticks, always allowed for catching up

_RAMP = const(0)  # strain counts along the direction; this and the next two are owned by the tick
_RAMP_FRACTION = const(1)
_SPEED_OWED = const(2)
_DIRECTION = const(3)  # from here on, the stage's fields; written by the main loop
_RATE = const(4)  # strain counts a tick
_RATE_FRACTION = const(5)
_NOMINAL_SPEED = const(6)  # of the ram, at that rate on a rigid frame
_SPEED_FRACTION = const(7)
_GAIN = const(8)  # speed per strain count of error, times 2**8
state = array("i", [0] * 9)


def load(stage: dict[str, int]) -> None:
    """Start a ramp from zero strain."""
    state[_RAMP] = state[_RAMP_FRACTION] = state[_SPEED_OWED] = 0
    state[_DIRECTION] = stage["direction"]
    state[_RATE] = stage["strain_rate"]
    state[_RATE_FRACTION] = stage["strain_rate_fraction"]
    state[_NOMINAL_SPEED] = stage["strain_speed"]
    state[_SPEED_FRACTION] = stage["strain_speed_fraction"]
    state[_GAIN] = stage["strain_gain"]


@micropython.viper
def follow_strain(s: ptr32, t: ptr32) -> int:
    """Want the speed that keeps the specimen's own strain on the ramp."""
    pad = t[_PAD]
    if s[_RAMP] < _MOST_TARGET:
        fraction = s[_RAMP_FRACTION] + s[_RATE_FRACTION]
        s[_RAMP] += s[_RATE] + (fraction >> _FRACTION_BITS)
        s[_RAMP_FRACTION] = fraction & (1 << _FRACTION_BITS) - 1

    direction = s[_DIRECTION] << pad >> pad
    error = s[_RAMP] - (t[_STRAIN] << pad >> pad) * direction
    if error > _MOST_ERROR:
        error = _MOST_ERROR
    elif error < -_MOST_ERROR:
        error = -_MOST_ERROR
    owed = s[_SPEED_OWED] + s[_SPEED_FRACTION]
    s[_SPEED_OWED] = owed & (1 << _FRACTION_BITS) - 1
    speed = s[_NOMINAL_SPEED] + (owed >> _FRACTION_BITS) + (error * s[_GAIN] >> 8)

    # Never backwards, which would unload the specimen, and never a lunge after a stuck sensor.
    if speed < 0:
        speed = 0
    elif speed > 4 * s[_NOMINAL_SPEED] + _CREEP:
        speed = 4 * s[_NOMINAL_SPEED] + _CREEP
    t[_WANTED] = speed * direction
    return 0
