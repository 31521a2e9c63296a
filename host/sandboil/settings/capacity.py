"""Refuses a plan that asks for more load, speed, travel or pressure than the rig has."""

from collections.abc import Iterator
from dataclasses import replace
from math import pi

from sandboil.board.datum import Datum
from sandboil.errors import InputError
from sandboil.settings.plan import LEAST_POINTS_PER_CYCLE, CyclicStage, ShearStage
from sandboil.settings.sensors import SENSORS
from sandboil.settings.setup import Setup
from sandboil_link.records import LOAD

LEAST_TICKS_PER_CYCLE = 100
MOST_LATENCY_IN_CYCLES = 0.04
# The loop needs the measured stress to stand clear of the load cell's noise.
LEAST_AMPLITUDE_IN_NOISE = 20
_USABLE_RANGE = 0.99


def check_plan(setup: Setup, datum: Datum) -> None:
    """Check every stage, from the state in which the first one starts."""
    for problem in _pressure_problems(setup, datum):
        raise InputError(f"{setup.plan_name}: {problem}")
    _check_not_saturated(setup, datum)
    for index, stage in enumerate(setup.plan.stage):
        if isinstance(stage, CyclicStage):
            problems = _cyclic_problems(stage, setup, datum)
        else:
            problems = _shear_problems(stage, setup, datum)
        for problem in problems:
            raise InputError(f"{setup.place(index)}: {problem}")
        if isinstance(stage, ShearStage):
            # Where cycling leaves the ram cannot be known; there the limits alone protect it.
            moved = datum.height_mm * stage.to_strain_pct / 100
            datum = replace(
                datum,
                displacement_mm=datum.displacement_mm + moved,
                height_mm=datum.height_mm - moved,
                area_mm2=datum.area_mm2 / (1 - stage.to_strain_pct / 100),
            )


def check_amplitude(setup: Setup, index: int, datum: Datum) -> None:
    """Check a cyclic stage's load again, from the state that earlier stages really left."""
    stage = setup.plan.stage[index]
    if isinstance(stage, CyclicStage):
        for problem in _load_problems(stage, setup, datum):
            left = f"the stages before it left an effective stress of {datum.effective_kpa:.3g} kPa"
            raise InputError(f"{setup.place(index)}: was not run, because {left}. {problem}")


def _check_not_saturated(setup: Setup, datum: Datum) -> None:
    """A limit gives way to where a fault left the ram. At a sensor's end it could never trip."""
    sensors = setup.rig.sensors
    for name, scale, now in (
        ("load", sensors.load.scale, datum.load_n),
        ("displacement", sensors.displacement.scale, datum.displacement_mm),
    ):
        if abs(now) >= _USABLE_RANGE * scale.range:
            raise InputError(
                f"{setup.rig_name}: a transducer is at the end of its range (sensors.{name}), so "
                "its limit could not trip.\nTake the ram back by hand, and check the transducer."
            )


def _pressure_problems(setup: Setup, datum: Datum) -> Iterator[str]:
    rig = setup.rig
    asked = (
        "specimen.back_pressure_kpa and specimen.effective_stress_kpa make a cell pressure of "
        f"{datum.cell_kpa:.0f} kPa"
    )
    if datum.cell_kpa > rig.sensors.cell_pressure.range_kpa:
        yield (
            f"{asked}, but the transducer reads {rig.sensors.cell_pressure.range_kpa:g} kPa.\n"
            f"Lower them, or change sensors.cell_pressure in {setup.rig_name}."
        )
    if datum.cell_kpa >= rig.limits.pore_pressure_kpa:
        yield (
            f"{asked}. Pore pressure can rise that far, but its limit is "
            f"{rig.limits.pore_pressure_kpa:g} kPa.\n"
            f"Lower them, or change limits.pore_pressure_kpa in {setup.rig_name}."
        )


def _load_problems(stage: CyclicStage, setup: Setup, datum: Datum) -> Iterator[str]:
    rig = setup.rig
    asked = f"csr = {stage.csr:g} at {datum.effective_kpa:.3g} kPa"
    amplitude_n = datum.load_for(stage.amplitude_kpa(datum.effective_kpa))
    needed_n = (abs(datum.load_n) + amplitude_n) / (1 - stage.max_strain_pct / 100)
    if needed_n > rig.limits.load_n:
        yield (
            f"{asked} needs {needed_n:.0f} N, but the load limit is {rig.limits.load_n:g} N.\n"
            f"Lower csr, or change limits.load_n and sensors.load in {setup.rig_name}."
        )
    noise_n = rig.scales[LOAD].blur
    if amplitude_n < LEAST_AMPLITUDE_IN_NOISE * noise_n:
        yield (
            f"{asked} is only {amplitude_n:.2g} N, too little to control with a load cell whose "
            f"noise is {noise_n:.2g} N.\nRaise csr or the effective stress, or change "
            f"sensors.load in {setup.rig_name}."
        )


