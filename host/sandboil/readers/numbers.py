"""Numbers as people and spreadsheets write them."""

import re
from collections.abc import Iterable
from math import nan
from unicodedata import normalize

_NUMBER = re.compile(r"[-+]?(\d[\d.,]*|[.,]\d+)([eEdD][-+]?\d+)?")
_TIDY = str.maketrans({"−": "-", "–": "-", "'": "", "’": ""})
# As accountants write it. A lone digit in brackets is more likely a column's number.
_NEGATIVE = re.compile(r"\((\d[\d.,eE+-]+)\)|(\d[\d.,eE+-]*)-")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,' ]\d{3})+([.,]\d*)?")


def _tidy(cell: str) -> str:
    cell = normalize("NFKC", cell).strip().removesuffix("%").rstrip().translate(_TIDY)
    if cell[-1:] in ("-", ")") and (negative := _NEGATIVE.fullmatch(cell)):
        cell = "-" + (negative[1] or negative[2])
    return cell.replace(" ", "") if _GROUPED.fullmatch(cell) else cell


def looks_numeric(cell: str) -> bool:
    cell = _tidy(cell)
    separators = cell.count(".") + cell.count(",")
    return bool(_NUMBER.fullmatch(cell) and (separators < 2 or _GROUPED.fullmatch(cell)))


def decimal_mark(cells: Iterable[str]) -> str:
    """The mark, point or comma, that the cells show cannot be a thousands separator."""
    votes = {".": 0.0, ",": 0.0}
    for cell in (_tidy(cell) for cell in cells if looks_numeric(cell)):
        marks = re.findall("[.,]", cell)
        if marks:
            could_group = len(set(marks)) == 1 and _GROUPED.fullmatch(cell)
            votes[marks[-1]] += 1e-6 if could_group else 1
    return "," if votes[","] > votes["."] else "."


def to_number(cell: str, mark: str) -> float:
    """The cell's value, or NaN."""
    cell = _tidy(cell)
    separator = "," if mark == "." else "."
    if not _NUMBER.fullmatch(cell) or (separator in cell and not _GROUPED.fullmatch(cell)):
        return nan
    try:
        return float(cell.replace(separator, "").replace(",", ".").lower().replace("d", "e"))
    except ValueError:
        return nan
