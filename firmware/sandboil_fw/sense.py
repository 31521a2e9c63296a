"""Turns ADC counts into stress, strain and pore pressure, and checks them against the limits."""

from array import array

import micropython
from micropython import const

from sandboil_fw.viper import PAD, ptr32

_LOAD = const(0)
_DISPLACEMENT = const(1)
_PORE_PRESSURE = const(2)
_CELL_PRESSURE = const(3)
_FAULT_LOAD = const(1)
_FAULT_TRAVEL = const(2)
_FAULT_PORE_PRESSURE = const(3)

# Results, written by the tick.
_STRESS = const(0)  # deviator stress, in load counts on the area at the stage's start
_STRAIN = const(1)  # shortening of the specimen since then, in displacement counts
_PORE_RISE = const(2)  # fall of effective radial stress since then, in pore pressure counts
signals = array("i", [0] * 3)

_PAD = const(0)
_PRIMED = const(1)  # samples in the filter, up to 2; owned by the tick
_NEWEST = const(2)  # four words each, one for a channel; owned by the tick
_OLDER = const(6)
_MEDIAN = const(10)
_LOAD_ZERO = const(14)  # from here on, the stage's fields; written by the main loop
_LOAD_SIGN = const(15)
_DISPLACEMENT_ZERO = const(16)
_DISPLACEMENT_SIGN = const(17)
_PORE_ZERO = const(18)
_PORE_SIGN = const(19)
_CELL_ZERO = const(20)
_CELL_GAIN = const(21)  # pore pressure counts per cell pressure count, times 2**14
_FRAME_GAIN = const(22)  # frame deflection = (load >> 8) * gain >> shift
_FRAME_SHIFT = const(23)
_AREA_GAIN = const(24)  # nominal strain times 2**15 = (shortening >> 8) * gain >> shift
_AREA_SHIFT = const(25)
_LOAD_LOW = const(26)  # limits, in raw counts
_LOAD_HIGH = const(27)
_DISPLACEMENT_LOW = const(28)
_DISPLACEMENT_HIGH = const(29)
_PORE_LOW = const(30)
_PORE_HIGH = const(31)
_state = array("i", [PAD] + [0] * 31)

_MOST_STRAIN = const(1 << 24)
_HALF = const(1 << 14)  # a strain of 50 %, beyond which the area correction means nothing


def load(stage: dict[str, int]) -> None:
    """Take a stage's calibration and limits."""
    _state[_PRIMED] = 0
    _state[_LOAD_ZERO] = stage["load_zero"]
    _state[_LOAD_SIGN] = stage["load_sign"]
    _state[_DISPLACEMENT_ZERO] = stage["displacement_zero"]
    _state[_DISPLACEMENT_SIGN] = stage["displacement_sign"]
    _state[_PORE_ZERO] = stage["pore_zero"]
    _state[_PORE_SIGN] = stage["pore_sign"]
    _state[_CELL_ZERO] = stage["cell_zero"]
    _state[_CELL_GAIN] = stage["cell_gain"]
    _state[_FRAME_GAIN] = stage["frame_gain"]
    _state[_FRAME_SHIFT] = stage["frame_shift"]
    _state[_AREA_GAIN] = stage["area_gain"]
    _state[_AREA_SHIFT] = stage["area_shift"]
    _state[_LOAD_LOW] = stage["load_low"]
    _state[_LOAD_HIGH] = stage["load_high"]
    _state[_DISPLACEMENT_LOW] = stage["displacement_low"]
    _state[_DISPLACEMENT_HIGH] = stage["displacement_high"]
    _state[_PORE_LOW] = stage["pore_low"]
    _state[_PORE_HIGH] = stage["pore_high"]


@micropython.viper
def measure(raw: object) -> int:
    """Update the signals. Return the limit that is exceeded, 0, or -1 while the filter fills."""
    counts = ptr32(raw)
    s = ptr32(_state)
    pad = s[_PAD]

    # Everything downstream sees the median of three samples, so one spike decides nothing.
    channel = 0
    while channel <= _CELL_PRESSURE:
        median = counts[channel] << pad >> pad
        low = s[_NEWEST + channel] << pad >> pad
        high = s[_OLDER + channel] << pad >> pad
        s[_OLDER + channel] = low
        s[_NEWEST + channel] = median
        if low > high:
            low, high = high, low
        if median < low:
            median = low
        elif median > high:
            median = high
        s[_MEDIAN + channel] = median
        channel += 1
    if s[_PRIMED] < 2:
        s[_PRIMED] += 1
        return -1

    load = s[_MEDIAN + _LOAD] << pad >> pad
    travel = s[_MEDIAN + _DISPLACEMENT] << pad >> pad
    pore = s[_MEDIAN + _PORE_PRESSURE] << pad >> pad
    fault = 0
    if load < s[_LOAD_LOW] << pad >> pad or load > s[_LOAD_HIGH] << pad >> pad:
        fault = _FAULT_LOAD
    elif (
        travel < s[_DISPLACEMENT_LOW] << pad >> pad or travel > s[_DISPLACEMENT_HIGH] << pad >> pad
    ):
        fault = _FAULT_TRAVEL
    elif pore < s[_PORE_LOW] << pad >> pad or pore > s[_PORE_HIGH] << pad >> pad:
        fault = _FAULT_PORE_PRESSURE

    load = (load - (s[_LOAD_ZERO] << pad >> pad)) * (s[_LOAD_SIGN] << pad >> pad)
    strain = (travel - (s[_DISPLACEMENT_ZERO] << pad >> pad)) * (
        s[_DISPLACEMENT_SIGN] << pad >> pad
    )
    strain -= (load >> 8) * s[_FRAME_GAIN] >> s[_FRAME_SHIFT]
    if strain > _MOST_STRAIN:
        strain = _MOST_STRAIN
    elif strain < -_MOST_STRAIN:
        strain = -_MOST_STRAIN

    # At constant volume the area is A0 / (1 - strain), so stress is load * (1 - strain) / A0.
    nominal = (strain >> 8) * s[_AREA_GAIN] >> s[_AREA_SHIFT]
    if nominal > _HALF:
        nominal = _HALF
    elif nominal < -_HALF:
        nominal = -_HALF

    cell = (s[_MEDIAN + _CELL_PRESSURE] << pad >> pad) - (s[_CELL_ZERO] << pad >> pad)
    gain = s[_CELL_GAIN] << pad >> pad
    cell = (cell >> 12) * gain + ((cell & 0xFFF) * gain >> 12) >> 2

    out = ptr32(signals)
    out[_STRESS] = load - ((load >> 8) * nominal >> 7)
    out[_STRAIN] = strain
    out[_PORE_RISE] = (pore - (s[_PORE_ZERO] << pad >> pad)) * (s[_PORE_SIGN] << pad >> pad) - cell
    return fault
