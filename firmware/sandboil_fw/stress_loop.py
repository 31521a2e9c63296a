"""Makes the stress follow a target, one stroke at a time. docs/control.md has the diagram.

Stress is in units of 2**stress_shift counts, which puts the amplitude under 2**13. It counts from
the static value, and is positive along the stroke. Travel is in steps times 2**8, and compliance in
steps per unit of stress times 2**16.
"""

from array import array

import micropython
from micropython import const

from sandboil_fw.viper import ptr32

_PAD = const(9)
_TARGET = const(14)
_REACHED = const(15)
_WANTED = const(18)
_SPEED = const(19)
_STEPS = const(20)
_WAITING = const(26)

_DELAY_SLOTS = const(64)
_MOST_STRESS = const(1 << 14)
_MOST_TRAVEL = const(1 << 22)
_MOST_COMPLIANCE = const(1 << 23)
_LEAST_RUN = const(192)  # over less than 3/4 of a step, no compliance can be measured
_THIRD_OF_A_STEP = const(11 << 11)  # as a compliance times a stress

# The predictor's. This and all up to the stage's fields are owned by the tick.
_SEEN = const(0)  # travel that has just reached the readings
_UNSEEN = const(1)  # travel that is commanded but not yet in them
_SLOT = const(2)
_DELAYED = const(3)  # steps in the delay line
_LAGGING = const(4)  # travel out of the delay line that the drive's lag still holds back
# The estimator's.
_ALONG = const(5)  # the stress
_SMOOTHED = const(6)
_ANCHOR = const(7)  # the stress when the compliance was last measured
_RUN = const(8)  # travel since then
_COMPLIANCE = const(9)
_TOLERANCE = const(10)  # a stress this near the peak is not worth another step
_BACKLASH_LEFT = const(11)  # of what this stroke expects to cross
_BACKLASH_DUE = const(12)  # the stress from which it does
# The sequencer's.
_WAY = const(13)  # of the stroke: 1 to compress, or -1
_AIM = const(14)  # the furthest that the target has been in this stroke
# The governor's.
_COMPLIANCE_LIMIT = const(15)
_SHORTFALL_SUM = const(16)  # since the limit was last raised
# What is known of strokes this way. The same words for the other way follow.
_PEAK_COMPLIANCE = const(17)
_BACKLASH = const(18)  # the longest travel with no change of stress
_BACKLASH_AT = const(19)
_BEARING = const(20)  # from this stress on, the specimen is past any slack
_CLEAR = const(21)  # 1 until a stroke meets what may be backlash beyond that
_OTHER_WAY = const(5)
_WAS_CLEAR = const(27)  # in the last stroke this way
# From the stage's fields; written by the main loop.
_PEAK = const(28)
_MOST_BACKLASH = const(29)
_SOFT_COMPLIANCE = const(30)  # up to this, a measured compliance counts at any stress
_PATIENCE = const(31)  # the sum of shortfall at which the limit is raised
_TAKE_UP_TICKS = const(32)  # until the wave waits for the first load; the tick counts them down
_RESOLUTION = const(33)  # the least change of stress that is surely not noise
_FRAME_COMPLIANCE = const(34)
_LATE_LIMIT = const(35)  # how far the target may fall back while a late peak is sought
_STRETCH = const(36)
_DELAY_TICKS = const(37)
_LAG_SHARE = const(38)  # of the lagging travel that arrives in a tick, times 2**8
_LOOP_SHARE = const(39)  # of the missing travel that is commanded in a tick, times 2**8
_MAX_ACCELERATION = const(40)
_FIELDS = (
    "take_up_ticks", "stress_resolution", "frame_compliance", "late_limit", "stretch",
    "delay_ticks", "lag_share", "loop_share", "max_acceleration",
)  # fmt: skip
_FORESIGHT = const(41)  # how far the target surely goes on, in quarters of the error
_DELAY_LINE = const(42)
state = array("i", [0] * (_DELAY_LINE + _DELAY_SLOTS))


