"""A stage in device units: the payload of START. docs/protocol.md gives each field's meaning.

Inside these ranges the tick's arithmetic stays within 32 bits, whatever the transducers read.
Host and board both check them.
"""

import struct

# Modes. The board reports IDLE and STOPPING; a stage asks for one of the others.
IDLE = 0
HOLD = 1
STRESS_SINE = 2
STRAIN_RATE = 3
OBSERVE = 4
STOPPING = 5

# Liquefaction criteria come in three groups of slots, each with ascending limits.
CRITERION_GROUPS = ("ru", "da", "sa")
GROUP_SLOTS = 8
NEVER = (1 << 30) - 1  # a limit that nothing reaches

ONE_CYCLE = 1 << 28  # of phase
ONE_COUNT = 1 << 28  # of strain_rate_fraction and strain_speed_fraction
ONE_STEP = 1 << 12  # of speed and acceleration
ONE_GAIN = 1 << 14  # of cell_gain
ONE_SHARE = 1 << 8  # of lag_share and loop_share
AMPLITUDE_BITS = 13  # amplitude >> stress_shift fits in this many

_COUNTS = 1 << 23
_SPAN = 1 << 24
_FASTEST = 1 << 26
_MANTISSA = 1 << 13

_SETTINGS = (
    ("mode", HOLD, OBSERVE),
    ("tick_us", 100, 1_000_000),
    ("log_ticks", 0, 1 << 16),
    ("max_ticks", 0, NEVER),
    ("settle_ticks", 0, NEVER),
    ("strain_limit", 0, _SPAN),
    ("stress_low", -4 * _SPAN, 4 * _SPAN),
    ("stress_high", -4 * _SPAN, 4 * _SPAN),
    # Transducers
    ("load_zero", -_COUNTS, _COUNTS),
    ("load_sign", -1, 1),
    ("displacement_zero", -_SPAN, _SPAN),
    ("displacement_sign", -1, 1),
    ("pore_zero", -_COUNTS, _COUNTS),
    ("pore_sign", -1, 1),
    ("cell_zero", -_COUNTS, _COUNTS),
    ("cell_gain", -8 * ONE_GAIN, 8 * ONE_GAIN),
    ("frame_gain", 0, _MANTISSA),
    ("frame_shift", 0, 31),
    ("area_gain", 0, _MANTISSA),
    ("area_shift", 0, 31),
    # Limits
    ("load_low", -_COUNTS, _COUNTS),
    ("load_high", -_COUNTS, _COUNTS),
    ("displacement_low", -_COUNTS, _COUNTS),
    ("displacement_high", -_COUNTS, _COUNTS),
    ("pore_low", -_COUNTS, _COUNTS),
    ("pore_high", -_COUNTS, _COUNTS),
    ("cell_low", -_COUNTS, _COUNTS),
    ("cell_high", -_COUNTS, _COUNTS),
    ("frozen_mask", 0, 15),
    ("frozen_samples", 0, 1 << 16),
    ("trips", 0, (1 << 15) - 1),
    ("follow_gain", 0, _MANTISSA),
    ("follow_shift", 0, 31),
    ("follow_steps", 0, 1 << 28),
    # Ram
    ("max_speed", 0, _FASTEST),
    ("max_acceleration", 1, _FASTEST),
    # Stress loop
    ("static", -_SPAN, _SPAN),
    ("amplitude", -_COUNTS, _COUNTS),
    ("phase_step", 0, ONE_CYCLE // 16),
    ("phase_lead", 0, ONE_CYCLE // 4),
    ("half_cycles", 0, 1 << 29),
    ("stress_shift", 0, 12),
    ("stress_resolution", 1, 1 << 12),
    ("frame_compliance", 1, 1 << 24),
    ("first_compliance", 1, 1 << 24),
    ("delay_ticks", 1, 63),
    ("lag_share", 1, ONE_SHARE),
    ("loop_share", 1, ONE_SHARE),
    ("response_steps", 0, 1 << 29),
    # Strain loop
    ("direction", -1, 1),
    ("strain_rate", 0, 1 << 20),
    ("strain_rate_fraction", 0, ONE_COUNT - 1),
    ("strain_speed", 0, _FASTEST),
    ("strain_speed_fraction", 0, ONE_COUNT - 1),
    ("strain_gain", 0, _MANTISSA),
    # Cycles and criteria
    ("count_strain", 0, 1),
    ("dead_band", 0, _SPAN),
    ("stop_mask", 0, (1 << 3 * GROUP_SLOTS) - 1),
    ("extra_half_cycles", 0, 1 << 20),
)
FIELDS = _SETTINGS + tuple(
    (group + "_" + str(slot), 1, NEVER) for group in CRITERION_GROUPS for slot in range(GROUP_SLOTS)
)

_LAYOUT = "<" + str(len(FIELDS)) + "i"


def blank() -> dict[str, int]:
    """A stage with no motion, no criteria and no limits, for a client to fill in."""
    fields = {name: max(low, 0) for name, low, _ in FIELDS}
    for name, low, high in FIELDS:
        if name.endswith("_low"):
            fields[name] = low
        elif name.endswith("_high") or name.split("_")[0] in CRITERION_GROUPS:
            fields[name] = high
    return fields


def pack(fields: dict[str, int]) -> bytes:
    """Return the payload of START. Raises ValueError, naming a field that is out of range."""
    _check(fields)
    return struct.pack(_LAYOUT, *[fields[name] for name, _, _ in FIELDS])


def unpack(payload: bytes) -> dict[str, int]:
    """Undo pack, with the same check."""
    if len(payload) != 4 * len(FIELDS):
        raise ValueError("a stage has " + str(len(FIELDS)) + " fields")
    values = struct.unpack(_LAYOUT, payload)
    fields = {FIELDS[i][0]: values[i] for i in range(len(FIELDS))}
    _check(fields)
    return fields


def _check(fields: dict[str, int]) -> None:
    for name, low, high in FIELDS:
        if not low <= fields[name] <= high:
            raise ValueError(f"{name} = {fields[name]} is outside {low} to {high}")
    if abs(fields["amplitude"]) >> fields["stress_shift"] >> AMPLITUDE_BITS:
        raise ValueError("stress_shift is too small for the amplitude")
