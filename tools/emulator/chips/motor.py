"""A stepper motor's driver, which takes a step at each rising edge."""

from rp2040py.gpio_pin import GPIOPinState
from rp2040py.rp2040 import RP2040

from emulator.chips.chip import HIGH, LONG_AGO_NS, Chip


class Motor(Chip):
    """`position` rises while direction is high. With `record`, `steps_ns` has each step's time.

    The driver needs each level of a pulse to last `pulse_ns`, and the direction to be steady for
    `direction_ns` on both sides of a rising edge. `shortest_pulse_ns` is of the high levels.
    """

    def __init__(
        self,
        mcu: RP2040,
        step_pin: int,
        direction_pin: int,
        record: bool = False,
        pulse_ns: float = 1900,
        direction_ns: float = 650,
    ) -> None:
        super().__init__()
        self.position = 0
        self.last_step_ns = LONG_AGO_NS
        self.shortest_pulse_ns = float("inf")
        self.steps_ns: list[float] = []
        self._clock, self._direction = mcu.clock, mcu.gpio[direction_pin]
        self._record, self._pulse_ns, self._direction_ns = record, pulse_ns, direction_ns
        self._fell_ns = self._turned_ns = LONG_AGO_NS
        mcu.gpio[step_pin].add_listener(self._on_step)
        self._direction.add_listener(self._on_direction)

    def _on_step(self, state: GPIOPinState, before: GPIOPinState) -> None:
        now = self._clock.nanos
        if state is HIGH:
            if now - self._fell_ns < self._pulse_ns:
                self._violated(f"STEP was low for less than {self._pulse_ns} ns.")
            if now - self._turned_ns < self._direction_ns:
                self._violated(f"DIR changed less than {self._direction_ns} ns before a step.")
            self.position += 1 if self._direction.value is HIGH else -1
            self.last_step_ns = now
            if self._record:
                self.steps_ns.append(now)
        elif before is HIGH:
            self._fell_ns = now
            self.shortest_pulse_ns = min(self.shortest_pulse_ns, now - self.last_step_ns)
            if now - self.last_step_ns < self._pulse_ns:
                self._violated(f"STEP was high for less than {self._pulse_ns} ns.")

    def _on_direction(self, state: GPIOPinState, before: GPIOPinState) -> None:
        if state is HIGH or before is HIGH:
            self._turned_ns = self._clock.nanos
            if self._turned_ns - self.last_step_ns < self._direction_ns:
                self._violated(f"DIR changed less than {self._direction_ns} ns after a step.")
