"""Runs the tick from a hard timer interrupt: inputs, tick, motor. It also times itself."""

from array import array

import machine
import micropython
from micropython import const

from sandboil_fw import ring, tick
from sandboil_fw.drivers import registers
from sandboil_fw.viper import address, ptr32

_WORD = const(8)
_MODE = const(22)
_IDLE = const(0)
_HELD = const(0xFF)
_LATE = const(1 << 14)

# MicroPython's timers use alarm 3, whose interrupt's priority is the top byte of this register.
_PRIORITIES = 0xE000E400

_COUNT = const(0)  # of ticks, modulo 2**16; this and the next five are owned by the tick
_DUE = const(1)  # microseconds
_BEGAN = const(2)
_LONGEST = const(3)  # the main loop zeroes this and the next two
_PERIOD_ERROR = const(4)
_OVERRUNS = const(5)  # ticks that ended after the next was due
_RUNNING = const(6)  # the main loop zeroes it, and the first tick sets it
_PERIOD = const(7)  # this and the next are written by the main loop while the timer is stopped
_CLOCK = const(8)
_state = array("I", [0] * _CLOCK + [registers.MICROSECONDS])
_timer = machine.Timer(-1)
_parts: tuple = ()  # type: ignore[type-arg]


@micropython.viper
def _no_motor(_state: object, _steps: object) -> int:
    return 0


@micropython.viper
def _on_timer(_timer: object) -> int:
    own, row, inputs, run, write, motor = _parts
    s = ptr32(own)
    began = ptr32(s[_CLOCK])[0]
    period = s[_PERIOD]
    error = 0
    if s[_RUNNING]:
        error = began - s[_BEGAN] - period
    else:
        s[_RUNNING] = 1
        s[_DUE] = began
    s[_BEGAN] = began
    t = ptr32(row)
    t[_WORD] = _HELD
    if began - s[_DUE] >= period:
        t[_WORD] = _HELD | _LATE
        if t[_MODE] == _IDLE:
            # A timer that is behind fires until it catches up, and until then nothing else runs.
            s[_DUE] += period
            return 0

    for read, state in inputs:
        read(state, row)
    write(motor, run(row))

    s[_COUNT] = s[_COUNT] + 1 & 0xFFFF
    s[_DUE] += period
    if error < 0:
        error = -error
    if error > s[_PERIOD_ERROR]:
        s[_PERIOD_ERROR] = error
    ended = ptr32(s[_CLOCK])[0]
    if ended - began > s[_LONGEST]:
        s[_LONGEST] = ended - began
    if ended - s[_DUE] > 0:
        s[_OVERRUNS] += 1
    return 0


def start(tick_us: int, drivers: list) -> None:  # type: ignore[type-arg]
    """Tick from now on, with those of the drivers that take part in it."""
    global _parts
    stop()
    inputs = tuple((d.read, address(d.state)) for d in drivers if hasattr(d, "read"))
    motors = [(d.write, address(d.state)) for d in drivers if hasattr(d, "write")]
    _parts = (address(_state), tick.row, inputs, tick.tick) + (motors or [(_no_motor, tick.row)])[0]
    _state[_RUNNING] = 0
    _state[_PERIOD] = tick_us
    ring.set_tick(tick_us)
    # Above USB, so that traffic does not delay a tick.
    machine.mem32[_PRIORITIES] &= 0x00FFFFFF
    _timer.init(period=tick_us, tick_hz=1_000_000, callback=_on_timer, hard=True)  # type: ignore[call-overload]


def stop() -> None:
    _timer.deinit()


def count() -> int:
    return _state[_COUNT]


def forget_timing() -> None:
    _state[_LONGEST] = _state[_PERIOD_ERROR] = _state[_OVERRUNS] = 0


def timing() -> dict[str, int]:
    return {
        "longest_tick_us": _state[_LONGEST],
        "period_error_us": _state[_PERIOD_ERROR],
        "overruns": _state[_OVERRUNS],
    }
