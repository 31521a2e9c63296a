"""PWM outputs as a frequency and a duty, read from the registers instead of edge by edge."""

from rp2040py.gpio_pin import FUNCTION_PWM
from rp2040py.peripherals.pwm import CSR_A_INV, CSR_EN, CSR_PH_CORRECT, PWMChannel
from rp2040py.rp2040 import RP2040


def quiet_pwm(mcu: RP2040) -> None:
    """Stop the alarm at each edge, which at megahertz stalls the emulator. It outlasts a reset."""
    for channel in mcu.pwm.channels:
        for alarm in (channel.alarm_a, channel.alarm_b, channel.alarm_bottom):
            alarm.enable = False


def frequency_hz(mcu: RP2040, pin: int) -> float:
    """0 unless the pin is given to a running slice."""
    running = _running_slice(mcu, pin)
    if running is None:
        return 0.0
    divisor = (running.div >> 4 & 0xFF or 256) + (running.div & 0xF) / 16
    counts = (running.top + 1) * (2 if running.csr & CSR_PH_CORRECT else 1)
    return mcu.clk_sys / (divisor * counts)


def duty(mcu: RP2040, pin: int) -> float:
    """The share of the time that the pin is high; 0 unless it is given to a running slice."""
    running = _running_slice(mcu, pin)
    if running is None:
        return 0.0
    output = pin & 1
    share = min(1.0, (running.cc >> 16 * output & 0xFFFF) / (running.top + 1))
    return 1 - share if running.csr & CSR_A_INV << output else share


def _running_slice(mcu: RP2040, pin: int) -> PWMChannel | None:
    channel = mcu.pwm.channels[pin >> 1 & 7]
    is_given = mcu.gpio[pin].function_select == FUNCTION_PWM
    return channel if is_given and channel.csr & CSR_EN else None
