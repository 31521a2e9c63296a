"""What a user can say about a file that the file does not say itself."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from math import isfinite
from typing import Literal

from sandboil.errors import InputError
from sandboil.files import AnyPath


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Each field is the command-line option of the same name; docs/analysis.md explains them."""

    diameter_mm: float | None = None
    height_mm: float | None = None
    sigma_c_kpa: float | None = None
    control: Literal["stress", "strain"] | None = None
    column: Mapping[str, str] = field(default_factory=dict)
    unit: Mapping[str, str] = field(default_factory=dict)
    invert: Collection[str] = ()
    rig: AnyPath | None = None

    def __post_init__(self) -> None:
        for name in ("diameter_mm", "height_mm", "sigma_c_kpa"):
            value = getattr(self, name)
            if value is not None and not (isfinite(value) and value > 0):
                option = "--" + name.replace("_", "-")
                raise InputError(f"{option} {value:g} is not possible. It must be above 0.")
        if self.control not in (None, "stress", "strain"):
            raise InputError(f"--control {self.control} is not possible. Use stress or strain.")
