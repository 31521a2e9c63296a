"""The rig file's [play], which the controller is told, and [simulation], which it is not."""

from typing import Annotated

from pydantic import Field

from sandboil.settings.toml import NotNegative, Positive, Section
from sandboil.soil.triaxial import circle_area_mm2

Micrometres = Annotated[float, Field(ge=0, le=2000)]
Percent = Annotated[float, Field(ge=0, le=10)]


class Play(Section):
    """Backlash between the motor and the specimen, and the forces that decide where it opens."""

    reversal_um: Micrometres = 0  # lost whenever the motor turns round
    nut_um: Micrometres = 0  # opens where the force in the nut changes sign
    cap_um: Micrometres = 0  # opens at q = 0
    in_displacement: bool = False  # the displacement sensor sees the first two
    ram_diameter_mm: Annotated[float, Field(ge=0, le=200)] = 0
    friction_n: NotNegative = 0  # of the ram's seal
    weight_n: Annotated[float, Field(ge=-1e6, le=1e6)] = 0  # on the nut, less a spring that lifts

    @property
    def total_mm(self) -> float:
        return (self.reversal_um + self.nut_um + self.cap_um) / 1000

    @property
    def uplift_n_per_kpa(self) -> float:
        return circle_area_mm2(self.ram_diameter_mm) / 1000

    def nut_opens_n(self, cell_kpa: float, way: int) -> float:
        """The load at which the nut bears nothing, with the ram going down (1) or up (-1)."""
        return self.weight_n - cell_kpa * self.uplift_n_per_kpa - way * self.friction_n


class TrueMachine(Section):
    """What the twin's machine is really like. Where a key is None, the rig file is right."""

    play: Play | None = None
    lag_ms: Annotated[float, Field(ge=0, le=1000)] | None = None
    frame_kn_per_mm: Annotated[float, Field(ge=0.01, le=1e6)] | None = None
    load_noise_n: NotNegative | None = None
    hum_n: NotNegative = 0  # amplitude, in the load
    hum_hz: Annotated[float, Field(ge=10, le=1000)] = 50
    cap_mass_kg: Annotated[float, Field(ge=0, le=100)] = 0
    thrust_n: Positive | None = None  # at which the motor slips, when slow; None if it never does
    regulator_dead_band_pct: Percent = 0  # this and the next are of its range
    regulator_hysteresis_pct: Percent = 0
