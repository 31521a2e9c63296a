"""Finds the rows and columns of a delimited or space-aligned text file."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from math import nan
from statistics import fmean

import numpy as np

from sandboil.errors import InputError
from sandboil.readers.headings import HEADING_LINES, SPACES, find_headings, quantities_named, split
from sandboil.readers.numbers import decimal_mark, looks_numeric, to_number
from sandboil.readers.units import unit_named
from sandboil.soil.signals import Floats

_DELIMITERS = ("\t", ";", "|", ",", SPACES)
_SAMPLED_LINES = 200
_MOST_PREAMBLE_LINES = 1000
_LONGEST_LINE = 100_000
_COMMENT = re.compile(r"\s*#(?!N/A|[A-Z/0]+[!?])")  # but not a spreadsheet's #DIV/0!


@dataclass(frozen=True)
class Table:
    source: str
    preamble: list[str]  # the lines above the rows
    headings: list[str]  # each with its unit, if the file gives one
    rows: list[str]
    line_numbers: list[int]
    delimiter: str
    mark: str  # the decimal mark
    numeric: list[int]  # the columns that hold numbers

    def cells(self, column: int) -> list[str]:
        return [row[column].strip() if column < len(row) else "" for row in self._split_rows]

    def numbers(self, column: int) -> Floats:
        """A column's values, with NaN for each cell that is no number and each ragged row."""
        if self._clean is not None and column in self.numeric:
            return self._clean[:, self.numeric.index(column)]
        values = np.array([to_number(cell, self.mark) for cell in self.cells(column)])
        widths = np.array([len(row) for row in self._split_rows])
        usual = np.bincount(widths).argmax()
        # Between spaces a missing cell shifts its neighbours; a last row may be cut mid-number.
        ragged = widths != usual if self.delimiter == SPACES else np.zeros(len(widths), dtype=bool)
        ragged[-1] |= widths[-1] < usual and column == widths[-1] - 1 and len(widths) > 50
        return np.where(ragged, nan, values)

    @cached_property
    def _split_rows(self) -> list[list[str]]:
        return [split(row, self.delimiter) for row in self.rows]

    @cached_property
    def _clean(self) -> Floats | None:
        """Every numeric column at once, and fast, if all their cells are plain numbers."""
        rows = self.rows
        if self.mark == ",":
            if self.delimiter == "," or any("." in row for row in rows):
                return None
            rows = [row.replace(",", ".") for row in rows]
        delimiter = None if self.delimiter == SPACES else self.delimiter
        try:
            return np.loadtxt(
                rows,
                delimiter=delimiter,
                usecols=self.numeric,
                quotechar='"',
                comments=None,
                ndmin=2,
            )
        except ValueError:
            return None


def parse_table(text: str, source: str) -> Table:
    numbered = [
        (n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip(' \t,;|"\u00a0')
    ]
    if not numbered:
        raise InputError(f"{source}: is empty.")
    lines = [line for _, line in numbered]
    if max(map(len, lines)) > _LONGEST_LINE:
        raise InputError(
            f"{source}: has a line of over {_LONGEST_LINE} characters, so is no table."
        )
    later = lines[min(len(lines) // 2, _MOST_PREAMBLE_LINES) :]
    sample = later[:: len(later) // _SAMPLED_LINES + 1]
    delimiter = max(_DELIMITERS, key=lambda d: fmean(_score(split(line, d)) for line in sample))

    sampled = [cells for line in sample if _numeric_columns(cells := split(line, delimiter))]
    counts = Counter(column for cells in sampled for column in _numeric_columns(cells))
    numeric = sorted(column for column, count in counts.items() if count >= len(sampled) / 3)
    first = _first_row(lines, delimiter, numeric)
    if first is None:
        raise InputError(
            f"{source}: has no table of numbers. It needs a row of headings, then rows with at "
            "least two numbers, split by commas, semicolons, tabs or spaces."
        )
    # A row may lack its numbers, as in "0.1,>100", and still belong to the table.
    while first > 1 and _is_partial_row(split(lines[first - 1], delimiter), sampled[0]):
        first -= 1
    body = [(n, line) for n, line in numbered[first:] if not _COMMENT.match(line)]
    return Table(
        source=source,
        preamble=lines[:first],
        headings=find_headings(
            lines[:first], delimiter, Counter(map(len, sampled)).most_common(1)[0][0]
        ),
        rows=[line for _, line in body],
        line_numbers=[n for n, _ in body],
        delimiter=delimiter,
        mark=decimal_mark(cell for cells in sampled for cell in cells),
        numeric=numeric,
    )


def _numeric_columns(cells: list[str]) -> list[int]:
    return [column for column, cell in enumerate(cells) if looks_numeric(cell.lstrip(">≥ "))]


def _score(cells: list[str]) -> float:
    """The right delimiter gives many cells, most of them numbers."""
    numbers = len(_numeric_columns(cells))
    return numbers**2 / sum(bool(cell.strip()) for cell in cells) if numbers > 1 else 0


def _first_row(lines: list[str], delimiter: str, numeric: list[int]) -> int | None:
    """The first line with numbers where the table has them, below the last line of headings."""
    first = None
    for index, line in enumerate(lines[:_MOST_PREAMBLE_LINES]):
        cells = split(line, delimiter)
        found = set(_numeric_columns(cells)).intersection(numeric)
        if len(found) >= max(2, 0.6 * len(numeric)) and not _COMMENT.match(line):
            first = index if first is None else first
            if index - first >= HEADING_LINES:
                break
        elif (
            not found and quantities_named(cells) >= 2 and not _known_above(lines, first, delimiter)
        ):
            first = None
    return first


def _known_above(lines: list[str], row: int | None, delimiter: str) -> bool:
    above = lines[max(0, row - 2) : row] if row else []
    return any(quantities_named(split(line, delimiter)) >= 2 for line in above)


def _is_partial_row(cells: list[str], usual: list[str]) -> bool:
    return (
        len(cells) == len(usual)
        and bool(_numeric_columns(cells))
        and not quantities_named(cells)
        and not any(unit_named(cell) for cell in cells if cell.strip() not in ("-", "1"))
    )
