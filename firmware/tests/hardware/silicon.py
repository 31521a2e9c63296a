"""An RP2040's peripherals in virtual time."""

from math import ceil
from types import SimpleNamespace

from rp2040py.rp2040 import RP2040

from emulator.chips.pwm import quiet_pwm

_PADS, _IO = 0x4001C004, 0x40014004
_INPUT_ENABLE = 0x40
_ACCESS_CYCLES = 8  # less than any viper statement takes


def _complain(component, message):
    raise AssertionError(f"{component}: {message}")


class Silicon:
    """`scheduled` has the callbacks that MicroPython would run when it next could."""

    def __init__(self, hz):
        self.hz = hz
        self.scheduled = []
        self.mcu = RP2040()
        self.mcu.clk_sys = hz
        self.mcu.logger = SimpleNamespace(warning=_complain, error=_complain)
        # Without an owner, the PIO would run itself under asyncio.
        self.mcu.simulator = self
        quiet_pwm(self.mcu)

    def run(self, ns):
        clock, (first, second) = self.mcu.clock, self.mcu.pio
        cycle_ns = 1e9 / self.hz
        left = round(ns / cycle_ns)
        while left > 0:
            due = min(first.next_due_fp - first.cycle_fp, second.next_due_fp - second.cycle_fp)
            cycles = min(left, due + 255 >> 8)
            if clock.has_scheduled_alarm:
                # Stop short, so that a machine which the alarm wakes knows what time it is.
                cycles = min(cycles, ceil(clock.nanos_to_next_alarm / cycle_ns) - 1)
            cycles = max(cycles, 1)
            clock.tick(cycles * cycle_ns)
            first.advance(cycles)
            second.advance(cycles)
            left -= cycles

    def read(self, address):
        self.run(_ACCESS_CYCLES * 1e9 / self.hz)
        return self.mcu.read_uint32(address)

    def write(self, address, value):
        self.run(_ACCESS_CYCLES * 1e9 / self.hz)
        self.mcu.write_uint32(address, value & 0xFFFFFFFF)

    def change_pad(self, pin, mask, value):
        self.write(_PADS + 4 * pin, self.read(_PADS + 4 * pin) & ~mask | value)

    def give_pin(self, pin, function):
        self.change_pad(pin, _INPUT_ENABLE, _INPUT_ENABLE)
        self.write(_IO + 8 * pin, function)
