"""The simulated rig: motor steps in, ADC counts out, in virtual time."""

from collections import deque
from math import exp, isfinite
from random import Random

from sandboil.errors import InputError
from sandboil.settings.plan import SpecimenSection
from sandboil.settings.rig import Rig
from sandboil.soil.triaxial import circle_area_mm2
from sandboil.twin.specimen import Specimen
from sandboil_link.records import CHANNELS, FULL_SCALE


class Plant:
    """A screw drive, a frame and a specimen in series, with the transducers of a rig file.

    The specimen starts consolidated as the plan says. Cell pressure stays constant.
    """

    def __init__(self, rig: Rig, size: SpecimenSection, specimen: Specimen, seed: int) -> None:
        self._actuator = rig.actuator
        self._frame_mm_per_n = rig.frame.mm_per_n
        self._sensed_mm_per_n = rig.frame.sensed_mm_per_n
        self._scales = rig.sensors.scales
        self._delay_us = round(1000 * rig.controller.measurement_delay_ms)
        self._specimen = specimen
        self._height_mm = size.height_mm
        self._area_mm2 = circle_area_mm2(size.diameter_mm)
        self._back_kpa = size.back_pressure_kpa
        self._cell_kpa = size.back_pressure_kpa + size.effective_stress_kpa
        self._gauss = Random(seed).gauss

        self._time_us = 0
        self._commanded_mm = self._lagged_mm = self._ram_mm = self._speed = 0.0
        self._shortening_mm = self._load_n = 0.0
        self._last_move_mm = 0.0
        self._stiffness = self._most_stiffness = 0.0  # N/mm, of the specimen
        self._history = deque([(0, (0.0, 0.0, self._back_kpa, self._cell_kpa))])

    def upcoming_counts(self, tick_us: int) -> list[int]:
        """The ADC's readings for every coming tick that no step still to be made can affect."""
        counts: list[int] = []
        for ahead_us in range(0, self._delay_us + 1, tick_us):
            values = self._values_at(self._time_us + ahead_us - self._delay_us)
            for value, scale in zip(values, self._scales, strict=True):
                sensed = min(max(value + self._gauss(0, scale.noise), -scale.range), scale.range)
                counts.append(min(max(round(scale.counts(sensed)), -FULL_SCALE), FULL_SCALE - 1))
            counts += [0] * (CHANNELS - len(values))
        return counts

    def _values_at(self, time_us: int) -> tuple[float, ...]:
        history = self._history
        while len(history) > 1 and history[1][0] <= time_us:
            history.popleft()
        then_us, then = history[0]
        if time_us <= then_us:
            return then
        next_us, following = history[1]
        share = (time_us - then_us) / (next_us - then_us)
        return tuple(a + share * (b - a) for a, b in zip(then, following, strict=True))

    def advance(self, steps: int, tick_us: int) -> None:
        """Let one tick pass, with its steps spread evenly over it."""
        self._move_ram(steps, tick_us / 1e6)
        excess_kpa = self._load_specimen(tick_us / 1e6)
        self._time_us += tick_us
        displacement = self._shortening_mm + self._load_n * self._sensed_mm_per_n
        values = (self._load_n, displacement, self._back_kpa + excess_kpa, self._cell_kpa)
        self._history.append((self._time_us, values))

    def _move_ram(self, steps: int, dt_s: float) -> None:
        actuator = self._actuator
        lag_s = actuator.lag_ms / 1000
        stepped_mm = steps * actuator.step_mm
        # The exact response of a first-order lag to a ramp.
        steady_mm = stepped_mm / dt_s * lag_s
        decay = exp(-dt_s / lag_s) if lag_s else 0.0
        behind_mm = steady_mm + (self._commanded_mm - self._lagged_mm - steady_mm) * decay
        self._commanded_mm += stepped_mm
        self._lagged_mm = self._commanded_mm - behind_mm

        change = actuator.max_acceleration_mm_per_s2 * dt_s
        speed = (self._lagged_mm - self._ram_mm) / dt_s
        speed = min(max(speed, self._speed - change), self._speed + change)
        self._speed = min(max(speed, -actuator.max_speed_mm_per_s), actuator.max_speed_mm_per_s)
        self._ram_mm += self._speed * dt_s
        self._ram_mm = min(max(self._ram_mm, -actuator.travel_mm), actuator.travel_mm)

    def _load_specimen(self, dt_s: float) -> float:
        """Share the ram's travel between frame and specimen; return the excess pore pressure.

        A specimen takes no trial steps, so the share rests on its last stiffness, or its greatest
        after a reversal. What that gets wrong is made up in the next tick.
        """
        slack_mm = self._ram_mm - self._shortening_mm - self._load_n * self._frame_mm_per_n
        stiffness = self._stiffness if slack_mm * self._last_move_mm > 0 else self._most_stiffness
        move_mm = slack_mm / (1 + stiffness * self._frame_mm_per_n)
        self._shortening_mm += move_mm
        strain = self._shortening_mm / self._height_mm
        q_kpa, excess_kpa = self._deform(strain, dt_s)
        load_n = q_kpa * self._area_mm2 / (1 - strain) / 1000
        if abs(move_mm) > 1e-7:
            self._stiffness = max(0.0, (load_n - self._load_n) / move_mm)
            self._most_stiffness = max(self._most_stiffness, self._stiffness)
            self._last_move_mm = move_mm
        self._load_n = load_n
        return excess_kpa

    def _deform(self, strain: float, dt_s: float) -> tuple[float, float]:
        try:
            q_kpa, excess_kpa = self._specimen.deform(strain, dt_s)
            if not (isfinite(q_kpa) and isfinite(excess_kpa)):
                raise ValueError(f"it returned {q_kpa}, {excess_kpa}")
        except Exception as error:
            raise InputError(
                f"{type(self._specimen).__name__}.deform failed at a strain of {strain:.3g} "
                f"({type(error).__name__}: {error}). It must take the strain and the time step, "
                "and return the deviator stress and excess pore pressure in kPa."
            ) from error
        return q_kpa, excess_kpa
