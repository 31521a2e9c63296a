"""Brings the ram onto a specimen, to a small seating load."""

from math import inf

from sandboil.board.manual import Manual
from sandboil.errors import InputError, RigError
from sandboil_link.records import DISPLACEMENT, END_STRESS, LOAD

LEAST_LOAD_IN_NOISE = 10
TOLERANCE = 0.05
# A dense sand. The approach is slow enough not to pass the seating load on one so stiff.
_STIFFEST_N_PER_MM = 2000
_MOST_TRIMS = 20
_LONGEST_TRIM_MM = 0.5


def dock(manual: Manual, load_n: float, most_mm: float | None, mm_per_s: float) -> list[str]:
    """Go down until the load appears, and then trim it. Return any warnings."""
    rig = manual.rig
    blur_n, start = rig.scales[LOAD].blur, manual.rest().middle
    tolerance_n = max(TOLERANCE * load_n, blur_n)
    if not LEAST_LOAD_IN_NOISE * blur_n <= load_n < rig.limits.load_n:
        raise InputError(
            f"--dock {load_n:g}: a seating load must be from {LEAST_LOAD_IN_NOISE * blur_n:.2g} N, "
            f"to be clear of the load cell's noise, up to limits.load_n = {rig.limits.load_n:g}."
        )
    if not -load_n / 2 < start[LOAD] <= load_n + tolerance_n:
        raise RigError(
            f"The load is {start[LOAD]:.3g} N already, so the ram was not moved. If it touches "
            "nothing, run `sandboil calibrate load --zero`."
        )

    if start[LOAD] < load_n / 2:
        room_mm = rig.limits.travel_mm - start[DISPLACEMENT] - rig.limits.following_error_mm
        most_mm = min(most_mm or inf, room_mm)
        speed = min(mm_per_s, load_n / 2 / (_STIFFEST_N_PER_MM * rig.latency_s))
        bounds = start[LOAD] - load_n / 2, load_n / 2
        if most_mm <= 0 or manual.move(most_mm, speed, loads_n=bounds).reason != END_STRESS:
            raise RigError(f"The ram met nothing in {max(most_mm, 0):.3g} mm, and has stopped.")
        if manual.rest().middle[LOAD] < start[LOAD]:
            raise RigError(
                "The load fell as the ram pressed, so the load cell is reversed. Change the sign "
                "of sensors.load.n_per_count, or run `sandboil calibrate load`."
            )
    reached_n = _trim(manual, load_n, tolerance_n, mm_per_s)
    if abs(reached_n - load_n) <= tolerance_n:
        return []
    return [f"The load came to {reached_n:.3g} N. The motor's steps or creep keep it from closer."]


def _trim(manual: Manual, load_n: float, tolerance_n: float, mm_per_s: float) -> float:
    """Each move assumes the stiffness that the last one showed. The first assumes the frame's."""
    step_mm, mm_per_n = manual.rig.actuator.step_mm, manual.rig.frame.mm_per_n
    now_n = manual.rest().middle[LOAD]
    for _ in range(_MOST_TRIMS):
        error_n = load_n - now_n
        mm = min(max(error_n * mm_per_n, -_LONGEST_TRIM_MM), _LONGEST_TRIM_MM)
        if abs(error_n) <= tolerance_n:
            break
        mm = (round(mm / step_mm) or (1 if mm > 0 else -1)) * step_mm
        manual.move(mm, min(mm_per_s, 10 * abs(mm)), loads_n=(-load_n, max(load_n, now_n) * 1.1))
        before_n, now_n = now_n, manual.rest().middle[LOAD]
        if abs(mm) < 1.5 * step_mm and now_n < load_n < before_n:
            break
        shown = (now_n - before_n) / mm
        mm_per_n = min(1 / shown if shown > 0 else inf, 4 * mm_per_n)
    return now_n
