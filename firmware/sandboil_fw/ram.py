"""Turns a wanted speed into whole motor steps within the ram's limits, and checks that it moves."""

from array import array

import micropython
from micropython import const

from sandboil_fw.viper import ptr32

_PAD = const(9)
_TRAVEL = const(13)
_WANTED = const(18)
_SPEED = const(19)
_STEPS = const(20)
_CAUSE = const(21)
_FAULT_FOLLOWING = const(4)

_STEP_BITS = const(12)
_FORGIVEN_BITS = const(3)  # an eighth of the travel, so that a small error of scale never adds up

_FRACTION = const(0)  # of a step, still owed; this and the next three are owned by the tick
_STARTED = const(1)
_EXPECTED = const(2)  # where the steps should have taken the displacement, in steps
_UNFORGIVEN = const(3)  # steps too few to count for an eighth yet
_MAX_SPEED = const(4)  # from here on, the stage's fields; written by the main loop
_MAX_ACCELERATION = const(5)
_FOLLOW_GAIN = const(6)  # the displacement in steps = (travel >> 8) * gain >> shift
_FOLLOW_SHIFT = const(7)
_FOLLOW_STEPS = const(8)  # how far it may be from what is expected; the tick zeroes it when it is
state = array("i", [0] * 9)


def load(stage: dict[str, int]) -> None:
    """Take a stage's limits. The ram is at rest."""
    state[_FRACTION] = 1 << _STEP_BITS - 1
    state[_STARTED] = state[_UNFORGIVEN] = 0
    state[_MAX_SPEED] = stage["max_speed"]
    state[_MAX_ACCELERATION] = stage["max_acceleration"]
    state[_FOLLOW_GAIN] = stage["follow_gain"]
    state[_FOLLOW_SHIFT] = stage["follow_shift"]
    state[_FOLLOW_STEPS] = stage["follow_steps"]


@micropython.viper
def move(s: ptr32, t: ptr32) -> int:
    """Decide the steps to make in this tick."""
    pad = t[_PAD]
    wanted = t[_WANTED] << pad >> pad
    if wanted > s[_MAX_SPEED]:
        wanted = s[_MAX_SPEED]
    elif wanted < -s[_MAX_SPEED]:
        wanted = -s[_MAX_SPEED]
    speed = t[_SPEED] << pad >> pad
    if wanted > speed + s[_MAX_ACCELERATION]:
        speed += s[_MAX_ACCELERATION]
    elif wanted < speed - s[_MAX_ACCELERATION]:
        speed -= s[_MAX_ACCELERATION]
    else:
        speed = wanted
    t[_SPEED] = speed

    owed = s[_FRACTION] + speed
    steps = owed >> _STEP_BITS
    s[_FRACTION] = owed - (steps << _STEP_BITS)
    t[_STEPS] = steps

    if s[_FOLLOW_STEPS]:
        seen = (t[_TRAVEL] << pad >> pad >> 8) * s[_FOLLOW_GAIN] >> s[_FOLLOW_SHIFT]
        error = (s[_EXPECTED] << pad >> pad) - seen + steps if s[_STARTED] else steps
        s[_STARTED] = 1
        if error > s[_FOLLOW_STEPS] or error < -s[_FOLLOW_STEPS]:
            s[_FOLLOW_STEPS] = 0
            if t[_CAUSE] == 0:
                t[_CAUSE] = _FAULT_FOLLOWING
            return 0
        steps = s[_UNFORGIVEN] + (steps if steps > 0 else -steps)
        s[_UNFORGIVEN] = steps & (1 << _FORGIVEN_BITS) - 1
        steps >>= _FORGIVEN_BITS
        if error > steps:
            seen += error - steps
        elif error < -steps:
            seen += error + steps
        s[_EXPECTED] = seen
    return 0
