"""The tick: runs a stage from its start to a ram at rest, with no help from the host.

It is integer code that allocates nothing, so a board may call it from a hard interrupt.
"""

import micropython
from micropython import const

from sandboil_fw import (
    cycles,
    hum,
    means,
    play,
    ram,
    ring,
    sense,
    shuttle,
    signals,
    strain_loop,
    stress_loop,
    tally,
    wave,
)
from sandboil_fw.ring import event
from sandboil_fw.viper import address, ptr32

_WORD = const(8)
_PAD = const(9)
_STRESS = const(10)
_STRAIN = const(11)
_HALF_CYCLES_DRIVEN = const(17)
_WANTED = const(18)
_SPEED = const(19)
_STEPS = const(20)
_CAUSE = const(21)
_MODE = const(22)
_PAUSED = const(23)
_STARVED = const(24)
_REASON = const(25)
_WAITING = const(26)
_PRIVATE = const(27)
_EMERGENCY_STOP = const(1 << 11)
_LATE = const(1 << 14)
_IDLE = const(0)
_HOLD = const(1)
_WAVE = const(2)
_STRAIN_RATE = const(3)
_SHUTTLE = const(4)
_PACED = const(5)
_OBSERVE = const(6)
_STOPPING = const(7)
_STAGE_STARTED = const(1)
_FAULT = const(5)
_PAUSE = const(7)
_PAUSE_ASKED = const(1)
_END_COMPLETE = const(1)
_END_CRITERION = const(2)
_END_STRAIN = const(3)
_END_STOPPED = const(4)
_END_FAULT = const(5)
_END_STRESS = const(6)
_FAULT_CORRUPT = const(9)  # a flag's fault has the number of its bit, and this is the lowest
_FAULT_EMERGENCY_STOP = const(11)
_NEVER = const((1 << 30) - 1)

_LATCHED = const(_PRIVATE)  # the first fault's cause; the main loop writes it only when idle
_STOP_ASKED = const(_PRIVATE + 1)  # for this reason; this and the next are written by the main loop
_PAUSE_AT = const(_PRIVATE + 2)  # once this many half cycles are driven
_TICKS = const(_PRIVATE + 3)  # less the paused ones; this and the next three are owned by the tick
_LAST_FLAGS = const(_PRIVATE + 4)
_LAST_HALF_CYCLE = const(_PRIVATE + 5)
_SETTLE_TICKS = const(_PRIVATE + 6)  # still to pass once the ram is at rest, or recoiling
_COUNTING = const(_PRIVATE + 7)  # from here on, the stage's fields; written by the main loop
_TRIPS = const(_PRIVATE + 8)
_MAX_TICKS = const(_PRIVATE + 9)
_STRAIN_LIMIT = const(_PRIVATE + 10)
_STRESS_LOW = const(_PRIVATE + 11)
_STRESS_HIGH = const(_PRIVATE + 12)
_EXTRA_HALF_CYCLES = const(_PRIVATE + 13)
_PAUSE_HALF_CYCLES = const(_PRIVATE + 14)
_RECOILS = const(_PRIVATE + 15)
_PAUSE_FOR = const(_PRIVATE + 16)  # the reasons that stand, a bit each
_HAS_PLAY = const(_PRIVATE + 17)
_words = signals.words
row = address(_words)


def start(stage: dict[str, int]) -> None:
    """Begin a stage at the next tick. The board must be idle."""
    global _air_ram
    for module in _MODULES:
        module.load(stage)
    if stage["recoils"]:
        # Only a simulated rig has such a ram, and a real one has better use for the memory.
        from sandboil_fw import air_ram

        air_ram.load(stage)
        _air_ram = (air_ram.drive, address(air_ram.state))
    _words[_HAS_PLAY] = stage["gap_bands"]
    for word in (_HALF_CYCLES_DRIVEN, _STEPS, _CAUSE, _PAUSED, _STARVED, _STOP_ASKED, _TICKS):
        _words[word] = 0
    _words[_WAITING] = 0
    is_cyclic = stage["mode"] in (_WAVE, _SHUTTLE)
    _words[_PAUSE_AT] = 0 if stage["paused"] else _NEVER
    _words[_PAUSE_FOR] = stage["paused"] * _PAUSE_ASKED
    _words[_REASON] = _END_COMPLETE
    _words[_LAST_HALF_CYCLE] = stage["half_cycles"] if is_cyclic else _NEVER
    _words[_SETTLE_TICKS] = stage["settle_ticks"]
    _words[_COUNTING] = 1 if is_cyclic or stage["mode"] == _OBSERVE else 0
    _words[_TRIPS] = stage["trips"] >> _FAULT_CORRUPT << _FAULT_CORRUPT | _EMERGENCY_STOP
    _words[_MAX_TICKS] = stage["max_ticks"]
    _words[_STRAIN_LIMIT] = stage["strain_limit"]
    _words[_STRESS_LOW] = stage["stress_low"]
    _words[_STRESS_HIGH] = stage["stress_high"]
    _words[_EXTRA_HALF_CYCLES] = stage["extra_half_cycles"]
    _words[_PAUSE_HALF_CYCLES] = stage["pause_half_cycles"]
    _words[_RECOILS] = stage["recoils"]
    # Last, because an idle tick touches none of the above.
    _words[_MODE] = stage["mode"]


