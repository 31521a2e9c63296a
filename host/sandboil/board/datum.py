"""The specimen at rest before a stage: what that stage's stresses and strains are measured from."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from sandboil.settings.plan import SpecimenSection
from sandboil.settings.rig import Rig
from sandboil.soil.signals import Floats
from sandboil.soil.triaxial import circle_area_mm2, deviator_kpa


class Readings(NamedTuple):
    """Samples in the units of soil mechanics."""

    q_kpa: Floats
    strain_pct: Floats
    effective_radial_kpa: Floats


def calibrate(counts: NDArray[np.int64], rig: Rig) -> list[Floats]:
    """Load in N, displacement in mm, pore and cell pressure in kPa, from rows of counts."""
    return [s.value(counts[:, channel].astype(np.float64)) for channel, s in enumerate(rig.scales)]


@dataclass(frozen=True)
class Datum:
    load_n: float
    displacement_mm: float
    pore_kpa: float
    cell_kpa: float
    height_mm: float
    area_mm2: float

    @classmethod
    def planned(cls, specimen: SpecimenSection) -> Self:
        """The state that the plan expects before its first stage."""
        pore = specimen.back_pressure_kpa
        cell = pore + specimen.effective_stress_kpa
        return cls(0.0, 0.0, pore, cell, specimen.height_mm, circle_area_mm2(specimen.diameter_mm))

    @classmethod
    def measured(
        cls, counts: NDArray[np.int64], rig: Rig, specimen: SpecimenSection, first: Self | None
    ) -> Self:
        """From samples at rest. `first` is the run's first datum, where the plan's size holds."""
        load, displacement, pore, cell = (float(np.median(v)) for v in calibrate(counts, rig))
        height = specimen.height_mm
        if first is not None:
            height -= displacement - first.displacement_mm
            height += (load - first.load_n) * rig.frame.sensed_mm_per_n
        area = circle_area_mm2(specimen.diameter_mm) * specimen.height_mm / height
        return cls(load, displacement, pore, cell, height, area)

    @property
    def values(self) -> tuple[float, float, float, float]:
        """In the order of the board's channels."""
        return self.load_n, self.displacement_mm, self.pore_kpa, self.cell_kpa

    @property
    def effective_kpa(self) -> float:
        return self.cell_kpa - self.pore_kpa

    @property
    def q_kpa(self) -> float:
        return 1000 * self.load_n / self.area_mm2

    def load_for(self, q_kpa: float) -> float:
        return q_kpa * self.area_mm2 / 1000

    def readings(self, counts: NDArray[np.int64], rig: Rig) -> Readings:
        load, displacement, pore, cell = calibrate(counts, rig)
        frame_mm = (load - self.load_n) * rig.frame.sensed_mm_per_n
        strain = 100 * (displacement - self.displacement_mm - frame_mm) / self.height_mm
        return Readings(deviator_kpa(load, self.area_mm2, strain), strain, cell - pore)
