"""Makes the stress follow a target, by learning how stiff the specimen is. See docs/control.md.

Each tick asks how far the ram must still travel for the stress to meet the target, takes off the
steps that are already on their way, and commands a share of the rest.

Stress is in units of 2**stress_shift counts, which puts the amplitude under 2**13. Travel is in
steps times 2**8, and compliance in steps per unit of stress times 2**16.
"""

from array import array

import micropython
from micropython import const

from sandboil_fw.viper import ptr32

_PAD = const(9)
_TARGET = const(14)
_REACHED = const(15)
_STROKE_WAY = const(16)
_WANTED = const(18)
_SPEED = const(19)
_STEPS = const(20)

_DELAY_SLOTS = const(64)
_MOST_ERROR = const(1 << 14)
_MOST_TRAVEL = const(1 << 22)
_MOST_STROKE = const(1 << 28)
_MOST_COMPLIANCE = const(1 << 24)

# The rig as the readings show it; owned by the tick.
_UNSEEN = const(0)  # travel that is commanded but not yet in the readings
_SLOT = const(1)
_DELAYED = const(2)  # steps in the delay line
_LAGGING = const(3)  # travel out of the delay line that the drive's lag still holds back
# The tangent; owned by the tick.
_COMPLIANCE = const(4)
_HEADING = const(5)  # the way the specimen was last seen to move: 1, -1, or 0 at first
_RUN = const(6)  # travel seen since the anchor, along the heading
_ANCHOR = const(7)  # stress when the compliance was last measured
# The stroke from one peak to the next; owned by the tick.
_WAY = const(8)
_STROKE = const(9)  # travel seen so far
_BITTEN = const(10)  # 1 once the stress has passed _BITE in this stroke
_GAINED = const(11)  # the most stress beyond _BITE in this stroke
_SLACK = const(12)  # two words, compression first: the stroke before the stress passed _BITE
_FIRM = const(14)  # two words: the secant compliance from there to the peak
# The stage's fields; written by the main loop.
_BITE = const(16)  # 5/8 of the amplitude: from here the specimen counts as carrying load
_RESOLUTION = const(17)  # the least change of stress that is surely not noise
_FRAME_COMPLIANCE = const(18)
_DELAY_TICKS = const(19)
_LAG_SHARE = const(20)  # of the lagging travel that arrives in a tick, times 2**8
_LOOP_SHARE = const(21)  # of the missing travel that is commanded in a tick, times 2**8
_MAX_ACCELERATION = const(22)
_DELAY_LINE = const(23)
state = array("i", [0] * (_DELAY_LINE + _DELAY_SLOTS))


def load(stage: dict[str, int]) -> None:
    """Forget the last specimen. This one is taken to be rigid until it shows otherwise."""
    for word in range(len(state)):
        state[word] = 0
    state[_COMPLIANCE] = state[_FRAME_COMPLIANCE] = stage["frame_compliance"]
    state[_FIRM] = state[_FIRM + 1] = stage["first_compliance"]
    state[_BITE] = 5 * abs(stage["amplitude"]) >> stage["stress_shift"] + 3
    state[_RESOLUTION] = stage["stress_resolution"]
    state[_DELAY_TICKS] = stage["delay_ticks"]
    state[_LAG_SHARE] = stage["lag_share"]
    state[_LOOP_SHARE] = stage["loop_share"]
    state[_MAX_ACCELERATION] = stage["max_acceleration"]


