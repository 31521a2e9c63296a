"""A quadrature encoder."""

from rp2040py.gpio_pin import GPIOPinState
from rp2040py.rp2040 import RP2040

from emulator.chips.chip import HIGH, LOW, Chip

_LEVELS = ((False, False), (True, False), (True, True), (False, True))


class Encoder(Chip):
    """`edges` is its position, which rises when A leads B. Both are low at each fourth edge."""

    def __init__(self, mcu: RP2040, a_pin: int, b_pin: int, edges: int = 0) -> None:
        super().__init__()
        self.edges = self._target = edges
        self._interval_ns = 0.0
        self._pins = (mcu.gpio[a_pin], mcu.gpio[b_pin])
        self._alarm = mcu.clock.create_alarm(self._step)
        for pin in self._pins:
            pin.add_listener(self._on_pin)
        self._show()

    def move_to(self, edges: int, over_ns: float) -> None:
        """Move evenly from where it is now, even if the last move is not over."""
        self._target = edges
        self._alarm.cancel()
        if edges != self.edges:
            self._interval_ns = over_ns / abs(edges - self.edges)
            self._alarm.schedule(self._interval_ns / 2)

    def _step(self) -> None:
        self.edges += 1 if self._target > self.edges else -1
        self._show()
        if self.edges != self._target:
            self._alarm.schedule(self._interval_ns)

    def _show(self) -> None:
        for pin, level in zip(self._pins, _LEVELS[self.edges % 4], strict=True):
            pin.set_input_value(level)

    def _on_pin(self, state: GPIOPinState, _before: GPIOPinState) -> None:
        if state is HIGH or state is LOW:
            self._violated("The Pico drives one of the encoder's outputs.")
