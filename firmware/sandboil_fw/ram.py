"""Turns a wanted speed into whole motor steps, within the ram's speed and acceleration."""

from array import array

import micropython
from micropython import const

from sandboil_fw.viper import PAD, ptr32

_STEP_BITS = const(12)  # speeds are in steps a tick, times 2**12; positive compresses

# Results, written by the tick.
_SPEED = const(0)
_OVERRUN = const(1)  # 1 once the ram has been sent further than the stage could need
motion = array("i", [0] * 2)

_PAD = const(0)
_FRACTION = const(1)  # of a step, still owed; this and the next are owned by the tick
_POSITION = const(2)  # steps since the stage began
_MAX_SPEED = const(3)  # from here on, the stage's fields; written by the main loop
_MAX_ACCELERATION = const(4)
_MAX_STEPS = const(5)
_state = array("i", [PAD] + [0] * 5)


def load(stage: dict[str, int]) -> None:
    """Take a stage's limits. The ram is at rest."""
    motion[_OVERRUN] = 0
    _state[_FRACTION] = 1 << _STEP_BITS - 1
    _state[_POSITION] = 0
    _state[_MAX_SPEED] = stage["max_speed"]
    _state[_MAX_ACCELERATION] = stage["max_acceleration"]
    _state[_MAX_STEPS] = stage["max_steps"]


@micropython.viper
def move(wanted: int) -> int:
    """Return the steps to make in this tick."""
    s = ptr32(_state)
    out = ptr32(motion)
    pad = s[_PAD]
    if wanted > s[_MAX_SPEED]:
        wanted = s[_MAX_SPEED]
    elif wanted < -s[_MAX_SPEED]:
        wanted = -s[_MAX_SPEED]
    speed = out[_SPEED] << pad >> pad
    if wanted > speed + s[_MAX_ACCELERATION]:
        speed += s[_MAX_ACCELERATION]
    elif wanted < speed - s[_MAX_ACCELERATION]:
        speed -= s[_MAX_ACCELERATION]
    else:
        speed = wanted
    out[_SPEED] = speed

    owed = s[_FRACTION] + speed
    steps = owed >> _STEP_BITS
    s[_FRACTION] = owed - (steps << _STEP_BITS)
    if out[_OVERRUN] == 0:
        position = (s[_POSITION] << pad >> pad) + steps
        s[_POSITION] = position
        if position > s[_MAX_STEPS] or position < -s[_MAX_STEPS]:
            out[_OVERRUN] = 1
    return steps
