"""A normally closed solenoid valve, open while its pin is high. A reboot closes it."""

from machine import Pin


class Valve:
    def __init__(self, _tick_us: int, pin: int) -> None:
        self.level = 0
        self._pin = Pin(pin, Pin.OUT, value=0)

    def set(self, level: int) -> None:
        self._pin.value(1 if level else 0)
        self.level = level

    def release(self) -> None:
        self.set(0)
