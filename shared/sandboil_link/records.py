"""Records: the samples and events that the board numbers and keeps until they are acknowledged."""

import struct

SIZE = 32
NUMBERS = 1 << 30  # record numbers wrap here, where MicroPython's small integers end

CHANNELS = 8
LOAD = 0
DISPLACEMENT = 1
PORE_PRESSURE = 2
CELL_PRESSURE = 3
FULL_SCALE = 1 << 23  # counts lie in -FULL_SCALE to FULL_SCALE - 1

# Kinds of record, with the values that each event carries.
SAMPLE = 0
STAGE_STARTED = 1  # mode
STAGE_ENDED = 2  # reason
HALF_CYCLE = 3  # its number, peak of the driven quantity, least and most strain, most pore pressure
CRITERION_MET = 4  # half cycle, criterion slot, value
FAULT = 5  # cause
GAP = 6  # samples lost, events lost

# Reasons for a stage to end.
END_COMPLETE = 1
END_CRITERION = 2
END_STRAIN = 3
END_STOPPED = 4
END_FAULT = 5

# Causes of a fault.
FAULT_LOAD = 1
FAULT_TRAVEL = 2
FAULT_PORE_PRESSURE = 3
FAULT_RUNAWAY = 4
FAULT_NO_RESPONSE = 5


def decode(record: bytes) -> tuple[int, int, tuple[int, ...]]:
    """Return a record's kind, its time in microseconds since boot, and its counts or values."""
    first, seconds = struct.unpack_from("<II", record)
    kind = first & 0xFF
    time_us = seconds * 1_000_000 + (first >> 8)
    if kind != SAMPLE:
        return kind, time_us, struct.unpack_from("<6i", record, 8)
    halves = struct.unpack_from("<" + "Hb" * CHANNELS, record, 8)
    return kind, time_us, tuple(halves[2 * i] + (halves[2 * i + 1] << 16) for i in range(CHANNELS))
