"""Turns a plan's stages into the board's scaled integers."""

from collections.abc import Collection, Sequence
from math import ceil, exp

from sandboil.board.datum import Datum
from sandboil.errors import InputError
from sandboil.settings.plan import CyclicStage, ShearStage
from sandboil.settings.rig import Rig
from sandboil.settings.setup import Setup
from sandboil.soil.criteria import Criterion
from sandboil.soil.loading import dead_band
from sandboil_link import stage as link
from sandboil_link.records import FULL_SCALE

Fields = dict[str, int]

REST_S = 0.25
REST_SAMPLES = 50
SHEAR_SAMPLES_PER_PCT = 200
LEAST_SHEAR_SAMPLES = 100
# Any specimen that can be cycled shows some load within this strain.
RESPONSE_PCT = 1
_MOST = {name: high for name, _, high in link.FIELDS}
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
    "max_steps": "actuator.step_um",
    "delay_ticks": "controller.measurement_delay_ms, which may be 60 ticks at most",
    "phase_lead": "frequency_hz against actuator.lag_ms and controller.measurement_delay_ms",
    "strain_rate": "strain_rate_pct_per_min",
    "strain_speed": "strain_rate_pct_per_min and actuator.step_um",
}


def rest(rig: Rig) -> Fields:
    """A short hold, whose samples give the next stage its datum. It has no limits."""
    log_ticks = ceil(REST_S * 1e6 / REST_SAMPLES / rig.tick_us)
    return link.blank() | {
        "mode": link.HOLD,
        "tick_us": rig.tick_us,
        "log_ticks": log_ticks,
        "max_ticks": REST_SAMPLES * log_ticks - 1,
    }


