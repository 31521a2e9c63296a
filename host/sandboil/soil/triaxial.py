"""Stresses in a triaxial specimen."""

from math import pi

from sandboil.soil.signals import Floats


def circle_area_mm2(diameter_mm: float) -> float:
    return pi * diameter_mm**2 / 4


def deviator_kpa(
    load_n: Floats, area_mm2: float, strain_pct: Floats, volumetric_pct: Floats | float = 0.0
) -> Floats:
    """Load over the area of a right cylinder, A = Ac (1 - volumetric) / (1 - axial strain)."""
    return 1000 * load_n * (100 - strain_pct) / (area_mm2 * (100 - volumetric_pct))


def mean_stress_kpa(radial_kpa: Floats, q_kpa: Floats) -> Floats:
    """p = (axial + 2 radial) / 3; effective if the radial stress is."""
    return radial_kpa + q_kpa / 3


def pore_pressure_ratio(effective_radial_kpa: Floats, sigma_c_kpa: float) -> Floats:
    """ru = 1 - σ′r / σ′c, which is Δu / σ′c at constant cell pressure."""
    return 1 - effective_radial_kpa / sigma_c_kpa
