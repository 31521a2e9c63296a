"""The plan file: a specimen and the stages to put it through."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from sandboil.settings.toml import NotNegative, Positive, Section
from sandboil.soil import criteria
from sandboil_link.stage import GROUP_SLOTS

LEAST_POINTS_PER_CYCLE = 20


class SpecimenSection(Section):
    name: str = ""
    diameter_mm: Annotated[float, Field(ge=10, le=1000)]
    height_mm: Annotated[float, Field(ge=10, le=2000)]
    effective_stress_kpa: Annotated[float, Field(ge=1, le=1e6)]
    back_pressure_kpa: NotNegative


class CyclicStage(Section):
    type: Literal["cyclic"]
    csr: Annotated[float, Field(ge=0.001, le=5)]
    frequency_hz: Annotated[float, Field(ge=0.001, le=1000)]
    first: Literal["compression", "extension"] = "compression"
    max_cycles: Annotated[int, Field(ge=1, le=10_000_000)] = 500
    max_strain_pct: Annotated[float, Field(ge=0.01, le=45)] = 20
    stop_on: list[str] = Field(default=["da_5"])
    extra_cycles: Annotated[int, Field(ge=0, le=100_000)] = 0
    ru_limit: Annotated[float, Field(ge=0.05, le=1)] = criteria.DEFAULT_RU_LIMIT
    points_per_cycle: Annotated[int, Field(ge=LEAST_POINTS_PER_CYCLE, le=10_000)] = 200

    @field_validator("stop_on", mode="before")
    @classmethod
    def _one_or_many(cls, value: object) -> object:
        return [value] if isinstance(value, str) else value

    @field_validator("stop_on")
    @classmethod
    def _known_criteria(cls, names: list[str]) -> list[str]:
        watched = criteria.with_standard(names, criteria.DEFAULT_RU_LIMIT)
        if criteria.most_of_a_kind(watched) > GROUP_SLOTS:
            raise ValueError(
                f"the board watches {GROUP_SLOTS} criteria of a kind at most, the standard ones "
                "included. Name only the smallest strain"
            )
        return [criteria.parse(name).name for name in names]

    def amplitude_kpa(self, sigma_c_kpa: float) -> float:
        return 2 * self.csr * sigma_c_kpa

    @property
    def watched(self) -> tuple[criteria.Criterion, ...]:
        return criteria.with_standard(self.stop_on, self.ru_limit)


class ShearStage(Section):
    type: Literal["shear"]
    strain_rate_pct_per_min: Positive
    to_strain_pct: Annotated[float, Field(ge=-45, le=45)]

    @model_validator(mode="after")
    def _goes_somewhere(self) -> Self:
        if abs(self.to_strain_pct) < 0.001:
            raise ValueError(
                f"to_strain_pct = {self.to_strain_pct:g} moves nothing. Give a positive strain "
                "for compression or a negative one for extension"
            )
        return self


Stage = CyclicStage | ShearStage


class Simulation(Section):
    sand: Literal["loose", "medium", "dense"] = "medium"
    void_ratio: Annotated[float, Field(ge=0.6, le=0.98)] | None = None
    seed: Annotated[int, Field(ge=0)] = 1
    slow_ticks: bool = True

    @model_validator(mode="after")
    def _one_density(self) -> Self:
        if {"sand", "void_ratio"} <= self.model_fields_set:
            raise ValueError("sand and void_ratio both set the density. Remove one")
        return self


class Plan(Section):
    specimen: SpecimenSection
    stage: Annotated[list[Annotated[Stage, Field(discriminator="type")]], Field(min_length=1)]
    simulation: Simulation = Simulation()
