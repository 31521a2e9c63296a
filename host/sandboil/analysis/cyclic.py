"""Analyses one cyclic stage."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sandboil.analysis.cycling import Cycling
from sandboil.analysis.quality import doubts
from sandboil.record import Count, Record
from sandboil.results import CyclicTest, Trace
from sandboil.soil.criteria import Criterion
from sandboil.soil.cycle_table import cycle_table
from sandboil.soil.cycles import HalfCycles, half_cycle_starts
from sandboil.soil.signals import Floats, Indices
from sandboil.soil.triaxial import mean_stress_kpa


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
        warnings=(*notes, *doubts(record, cycling, starts, table, csr)),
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
