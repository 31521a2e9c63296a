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
RAIL = FULL_SCALE - (1 << 10)  # from here outwards, an ADC counts as saturated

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
END_STRESS = 6

# Causes of a fault.
FAULT_LOAD = 1
FAULT_TRAVEL = 2
FAULT_PORE_PRESSURE = 3
FAULT_FOLLOWING = 4
FAULT_NO_RESPONSE = 5
FAULT_CELL_PRESSURE = 6
FAULT_STALLED = 7
FAULT_RESTARTED = 8
FAULT_CORRUPT = 9  # this and the next five have the numbers of their flags' bits
FAULT_SILENT = 10
FAULT_EMERGENCY_STOP = 11
FAULT_BOTTOM_SWITCH = 12
FAULT_TOP_SWITCH = 13
FAULT_LATE = 14
FAULT_SATURATED = 16  # plus the channel
FAULT_FROZEN = 24  # plus the channel


def decode(record: bytes) -> tuple[int, int, tuple[int, ...]]:
    """Return a record's kind, its time in microseconds since boot, and its counts or values."""
    first, seconds = struct.unpack_from("<II", record)
    kind = first & 0xFF
    time_us = seconds * 1_000_000 + (first >> 8)
    if kind != SAMPLE:
        return kind, time_us, struct.unpack_from("<6i", record, 8)
    halves = struct.unpack_from("<" + "Hb" * CHANNELS, record, 8)
    return kind, time_us, tuple(halves[2 * i] + (halves[2 * i + 1] << 16) for i in range(CHANNELS))