def loading(setup: Setup, index: int, datum: Datum, tick_us: int) -> Fields:
    """One stage of the plan. Raises InputError if the board's integers cannot hold it."""
    rig, stage = setup.rig, setup.plan.stage[index]
    fields = link.blank() | _limits(rig, datum) | _transducers(rig, datum) | {"tick_us": tick_us}
    if isinstance(stage, CyclicStage):
        fields |= _ram(rig, datum, stage.max_strain_pct, tick_us)
        fields |= _cyclic(stage, rig, datum, tick_us)
    else:
        fields |= _ram(rig, datum, abs(stage.to_strain_pct), tick_us)
        fields |= _shear(stage, rig, datum, tick_us)
    for name, low, high in link.FIELDS:
        if not low <= fields[name] <= high:
            raise InputError(
                f"{setup.place(index)}: is beyond the board's arithmetic ({name} = {fields[name]}, "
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


def _limits(rig: Rig, datum: Datum) -> Fields:
    """A ram that a fault left past a limit may go back from there, but no further."""
    load, displacement, pore, _ = rig.sensors.scales
    ends = {"pore": [-pore.sign * FULL_SCALE, pore.counts(rig.limits.pore_pressure_kpa)]}
    for name, scale, limit, now in (
        ("load", load, rig.limits.load_n, datum.load_n),
        ("displacement", displacement, rig.limits.travel_mm, datum.displacement_mm),
    ):
        clear = 6 * scale.blur
        ends[name] = [scale.counts(min(-limit, now - clear)), scale.counts(max(limit, now + clear))]
    fields = {}
    for name, counts in ends.items():
        fields[name + "_low"], fields[name + "_high"] = sorted(round(end) for end in counts)
    return fields


def _gain_and_shift(factor: float, name: str) -> tuple[int, int]:
    """A factor as gain / 2**shift, with as many bits in the gain as the board takes."""
    shift = 0
    while shift < _MOST[name + "_shift"] and factor * 2 ** (shift + 1) <= _MOST[name + "_gain"]:
        shift += 1
    return round(factor * 2**shift), shift


def _transducers(rig: Rig, datum: Datum) -> Fields:
    load, displacement, pore, cell = rig.sensors.scales
    frame = rig.frame.sensed_mm_per_n
    # The board drops the low 8 bits of a reading before it multiplies by either gain.
    frame_gain, frame_shift = _gain_and_shift(
        256 * displacement.span(frame * abs(load.per_count)), "frame"
    )
    area_gain, area_shift = _gain_and_shift(
        256 * 2**15 / displacement.span(datum.height_mm), "area"
    )
    return {
        "load_zero": load.zero,
        "load_sign": load.sign,
        "displacement_zero": round(
            displacement.counts(datum.displacement_mm - frame * datum.load_n)
        ),
        "displacement_sign": displacement.sign,
        "pore_zero": round(pore.counts(datum.pore_kpa)),
        "pore_sign": pore.sign,
        "cell_zero": round(cell.counts(datum.cell_kpa)),
        "cell_gain": round(link.ONE_GAIN * pore.span(cell.per_count)),
        "frame_gain": frame_gain,
        "frame_shift": frame_shift,
        "area_gain": area_gain,
        "area_shift": area_shift,
    }


def _speed(mm_per_s: float, rig: Rig, tick_us: int) -> float:
    return mm_per_s * tick_us / 1e6 / rig.actuator.step_mm * link.ONE_STEP


def _ram(rig: Rig, datum: Datum, strain_pct: float, tick_us: int) -> Fields:
    actuator = rig.actuator
    stroke_mm = datum.height_mm * strain_pct / 100
    # Past this, with a tenth and a millimetre for slack, a transducer has stopped following.
    runaway_mm = 1.1 * stroke_mm + 1 + 2 * rig.limits.load_n * rig.frame.mm_per_n + rig.stopping_mm
    gained = _speed(actuator.max_acceleration_mm_per_s2 * tick_us / 1e6, rig, tick_us)
    return {
        "strain_limit": max(1, round(rig.sensors.displacement.scale.span(stroke_mm))),
        "max_steps": round(runaway_mm / actuator.step_mm),
        "max_speed": min(
            int(_speed(actuator.max_speed_mm_per_s, rig, tick_us)), _MOST["max_speed"]
        ),
        "max_acceleration": max(1, min(int(gained), _MOST["max_acceleration"])),
    }


def _delay_and_lag_ticks(rig: Rig, tick_us: int) -> tuple[int, float]:
    """A step is made in one tick, waits in the ADC, and needs one more to pass the median."""
    delay = round(1000 * rig.controller.measurement_delay_ms / tick_us) + 2
    return delay, 1000 * rig.actuator.lag_ms / tick_us


def _log_ticks(interval_s: float, tick_us: int) -> int:
    return min(max(int(interval_s * 1e6 / tick_us + 1e-6), 1), _MOST["log_ticks"])


def _cyclic(stage: CyclicStage, rig: Rig, datum: Datum, tick_us: int) -> Fields:
    load, displacement, pore, _ = rig.sensors.scales
    amplitude = round(load.span(datum.load_for(stage.amplitude_kpa(datum.effective_kpa))))
    shift = max(0, amplitude.bit_length() - link.AMPLITUDE_BITS)
    resolution = round(max(amplitude / 64, 6 * load.span(load.noise)))

    def compliance(mm_per_count: float) -> int:
        scaled = round(mm_per_count / rig.actuator.step_mm * 2 ** (shift + 16))
        return min(max(scaled, 1), _MOST["frame_compliance"])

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
    return {
        "mode": link.STRAIN_RATE,
        "log_ticks": _log_ticks(60 * logged_pct / stage.strain_rate_pct_per_min, tick_us),
        "direction": 1 if stage.to_strain_pct > 0 else -1,
        "strain_rate": rate // link.ONE_COUNT,
        "strain_rate_fraction": rate % link.ONE_COUNT,
        "strain_speed": round(_speed(mm_per_s, rig, tick_us)),
        "strain_gain": min(max(round(gain), 1), _MOST["strain_gain"]),
    }
