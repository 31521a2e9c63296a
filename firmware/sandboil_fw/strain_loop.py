"""Loading at a constant strain rate."""

from array import array

import micropython
from micropython import const

from sandboil_fw.viper import PAD, ptr32

_FRACTION_BITS = const(28)
_MOST_TARGET = const(1 << 25)
_MOST_ERROR = const(1 << 17)
_CREEP = const(64)  # a speed of one step in 64 ticks, always allowed for catching up

_PAD = const(0)
_TARGET = const(1)  # strain counts along the direction; this and the next are owned by the tick
_TARGET_FRACTION = const(2)
_DIRECTION = const(3)  # from here on, the stage's fields; written by the main loop
_RATE = const(4)  # strain counts a tick
_RATE_FRACTION = const(5)
_NOMINAL_SPEED = const(6)  # of the ram, at that rate on a rigid frame
_GAIN = const(7)  # speed per strain count of error, times 2**8
_state = array("i", [PAD] + [0] * 7)


def load(stage: dict[str, int]) -> None:
    """Start a ramp from zero strain."""
    _state[_TARGET] = _state[_TARGET_FRACTION] = 0
    _state[_DIRECTION] = stage["direction"]
    _state[_RATE] = stage["strain_rate"]
    _state[_RATE_FRACTION] = stage["strain_rate_fraction"]
    _state[_NOMINAL_SPEED] = stage["strain_speed"]
    _state[_GAIN] = stage["strain_gain"]


@micropython.viper
def follow_strain(strain: int) -> int:
    """Return the speed that keeps the specimen's own strain on the ramp."""
    s = ptr32(_state)
    pad = s[_PAD]
    if s[_TARGET] < _MOST_TARGET:
        fraction = s[_TARGET_FRACTION] + s[_RATE_FRACTION]
        s[_TARGET] += s[_RATE] + (fraction >> _FRACTION_BITS)
        s[_TARGET_FRACTION] = fraction & (1 << _FRACTION_BITS) - 1

    direction = s[_DIRECTION] << pad >> pad
    error = s[_TARGET] - strain * direction
    if error > _MOST_ERROR:
        error = _MOST_ERROR
    elif error < -_MOST_ERROR:
        error = -_MOST_ERROR
    speed = s[_NOMINAL_SPEED] + (error * s[_GAIN] >> 8)

    # Never backwards, which would unload the specimen, and never a lunge after a stuck sensor.
    if speed < 0:
        speed = 0
    elif speed > 4 * s[_NOMINAL_SPEED] + _CREEP:
        speed = 4 * s[_NOMINAL_SPEED] + _CREEP
    return speed * direction
