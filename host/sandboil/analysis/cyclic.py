"""Analyses one cyclic stage."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sandboil.errors import InputError
from sandboil.record import Count, Record
from sandboil.results import CyclicTest, Trace
from sandboil.soil.criteria import Criterion
from sandboil.soil.cycle_table import Cycle, cycle_table
from sandboil.soil.cycles import HalfCycles, half_cycle_starts
from sandboil.soil.loading import Loading, value_at_rest
from sandboil.soil.signals import Floats, Indices
from sandboil.soil.triaxial import mean_stress_kpa, pore_pressure_ratio

LEAST_POINTS_PER_CYCLE = 40
MOST_P_ERROR_PCT = 5
_MOST_RU = 1.1


@dataclass(frozen=True)
class Cycling:
    """A record from the start of cycling, with strain and ru measured from there."""

    loading: Loading
    q_kpa: Floats
    strain_pct: Floats
    ru: Floats | None
    time_s: Floats | None
    sigma_c_kpa: float | None
    static: float  # of the driven quantity

    @property
    def from_static(self) -> Floats:
        return (self.q_kpa if self.loading.control == "stress" else self.strain_pct) - self.static


def cycling_of(record: Record, loading: Loading) -> Cycling:
    part, rest = slice(loading.start, None), loading.rest
    sigma_c, ru, radial = record.sigma_c_kpa, record.ru, record.effective_radial_kpa
    if radial is not None:
        at_rest = value_at_rest(
            radial, rest, drift=0.01 * abs(radial[rest][-1]) * (not record.only_changes)
        )
        if sigma_c is None and not record.only_changes:
            sigma_c = at_rest
    if sigma_c is None and (radial is not None or loading.control == "stress"):
        raise InputError(
            f"{record.name}: does not show the effective confining stress at the start of cycling, "
            "which CSR and ru need. Give --sigma-c-kpa."
        )
    if sigma_c is not None and sigma_c <= 0:
        raise InputError(
            f"{record.name}: the effective confining stress at the start of cycling comes to "
            f"{sigma_c:.3g} kPa. Check the pressure columns and their signs, or give --sigma-c-kpa."
        )
    if radial is not None and sigma_c is not None:
        ru = pore_pressure_ratio(radial - at_rest + sigma_c, sigma_c)
    zero = value_at_rest(record.strain_pct, rest)
    return Cycling(
        loading=loading,
        q_kpa=record.q_kpa[part],
        strain_pct=record.strain_pct[part] - zero,
        ru=None if ru is None else ru[part],
        time_s=None if record.time_s is None else record.time_s[part],
        sigma_c_kpa=sigma_c,
        static=loading.static - (zero if loading.control == "strain" else 0),
    )


def analyze_cyclic(record: Record, cycling: Cycling, criteria: Sequence[Criterion]) -> CyclicTest:
    q, strain, ru, sigma_c = cycling.q_kpa, cycling.strain_pct, cycling.ru, cycling.sigma_c_kpa
    driven = cycling.from_static
    starts = half_cycle_starts(driven, cycling.loading.dead_band)
    halves = HalfCycles.of(starts, driven, strain, ru)
    onsets = {criterion: halves.onset(criterion) for criterion in criteria}
    count = halves.count(onsets.values())
    came_back = count < len(starts) or abs(driven[-1]) < halves.peak[-1] / 4
    table = cycle_table(
        starts[:count], q, strain, ru, halves.double_amplitude_pct, count % 2 == 0 and came_back
    )

    by_stress = cycling.loading.control == "stress"
    if not by_stress:
        table = [replace(cycle, p_error_pct=None) for cycle in table]
    amplitude = halves.amplitude_before_softening()
    csr = amplitude / (2 * sigma_c) if by_stress and sigma_c else None
    host, notes = _with_board(record, Count(len(table), onsets))
    p_kpa = mean_stress_kpa(sigma_c * (1 - ru), q) if ru is not None and sigma_c else None
    return CyclicTest(
        record=record,
        trace=Trace(q, strain, p_kpa, ru, _cycle_axis(starts, len(q))),
        warnings=(*notes, *_warnings(record, cycling, table, csr)),
        control=cycling.loading.control,
        sigma_c_kpa=sigma_c,
        csr=csr,
        q_cyc_kpa=amplitude if by_stress else None,
        q_static_kpa=cycling.static if by_stress else None,
        strain_amplitude_pct=None if by_stress else amplitude,
        host=host,
        per_cycle=table,
        board=record.run.board if record.run else None,
    )


def _cycle_axis(starts: Indices, samples: int) -> Floats:
    """Cycles elapsed at each sample. A last half cycle is no shorter than the one before."""
    last = samples - 1 - starts[-1]
    end = starts[-1] + max(last, starts[-1] - starts[-2] if len(starts) > 1 else 0, 1)
    return np.interp(np.arange(samples), [*starts, end], np.arange(len(starts) + 1) / 2)


def _with_board(record: Record, host: Count) -> tuple[Count, list[str]]:
    """The board sees every tick, so it is believed where the samples cannot show what it saw."""
    board = record.run.board if record.run else None
    if record.run and record.run.has_gap:
        if board is None or not host.onsets.keys() <= board.onsets.keys():
            return host, ["cycles in the gap are not counted, so the counts may be low."]
        return board, [
            "cycles and criteria are the board's count; the per-cycle table skips the gap."
        ]
    seen = board.onsets if board else {}
    brief = {c: seen[c] for c, onset in host.onsets.items() if onset is None and seen.get(c)}
    notes = [
        f"{c.label} was met too briefly to show in the samples; its cycle is the board's."
        for c in brief
    ]
    return Count(host.cycles, host.onsets | brief), notes


def _warnings(
    record: Record, cycling: Cycling, table: list[Cycle], csr: float | None
) -> Iterator[str]:
    control = cycling.loading.control
    if cycling.loading.in_doubt:
        other = "strain" if control == "stress" else "stress"
        yield f"it looks {control}-controlled, but not clearly. If not, give --control {other}."
    if cycling.ru is None:
        yield "no column is named as pore pressure, so ru is unknown."
    elif cycling.ru.max() > _MOST_RU:
        yield f"ru reaches {cycling.ru.max():.2f}. Check σ′c and the pore pressure."
    points = len(cycling.q_kpa) / len(table)
    if points < LEAST_POINTS_PER_CYCLE - 1 and len(table) > 1:
        yield f"a cycle has only {points:.0f} points, so peaks may be missed."
    lost = [row for row in table if (row.p_error_pct or 0) > MOST_P_ERROR_PCT]
    if lost:
        yield (
            f"the stress amplitude was lost from cycle {lost[0].cycle}, by up to "
            f"{max(row.p_error_pct or 0 for row in lost):.0f} %."
        )
    target = record.run.target_csr if record.run else None
    if target and csr and abs(csr / target - 1) > MOST_P_ERROR_PCT / 100:
        yield f"the CSR reached was {csr:.3f}, not the {target:g} asked for."