@micropython.viper
def observe(s: ptr32, t: ptr32) -> int:
    """Learn from one tick."""
    pad = t[_PAD]
    stress = t[_REACHED] << pad >> pad
    last_steps = t[_STEPS] << pad >> pad

    # The readings show a step after a delay and a first-order lag.
    slot = s[_SLOT]
    s[_DELAY_LINE + slot] = last_steps
    s[_SLOT] = slot + 1 & _DELAY_SLOTS - 1
    due = s[_DELAY_LINE + (slot + 1 - s[_DELAY_TICKS] & _DELAY_SLOTS - 1)] << pad >> pad
    delayed = (s[_DELAYED] << pad >> pad) + last_steps - due
    s[_DELAYED] = delayed
    lagging = (s[_LAGGING] << pad >> pad) + (due << 8)
    if lagging > _MOST_TRAVEL:
        lagging = _MOST_TRAVEL
    elif lagging < -_MOST_TRAVEL:
        lagging = -_MOST_TRAVEL
    seen = lagging * s[_LAG_SHARE] + 128 >> 8
    s[_LAGGING] = lagging - seen
    s[_UNSEEN] = (delayed << 8) + lagging - seen

    heading = s[_HEADING] << pad >> pad
    compliance = s[_COMPLIANCE]
    if seen != 0 and seen * heading <= 0:
        # Soil is stiff again at every reversal, however soft it was a moment before.
        s[_HEADING] = 1 if seen > 0 else -1
        s[_RUN] = seen if seen > 0 else -seen
        s[_ANCHOR] = stress
        if compliance > s[_FRAME_COMPLIANCE]:
            compliance = s[_FRAME_COMPLIANCE]
    else:
        travel = s[_RUN] + seen * heading
        if travel > _MOST_TRAVEL:
            travel = _MOST_TRAVEL
        gained = (stress - (s[_ANCHOR] << pad >> pad)) * heading
        if gained >= s[_RESOLUTION]:
            compliance = (travel << 8) // gained + 1
        else:
            # So much travel for so little stress: the specimen is at least this soft.
            least = (travel << 8) // s[_RESOLUTION]
            if least > compliance:
                compliance = least
        if gained >= s[_RESOLUTION] or gained <= -s[_RESOLUTION]:
            s[_ANCHOR] = stress
            travel = 0
        s[_RUN] = travel
        if compliance > _MOST_COMPLIANCE:
            compliance = _MOST_COMPLIANCE
    softening = compliance > s[_COMPLIANCE]
    s[_COMPLIANCE] = compliance

    way = s[_WAY] << pad >> pad
    side = 0 if way > 0 else 1
    stroke = (s[_STROKE] << pad >> pad) + seen * way
    if stroke > _MOST_STROKE:
        stroke = _MOST_STROKE
    elif stroke < 0:
        stroke = 0
    beyond = stress * way - s[_BITE]
    if beyond > 0:
        if s[_BITTEN] == 0:
            s[_BITTEN] = 1
            s[_SLACK + side] = stroke
        if beyond > s[_GAINED]:
            s[_GAINED] = beyond
        if softening and compliance > s[_FIRM + side]:
            s[_FIRM + side] = compliance
    if way != t[_STROKE_WAY] << pad >> pad:
        travel = stroke - s[_SLACK + side]
        if s[_BITTEN] == 0:
            s[_SLACK + side] = stroke
        elif 4 * s[_GAINED] > s[_BITE] and travel > 0:
            travel = travel if travel < _MOST_TRAVEL else _MOST_TRAVEL
            compliance = (travel << 8) // s[_GAINED] + 1
            s[_FIRM + side] = compliance if compliance < _MOST_COMPLIANCE else _MOST_COMPLIANCE
            if s[_SLACK + 1 - side] == 0:
                # The first stroke is a better guide to the second than the stage's guess.
                s[_FIRM + 1 - side] = s[_FIRM + side]
        s[_WAY] = t[_STROKE_WAY]
        s[_BITTEN] = 0
        s[_GAINED] = 0
        stroke = 0
    s[_STROKE] = stroke
    return 0


@micropython.viper
def approach(s: ptr32, t: ptr32) -> int:
    """Want the speed that takes the stress to the target without passing it."""
    pad = t[_PAD]
    stress = t[_REACHED] << pad >> pad
    target = t[_TARGET] << pad >> pad
    way = 1 if target > stress else -1
    error = (target - stress) * way
    if error > _MOST_ERROR:
        error = _MOST_ERROR
    compliance = s[_COMPLIANCE]
    if way != s[_HEADING] << pad >> pad and compliance > s[_FRAME_COMPLIANCE]:
        compliance = s[_FRAME_COMPLIANCE]
    by_tangent = (compliance >> 8) * error + ((compliance & 0xFF) * error >> 8)

    # Liquefied sand has no stiffness until it bites, and then more than the ram could brake for.
    # So the tangent is believed only as far as the last stroke this way bears it out.
    side = 0 if way > 0 else 1
    compliance = s[_FIRM + side]
    by_memory = (compliance >> 8) * error + ((compliance & 0xFF) * error >> 8)
    beyond = target * way - s[_BITE]
    if way == s[_WAY] << pad >> pad and s[_BITTEN] == 0 and 2 * beyond > -s[_BITE]:
        # The stroke only grows as sand weakens, so last time's slack is there to be crossed.
        by_stroke = s[_SLACK + side] - s[_STROKE] + (compliance >> 8) * beyond
        if by_stroke > by_memory:
            by_memory = by_stroke
    missing = by_tangent if by_tangent < by_memory else by_memory
    if missing > _MOST_TRAVEL:
        missing = _MOST_TRAVEL
    unseen = (s[_UNSEEN] << pad >> pad) * way
    if unseen > 0:
        missing -= unseen

    # Brake in time, but never take travel back: that would be at the stiffness of unloading.
    # A quarter of the distance is kept in hand, because noise blurs the compliance.
    speed = (t[_SPEED] << pad >> pad) * way
    room = missing - (missing >> 2)
    if room > 0 and (speed <= 32 or speed // s[_MAX_ACCELERATION] <= room // (speed >> 5)):
        t[_WANTED] = (missing * s[_LOOP_SHARE] >> 4) * way
    return 0
