"""The tick: runs a stage from its start to a ram at rest, with no help from the host.

It is integer code that allocates nothing, so a board may call it from a hard interrupt.
"""

from array import array

import micropython
from micropython import const

from sandboil_fw import cycles, ram, ring, sense, stiffness, strain_loop, stress_loop
from sandboil_fw.cycles import close_half_cycle, detect
from sandboil_fw.ram import motion, move
from sandboil_fw.ring import event, log, pass_time, report_gap
from sandboil_fw.sense import measure, signals
from sandboil_fw.strain_loop import follow_strain
from sandboil_fw.stress_loop import follow_stress, progress
from sandboil_fw.viper import PAD, ptr32

# MicroPython inlines a constant only in its own file, so those of other modules are repeated.
_STRESS = const(0)
_STRAIN = const(1)
_PORE_RISE = const(2)
_SPEED = const(0)
_OVERRUN = const(1)
_HALF_CYCLES_DRIVEN = const(0)
_NO_RESPONSE = const(1)
_IDLE = const(0)
_STRESS_SINE = const(2)
_STRAIN_RATE = const(3)
_OBSERVE = const(4)
_STOPPING = const(5)
_STAGE_STARTED = const(1)
_STAGE_ENDED = const(2)
_FAULT = const(5)
_END_COMPLETE = const(1)
_END_CRITERION = const(2)
_END_STRAIN = const(3)
_END_STOPPED = const(4)
_END_FAULT = const(5)
_FAULT_RUNAWAY = const(4)
_FAULT_NO_RESPONSE = const(5)
_NEVER = const((1 << 30) - 1)

_PAD = const(0)
_MODE = const(1)  # the main loop takes it out of IDLE; every other change is the tick's
_LATCHED = const(2)  # the first fault's cause; set by the tick, cleared by the main loop when idle
_STOP_ASKED = const(3)  # written by the main loop
_TICKS = const(4)  # since the stage began; this and the next four are owned by the tick
_LAST_STEPS = const(5)
_REASON = const(6)  # why the stage is ending, or will when its half cycles are driven
_LAST_HALF_CYCLE = const(7)
_COUNTING = const(8)  # 1 if the stage counts cycles
_MAX_TICKS = const(9)  # from here on, the stage's fields; written by the main loop
_STRAIN_LIMIT = const(10)
_EXTRA_HALF_CYCLES = const(11)
_state = array("i", [PAD] + [0] * 11)


def start(stage: dict[str, int]) -> None:
    """Begin a stage at the next tick. The board must be idle."""
    ring.load(stage)
    sense.load(stage)
    cycles.load(stage)
    stiffness.load(stage)
    stress_loop.load(stage)
    strain_loop.load(stage)
    ram.load(stage)
    _state[_STOP_ASKED] = _state[_TICKS] = _state[_LAST_STEPS] = 0
    _state[_REASON] = _END_COMPLETE
    _state[_LAST_HALF_CYCLE] = stage["half_cycles"]
    _state[_COUNTING] = 1 if stage["mode"] in (_STRESS_SINE, _OBSERVE) else 0
    _state[_MAX_TICKS] = stage["max_ticks"]
    _state[_STRAIN_LIMIT] = stage["strain_limit"]
    _state[_EXTRA_HALF_CYCLES] = stage["extra_half_cycles"]
    # Last, because an idle tick touches none of the above.
    _state[_MODE] = stage["mode"]


def stop() -> None:
    _state[_STOP_ASKED] = 1


def mode() -> int:
    return _state[_MODE]


def fault() -> int:
    return _state[_LATCHED]


def clear_fault() -> None:
    _state[_LATCHED] = 0


@micropython.viper
def tick(counts: object) -> int:
    """Take an array("i") of eight 24-bit ADC counts; return the motor steps for this period."""
    s = ptr32(_state)
    pass_time()
    mode = s[_MODE]
    if mode == _IDLE:
        return 0
    pad = s[_PAD]
    moving = ptr32(motion)
    at_rest = 1 if mode == _STOPPING and moving[_SPEED] == 0 else 0
    log(counts, at_rest)
    if s[_TICKS] == 0:
        event(_STAGE_STARTED, mode, 0, 0, 0, 0)
    if s[_TICKS] < _NEVER:
        s[_TICKS] += 1

    cause = int(measure(counts))
    if cause < 0:
        return 0
    now = ptr32(signals)
    stress = now[_STRESS] << pad >> pad
    strain = now[_STRAIN] << pad >> pad
    met = 0
    if s[_COUNTING]:
        met = int(detect(stress, strain, now[_PORE_RISE] << pad >> pad))

    if cause == 0 and moving[_OVERRUN]:
        cause = _FAULT_RUNAWAY
    if cause == 0 and ptr32(progress)[_NO_RESPONSE]:
        cause = _FAULT_NO_RESPONSE
    if cause != 0 and s[_LATCHED] == 0:
        s[_LATCHED] = cause
        s[_REASON] = _END_FAULT
        mode = _STOPPING
        event(_FAULT, cause, 0, 0, 0, 0)
    if mode != _STOPPING and int(_must_end(strain, met)):
        mode = _STOPPING

    # Stopping is a wanted speed of zero: the ram brakes at its own limit and stays where it halts.
    speed = 0
    if mode == _STRESS_SINE:
        speed = int(
            follow_stress(stress, moving[_SPEED] << pad >> pad, s[_LAST_STEPS] << pad >> pad)
        )
    elif mode == _STRAIN_RATE:
        speed = int(follow_strain(strain))
    steps = int(move(speed))
    s[_LAST_STEPS] = steps

    if at_rest:
        if s[_COUNTING]:
            close_half_cycle()
        report_gap()
        event(_STAGE_ENDED, s[_REASON], 0, 0, 0, 0)
        mode = _IDLE
    s[_MODE] = mode
    return steps


@micropython.viper
def _must_end(strain: int, met: int) -> int:
    """Return 1, with the reason noted, if the stage has met one of its conditions to end."""
    s = ptr32(_state)
    driven = ptr32(progress)[_HALF_CYCLES_DRIVEN]
    if met and s[_REASON] != _END_CRITERION:
        last = driven + 1 + s[_EXTRA_HALF_CYCLES]
        if s[_EXTRA_HALF_CYCLES] == 0:
            s[_REASON] = _END_CRITERION
            return 1
        if last <= s[_LAST_HALF_CYCLE]:
            s[_REASON] = _END_CRITERION
            s[_LAST_HALF_CYCLE] = last
    if s[_STOP_ASKED]:
        s[_REASON] = _END_STOPPED
        return 1
    if s[_STRAIN_LIMIT] > 0 and (strain >= s[_STRAIN_LIMIT] or strain <= -s[_STRAIN_LIMIT]):
        s[_REASON] = _END_STRAIN
        return 1
    if s[_MODE] == _STRESS_SINE and driven >= s[_LAST_HALF_CYCLE]:
        return 1
    return 1 if s[_MAX_TICKS] > 0 and s[_TICKS] >= s[_MAX_TICKS] else 0
