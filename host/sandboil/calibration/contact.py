"""Measures the frame: creeps down to the dummy, loads and unloads it, and lifts the ram clear."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf

from sandboil.calibration.free_air import Drive
from sandboil.calibration.ram import Move, Ram, UnfitError
from sandboil.calibration.response import Response, fit_response
from sandboil.calibration.stiffness import Rung
from sandboil_link.records import DISPLACEMENT, LOAD

_RUNGS = 6
_MOST_RUNGS = 30
_MOST_GROWTH = 3
_GUARD_IN_PEAKS = 1.2
_CLEAR_MM = 0.5
_FREE_MM_PER_S = 2.0
_SHORT_OF_LIMIT_MM = 0.2
_FINER = "Set the motor's driver to finer steps, or use a softer dummy with --dummy-kn-per-mm."


@dataclass(frozen=True)
class Loading:
    branches: tuple[list[Rung], list[Rung]]
    response: Response  # of the load, with the ram's lag taken as known
    gap_mm: float


def load_dummy(ram: Ram, drive: Drive, gap_mm: float, say: Callable[[str], None]) -> Loading:
    """A refusal lifts the ram too. After a fault or Ctrl-C nothing moves."""
    if drive.step_mm * ram.stiffest_n_per_mm > ram.rig.limits.load_n:
        raise UnfitError(
            f"On a stiff frame, one step of {1000 * drive.step_mm:.3g} µm could pass "
            f"limits.load_n = {ram.rig.limits.load_n:g}, so the dummy was not touched. {_FINER}"
        )
    try:
        reach_mm = min(gap_mm, ram.rig.limits.travel_mm - _SHORT_OF_LIMIT_MM - ram.start_mm)
        seconds = reach_mm / ram.creep_mm_per_s
        say(f"Creeping down to the dummy, at {ram.creep_mm_per_s:.2g} mm/s: up to {seconds:.0f} s.")
        if ram.steps < 0:
            # This stretch has been crossed already.
            ram.move(-ram.steps, _FREE_MM_PER_S, (-ram.touch_n, ram.touch_n))
        first = _touch(ram, drive, reach_mm)
        say(f"Loading it to {ram.peak_n:.0f} N at most, and unloading it.")
        rising, moves = _load(ram, first)
        falling = _unload(ram, drive, rising)
    except UnfitError as error:
        _lift(ram, drive)
        raise UnfitError(f"{error}\nThe ram has been lifted again.") from error
    say("Lifting the ram clear.")
    _lift(ram, drive)
    response = fit_response([move.stroke(LOAD) for move in moves], drive.response.lag_s)
    return Loading((rising, falling), response, first.sensed_mm - ram.start_mm)


def _rung(ram: Ram, move: Move) -> Rung:
    stepped_mm = ram.steps * ram.rig.actuator.step_mm
    return Rung(move.settled(LOAD) - ram.free_n, stepped_mm, move.settled(DISPLACEMENT))


def _touch(ram: Ram, drive: Drive, reach_mm: float) -> Rung:
    guard, speed = (-ram.touch_n, ram.touch_n), ram.creep_mm_per_s
    met_load = ram.move(ram.steps_in(reach_mm), speed, guard).met_load
    load_n, sensed_mm = ram.at_rest()
    if not met_load:
        raise UnfitError(
            f"The ram was sent {reach_mm:.3g} mm down and met no load. Check with `sandboil jog` "
            "that down is down, and that the load cell answers a push. Then stand the dummy 1 to "
            "2 mm below the ram, or raise --gap-mm."
        )
    if load_n < -ram.touch_n / 2:
        raise UnfitError(
            f"Pressing on the dummy read {load_n:.0f} N, and compression must be positive. Change "
            "the sign of sensors.load.n_per_count, or run `sandboil calibrate load`."
        )
    if load_n > ram.peak_n / 2:
        # A stiff frame has left no room for the rungs, so come in again more gently.
        back = ram.steps_in(3 * speed * ram.rig.latency_s + drive.backlash_mm) + 2
        ram.move(-back, speed)
        ram.move(2 * back, speed / 8, guard)
        load_n, sensed_mm = ram.at_rest()
    if load_n < ram.touch_n / 2:
        raise UnfitError(
            "The ram met a load that did not last. Check that the dummy stands firm, and that "
            "nothing rubs on the load cell or pulls on its cable."
        )
    return Rung(load_n, ram.steps * ram.rig.actuator.step_mm, sensed_mm)


def _load(ram: Ram, first: Rung) -> tuple[list[Rung], list[Move]]:
    """Each move is sized by the stiffness that the last one showed, and the first by the worst."""
    rig = ram.rig
    rungs, moves, rise_n = [first], list[Move](), ram.peak_n / _RUNGS
    steps = max(int(rise_n / ram.stiffest_n_per_mm / rig.actuator.step_mm), 1)
    # A sensor on the specimen sees none of this travel, which must not look like a stalled motor.
    most = ram.steps_in(rig.limits.following_error_mm / 2)
    guard = (-ram.touch_n, _GUARD_IN_PEAKS * ram.peak_n)
    while steps and len(rungs) < _MOST_RUNGS:
        moves.append(ram.move(min(steps, most), ram.creep_mm_per_s, guard, timed=True))
        rungs.append(_rung(ram, moves[-1]))
        made = max(int(moves[-1].steps.sum()), 1)
        n_per_step = max((rungs[-1].load_n - rungs[-2].load_n) / made, 1e-9)
        room = int(max(ram.peak_n - rungs[-1].load_n, 0) / n_per_step)
        steps = min(_MOST_GROWTH * made, max(int(rise_n / n_per_step), 1), room)
        if moves[-1].met_load or rungs[-1].load_n > ram.peak_n - rise_n / 2:
            break
    if len(rungs) < 3:
        raise UnfitError(
            f"The load reached {rungs[-1].load_n:.0f} N within a step or two, too few to measure. "
            f"{_FINER}"
        )
    if rungs[-1].load_n - first.load_n < ram.touch_n:
        raise UnfitError(
            f"The load stayed near {rungs[-1].load_n:.0f} N as the ram went on. Check that the "
            "dummy is solid and stands firm, and that the motor is strong enough."
        )
    return rungs, moves


def _unload(ram: Ram, drive: Drive, rising: list[Rung]) -> list[Rung]:
    low, high = rising[0], rising[-1]
    fall_n = (high.load_n - low.load_n) / _RUNGS
    steps = ram.steps_in((high.stepped_mm - low.stepped_mm) / _RUNGS)
    rungs, load_n = list[Rung](), high.load_n
    # Whether a loaded screw shows its slack is not known, so the load ends the first move.
    move = ram.move(
        -steps - round(drive.backlash_mm / drive.step_mm),
        ram.creep_mm_per_s,
        (load_n - fall_n, inf),
    )
    for _ in range(2 * _RUNGS):
        rung = _rung(ram, move)
        if rung.load_n < ram.touch_n:
            break
        if rung.load_n < high.load_n - fall_n / 4:
            rungs.append(rung)
        move = ram.move(-steps, ram.creep_mm_per_s)
    return rungs


def _lift(ram: Ram, drive: Drive) -> None:
    """To where it began, or higher if that is close to the dummy."""
    ram.move(-max(ram.steps, ram.steps_in(_CLEAR_MM + drive.backlash_mm)), _FREE_MM_PER_S)
