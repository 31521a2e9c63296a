"""Results as rows of text, shared by the terminal and the HTML report."""

from collections.abc import Sequence
from typing import NamedTuple

from sandboil.record import UNSTATED, Count
from sandboil.results import CRR_CYCLES, Curve, CyclicTest, MonotonicTest
from sandboil.soil import criteria

NOTHING = "–"
SIMULATED = "SIMULATED: these results come from the twin's model, not from a soil."


class TextTable(NamedTuple):
    title: str
    headings: list[str]
    rows: list[list[str]]
    note: str = ""


def number(value: float | None, places: int) -> str:
    return NOTHING if value is None else f"{value:z.{places}f}"


def title_of(test: CyclicTest | MonotonicTest) -> str:
    return test.record.name + (" (simulated)" if test.record.simulated else "")


def criterion_label(name: str) -> str:
    return name if name in ("ru", UNSTATED) else criteria.parse(name).label


def cyclic_tests(tests: Sequence[CyclicTest]) -> TextTable:
    rows = [
        [title_of(t), t.control, number(t.sigma_c_kpa, 1), number(t.csr, 3), str(t.cycles)]
        for t in tests
    ]
    return TextTable("Cyclic tests", ["Test", "Control", "σ′c (kPa)", "CSR", "Cycles"], rows)


def liquefaction(tests: Sequence[CyclicTest]) -> TextTable:
    columns = list(dict.fromkeys(criterion for test in tests for criterion in test.liquefaction))
    rows = []
    for test in tests:
        onsets = (test.liquefaction.get(criterion) for criterion in columns)
        rows.append([title_of(test), *(number(onset.n if onset else None, 1) for onset in onsets)])
    return TextTable(
        "Cycles to initial liquefaction, N",
        ["Test", *(criterion.label for criterion in columns)],
        rows,
        f"DA is double and SA single amplitude of axial strain. {NOTHING} is not reached.",
    )


def criteria_of(test: CyclicTest) -> TextTable:
    """One test's criteria, beside the firmware's count where there is one."""

    def cells(count: Count, criterion: criteria.Criterion) -> list[str]:
        onset = count.onsets.get(criterion)
        return [str(onset.cycle), number(onset.n, 2)] if onset else [NOTHING, NOTHING]

    headings = ["Criterion", "Cycle", "N"]
    rows = [[criterion.label, *cells(test.host, criterion)] for criterion in test.host.onsets]
    note = f"{NOTHING} is not reached."
    if test.board:
        headings += ["Firmware: cycle", "N", "Time (s)"]
        for row, criterion in zip(rows, test.host.onsets, strict=True):
            row += [*cells(test.board, criterion), number(test.board.times_s.get(criterion), 3)]
        where = f" on {test.replayed_on}" if test.replayed_on else ""
        note += (
            f" The firmware{where} counted {'the same' if test.board_agrees else 'other'} cycles."
        )
    return TextTable("Initial liquefaction", headings, rows, note)


def monotonic_tests(tests: Sequence[MonotonicTest]) -> TextTable:
    rows = [
        [
            title_of(t),
            number(t.sigma_c_kpa, 1),
            number(t.q_peak_kpa, 1),
            number(t.strain_at_peak_pct, 2),
        ]
        for t in tests
    ]
    return TextTable(
        "Monotonic tests", ["Test", "σ′c (kPa)", "Peak q (kPa)", "At strain (%)"], rows
    )


def curves(fitted: Sequence[Curve]) -> TextTable:
    rows = [
        [
            curve.series.name,
            criterion_label(curve.series.criterion),
            str(len(curve.fit.log_cycles)),
            number(curve.fit.a, 3),
            number(curve.fit.b, 3),
            *(number(curve.fit.crr(n), 3) + "*" * curve.fit.extrapolates(n) for n in CRR_CYCLES),
        ]
        for curve in fitted
    ]
    starred = any(cell.endswith("*") for row in rows for cell in row[-len(CRR_CYCLES) :])
    return TextTable(
        "Cyclic resistance, CSR = a·N^−b",
        ["From", "Criterion", "Points", "a", "b", *(f"CRR{n}" for n in CRR_CYCLES)],
        rows,
        "* Extrapolated beyond the points." * starred,
    )


_CYCLE_COLUMNS = (
    ("Cycle", "cycle", 0),
    ("q max (kPa)", "q_max_kpa", 1),
    ("q min (kPa)", "q_min_kpa", 1),
    ("DA (%)", "da_pct", 3),
    ("Mean strain (%)", "mean_strain_pct", 3),
    ("ru max", "ru_max", 3),
    ("Secant E (MPa)", "secant_modulus_mpa", 2),
    ("Damping (%)", "damping_pct", 1),
    ("Energy (kJ/m³)", "energy_kj_per_m3", 4),
    ("P error (%)", "p_error_pct", 1),
)


def per_cycle(test: CyclicTest) -> TextTable:
    rows = [
        [number(getattr(cycle, key), places) for _, key, places in _CYCLE_COLUMNS]
        for cycle in test.per_cycle
    ]
    return TextTable("Cycle by cycle", [heading for heading, _, _ in _CYCLE_COLUMNS], rows)


def summary(
    tests: Sequence[CyclicTest | MonotonicTest], fitted: Sequence[Curve]
) -> list[TextTable]:
    cyclic = [test for test in tests if isinstance(test, CyclicTest)]
    monotonic = [test for test in tests if isinstance(test, MonotonicTest)]
    onsets = criteria_of(cyclic[0]) if len(cyclic) == 1 else liquefaction(cyclic)
    tables = (cyclic_tests(cyclic), onsets, monotonic_tests(monotonic), curves(fitted))
    return [table for table in tables if table.rows]


def columns_read(test: CyclicTest | MonotonicTest) -> str:
    return "; ".join(f"{quantity}: {heading}" for quantity, heading in test.record.columns.items())
