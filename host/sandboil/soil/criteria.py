"""The criteria of initial liquefaction, and their names."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

DEFAULT_RU_LIMIT = 0.95
STANDARD_NAMES = ("ru", "da_1", "da_2", "da_5", "da_10", "sa_2.5", "sa_5")
_STRAIN_NAME = re.compile(r"(da|sa)_(\d+(?:\.\d+)?)", re.ASCII)


@dataclass(frozen=True)
class Criterion:
    measure: str  # "ru", "da" (double amplitude) or "sa" (single amplitude)
    limit: float  # a ratio for ru, per cent for strain

    @property
    def name(self) -> str:
        return "ru" if self.measure == "ru" else f"{self.measure}_{self.limit:g}"

    @property
    def label(self) -> str:
        return (
            f"ru {self.limit:g}"
            if self.measure == "ru"
            else f"{self.measure.upper()} {self.limit:g} %"
        )


def parse(name: str, ru_limit: float = DEFAULT_RU_LIMIT) -> Criterion:
    """Read a name such as "da_5". Raises ValueError, saying what would be right."""
    if name.lower() == "ru":
        return Criterion("ru", ru_limit)
    match = _STRAIN_NAME.fullmatch(name.lower())
    if not match or not 0.01 <= float(match[2]) <= 100:
        raise ValueError(
            f'"{name}" is not a criterion. Use "ru", or "da_" or "sa_" with a strain from 0.01 to '
            '100 per cent, as in "da_5" or "sa_2.5"'
        )
    return Criterion(match[1], float(match[2]))


def with_standard(names: Iterable[str], ru_limit: float) -> tuple[Criterion, ...]:
    """The standard criteria and those named, each once: ru, then DA and SA by rising strain."""
    criteria = {parse(name, ru_limit) for name in (*STANDARD_NAMES, *names)}
    return tuple(sorted(criteria, key=lambda c: (c.measure != "ru", c.measure, c.limit)))


def most_of_a_kind(criteria: Iterable[Criterion]) -> int:
    """How many criteria the commonest measure has."""
    return max(Counter(criterion.measure for criterion in criteria).values())
