"""Peaks, stiffness and damping of each cycle."""

from dataclasses import dataclass
from math import pi

import numpy as np

from sandboil.soil.signals import Floats, Indices


@dataclass(frozen=True)
class Cycle:
    """One cycle. The last four values are None where its loop is unfinished."""

    cycle: int
    q_max_kpa: float
    q_min_kpa: float
    strain_max_pct: float
    strain_min_pct: float
    da_pct: float
    mean_strain_pct: float
    ru_max: float | None
    secant_modulus_mpa: float | None
    damping_pct: float | None
    energy_kj_per_m3: float | None
    p_error_pct: float | None


def cycle_table(
    starts: Indices,
    q_kpa: Floats,
    strain_pct: Floats,
    ru: Floats | None,
    da_pct: Floats,
    last_is_whole: bool,
) -> list[Cycle]:
    """Tabulate cycles, given each half cycle's first sample and double amplitude."""
    ends = [*starts[2::2].tolist(), len(q_kpa)]
    table = []
    largest_q_range = 0.0
    for index, (start, end) in enumerate(zip(starts[::2].tolist(), ends, strict=True)):
        q, strain = q_kpa[start:end], strain_pct[start:end]
        q_range, strain_range = float(np.ptp(q)), float(np.ptp(strain)) / 100
        largest_q_range = max(largest_q_range, q_range)
        modulus = damping = energy = p_error = None
        if (end < len(q_kpa) or last_is_whole) and q_range > 0 and strain_range > 0:
            energy = loop_area(q, strain / 100)
            modulus = q_range / strain_range / 1000
            damping = 100 * energy / (4 * pi * q_range * strain_range / 8)
            p_error = 100 * (1 - q_range / largest_q_range)
        table.append(
            Cycle(
                cycle=index + 1,
                q_max_kpa=float(q.max()),
                q_min_kpa=float(q.min()),
                strain_max_pct=float(strain.max()),
                strain_min_pct=float(strain.min()),
                da_pct=float(da_pct[2 * index : 2 * index + 2].max()),
                mean_strain_pct=float(strain.max() + strain.min()) / 2,
                ru_max=None if ru is None else float(ru[start:end].max()),
                secant_modulus_mpa=modulus,
                damping_pct=damping,
                energy_kj_per_m3=energy,
                p_error_pct=p_error,
            )
        )
    return table


def loop_area(stress: Floats, strain: Floats) -> float:
    """The work done round a loop that is closed with a straight line."""
    return float(np.trapezoid(np.append(stress, stress[0]), np.append(strain, strain[0])))