def load(stage: dict[str, int]) -> None:
    """Forget the last specimen. This one is taken to be stiff until it shows otherwise."""
    for word in range(len(state)):
        state[word] = 0
    for word, name in enumerate(_FIELDS):
        state[_TAKE_UP_TICKS + word] = stage[name]
    shift, resolution = stage["stress_shift"], state[_RESOLUTION]
    state[_PEAK] = peak = abs(stage["amplitude"]) >> shift or 1
    state[_WAY] = way = 1 if stage["amplitude"] > 0 else -1
    # A record may turn at any stress, and most of its strokes are small.
    state[_FORESIGHT], bearing_shift = (4, 3) if stage["streamed"] else (11, 1)
    for at, name in ((0, "backlash_first"), (_OTHER_WAY, "backlash_second")):
        unloaded = -way * stage["static"] >> shift
        unloaded *= 0 < unloaded < peak
        state[at + _BEARING] = unloaded + (peak - unloaded >> bearing_shift)
        state[at + _BACKLASH] = stage["backlash"]
        state[at + _BACKLASH_AT] = stage[name]
        way = -way
    state[_BACKLASH_LEFT], state[_CLEAR] = state[_BACKLASH], 1
    state[_BACKLASH_DUE] = state[_BACKLASH_AT] - resolution
    state[_AIM], state[_ANCHOR] = -_MOST_STRESS, _MOST_STRESS
    first = stage["first_compliance"]
    state[_COMPLIANCE] = state[_COMPLIANCE_LIMIT] = state[_PEAK_COMPLIANCE] = first
    # This keeps every compliance within its bits.
    most = min(stage["most_backlash"], min(resolution, peak) * (_MOST_COMPLIANCE >> 8))
    state[_MOST_BACKLASH], state[_SOFT_COMPLIANCE] = most, 128 * most // peak
    state[_PATIENCE] = 800 * peak // state[_LOOP_SHARE]


@micropython.viper
def predict(s: ptr32, t: ptr32) -> int:
    """Follow each step through the rig's delay and first-order lag, until the readings show it."""
    pad = t[_PAD]
    last_steps = t[_STEPS] << pad >> pad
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
    s[_SEEN] = seen
    s[_UNSEEN] = (delayed << 8) + lagging - seen
    return 0


@micropython.viper
def estimate(s: ptr32, t: ptr32) -> int:
    """Measure the compliance over each rise of stress that exceeds the noise, and the backlash."""
    pad = t[_PAD]
    way = s[_WAY] << pad >> pad
    stress = (t[_REACHED] << pad >> pad) * way
    if stress > _MOST_STRESS:
        stress = _MOST_STRESS
    elif stress < -_MOST_STRESS:
        stress = -_MOST_STRESS
    s[_ALONG] = stress
    s[_SMOOTHED] = (s[_SMOOTHED] << pad >> pad) + stress + 1 >> 1
    seen = (s[_SEEN] << pad >> pad) * way
    due = s[_BACKLASH_DUE] << pad >> pad
    resolution = s[_RESOLUTION]
    if stress > due + 3 * resolution:
        s[_BACKLASH_LEFT] = 0
    elif stress >= due and seen > 0:
        s[_BACKLASH_LEFT] = s[_BACKLASH_LEFT] - seen if s[_BACKLASH_LEFT] > seen else 0

    run = s[_RUN] + seen
    anchor = s[_ANCHOR] << pad >> pad
    gained = stress - anchor
    if run >= s[_MOST_BACKLASH]:
        # No machine has so much. It is the soil, and at least this soft.
        run = s[_MOST_BACKLASH]
        if gained < resolution:
            gained = resolution
    if gained >= resolution and run >= _LEAST_RUN:
        compliance = (run << 8) // gained
        most = 2 * s[_COMPLIANCE]
        if compliance <= most:
            s[_TAKE_UP_TICKS] = 0
        else:
            # Soil softens by degrees. The rest of the travel was backlash.
            if compliance > 4 * most and stress > s[_BEARING]:
                s[_CLEAR] = 0
            compliance = most
            most = run - (most * gained >> 8)
            if most > s[_BACKLASH] and run < s[_MOST_BACKLASH]:
                s[_BACKLASH] = most
                s[_BACKLASH_AT] = anchor
        if compliance < s[_FRAME_COMPLIANCE]:
            compliance = s[_FRAME_COMPLIANCE]
        s[_COMPLIANCE] = compliance
        most = s[_PEAK_COMPLIANCE]
        if stress > s[_BEARING]:
            most += (compliance if compliance < 3 * most else 3 * most) - most >> 2
            s[_PEAK_COMPLIANCE] = s[_COMPLIANCE_LIMIT] = most
        s[_TOLERANCE] = _THIRD_OF_A_STEP // (compliance if compliance > most else most)
    elif run >= 0 and 2 * gained >= -resolution:
        s[_RUN] = run
        return 0
    s[_ANCHOR] = stress
    s[_RUN] = 0
    return 0


