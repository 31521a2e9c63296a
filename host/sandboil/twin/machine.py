"""The simulated machine: motor steps in, ADC counts out, in virtual time."""

from collections import deque
from collections.abc import Mapping
from math import exp
from random import Random

from sandboil.settings.outputs import BACK_PRESSURE, CELL_PRESSURE, DRAINAGE, FULL_LEVEL
from sandboil.settings.rig import Rig
from sandboil_link import flags
from sandboil_link.records import FULL_SCALE

Row = tuple[int, ...]  # four counts and their flags

# The reference rig's regulators.
_REGULATOR_STEPS = 4095
_REGULATOR_LAG_S = 0.15
_REGULATOR_GAIN = 1.01


class Machine:
    """A screw drive, a frame and a cell, with the transducers and switches of a rig file.

    A subclass says what stands under the ram, in `_bear`.
    """

    def __init__(self, rig: Rig, seed: int, cell_kpa: float, pore_kpa: float) -> None:
        self.rig = rig
        self.emergency_stop = False
        self._scales = rig.scales
        self._delay_us = round(1000 * rig.controller.measurement_delay_ms)
        self._gauss = Random(seed).gauss
        self._sample_us = [round(1e6 / hz) for hz in rig.sample_rates_hz]
        self._next_sample_us = [0] * len(self._scales)
        self._counts = [0] * len(self._scales)
        self._switch_mm = rig.actuator.travel_mm - rig.stopping_mm

        self._time_us = 0
        self._commanded_mm = self._lagged_mm = self._ram_mm = self._speed = 0.0
        self._kpa = {CELL_PRESSURE: cell_kpa, BACK_PRESSURE: pore_kpa}
        self._set_kpa: dict[str, float] = {}
        self._draining = False
        self._history = deque([(0, (0.0, 0.0, pore_kpa, cell_kpa))])

    def _bear(self, dt_s: float) -> tuple[float, float, float]:
        """Follow the ram. Return the load, the shortening under it, and the pore pressure."""
        raise NotImplementedError

    def set_outputs(self, levels: Mapping[str, int]) -> None:
        """Take the level of each output that has been set."""
        self._draining = levels.get(DRAINAGE, 0) > 0
        for name in self._kpa.keys() & levels.keys():
            share = round(levels[name] / FULL_LEVEL * _REGULATOR_STEPS) / _REGULATOR_STEPS
            full_kpa = getattr(self.rig.outputs[name], "range_kpa", 0)
            self._set_kpa[name] = _REGULATOR_GAIN * share * full_kpa

    @property
    def switches(self) -> int:
        """The flags of those that are open. A limit switch leaves the ram just room to stop."""
        fitted, open_ = self.rig.switches, flags.EMERGENCY_STOP * self.emergency_stop
        if self._ram_mm > self._switch_mm and fitted.bottom_pin is not None:
            open_ |= flags.BOTTOM_SWITCH
        if self._ram_mm < -self._switch_mm and fitted.top_pin is not None:
            open_ |= flags.TOP_SWITCH
        return open_

    def upcoming_rows(self, tick_us: int) -> list[Row]:
        """The board's inputs for every coming tick that no step still to be made can affect."""
        rows = []
        for ahead_us in range(0, self._delay_us + 1, tick_us):
            now_us, word = self._time_us + ahead_us, self.switches | 0xF0
            for channel, count in enumerate(self.counts(ahead_us)):
                if now_us >= self._next_sample_us[channel]:
                    self._counts[channel] = count
                    interval_us = self._sample_us[channel]
                    self._next_sample_us[channel] = (now_us // interval_us + 1) * interval_us
                else:
                    word |= 1 << channel
            rows.append((*self._counts, word))
        return rows

    def counts(self, ahead_us: int = 0) -> list[int]:
        """What each ADC would read if it converted at this moment, or a little later."""
        counts = []
        values = self._values_at(self._time_us + ahead_us - self._delay_us)
        for value, scale in zip(values, self._scales, strict=True):
            sensed = min(max(value + self._gauss(0, scale.noise), -scale.range), scale.range)
            count = round(scale.counts(sensed) / scale.quantum) * scale.quantum
            counts.append(min(max(count, -FULL_SCALE), FULL_SCALE - scale.quantum))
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
        dt_s = tick_us / 1e6
        self._move_ram(0 if self.emergency_stop else steps, dt_s)
        for name, set_kpa in self._set_kpa.items():
            self._kpa[name] += (set_kpa - self._kpa[name]) * (1 - exp(-dt_s / _REGULATOR_LAG_S))
        load_n, shortening_mm, pore_kpa = self._bear(dt_s)
        self._time_us += tick_us
        displacement = shortening_mm + load_n * self.rig.frame.sensed_mm_per_n
        values = (load_n, displacement, pore_kpa, self._kpa[CELL_PRESSURE])
        self._history.append((self._time_us, values))

    def _move_ram(self, steps: int, dt_s: float) -> None:
        actuator = self.rig.actuator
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
