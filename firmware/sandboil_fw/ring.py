"""The clock, and the ring of numbered records that wait for the host's acknowledgement.

The tick alone adds records and the main loop alone frees them, so neither needs a lock.
"""

from array import array

import micropython
from micropython import const

from sandboil_fw.viper import PAD, ptr8, ptr32

_SIZE = const(32)
_WORDS = const(8)
_CHANNELS = const(8)
_NUMBER_MASK = const((1 << 30) - 1)
_SAMPLE = const(0)
_HALF_CYCLE = const(3)
_GAP = const(6)

# Slots that must stay free after a record. A ring that fills drops samples first, then half
# cycles, and has room to the last for every criterion, a fault and the stage's end.
SPARE_AFTER_SAMPLE = const(256)
SPARE_AFTER_HALF_CYCLE = const(64)

_PAD = const(0)
_CAPACITY = const(1)  # in records; this and the next three are written by the main loop
_OLDEST = const(2)  # number of the oldest record kept
_TICK_US = const(3)
_LOG_TICKS = const(4)  # ticks averaged into a sample; 0 for no samples
_NEXT = const(5)  # number of the next record; this and all below are owned by the tick
_NEXT_SLOT = const(6)
_SECONDS = const(7)
_MICROSECONDS = const(8)
_LOST_SAMPLES = const(9)
_LOST_EVENTS = const(10)
_SUMMED = const(11)  # ticks in the sums
_SUM_HIGH = const(12)  # a word a channel: counts >> 12, summed apart so that 2**16 ticks fit
_SUM_LOW = const(20)  # a word a channel: the low 12 bits
_state = array("i", [PAD] + [0] * 27)

_slots = bytearray()
_sample = bytearray(_SIZE - 8)
_event = bytearray(_SIZE - 8)
_oldest_slot = 0


def allocate(capacity: int, first_number: int = 0) -> None:
    """Make an empty ring for this many records. Call it once, before the first tick."""
    global _slots, _oldest_slot
    if capacity < 2 * SPARE_AFTER_SAMPLE:
        raise ValueError("ring too small")
    _slots = bytearray(capacity * _SIZE)
    _oldest_slot = _state[_NEXT_SLOT] = 0
    _state[_CAPACITY] = capacity
    _state[_OLDEST] = _state[_NEXT] = first_number


def load(stage: dict[str, int]) -> None:
    """Take a stage's tick period and logging interval."""
    _state[_TICK_US] = stage["tick_us"]
    _state[_LOG_TICKS] = stage["log_ticks"]


def oldest() -> int:
    return _state[_OLDEST]


def next_number() -> int:
    return _state[_NEXT]


def kept() -> int:
    return (_state[_NEXT] - _state[_OLDEST]) & _NUMBER_MASK


def room() -> int:
    """How many more records fit before samples are dropped."""
    return _state[_CAPACITY] - kept() - SPARE_AFTER_SAMPLE


def holds(number: int) -> bool:
    """Whether a record number is one that is kept, or the next to come."""
    return (number - _state[_OLDEST]) & _NUMBER_MASK <= kept()


def free_before(number: int) -> None:
    """Forget the records before a number that the ring holds."""
    global _oldest_slot
    _oldest_slot = _slot_of(number)
    _state[_OLDEST] = number & _NUMBER_MASK


def read(number: int, most: int) -> bytes:
    """Copy consecutive records from a number that the ring holds, up to the ring's physical end."""
    slot = _slot_of(number)
    count = min(most, (_state[_NEXT] - number) & _NUMBER_MASK, _state[_CAPACITY] - slot)
    return bytes(memoryview(_slots)[slot * _SIZE : (slot + count) * _SIZE])


def _slot_of(number: int) -> int:
    return (_oldest_slot + ((number - _state[_OLDEST]) & _NUMBER_MASK)) % _state[_CAPACITY]


@micropython.viper
def pass_time() -> int:
    """Advance the clock by one tick."""
    s = ptr32(_state)
    s[_MICROSECONDS] += s[_TICK_US]
    if s[_MICROSECONDS] >= 1_000_000:
        s[_MICROSECONDS] -= 1_000_000
        s[_SECONDS] += 1
    return 0


