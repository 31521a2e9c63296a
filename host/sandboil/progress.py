"""The state of a running test, for whoever is watching."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Progress:
    """The newest readings of a stage. `cycle` is None where a stage has no cycles."""

    specimen: str
    simulated: bool
    stage: int
    stages: int
    type: str
    time_s: float
    cycle: int | None
    q_kpa: float
    strain_pct: float
    ru: float | None
    criteria_met: tuple[str, ...]


Watcher = Callable[[Progress], None]
