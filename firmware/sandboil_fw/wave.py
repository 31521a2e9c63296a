"""The target of cyclic loading: a table of points, repeated or refilled as it is played."""

from array import array

import micropython
from micropython import const

from sandboil_fw.ring import event
from sandboil_fw.signals import DRIVEN_WORDS
from sandboil_fw.viper import ptr32

_PAD = const(9)
_TARGET = const(14)
_REACHED = const(15)
_STROKE_WAY = const(16)
_HALF_CYCLES_DRIVEN = const(17)
_STEPS = const(20)
_CAUSE = const(21)
_PAUSED = const(23)
_STARVED = const(24)
_WAITING = const(26)
_PAUSE = const(7)
_PAUSE_STARVED = const(2)
_FAULT_NO_RESPONSE = const(5)
_NEVER = const((1 << 30) - 1)
_WAVE_POINTS = const(512)

_PHASE_BITS = const(28)  # to the whole table
_POINT_BITS = const(19)
_WRONG_WAY = const(1 << 11)  # a quarter to a half of the amplitude, in the loop's units

_PHASE = const(0)  # this and the next three are owned by the tick
_PLAYING = const(1)  # number of a streamed wave's point at that phase
_SLOPE = const(2)  # 1 or -1: how the table last went
_UNANSWERED = const(3)  # steps made before the load has answered
_PUT = const(4)  # number of the next point to come; from here on, written by the main loop
_AHEAD = const(5)  # points that a streamed wave needs in hand; 0 for one that repeats
_DRIVEN = const(6)  # its word in the signals
_STATIC = const(7)
_AMPLITUDE = const(8)
_PHASE_STEP = const(9)
_PHASE_LEAD = const(10)
_STRESS_SHIFT = const(11)
_RESOLUTION = const(12)
_RESPONSE_STEPS = const(13)  # within which the load must answer; the tick makes it 0 when it has
_START = const(14)  # the wave's first target
_WAITED = const(15)  # ticks for which it has now waited for the stress; owned by the tick
_TABLE = const(16)  # shares of the amplitude, times 2**15
state = array("i", bytes(4 * (_TABLE + _WAVE_POINTS)))


def load(stage: dict[str, int]) -> None:
    """Start to play the table."""
    state[_PHASE] = stage["first_point"] << _POINT_BITS
    state[_PLAYING] = stage["first_point"]
    state[_SLOPE] = 1
    state[_UNANSWERED] = state[_WAITED] = 0
    ahead = (stage["phase_step"] * 2 + stage["phase_lead"] >> _POINT_BITS) + 3
    state[_AHEAD] = stage["streamed"] * ahead
    state[_DRIVEN] = DRIVEN_WORDS[stage["driven"]]
    state[_STATIC] = stage["static"]
    state[_AMPLITUDE] = stage["amplitude"]
    state[_PHASE_STEP] = stage["phase_step"]
    state[_PHASE_LEAD] = stage["phase_lead"]
    state[_STRESS_SHIFT] = stage["stress_shift"]
    state[_RESOLUTION] = stage["stress_resolution"]
    state[_RESPONSE_STEPS] = stage["response_steps"]
    first = state[_TABLE + stage["first_point"]] * stage["amplitude"]
    state[_START] = first >> 15 + stage["stress_shift"]


def put(first: int, points: tuple[int, ...], in_stage: bool) -> bool:
    """Store points. In a stage they must follow the last, and spare those still to be played."""
    end = first + len(points)
    fits = state[_AHEAD] and first == state[_PUT] and end - state[_PLAYING] <= _WAVE_POINTS
    if end > _NEVER or (in_stage and not fits):
        return False
    for number in range(first, end):
        state[_TABLE + number % _WAVE_POINTS] = points[number - first]
    state[_PUT] = end
    return True


def position() -> tuple[int, int]:
    return state[_PLAYING], state[_PUT]


def ticks_in_hand() -> int:
    if not (state[_AHEAD] and state[_PHASE_STEP]):
        return _NEVER
    points = state[_PUT] - state[_PLAYING] - state[_AHEAD] - 1
    return (min(max(points, 0), _WAVE_POINTS) << _POINT_BITS) // state[_PHASE_STEP]


@micropython.viper
def aim(s: ptr32, t: ptr32) -> int:
    """Advance by a tick, and aim at where the wave will be when this tick's steps take effect."""
    pad = t[_PAD]
    phase = s[_PHASE]
    if t[_WAITING] and t[_PAUSED] == 0:
        if s[_WAITED] < _NEVER:
            s[_WAITED] += 1
    elif t[_PAUSED] == 0:
        if s[_WAITED]:
            event(_PAUSE, 0, s[_WAITED], 0, 0, 0)
            s[_WAITED] = 0
        phase += s[_PHASE_STEP]
        # The steps made so far are half the lead ahead of the specimen. A stop rests on them.
        made = s[_PHASE_LEAD] >> 1
        if (phase + made ^ s[_PHASE] + made) >> _PHASE_BITS - 1:
            t[_HALF_CYCLES_DRIVEN] += 1
    if s[_AHEAD]:
        s[_PLAYING] += (phase >> _POINT_BITS) - (s[_PHASE] >> _POINT_BITS)
        t[_STARVED] = _PAUSE_STARVED if s[_PUT] - s[_PLAYING] < s[_AHEAD] else 0
    s[_PHASE] = phase & (1 << _PHASE_BITS) - 1

    phase += s[_PHASE_LEAD]
    entry = phase >> _POINT_BITS
    wave = s[_TABLE + (entry & _WAVE_POINTS - 1)] << pad >> pad
    rise = (s[_TABLE + (entry + 1 & _WAVE_POINTS - 1)] << pad >> pad) - wave
    wave += rise * (phase >> _POINT_BITS - 12 & 0xFFF) >> 12
    if rise:
        s[_SLOPE] = 1 if rise > 0 else -1
    amplitude = s[_AMPLITUDE] << pad >> pad
    target = (amplitude >> 8) * wave + ((amplitude & 0xFF) * wave >> 8) >> 7
    t[_TARGET] = target >> s[_STRESS_SHIFT]
    t[_STROKE_WAY] = (1 if amplitude > 0 else -1) * (s[_SLOPE] << pad >> pad)
    stress = (t[s[_DRIVEN]] << pad >> pad) - (s[_STATIC] << pad >> pad) >> s[_STRESS_SHIFT]
    t[_REACHED] = stress

    # A load cell that is dead or reversed would look like soft soil, and be driven ever harder.
    if s[_RESPONSE_STEPS]:
        steps = (s[_UNANSWERED] << pad >> pad) + (t[_STEPS] << pad >> pad)
        s[_UNANSWERED] = steps
        # One-way loading starts an amplitude away from its static value.
        stress -= s[_START] << pad >> pad
        if steps < 0:
            steps = -steps
            stress = -stress
        if steps > 0 and stress >= s[_RESOLUTION]:
            s[_RESPONSE_STEPS] = 0
        elif steps > s[_RESPONSE_STEPS] or (steps > 0 and stress < -_WRONG_WAY - s[_RESOLUTION]):
            t[_CAUSE] = _FAULT_NO_RESPONSE
    return 0
