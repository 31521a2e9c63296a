"""An I2C bus, on which each byte takes the time that the controller's registers give it."""

from collections.abc import Callable
from typing import Protocol

from rp2040py.peripherals.i2c import ACTIVITY, IC_FS_SPKLEN, IC_STATUS, R_TX_EMPTY, I2CMode
from rp2040py.rp2040 import RP2040

from emulator.chips.chip import Chip

_BYTE_BITS = 9
_EXTRA_CYCLES = 8  # of each bit, beyond the high and low counts and the spike filter
_FASTEST_HZ = 400_000
_LOOK_AGAIN_NS = 100_000


class Device(Protocol):
    """`start` and `write` say whether the device acknowledges."""

    def start(self, reading: bool) -> bool: ...
    def write(self, byte: int) -> bool: ...
    def read(self) -> int: ...
    def stop(self) -> None: ...


class Bus(Chip):
    """While `held` is set, something holds the clock low and nothing moves."""

    def __init__(self, mcu: RP2040, number: int) -> None:
        super().__init__()
        self.held = False
        self._mcu = mcu
        self._devices: dict[int, Device] = {}
        self._addressed: Device | None = None
        self._alarm = mcu.clock.create_alarm(self._finish)
        self._controller = controller = mcu.i2c[number]
        controller.on_start = lambda _repeated: self._after(1, self._start)
        controller.on_connect = lambda address, mode: self._after(
            _BYTE_BITS, lambda: self._connect(address, mode)
        )
        controller.on_write_byte = lambda byte: self._after(_BYTE_BITS, lambda: self._write(byte))
        controller.on_read_byte = lambda _more: self._after(_BYTE_BITS, self._read)
        controller.on_stop = lambda: self._after(1, self._stop)

    def attach(self, address: int, device: Device) -> None:
        self._devices[address] = device

    def _after(self, bits: int, action: Callable[[], None]) -> None:
        controller = self._controller
        cycles = controller.scl_high_period + controller.scl_low_period
        hz = self._mcu.clk_sys / (cycles + controller.read_uint32(IC_FS_SPKLEN) + _EXTRA_CYCLES)
        if hz > _FASTEST_HZ:
            self._violated(f"SCL runs at {hz:.0f} Hz, beyond fast mode.")
        self._action = action
        self._alarm.schedule(bits * 1e9 / hz)

    def _finish(self) -> None:
        if not self._controller.read_uint32(IC_STATUS) & ACTIVITY:
            # The controller was reset in the middle of a byte.
            self._addressed = None
        elif self.held:
            self._alarm.schedule(_LOOK_AGAIN_NS)
        else:
            self._action()

    def _start(self) -> None:
        self._let_go()
        self._controller.complete_start()

    def _connect(self, address: int, mode: I2CMode) -> None:
        device = self._devices.get(address)
        self._addressed = device if device and device.start(mode == I2CMode.READ) else None
        self._controller.complete_connect(self._addressed is not None)
        if self._addressed is None:
            # Silicon says so when an abort empties the FIFO, and the Pico SDK waits for it.
            self._controller.int_raw |= R_TX_EMPTY

    def _write(self, byte: int) -> None:
        self._controller.complete_write(self._addressed is not None and self._addressed.write(byte))

    def _read(self) -> None:
        self._controller.complete_read(self._addressed.read() if self._addressed else 0xFF)

    def _stop(self) -> None:
        self._let_go()
        self._controller.complete_stop()

    def _let_go(self) -> None:
        if self._addressed:
            self._addressed.stop()
        self._addressed = None