def _cyclic_problems(stage: CyclicStage, setup: Setup, datum: Datum) -> Iterator[str]:
    rig = setup.rig
    yield from _load_problems(stage, setup, datum)
    reach_mm = abs(datum.displacement_mm) + datum.height_mm * stage.max_strain_pct / 100
    yield from _travel_problems(f"max_strain_pct = {stage.max_strain_pct:g}", reach_mm, setup)

    asked = f"frequency_hz = {stage.frequency_hz:g}"
    if rig.controller.tick_hz < LEAST_TICKS_PER_CYCLE * stage.frequency_hz:
        yield (
            f"{asked} needs {LEAST_TICKS_PER_CYCLE * stage.frequency_hz:g} control ticks a second, "
            f"but the rig makes {rig.controller.tick_hz:g}.\n"
            f"Lower frequency_hz, or change controller.tick_hz in {setup.rig_name}."
        )
    yield from _sampling_problems(stage, setup)
    if stage.frequency_hz * rig.latency_s > MOST_LATENCY_IN_CYCLES:
        yield (
            f"{asked} is too fast for a rig that takes {1000 * rig.latency_s:.3g} ms to answer.\n"
            f"Lower it to {MOST_LATENCY_IN_CYCLES / rig.latency_s:.2g}, or change actuator.lag_ms "
            f"and controller.measurement_delay_ms in {setup.rig_name}."
        )
    amplitude_pct = _planned_amplitude_pct(stage)
    angular = 2 * pi * stage.frequency_hz
    speed = angular * datum.height_mm * amplitude_pct / 100
    actuator = rig.actuator
    for needed, unit, key, most in (
        (speed, "mm/s", "max_speed_mm_per_s", actuator.max_speed_mm_per_s),
        (
            speed * angular,
            "mm/s²",
            "max_acceleration_mm_per_s2",
            actuator.max_acceleration_mm_per_s2,
        ),
    ):
        if needed > most:
            yield (
                f"{asked} at ±{amplitude_pct:g} % strain needs {needed:.4g} {unit}, but the ram "
                f"makes {most:g} {unit}.\nLower frequency_hz or the strain in stop_on, or change "
                f"actuator.{key} in {setup.rig_name}."
            )


def _sampling_problems(stage: CyclicStage, setup: Setup) -> Iterator[str]:
    """An ADC that is slower than the tick would have its samples logged more than once."""
    rig = setup.rig
    rate_hz, name = min(zip(rig.sample_rates_hz, SENSORS, strict=True))
    given = rate_hz / stage.frequency_hz
    if rate_hz < 0.999e6 / rig.tick_us and given < 0.999 * stage.points_per_cycle:
        chip = rig.input_of(SENSORS.index(name))
        assert chip
        fewer = f"points_per_cycle to {int(given + 1e-6)}, or " * (given >= LEAST_POINTS_PER_CYCLE)
        yield (
            f"points_per_cycle = {stage.points_per_cycle} at {stage.frequency_hz:g} Hz needs "
            f"{stage.points_per_cycle * stage.frequency_hz:g} samples a second, but the "
            f"{chip.type.upper()} gives sensors.{name} {rate_hz:.4g}.\n"
            f"Lower {fewer}frequency_hz to {rate_hz / stage.points_per_cycle:.3g}, or use a faster "
            f"ADC in {setup.rig_name}."
        )


def _planned_amplitude_pct(stage: CyclicStage) -> float:
    """The strain amplitude at which the plan means to stop; that of DA 5 % if it names none."""
    stops = [c for c in stage.watched if c.name in stage.stop_on and c.measure != "ru"]
    amplitude = min((c.limit / 2 if c.measure == "da" else c.limit for c in stops), default=2.5)
    return min(amplitude, stage.max_strain_pct)


def _shear_problems(stage: ShearStage, setup: Setup, datum: Datum) -> Iterator[str]:
    reach_mm = abs(datum.displacement_mm + datum.height_mm * stage.to_strain_pct / 100)
    yield from _travel_problems(f"to_strain_pct = {stage.to_strain_pct:g}", reach_mm, setup)
    speed = datum.height_mm * stage.strain_rate_pct_per_min / 6000
    most = setup.rig.actuator.max_speed_mm_per_s
    if speed > most:
        yield (
            f"strain_rate_pct_per_min = {stage.strain_rate_pct_per_min:g} needs {speed:.4g} mm/s, "
            f"but the ram makes {most:g} mm/s.\n"
            f"Lower the rate, or change actuator.max_speed_mm_per_s in {setup.rig_name}."
        )
    if speed < 1e-8:
        yield (
            f"strain_rate_pct_per_min = {stage.strain_rate_pct_per_min:g} would take years. "
            "Raise the rate."
        )


def _travel_problems(asked: str, reach_mm: float, setup: Setup) -> Iterator[str]:
    limit = setup.rig.limits.travel_mm
    if reach_mm >= limit:
        yield (
            f"{asked} takes the ram {reach_mm:.1f} mm from its zero, but the travel limit is "
            f"{limit:g} mm.\nLower the strain, or change limits.travel_mm in {setup.rig_name}."
        )
