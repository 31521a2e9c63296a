"""Turns a plan's stages into the board's scaled integers."""

from collections.abc import Collection, Sequence
from math import ceil, exp

from sandboil.board import guards
from sandboil.board.datum import Datum
from sandboil.board.units import MOST, Fields, gain_and_shift, speed_fields
from sandboil.errors import InputError
from sandboil.settings.plan import CyclicStage, ShearStage
from sandboil.settings.rig import Rig
from sandboil.settings.setup import Setup
from sandboil.soil.criteria import Criterion
from sandboil.soil.loading import dead_band
from sandboil_link import flags
from sandboil_link import stage as link

REST_S = 0.25
REST_SAMPLES = 50
# Enough of a slow ADC's own samples for their median to outvote those in which it settles.
_REST_ADC_SAMPLES = 20
SHEAR_SAMPLES_PER_PCT = 200
LEAST_SHEAR_SAMPLES = 100
# Any specimen that can be cycled shows some load within this strain.
RESPONSE_PCT = 1
# Until a stroke has shown otherwise, the ram moves as if this strain might bring the full load.
_FIRST_STRAIN = 0.002
# The strain loop is slow, so that it passes little of the displacement noise to the ram.
_STRAIN_LOOP_IN_LATENCIES = 10

# The keys behind those fields that an unusual rig can push out of range.
_KEYS = {
    "cell_gain": "kpa_per_count of the two pressure sensors, which may differ eightfold",
    "frame_gain": "frame.stiffness_kn_per_mm and the sensors' calibration",
    "displacement_zero": "frame.stiffness_kn_per_mm and sensors.displacement",
    "area_gain": "specimen.height_mm and sensors.displacement.mm_per_count",
    "follow_gain": "actuator.step_um and sensors.displacement.mm_per_count",
    "follow_steps": "actuator.step_um and limits.following_error_mm",
    "delay_ticks": "controller.measurement_delay_ms, which with a slow ADC's wait may be 60 ticks: "
    "lower controller.tick_hz",
    "phase_lead": "frequency_hz against actuator.lag_ms and controller.measurement_delay_ms",
    "strain_rate": "strain_rate_pct_per_min",
    "strain_speed": "strain_rate_pct_per_min and actuator.step_um",
}


def rest(rig: Rig) -> Fields:
    """A short hold, whose samples give the next stage its datum. Only its ADCs can fault it."""
    rest_s = max(REST_S, _REST_ADC_SAMPLES / min(rig.sample_rates_hz))
    log_ticks = ceil(rest_s * 1e6 / REST_SAMPLES / rig.tick_us)
    return link.blank() | {
        "mode": link.HOLD,
        "tick_us": rig.tick_us,
        "log_ticks": log_ticks,
        "max_ticks": REST_SAMPLES * log_ticks - 1,
        "trips": flags.CORRUPT | flags.SILENT,
    }


def loading(setup: Setup, index: int, datum: Datum, tick_us: int, switches: int = 0) -> Fields:
    """One stage of the plan. Raises InputError if the board's integers cannot hold it.

    `switches` has the flags of those that are open as it starts.
    """
    stage, rig = setup.plan.stage[index], setup.rig.tangent_at(datum.values)
    fields = link.blank() | _transducers(rig, datum) | guards.ram(rig, tick_us)
    if isinstance(stage, CyclicStage):
        fields |= _cyclic(stage, rig, datum, tick_us)
        strain_pct, top_speed = stage.max_strain_pct, rig.actuator.max_speed_mm_per_s
    else:
        fields |= _shear(stage, rig, datum, tick_us)
        strain_pct = abs(stage.to_strain_pct)
        top_speed = 4 * datum.height_mm * stage.strain_rate_pct_per_min / 6000
    fields |= guards.limits(setup.rig, datum.values, fields["direction"], switches)
    fields |= guards.following(rig, top_speed, tick_us)
    stroke = rig.sensors.displacement.scale.span(datum.height_mm * strain_pct / 100)
    return checked(fields | {"strain_limit": max(1, round(stroke))}, setup.place(index))


def checked(fields: Fields, place: str) -> Fields:
    for name, low, high in link.FIELDS:
        if not low <= fields[name] <= high:
            raise InputError(
                f"{place}: is beyond the board's arithmetic ({name} = {fields[name]}, "
                f"not {low} to {high}).\nCheck {_KEYS.get(name, 'the calibration of the sensors')}."
            )
    return fields


def criterion_slots(criteria: Sequence[Criterion]) -> dict[int, Criterion]:
    """Where the board keeps each criterion. They must come in rising order within a measure."""
    return {
        group * link.GROUP_SLOTS + slot: criterion
        for group, measure in enumerate(link.CRITERION_GROUPS)
        for slot, criterion in enumerate(c for c in criteria if c.measure == measure)
    }


def criterion_fields(
    criteria: Sequence[Criterion], stop_on: Collection[str], per_ru: float, per_pct: float
) -> Fields:
    """The detector's limits, given the counts in an ru of 1 and in a strain of 1 %."""
    fields = {"stop_mask": 0}
    for slot, criterion in criterion_slots(criteria).items():
        counts = criterion.limit * (per_ru if criterion.measure == "ru" else per_pct)
        name = f"{criterion.measure}_{slot % link.GROUP_SLOTS}"
        fields[name] = min(max(round(counts), 1), link.NEVER)
        fields["stop_mask"] |= (criterion.name in stop_on) << slot
    return fields


