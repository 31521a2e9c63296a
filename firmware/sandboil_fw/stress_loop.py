"""Stress-controlled sine loading.

Each tick asks how far the ram must still travel for the stress to meet the sine, takes off the
steps that are already on their way, and commands a share of the rest. See docs/control.md.
"""

from array import array

import micropython
from micropython import const

from sandboil_fw.stiffness import observe, travel_for
from sandboil_fw.viper import PAD, ptr32

_PHASE_BITS = const(28)  # to a cycle
_TABLE_BITS = const(8)
_WRONG_WAY = const(1 << 11)  # a quarter to a half of the amplitude, in the loop's units

# Results, written by the tick.
_HALF_CYCLES_DRIVEN = const(0)
_NO_RESPONSE = const(1)  # 1 once the load has failed to answer the ram
progress = array("i", [0] * 2)

_PAD = const(0)
_PHASE = const(1)  # owned by the tick
_STATIC = const(2)  # from here on, the stage's fields; written by the main loop
_AMPLITUDE = const(3)
_PHASE_STEP = const(4)
_PHASE_LEAD = const(5)
_STRESS_SHIFT = const(6)
_LOOP_SHARE = const(7)  # of the missing travel that is commanded in a tick, times 2**8
_MAX_ACCELERATION = const(8)
_RESOLUTION = const(9)
_RESPONSE_STEPS = const(10)  # within which the load must answer; the tick makes it 0 when it has
_UNANSWERED = const(11)  # steps made until then; owned by the tick
_state = array("i", [PAD] + [0] * 11)


def _sine_table() -> "array[int]":
    """One cycle, times 2**15, by rotation in integers: a Pico's floats differ from a PC's."""
    step_cos, step_sin = 1099180475430, 26983366121  # 2**40 times cos and sin of 2 pi / 256
    cos, sin = 1 << 40, 0
    table = array("i")
    for _ in range((1 << _TABLE_BITS) + 1):
        table.append(sin + (1 << 24) >> 25)
        cos, sin = cos * step_cos - sin * step_sin >> 40, sin * step_cos + cos * step_sin >> 40
    return table


_sine = _sine_table()


def load(stage: dict[str, int]) -> None:
    """Start a sine at its static value."""
    progress[_HALF_CYCLES_DRIVEN] = progress[_NO_RESPONSE] = 0
    _state[_PHASE] = _state[_UNANSWERED] = 0
    _state[_RESOLUTION] = stage["stress_resolution"]
    _state[_RESPONSE_STEPS] = stage["response_steps"]
    _state[_STATIC] = stage["static"]
    _state[_AMPLITUDE] = stage["amplitude"]
    _state[_PHASE_STEP] = stage["phase_step"]
    _state[_PHASE_LEAD] = stage["phase_lead"]
    _state[_STRESS_SHIFT] = stage["stress_shift"]
    _state[_LOOP_SHARE] = stage["loop_share"]
    _state[_MAX_ACCELERATION] = stage["max_acceleration"]


@micropython.viper
def _await_response(stress: int, last_steps: int) -> int:
    """A load cell that is dead or reversed would look like soft soil, and be driven ever harder."""
    s = ptr32(_state)
    pad = s[_PAD]
    steps = (s[_UNANSWERED] << pad >> pad) + last_steps
    s[_UNANSWERED] = steps
    if steps < 0:
        steps = -steps
        stress = -stress
    if steps > 0 and stress >= s[_RESOLUTION]:
        s[_RESPONSE_STEPS] = 0
    elif steps > s[_RESPONSE_STEPS] or (steps > 0 and stress < -_WRONG_WAY - s[_RESOLUTION]):
        out = ptr32(progress)
        out[_NO_RESPONSE] = 1
    return 0


@micropython.viper
def follow_stress(stress: int, speed: int, last_steps: int) -> int:
    """Advance the sine by a tick, and return the speed that makes the stress follow it."""
    s = ptr32(_state)
    pad = s[_PAD]
    phase = s[_PHASE] + s[_PHASE_STEP]
    if (phase ^ s[_PHASE]) >> _PHASE_BITS - 1:
        out = ptr32(progress)
        out[_HALF_CYCLES_DRIVEN] += 1
    s[_PHASE] = phase & (1 << _PHASE_BITS) - 1

    # Aim at where the sine will be when this tick's steps take effect.
    phase = phase + s[_PHASE_LEAD] & (1 << _PHASE_BITS) - 1
    sine = ptr32(_sine)
    entry = phase >> _PHASE_BITS - _TABLE_BITS
    wave = sine[entry] << pad >> pad
    between = phase >> _PHASE_BITS - _TABLE_BITS - 12 & 0xFFF
    wave += ((sine[entry + 1] << pad >> pad) - wave) * between >> 12
    amplitude = s[_AMPLITUDE] << pad >> pad
    target = (amplitude >> 8) * wave + ((amplitude & 0xFF) * wave >> 8) >> 7

    target >>= s[_STRESS_SHIFT]
    stress = stress - (s[_STATIC] << pad >> pad) >> s[_STRESS_SHIFT]
    if s[_RESPONSE_STEPS]:
        _await_response(stress, last_steps)

    falling = phase + (1 << _PHASE_BITS - 2) >> _PHASE_BITS - 1 & 1
    stroke_way = (1 if amplitude > 0 else -1) * (1 - 2 * falling)
    way = 1 if target > stress else -1
    unseen = int(observe(stress, last_steps, stroke_way)) * way
    missing = int(travel_for(stress, target))
    if unseen > 0:
        missing -= unseen

    # Brake in time, but never take travel back: that would be at the stiffness of unloading.
    # A quarter of the distance is kept in hand, because noise blurs the compliance.
    speed *= way
    room = missing - (missing >> 2)
    if room <= 0 or (speed > 32 and speed // s[_MAX_ACCELERATION] > room // (speed >> 5)):
        return 0
    return (missing * s[_LOOP_SHARE] >> 4) * way
