"""The rig file: actuator, frame, transducers and limits."""

from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from sandboil.settings.toml import NotNegative, Positive, Section
from sandboil_link.records import FULL_SCALE

PerCount = Annotated[float, Field(ge=-1e3, le=1e3)]


@dataclass(frozen=True)
class Scale:
    """A transducer in whichever unit it measures: value = (counts - zero) * per_count."""

    per_count: float
    zero: int
    range: float
    noise: float

    @property
    def sign(self) -> int:
        return 1 if self.per_count > 0 else -1

    @property
    def blur(self) -> float:
        """The noise, or one count where that is more."""
        return max(self.noise, abs(self.per_count))

    def counts(self, value: float) -> float:
        return value / self.per_count + self.zero

    def span(self, change: float) -> float:
        """A change of value, in counts that grow with it."""
        return change / abs(self.per_count)


class _Sensor(Section):
    zero_counts: Annotated[int, Field(ge=-FULL_SCALE, le=FULL_SCALE - 1)] = 0


class LoadCell(_Sensor):
    range_n: Positive
    n_per_count: PerCount
    noise_n: NotNegative

    @property
    def scale(self) -> Scale:
        return Scale(self.n_per_count, self.zero_counts, self.range_n, self.noise_n)


class DisplacementSensor(_Sensor):
    range_mm: Positive
    mm_per_count: PerCount
    noise_um: NotNegative

    @property
    def scale(self) -> Scale:
        return Scale(self.mm_per_count, self.zero_counts, self.range_mm, self.noise_um / 1000)


class PressureSensor(_Sensor):
    range_kpa: Positive
    kpa_per_count: PerCount
    noise_kpa: NotNegative

    @property
    def scale(self) -> Scale:
        return Scale(self.kpa_per_count, self.zero_counts, self.range_kpa, self.noise_kpa)


class Sensors(Section):
    load: LoadCell
    displacement: DisplacementSensor
    pore_pressure: PressureSensor
    cell_pressure: PressureSensor

    @property
    def scales(self) -> tuple[Scale, Scale, Scale, Scale]:
        """In the order of the board's channels."""
        return (
            self.load.scale,
            self.displacement.scale,
            self.pore_pressure.scale,
            self.cell_pressure.scale,
        )


class Controller(Section):
    tick_hz: Annotated[float, Field(ge=10, le=10_000)] = 1000
    measurement_delay_ms: Annotated[float, Field(ge=0, le=1000)]


class Actuator(Section):
    type: Literal["screw"]
    step_um: Annotated[float, Field(ge=0.001, le=100)]
    max_speed_mm_per_s: Positive
    max_acceleration_mm_per_s2: Positive
    travel_mm: Positive
    lag_ms: Annotated[float, Field(ge=0, le=1000)]

    @property
    def step_mm(self) -> float:
        return self.step_um / 1000


class Frame(Section):
    stiffness_kn_per_mm: Annotated[float, Field(ge=0.01, le=1e6)]
    in_displacement: bool = False

    @property
    def mm_per_n(self) -> float:
        return 1 / (1000 * self.stiffness_kn_per_mm)

    @property
    def sensed_mm_per_n(self) -> float:
        """The frame's deflection that the displacement sensor sees."""
        return self.mm_per_n if self.in_displacement else 0.0


class Limits(Section):
    load_n: Positive
    travel_mm: Positive
    pore_pressure_kpa: Positive


class Rig(Section):
    name: str = ""
    controller: Controller
    actuator: Actuator
    frame: Frame
    sensors: Sensors
    limits: Limits

    @property
    def tick_us(self) -> int:
        return round(1e6 / self.controller.tick_hz)

    @property
    def latency_s(self) -> float:
        """From a change at a transducer to the ram's answer, with two ticks for the median."""
        rig_ms = self.controller.measurement_delay_ms + self.actuator.lag_ms
        return rig_ms / 1000 + 2 / self.controller.tick_hz

    @property
    def stopping_mm(self) -> float:
        """How far the ram runs on from top speed, once it has passed a limit."""
        speed = self.actuator.max_speed_mm_per_s
        return speed * self.latency_s + speed**2 / (2 * self.actuator.max_acceleration_mm_per_s2)

    @model_validator(mode="after")
    def _limits_can_act(self) -> Self:
        load, displacement, pore, cell = self.sensors.scales
        for sensor, unit, scale, key, limit in (
            ("load", "n", load, "load_n", self.limits.load_n),
            ("displacement", "mm", displacement, "travel_mm", self.limits.travel_mm),
            ("pore_pressure", "kpa", pore, "pore_pressure_kpa", self.limits.pore_pressure_kpa),
            ("cell_pressure", "kpa", cell, "", 0.0),
        ):
            calibration = f"sensors.{sensor}.{unit}_per_count = {scale.per_count:g}"
            if scale.range > 1000 * FULL_SCALE * abs(scale.per_count):
                raise ValueError(f"{calibration} is too near zero for a range of {scale.range:g}")
            if limit > scale.range:
                raise ValueError(
                    f"limits.{key} = {limit:g} is beyond sensors.{sensor}.range_{unit} = "
                    f"{scale.range:g}. Lower the limit"
                )
            ends = (limit,) if unit == "kpa" else (limit, -limit)
            if any(abs(scale.counts(end)) >= FULL_SCALE - 1 for end in ends):
                raise ValueError(
                    f"limits.{key} = {limit:g} could never trip: with {calibration} and "
                    f"zero_counts = {scale.zero}, the ADC saturates first. Lower the limit"
                )
        room = self.actuator.travel_mm - self.stopping_mm
        if self.limits.travel_mm > room:
            raise ValueError(
                f"limits.travel_mm = {self.limits.travel_mm:g} leaves no room: to stop takes "
                f"{self.stopping_mm:.2g} mm from top speed, and actuator.travel_mm is "
                f"{self.actuator.travel_mm:g}. Lower the limit or actuator.max_speed_mm_per_s"
            )
        return self