@micropython.viper
def sequence(s: ptr32, t: ptr32) -> int:
    """Turn round once the target has, and the stress has come to its peak or is too late.

    Return 1 while a late peak is sought.
    """
    pad = t[_PAD]
    way = s[_WAY] << pad >> pad
    target = (t[_TARGET] << pad >> pad) * way
    aim = s[_AIM] << pad >> pad
    t[_WAITING] = 0
    if target >= aim:
        s[_AIM] = target
        return 0
    stress = s[_SMOOTHED] << pad >> pad
    if stress + s[_TOLERANCE] + (3 * s[_PEAK] >> 9) < aim:
        if aim - target <= s[_LATE_LIMIT]:
            return 1
        if s[_STRETCH]:
            t[_WAITING] = 1
            return 1
        s[_CLEAR] = 0

    s[_WAY] = -way
    s[_AIM] = -target
    s[_ANCHOR] = s[_ALONG] = s[_SMOOTHED] = -stress
    s[_RUN] = 0
    word = _PEAK_COMPLIANCE
    while word < _PEAK_COMPLIANCE + _OTHER_WAY:
        aim = s[word]
        s[word] = s[word + _OTHER_WAY]
        s[word + _OTHER_WAY] = aim
        word += 1
    s[_WAS_CLEAR] = s[_CLEAR]
    s[_CLEAR] = 1
    # What softens one way softens the other by over half as much. Unloading is stiffer.
    compliance = 9 * s[_PEAK_COMPLIANCE + _OTHER_WAY] + 15 >> 4
    if compliance < s[_PEAK_COMPLIANCE]:
        compliance = s[_PEAK_COMPLIANCE]
    s[_PEAK_COMPLIANCE] = s[_COMPLIANCE_LIMIT] = compliance
    s[_COMPLIANCE] = (compliance >> 1) + 1
    s[_BACKLASH] = s[_BACKLASH_LEFT] = 3 * s[_BACKLASH] >> 2
    s[_BACKLASH_DUE] = (s[_BACKLASH_AT] << pad >> pad) - s[_RESOLUTION]
    return 0


@micropython.viper
def govern(s: ptr32, t: ptr32, is_late: int) -> int:
    """Want the speed that takes the stress to the aim, but none that could pass the peak."""
    pad = t[_PAD]
    stress = s[_ALONG] << pad >> pad
    error = (s[_AIM] << pad >> pad) - stress
    peak = s[_PEAK]
    if error <= 0 or peak - (s[_SMOOTHED] << pad >> pad) < s[_TOLERANCE]:
        return 0
    if s[_TAKE_UP_TICKS] and error > peak >> 3:
        if s[_TAKE_UP_TICKS] > 1:
            s[_TAKE_UP_TICKS] -= 1
        else:
            t[_WAITING] = 1

    # Travel with no change of stress hints at a softer specimen, but it may be backlash.
    run = s[_RUN]
    compliance = s[_COMPLIANCE]
    softest = (run << 8) // s[_RESOLUTION]
    if softest < compliance:
        softest = compliance
    hint = (run << 6) // peak
    gain = (compliance if compliance > s[_COMPLIANCE_LIMIT] else s[_COMPLIANCE_LIMIT]) >> 1
    if hint > gain and s[_TAKE_UP_TICKS] == 0:
        hint = gain
    gain = 2 * compliance + hint + (hint >> 1)
    # Backlash stays at one stress. So a peak that is late where there was none is yielding soil.
    yields = is_late & s[_WAS_CLEAR] if stress > s[_BEARING] else 0
    if yields:
        gain += s[_COMPLIANCE_LIMIT]
    if gain > softest:
        gain = softest
    missing = (gain >> 8) * error + ((gain & 0xFF) * error >> 8)
    missing -= missing >> 3

    # Beyond slack or backlash, the specimen may be as stiff as it was near its last peak.
    gain = compliance >> 2 if compliance >> 2 < s[_SOFT_COMPLIANCE] else s[_SOFT_COMPLIANCE]
    if gain < s[_COMPLIANCE_LIMIT]:
        gain = s[_COMPLIANCE_LIMIT] if s[_COMPLIANCE_LIMIT] < softest else softest
    gain += hint
    room = s[_FORESIGHT] * error >> 2
    if room > peak - stress:
        room = peak - stress
    safe = (gain >> 8) * room + ((gain & 0xFF) * room >> 8)
    if (yields or missing > safe) and softest > s[_COMPLIANCE_LIMIT]:
        s[_SHORTFALL_SUM] += error + 8 * yields * stress
        if s[_SHORTFALL_SUM] > s[_PATIENCE]:
            s[_SHORTFALL_SUM] = 0
            s[_COMPLIANCE_LIMIT] += (s[_COMPLIANCE_LIMIT] >> 3) + 1
    if missing > safe:
        missing = safe

    way = s[_WAY] << pad >> pad
    spent = (s[_UNSEEN] << pad >> pad) * way
    if spent < 0:
        spent = 0
    if stress >= s[_BACKLASH_DUE] << pad >> pad:
        spent -= s[_BACKLASH_LEFT] if s[_BACKLASH_LEFT] < 3 * run else 3 * run
    missing -= spent
    # It brakes while six times its stopping distance is left, because the soil may stiffen.
    speed = (t[_SPEED] << pad >> pad) * way
    if missing > 0 and (
        speed <= 8 or speed // s[_MAX_ACCELERATION] <= (safe - spent) // (3 * speed >> 4)
    ):
        t[_WANTED] = (
            (missing if missing < _MOST_TRAVEL else _MOST_TRAVEL) * s[_LOOP_SHARE] >> 4
        ) * way
    return 0