def cyclic_dead_band_kpa(stage: CyclicStage, rig: Rig, datum: Datum) -> float:
    noise_kpa = 1000 * rig.sensors.load.noise_n / datum.area_mm2
    return dead_band(stage.amplitude_kpa(datum.effective_kpa), noise_kpa)


def _transducers(rig: Rig, datum: Datum) -> Fields:
    load, displacement, *_ = rig.scales
    frame = rig.frame.sensed_mm_per_n
    # The board drops the low 8 bits of a reading before it multiplies by either gain.
    frame_gain, frame_shift = gain_and_shift(
        256 * displacement.span(frame * abs(load.per_count)), "frame"
    )
    area_gain, area_shift = gain_and_shift(256 * 2**15 / displacement.span(datum.height_mm), "area")
    zero = displacement.counts(datum.displacement_mm - frame * datum.load_n)
    return guards.signs_and_zeros(rig, datum.values) | {
        "displacement_zero": round(zero),
        "frame_gain": frame_gain,
        "frame_shift": frame_shift,
        "area_gain": area_gain,
        "area_shift": area_shift,
    }


def _delay_and_lag_ticks(rig: Rig, tick_us: int) -> tuple[int, float]:
    """A step is made in one tick, waits in the ADC, and needs one more to pass the median."""
    waits_us = 1000 * rig.controller.measurement_delay_ms + 1e6 * rig.slowness_s
    delay = round(waits_us / tick_us) + 2
    return delay, 1000 * rig.actuator.lag_ms / tick_us


def _log_ticks(interval_s: float, tick_us: int) -> int:
    return min(max(int(interval_s * 1e6 / tick_us + 1e-6), 1), MOST["log_ticks"])


def _cyclic(stage: CyclicStage, rig: Rig, datum: Datum, tick_us: int) -> Fields:
    load, displacement, pore, _ = rig.scales
    amplitude = round(load.span(datum.load_for(stage.amplitude_kpa(datum.effective_kpa))))
    shift = max(0, amplitude.bit_length() - link.AMPLITUDE_BITS)
    resolution = round(max(amplitude / 64, 6 * load.span(load.blur)))

    def compliance(mm_per_count: float) -> int:
        scaled = round(mm_per_count / rig.actuator.step_mm * 2 ** (shift + 16))
        return min(max(scaled, 1), MOST["frame_compliance"])

    delay, lag = _delay_and_lag_ticks(rig, tick_us)
    loop = delay + lag  # the missing travel is commanded over as long as the rig takes to answer
    phase_step = round(link.ONE_CYCLE * stage.frequency_hz * tick_us / 1e6)
    return criterion_fields(
        stage.watched,
        stage.stop_on,
        per_ru=pore.span(datum.effective_kpa),
        per_pct=displacement.span(datum.height_mm / 100),
    ) | {
        "mode": link.STRESS_SINE,
        "log_ticks": _log_ticks(1 / (stage.frequency_hz * stage.points_per_cycle), tick_us),
        "static": round(load.span(datum.load_n)),
        "amplitude": amplitude if stage.first == "compression" else -amplitude,
        "phase_step": phase_step,
        "phase_lead": round(phase_step * (delay - 1 + lag + loop)),
        "half_cycles": 2 * stage.max_cycles,
        "extra_half_cycles": 2 * stage.extra_cycles,
        "stress_shift": shift,
        "stress_resolution": max(1, resolution >> shift),
        "frame_compliance": compliance(abs(load.per_count) * rig.frame.mm_per_n),
        "first_compliance": compliance(datum.height_mm * _FIRST_STRAIN / amplitude),
        "delay_ticks": delay,
        "lag_share": max(1, round(link.ONE_SHARE * (1 - exp(-1 / lag) if lag else 1))),
        "response_steps": ceil(datum.height_mm * RESPONSE_PCT / 100 / rig.actuator.step_mm),
        "loop_share": max(1, round(link.ONE_SHARE / loop)),
        "dead_band": round(load.span(datum.load_for(cyclic_dead_band_kpa(stage, rig, datum)))),
    }


def _shear(stage: ShearStage, rig: Rig, datum: Datum, tick_us: int) -> Fields:
    displacement = rig.sensors.displacement.scale
    mm_per_s = datum.height_mm * stage.strain_rate_pct_per_min / 6000
    rate = round(link.ONE_COUNT * displacement.span(mm_per_s * tick_us / 1e6))
    loop = _STRAIN_LOOP_IN_LATENCIES * sum(_delay_and_lag_ticks(rig, tick_us))
    gain = 256 * link.ONE_STEP / displacement.span(rig.actuator.step_mm) / loop
    logged_pct = min(1 / SHEAR_SAMPLES_PER_PCT, abs(stage.to_strain_pct) / LEAST_SHEAR_SAMPLES)
    return speed_fields(mm_per_s, rig, tick_us) | {
        "mode": link.STRAIN_RATE,
        "log_ticks": _log_ticks(60 * logged_pct / stage.strain_rate_pct_per_min, tick_us),
        "direction": 1 if stage.to_strain_pct > 0 else -1,
        "strain_rate": rate // link.ONE_COUNT,
        "strain_rate_fraction": rate % link.ONE_COUNT,
        "strain_gain": min(max(round(gain), 1), MOST["strain_gain"]),
    }