@micropython.viper
def _add(kind: int, values: object) -> int:
    """Stamp six words with the time and add them. Return 0 if there is no room for their kind."""
    s = ptr32(_state)
    spare = s[_CAPACITY] - ((s[_NEXT] - s[_OLDEST]) & _NUMBER_MASK) - 1
    if kind == _SAMPLE:
        spare -= SPARE_AFTER_SAMPLE
    elif kind == _HALF_CYCLE:
        spare -= SPARE_AFTER_HALF_CYCLE
    if spare < 0:
        lost = _LOST_SAMPLES if kind == _SAMPLE else _LOST_EVENTS
        if s[lost] < _NUMBER_MASK:
            s[lost] += 1
        return 0

    payload = ptr32(values)
    words = ptr32(_slots)
    at = s[_NEXT_SLOT] * _WORDS
    words[at] = kind | s[_MICROSECONDS] << 8
    words[at + 1] = s[_SECONDS]
    word = 2
    while word < _WORDS:
        words[at + word] = payload[word - 2]
        word += 1
    s[_NEXT_SLOT] = s[_NEXT_SLOT] + 1 if s[_NEXT_SLOT] + 1 < s[_CAPACITY] else 0
    s[_NEXT] = (s[_NEXT] + 1) & _NUMBER_MASK
    return 1


@micropython.viper
def event(kind: int, first: int, second: int, third: int, fourth: int, fifth: int) -> int:
    """Add an event with five values."""
    payload = ptr32(_event)
    payload[0] = first
    payload[1] = second
    payload[2] = third
    payload[3] = fourth
    payload[4] = fifth
    return int(_add(kind, _event))


@micropython.viper
def report_gap() -> int:
    """Report what was dropped, if anything was: once there is room again, or as a stage ends."""
    s = ptr32(_state)
    if s[_LOST_SAMPLES] | s[_LOST_EVENTS]:
        event(_GAP, s[_LOST_SAMPLES], s[_LOST_EVENTS], 0, 0, 0)
        s[_LOST_SAMPLES] = 0
        s[_LOST_EVENTS] = 0
    return 0


@micropython.viper
def log(raw: object, last: int) -> int:
    """Sum the counts. Add their mean when it is due, or on the last tick."""
    s = ptr32(_state)
    pad = s[_PAD]
    summed = 0
    if s[_LOG_TICKS] > 0:
        counts = ptr32(raw)
        summed = s[_SUMMED] + 1
        s[_SUMMED] = summed
        channel = 0
        while channel < _CHANNELS:
            count = counts[channel] << pad >> pad
            s[_SUM_HIGH + channel] = (s[_SUM_HIGH + channel] << pad >> pad) + (count >> 12)
            s[_SUM_LOW + channel] += count & 0xFFF
            channel += 1
    if summed == 0 or (summed < s[_LOG_TICKS] and last == 0):
        return 0
    if s[_LOST_SAMPLES] | s[_LOST_EVENTS]:
        spare = s[_CAPACITY] - ((s[_NEXT] - s[_OLDEST]) & _NUMBER_MASK)
        if spare >= SPARE_AFTER_SAMPLE + 2:
            report_gap()

    packed = ptr8(_sample)
    channel = 0
    while channel < _CHANNELS:
        high = s[_SUM_HIGH + channel] << pad >> pad
        mean = high // summed
        rest = (high - mean * summed << 12) + s[_SUM_LOW + channel] + (summed >> 1)
        mean = (mean << 12) + rest // summed
        packed[3 * channel] = mean & 0xFF
        packed[3 * channel + 1] = mean >> 8 & 0xFF
        packed[3 * channel + 2] = mean >> 16 & 0xFF
        s[_SUM_HIGH + channel] = 0
        s[_SUM_LOW + channel] = 0
        channel += 1
    s[_SUMMED] = 0
    return int(_add(_SAMPLE, _sample))
