"""Counts half cycles from the signal and detects initial liquefaction."""

from array import array

import micropython
from micropython import const

from sandboil_fw.ring import event
from sandboil_fw.signals import DRIVEN_WORDS
from sandboil_fw.viper import ptr32
from sandboil_link.stage import CRITERION_GROUPS

_PAD = const(9)
_STRESS = const(10)
_STRAIN = const(11)
_PORE_RISE = const(12)
_SPEED = const(19)
_HALF_CYCLE = const(3)
_CRITERION_MET = const(4)
_GROUP_SLOTS = const(8)
_GROUPS = const(3)

_HALF = const(0)  # the present half cycle, from 1; this and the next ten are owned by the tick
_SIDE = const(1)  # of the static value: 1, -1, or 0 before the signal first leaves the dead band
_PEAK = const(2)  # the most stress in this half cycle, times its side
_LEAST = const(3)  # strain in this half cycle
_MOST = const(4)
_LEAST_BEFORE = const(5)  # strain in the half cycle before
_MOST_BEFORE = const(6)
_MOST_PORE = const(7)  # pore pressure rise in this half cycle
_MET = const(8)  # a word a group: how many of its criteria are met
_DRIVEN = const(11)  # its word in the signals; from here on, written by the main loop
_FIRST_SIDE = const(12)  # on which the first half cycle must lie, or 0
_STATIC = const(13)
_DEAD_BAND = const(14)
_STOP_MASK = const(15)
_LIMITS = const(16)  # a word a slot: ru in pore pressure counts, then DA and SA in strain counts
state = array("i", [0] * (_LIMITS + _GROUPS * _GROUP_SLOTS))


def load(stage: dict[str, int]) -> None:
    """Start counting afresh, with a stage's criteria."""
    for word in range(_HALF, _DRIVEN):
        state[word] = 0
    state[_HALF] = 1
    state[_DRIVEN] = DRIVEN_WORDS[stage["driven"]]
    state[_FIRST_SIDE] = stage["first_side"]
    state[_STATIC] = stage["static"]
    state[_DEAD_BAND] = stage["dead_band"]
    state[_STOP_MASK] = stage["stop_mask"]
    for slot in range(_GROUPS * _GROUP_SLOTS):
        name = CRITERION_GROUPS[slot // _GROUP_SLOTS] + "_" + str(slot % _GROUP_SLOTS)
        state[_LIMITS + slot] = stage[name]


@micropython.viper
def close_half_cycle(s: ptr32, t: ptr32) -> int:
    """Report the present half cycle as it stands."""
    pad = t[_PAD]
    peak = (s[_PEAK] << pad >> pad) * (s[_SIDE] << pad >> pad)
    least = s[_LEAST] << pad >> pad
    most = s[_MOST] << pad >> pad
    return int(event(_HALF_CYCLE, s[_HALF], peak, least, most, s[_MOST_PORE] << pad >> pad))


@micropython.viper
def detect(s: ptr32, t: ptr32) -> int:
    """Follow the signals for one tick. Return 1 if a criterion that ends the stage is newly met."""
    pad = t[_PAD]
    strain = t[_STRAIN] << pad >> pad
    pore_rise = t[_PORE_RISE] << pad >> pad
    driven = (t[s[_DRIVEN]] << pad >> pad) - (s[_STATIC] << pad >> pad)
    stress = t[_STRESS] << pad >> pad
    side = s[_SIDE] << pad >> pad
    least = s[_LEAST] << pad >> pad
    most = s[_MOST] << pad >> pad

    if side == 0:
        if driven > s[_DEAD_BAND]:
            side = 1
        elif driven < -s[_DEAD_BAND]:
            side = -1
        if side * (s[_FIRST_SIDE] << pad >> pad) < 0:
            side = 0
        s[_PEAK] = stress * side
    elif driven * side < -s[_DEAD_BAND] and (t[_SPEED] << pad >> pad) * side <= 0:
        # A stress that collapses while the ram goes on is flow, and ends no half cycle.
        close_half_cycle(s, t)
        side = -side
        s[_HALF] += 1
        s[_LEAST_BEFORE] = least
        s[_MOST_BEFORE] = most
        least = strain
        most = strain
        s[_MOST_PORE] = pore_rise
        s[_PEAK] = stress * side
    s[_SIDE] = side

    if stress * side > s[_PEAK] << pad >> pad:
        s[_PEAK] = stress * side
    if pore_rise > s[_MOST_PORE] << pad >> pad:
        s[_MOST_PORE] = pore_rise
    if strain < least:
        least = strain
    if strain > most:
        most = strain
    s[_LEAST] = least
    s[_MOST] = most
    if s[_LEAST_BEFORE] << pad >> pad < least:
        least = s[_LEAST_BEFORE] << pad >> pad
    if s[_MOST_BEFORE] << pad >> pad > most:
        most = s[_MOST_BEFORE] << pad >> pad

    # Limits ascend within a group, so each group needs one comparison on an ordinary tick.
    stop = 0
    group = 0
    value = pore_rise
    while group < _GROUPS:
        slot = group * _GROUP_SLOTS + s[_MET + group]
        if s[_MET + group] < _GROUP_SLOTS and value >= s[_LIMITS + slot]:
            event(_CRITERION_MET, s[_HALF], slot, value, 0, 0)
            stop |= s[_STOP_MASK] >> slot & 1
            s[_MET + group] += 1
        else:
            group += 1
            if group == 1:
                value = most - least
            elif group == 2:
                value = strain if strain > 0 else -strain
    return stop