def stop(reason: int = _END_STOPPED) -> None:
    _words[_STOP_ASKED] = _words[_STOP_ASKED] or reason


def trip(cause: int) -> None:
    """Have the next tick latch a fault that the main loop has found."""
    _words[_CAUSE] = _words[_CAUSE] or cause


def pause(wanted: int, reason: int = _PAUSE_ASKED) -> None:
    """Cycling waits where it next passes its static value, and any other loading at once."""
    every = _words[_PAUSE_HALF_CYCLES]
    _words[_PAUSE_FOR] = _words[_PAUSE_FOR] | reason if wanted else _words[_PAUSE_FOR] & ~reason
    if not _words[_PAUSE_FOR]:
        _words[_PAUSE_AT] = _NEVER
    elif _words[_PAUSE_AT] == _NEVER:
        _words[_PAUSE_AT] = every and (_words[_HALF_CYCLES_DRIVEN] // every + 1) * every


def finish(cause: int = 0) -> None:
    """End any stage here and now, as a fault if there is a cause. No timer may be ticking."""
    stop()
    _words[_SPEED] = _words[_SETTLE_TICKS] = _words[_RECOILS] = 0
    _words[_CAUSE] = cause
    while _words[_MODE] != _IDLE:
        tick(row)
    _words[_LATCHED] = _words[_LATCHED] or cause


def feed(counts: tuple[int, ...], flags: int) -> int:
    """Run a tick on eight counts, for a board whose own timer is not ticking."""
    for channel in range(_WORD):
        _words[channel] = counts[channel]
    _words[_WORD] = flags
    return tick(row)


def mode() -> int:
    return _words[_MODE]


def fault() -> int:
    return _words[_LATCHED]


def clear_fault() -> None:
    _words[_LATCHED] = 0


@micropython.viper
def tick(t: ptr32) -> int:
    """Take `row`, once the board has filled it in; return the motor steps for this period."""
    (
        shared, cancel, hummed, gather, log, clock, measure, sensed, take_off, gaps,
        follow, followed, detect, counted, must_end, aim, played,
        predict, estimate, sequence, govern, learnt, move, drive,
    ) = _PARTS  # fmt: skip
    if t[_MODE] != _IDLE:
        cancel(hummed, shared)
    is_due = gather(clock, shared)
    # A contact must be open in two ticks running. Lateness needs no second opinion.
    flags = t[_WORD] & (t[_LAST_FLAGS] | _LATE)
    t[_LAST_FLAGS] = t[_WORD]
    mode = t[_MODE]
    if mode == _IDLE:
        if flags & _EMERGENCY_STOP and t[_LATCHED] == 0:
            t[_LATCHED] = _FAULT_EMERGENCY_STOP
        return 0

    if mode == _STOPPING:
        if t[_SETTLE_TICKS]:
            if t[_SPEED] == 0 or t[_RECOILS]:
                t[_SETTLE_TICKS] -= 1
        elif t[_SPEED] == 0:
            log(clock)
            return int(_end(t))
    if t[_TICKS] == 0:
        event(_STAGE_STARTED, mode, 0, 0, 0, 0)
    if is_due:
        log(clock)
    if t[_TICKS] < _NEVER and t[_PAUSED] == 0:
        t[_TICKS] += 1
    if flags & t[_TRIPS]:
        _trip(t, flags & t[_TRIPS])
    if mode == _HOLD:
        tally.count(_TALLIED, shared)
    if not measure(sensed, shared):
        return 0
    if t[_HAS_PLAY]:
        take_off(gaps, shared)

    follow(followed, shared)
    met = int(detect(counted, shared)) if t[_COUNTING] else 0
    if t[_CAUSE] and t[_LATCHED] == 0:
        t[_LATCHED] = t[_CAUSE]
        event(_FAULT, t[_CAUSE], 0, 0, 0, 0)
        t[_REASON] = _END_FAULT
    # A hold goes on: it moves nothing, and is how the host looks at a rig that has faulted.
    if t[_LATCHED] and mode >= _WAVE and mode <= _PACED:
        t[_REASON] = _END_FAULT
        mode = _STOPPING
    elif mode != _STOPPING and must_end(shared, met):
        mode = _STOPPING

    paused = t[_PAUSE_FOR] if t[_HALF_CYCLES_DRIVEN] >= t[_PAUSE_AT] else t[_STARVED]
    if paused != t[_PAUSED]:
        t[_PAUSED] = paused
        event(_PAUSE, paused, 0, 0, 0, 0)

    # Stopping is a wanted speed of zero: the ram brakes at its own limit and stays where it halts.
    t[_WANTED] = 0
    if mode == _WAVE:
        aim(played, shared)
        if t[_RECOILS] == 0:
            predict(learnt, shared)
            estimate(learnt, shared)
            if paused == 0:
                govern(learnt, shared, sequence(learnt, shared))
    elif mode == _PACED:
        means.keep_pace(followed, shared)
    elif mode >= _STRAIN_RATE and mode <= _SHUTTLE and paused == 0:
        _follow_strain(_RAMP, shared)
        if mode == _SHUTTLE:
            aim(played, shared)
            shuttle.steer(_SHUTTLED, shared)
    if t[_RECOILS] and t[_SETTLE_TICKS]:
        push, pushed = _air_ram
        push(pushed, shared, mode)
    move(drive, shared)
    t[_MODE] = mode
    pad = t[_PAD]
    return t[_STEPS] << pad >> pad


@micropython.viper
def _trip(t: ptr32, flags: int) -> int:
    """Note the fault of a flag."""
    # With its power cut, or after a gap in its steps, the motor has no speed left to brake from.
    if flags & (_EMERGENCY_STOP | _LATE):
        t[_SPEED] = 0
    cause = _FAULT_EMERGENCY_STOP if flags & _EMERGENCY_STOP else _FAULT_CORRUPT
    while flags >> cause & 1 == 0:
        cause += 1
    if t[_CAUSE] == 0:
        t[_CAUSE] = cause
    return 0


@micropython.viper
def _must_end(t: ptr32, met: int) -> int:
    """Return 1, with the reason noted, if the stage has met one of its conditions to end."""
    pad = t[_PAD]
    if met and t[_REASON] != _END_CRITERION:
        last = t[_HALF_CYCLES_DRIVEN] + 1 + t[_EXTRA_HALF_CYCLES]
        if t[_EXTRA_HALF_CYCLES] == 0:
            t[_REASON] = _END_CRITERION
            return 1
        if last <= t[_LAST_HALF_CYCLE]:
            t[_REASON] = _END_CRITERION
            t[_LAST_HALF_CYCLE] = last
    if t[_STOP_ASKED]:
        t[_REASON] = t[_STOP_ASKED]
        return 1
    strain = t[_STRAIN] << pad >> pad
    limit = t[_STRAIN_LIMIT]
    if limit and (strain >= limit or strain <= -limit):
        t[_REASON] = _END_STRAIN
        return 1
    stress = t[_STRESS] << pad >> pad
    if stress < t[_STRESS_LOW] << pad >> pad or stress > t[_STRESS_HIGH] << pad >> pad:
        t[_REASON] = _END_STRESS
        return 1
    if t[_HALF_CYCLES_DRIVEN] >= t[_LAST_HALF_CYCLE]:
        return 1
    limit = t[_MAX_TICKS]
    return 1 if limit and t[_TICKS] >= limit else 0


@micropython.viper
def _end(t: ptr32) -> int:
    """Add a stage's last records, and go idle."""
    if t[_COUNTING]:
        cycles.close_half_cycle(_COUNTED, t)
    ring.report_gap(_CLOCK)
    means.report_end(_FOLLOWED, t)
    t[_MODE] = _IDLE
    return 0


_MODULES = (
    ring, hum, sense, play, means, cycles, wave, stress_loop, strain_loop, shuttle, ram, tally,
)  # fmt: skip
_follow_strain = strain_loop.follow_strain
_FOLLOWED, _SHUTTLED = address(means.state), address(shuttle.state)
_air_ram: tuple = ()  # type: ignore[type-arg]
_CLOCK, _COUNTED = address(ring.state), address(cycles.state)
_RAMP, _TALLIED = address(strain_loop.state), address(tally.state)
# Looking up a name takes as long as a dozen lines, so a tick takes its steps from one tuple.
# They get `row` in place of `t`, which viper would convert back to an object for each call.
_PARTS = (
    row, hum.cancel, address(hum.state), ring.gather, ring.log, _CLOCK,
    sense.measure, address(sense.state), play.take_off, address(play.state),
    means.follow, _FOLLOWED, cycles.detect, _COUNTED, _must_end, wave.aim, address(wave.state),
    stress_loop.predict, stress_loop.estimate, stress_loop.sequence, stress_loop.govern,
    address(stress_loop.state), ram.move, address(ram.state),
)  # fmt: skip
