"""The board's units for gains and speeds."""

from sandboil.settings.rig import Rig
from sandboil_link import stage as link

Fields = dict[str, int]

MOST = {name: high for name, _, high in link.FIELDS}


def gain_and_shift(factor: float, name: str) -> tuple[int, int]:
    """A factor as gain / 2**shift, with as many bits in the gain as the board takes."""
    shift = 0
    while shift < MOST[name + "_shift"] and factor * 2 ** (shift + 1) <= MOST[name + "_gain"]:
        shift += 1
    return round(factor * 2**shift), shift


def speed(mm_per_s: float, rig: Rig, tick_us: int) -> float:
    return mm_per_s * tick_us / 1e6 / rig.actuator.step_mm * link.ONE_STEP


def speed_fields(mm_per_s: float, rig: Rig, tick_us: int) -> Fields:
    whole, fraction = divmod(round(speed(mm_per_s, rig, tick_us) * link.ONE_COUNT), link.ONE_COUNT)
    return {"strain_speed": whole, "strain_speed_fraction": fraction}
