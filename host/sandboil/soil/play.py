"""Takes a machine's play off the travel that a sensor saw, and finds play that is left in it."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sandboil.soil.signals import Floats, noise, turning_points

_STROKES = 5
_CLASSES = 21  # of stress in a stroke; odd, so that q = 0 is seldom on an edge
_LEAST_STROKE_SAMPLES = 20
_LEAST_EFFECTIVE_SHARE = 0.5
_LEAST_SWING_IN_NOISE = 60
_PLATEAU_IN_NOISE = 6


class Gap(NamedTuple):
    """It takes up the travel between two loads. Beyond them, it is shut on one side."""

    size_mm: float
    closed_mm: float  # at the start: 0 when shut in extension, and `size_mm` in compression
    low_n: float | Floats
    high_n: float | Floats


def beyond_gaps(
    travel_mm: Floats, load_n: Floats, gaps: Sequence[Gap], last_mm: Sequence[float] = ()
) -> list[Floats]:
    """The travel on the far side of each gap in a row. The last is the specimen's.

    All count from the start. `last_mm` is where each had come to, if these samples are not the
    first.
    """
    found = []
    for gap, before_mm in zip(gaps, last_mm or [0.0] * len(gaps), strict=True):
        pulled_mm = travel_mm + gap.closed_mm
        least = pulled_mm - gap.size_mm * (load_n >= gap.low_n)
        most = pulled_mm - gap.size_mm * (load_n > gap.high_n)
        travel_mm = _dragged(before_mm, least, most) if gap.size_mm else travel_mm
        found.append(travel_mm)
    return found


def _dragged(start: float, least: Floats, most: Floats) -> Floats:
    """A value that moves only to stay within its bounds: the backlash operator.

    Two clips in a row are one clip, so each pass doubles the history that the bounds stand for.
    """
    reach = 1
    while reach < len(least) and (least[reach:] < most[reach:]).any():
        bounds = least[reach:], most[reach:]
        joined = np.clip(least[:-reach], *bounds), np.clip(most[:-reach], *bounds)
        least[reach:], most[reach:] = joined
        reach *= 2
    return np.minimum(np.maximum(start, least), most)


def play_left(q_kpa: Floats, strain: Floats, effective_kpa: Floats) -> float:
    """The strain in a stroke that came with no change of stress, while the soil was still stiff.

    Soil softens smoothly along a stroke, whereas play is a plateau with stiff soil after it.
    """
    weak = np.flatnonzero(effective_kpa <= _LEAST_EFFECTIVE_SHARE * effective_kpa[0])
    end = int(weak[0]) if len(weak) else len(q_kpa)
    if end < _LEAST_STROKE_SAMPLES:
        return 0.0
    turns = turning_points(q_kpa[:end], np.ptp(q_kpa[:end]) / 4)[1 : _STROKES + 2]
    if len(turns) < 3:
        return 0.0
    q_noise, strain_noise = (noise(signal[: turns[-1]]) for signal in (q_kpa, strain))
    found = []
    for first, last in pairwise(turns.tolist()):
        way = np.sign(q_kpa[last] - q_kpa[first])
        q, moved = way * q_kpa[first : last + 1], way * strain[first : last + 1]
        if len(q) >= _LEAST_STROKE_SAMPLES and q[-1] - q[0] > _LEAST_SWING_IN_NOISE * q_noise:
            # Lost motion lies at the very peak, so it may come before the greatest stress.
            peak = way * strain[first - np.argmax(way * q_kpa[first::-1] > q[0] + np.ptp(q) / 4) :]
            found.append(_plateaus(q, moved, float(peak[: len(q)].min()), strain_noise))
    return float(np.median(found)) if len(found) > 1 else 0.0


def _plateaus(q: Floats, strain: Floats, turned_at: float, strain_noise: float) -> float:
    reached = np.interp(np.linspace(q[0], q[-1], _CLASSES + 1), np.maximum.accumulate(q), strain)
    gained = np.diff(np.append(turned_at, reached[1:]))
    total = 0.0
    # The last classes are left out, because soil may yield or creep at its peak.
    for at in range(_CLASSES - 3):
        usual = max(gained[at + 1 : at + 3].min(), min(gained[max(at - 2, 0) : at], default=0), 0)
        least = _PLATEAU_IN_NOISE * strain_noise
        if gained[at] > 2 * usual + least or gained[at] < -least:
            total += abs(gained[at] - usual)
    return total
