"""The target of stress-controlled sine loading."""

from array import array

import micropython
from micropython import const

from sandboil_fw.viper import ptr32

_PAD = const(9)
_STRESS = const(10)
_TARGET = const(14)
_REACHED = const(15)
_STROKE_WAY = const(16)
_HALF_CYCLES_DRIVEN = const(17)
_STEPS = const(20)
_CAUSE = const(21)
_FAULT_NO_RESPONSE = const(5)

_PHASE_BITS = const(28)  # to a cycle
_TABLE_BITS = const(8)
_WRONG_WAY = const(1 << 11)  # a quarter to a half of the amplitude, in the loop's units

_PHASE = const(0)  # this and the next are owned by the tick
_UNANSWERED = const(1)  # steps made before the load has answered
_STATIC = const(2)  # from here on, the stage's fields; written by the main loop
_AMPLITUDE = const(3)
_PHASE_STEP = const(4)
_PHASE_LEAD = const(5)
_STRESS_SHIFT = const(6)
_RESOLUTION = const(7)
_RESPONSE_STEPS = const(8)  # within which the load must answer; the tick makes it 0 when it has
_TABLE = const(9)  # one cycle, times 2**15


def _new_state() -> "array[int]":
    """The table is made by rotation in integers, because a Pico's floats differ from a PC's."""
    step_cos, step_sin = 1099180475430, 26983366121  # 2**40 times cos and sin of 2 pi / 256
    cos, sin = 1 << 40, 0
    words = array("i", [0] * _TABLE)
    for _ in range((1 << _TABLE_BITS) + 1):
        words.append(sin + (1 << 24) >> 25)
        cos, sin = cos * step_cos - sin * step_sin >> 40, sin * step_cos + cos * step_sin >> 40
    return words


state = _new_state()


def load(stage: dict[str, int]) -> None:
    """Start a sine at its static value."""
    state[_PHASE] = state[_UNANSWERED] = 0
    state[_STATIC] = stage["static"]
    state[_AMPLITUDE] = stage["amplitude"]
    state[_PHASE_STEP] = stage["phase_step"]
    state[_PHASE_LEAD] = stage["phase_lead"]
    state[_STRESS_SHIFT] = stage["stress_shift"]
    state[_RESOLUTION] = stage["stress_resolution"]
    state[_RESPONSE_STEPS] = stage["response_steps"]


@micropython.viper
def aim(s: ptr32, t: ptr32) -> int:
    """Advance by a tick, and aim at where the sine will be when this tick's steps take effect."""
    pad = t[_PAD]
    phase = s[_PHASE] + s[_PHASE_STEP]
    if (phase ^ s[_PHASE]) >> _PHASE_BITS - 1:
        t[_HALF_CYCLES_DRIVEN] += 1
    s[_PHASE] = phase & (1 << _PHASE_BITS) - 1

    phase = phase + s[_PHASE_LEAD] & (1 << _PHASE_BITS) - 1
    entry = _TABLE + (phase >> _PHASE_BITS - _TABLE_BITS)
    wave = s[entry] << pad >> pad
    between = phase >> _PHASE_BITS - _TABLE_BITS - 12 & 0xFFF
    wave += ((s[entry + 1] << pad >> pad) - wave) * between >> 12
    amplitude = s[_AMPLITUDE] << pad >> pad
    target = (amplitude >> 8) * wave + ((amplitude & 0xFF) * wave >> 8) >> 7
    t[_TARGET] = target >> s[_STRESS_SHIFT]
    falling = phase + (1 << _PHASE_BITS - 2) >> _PHASE_BITS - 1 & 1
    t[_STROKE_WAY] = (1 if amplitude > 0 else -1) * (1 - 2 * falling)
    stress = (t[_STRESS] << pad >> pad) - (s[_STATIC] << pad >> pad) >> s[_STRESS_SHIFT]
    t[_REACHED] = stress

    # A load cell that is dead or reversed would look like soft soil, and be driven ever harder.
    if s[_RESPONSE_STEPS]:
        steps = (s[_UNANSWERED] << pad >> pad) + (t[_STEPS] << pad >> pad)
        s[_UNANSWERED] = steps
        if steps < 0:
            steps = -steps
            stress = -stress
        if steps > 0 and stress >= s[_RESOLUTION]:
            s[_RESPONSE_STEPS] = 0
        elif steps > s[_RESPONSE_STEPS] or (steps > 0 and stress < -_WRONG_WAY - s[_RESOLUTION]):
            t[_CAUSE] = _FAULT_NO_RESPONSE
    return 0
