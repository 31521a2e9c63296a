"""The baseline: a tick as one would first write it, for MicroPython to run as it stands.

It reads eight channels, checks limits and follows a sine with a PI step. It has no CRC, median,
detector, log or motor. Floats are allocated, so it cannot run in a hard interrupt.
"""

import gc
import math
import time

import machine

TICKS = 300
PERIOD_US = 2000

_spi = machine.SPI(0, 8_000_000, phase=1)
_frame = bytearray(30)
_scales = [(0.000238, 12.0, -1800.0, 1800.0)] * 8
_durations: list[int] = []
_starts = []  # type: ignore[var-annotated]
_integral = _command = 0.0


def tick(_timer: machine.Timer) -> None:
    global _integral, _command
    began = time.ticks_us()
    _spi.readinto(_frame)
    values = []
    for channel, (per_count, zero, low, high) in enumerate(_scales):
        count = int.from_bytes(_frame[3 * channel + 3 : 3 * channel + 6], "big")
        value = ((count ^ 0x800000) - 0x800000 - zero) * per_count
        if not low < value < high:
            raise ValueError("limit")
        values.append(value)
    stress = values[0] * (1 - values[1] / 100.0) / 1.963
    error = 40.0 * math.sin(2 * math.pi * len(_starts) / 500.0) - stress
    _integral += error * 0.002
    _command = max(-100.0, min(100.0, 0.5 * error + 2.0 * _integral))
    _starts.append(began)
    _durations.append(time.ticks_diff(time.ticks_us(), began))


def measure(ring_bytes: int) -> tuple[int, int, int]:
    """The mean and longest tick and the worst error of period, with collections forced."""
    # The heap is laid out as the firmware's is: free room, and then a ring to look through.
    room, ring = bytearray(32_000), bytearray(ring_bytes)
    del room
    timer = machine.Timer(-1)
    timer.init(freq=1_000_000 // PERIOD_US, callback=tick)
    while len(_starts) < TICKS:
        gc.collect()
        time.sleep_ms(20)
    timer.deinit()
    del ring
    periods = [time.ticks_diff(_starts[n], _starts[n - 1]) for n in range(1, len(_starts))]
    error = max(abs(period - PERIOD_US) for period in periods)
    return sum(_durations) // len(_durations), max(_durations), error
