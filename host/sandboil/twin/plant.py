"""The simulated machine with a specimen under its ram."""

from math import isfinite

from sandboil.errors import InputError
from sandboil.settings.outputs import CELL_PRESSURE
from sandboil.settings.plan import SpecimenSection
from sandboil.settings.rig import Rig
from sandboil.soil.triaxial import circle_area_mm2
from sandboil.twin.machine import Machine
from sandboil.twin.specimen import Specimen


class Plant(Machine):
    """The specimen is in series with the frame. It starts as the plan says, and never drains."""

    def __init__(self, rig: Rig, size: SpecimenSection, specimen: Specimen, seed: int) -> None:
        back_kpa = size.back_pressure_kpa
        super().__init__(rig, seed, back_kpa + size.effective_stress_kpa, back_kpa)
        self._frame_mm_per_n = rig.frame.mm_per_n
        self._specimen = specimen
        self._height_mm = size.height_mm
        self._area_mm2 = circle_area_mm2(size.diameter_mm)
        self._effective_kpa = size.effective_stress_kpa
        self._shortening_mm = self._load_n = 0.0
        self._last_move_mm = 0.0
        self._stiffness = self._most_stiffness = 0.0  # N/mm, of the specimen

    def _bear(self, dt_s: float) -> tuple[float, float, float]:
        """Share the ram's travel between frame and specimen.

        A specimen takes no trial steps, so the share rests on its last stiffness, or its greatest
        after a reversal. What that gets wrong is made up in the next tick.
        """
        slack_mm = self._ram_mm - self._shortening_mm - self._load_n * self._frame_mm_per_n
        stiffness = self._stiffness if slack_mm * self._last_move_mm > 0 else self._most_stiffness
        move_mm = slack_mm / (1 + stiffness * self._frame_mm_per_n)
        self._shortening_mm += move_mm
        strain = self._shortening_mm / self._height_mm
        q_kpa, excess_kpa = self._deform(strain, dt_s)
        load_n = q_kpa * self._area_mm2 / (1 - strain) / 1000
        if abs(move_mm) > 1e-7:
            self._stiffness = max(0.0, (load_n - self._load_n) / move_mm)
            self._most_stiffness = max(self._most_stiffness, self._stiffness)
            self._last_move_mm = move_mm
        self._load_n = load_n
        pore_kpa = self._kpa[CELL_PRESSURE] - self._effective_kpa + excess_kpa
        return load_n, self._shortening_mm, pore_kpa

    def _deform(self, strain: float, dt_s: float) -> tuple[float, float]:
        try:
            q_kpa, excess_kpa = self._specimen.deform(strain, dt_s)
            if not (isfinite(q_kpa) and isfinite(excess_kpa)):
                raise ValueError(f"it returned {q_kpa}, {excess_kpa}")
        except Exception as error:
            raise InputError(
                f"{type(self._specimen).__name__}.deform failed at a strain of {strain:.3g} "
                f"({type(error).__name__}: {error}). It must take the strain and the time step, "
                "and return the deviator stress and excess pore pressure in kPa."
            ) from error
        return q_kpa, excess_kpa
