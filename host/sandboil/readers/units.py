"""The units that a column may be in, and how a heading spells them."""

import re
import unicodedata
from typing import NamedTuple


class Unit(NamedTuple):
    dimension: str
    factor: float  # to kPa, N, mm, per cent or seconds


_LBF_N = 4.4482216152605
_PSI_KPA = _LBF_N / 25.4**2 * 1000
_FACTORS = {
    "stress": {
        "kpa kn/m2 knm-2": 1,
        "pa n/m2": 1e-3,
        "mpa n/mm2 mn/m2": 1e3,
        "bar": 100,
        "psi lbf/in2 lb/in2": _PSI_KPA,
        "ksi": 1000 * _PSI_KPA,
        "psf lbf/ft2 lb/ft2": _PSI_KPA / 144,
        "ksf": 1000 * _PSI_KPA / 144,
        "tsf": 2000 * _PSI_KPA / 144,
        "kgf/cm2 kg/cm2 ksc": 98.0665,
        "tf/m2 t/m2": 9.80665,
    },
    "force": {"n": 1, "kn": 1e3, "lbf lb lbs": _LBF_N, "kip kips": 1e3 * _LBF_N, "kgf kg": 9.80665},
    "length": {"mm": 1, "cm": 10, "m": 1e3, "um μm": 1e-3, "in inch inches": 25.4},
    "ratio": {
        "% pct percent": 1,
        "- 1 fraction decimal mm/mm m/m in/in": 100,
        "‰ permille": 0.1,
        "microstrain με ue": 1e-4,
    },
    "time": {
        "s sec secs second seconds": 1,
        "ms msec": 1e-3,
        "min mins minute minutes": 60,
        "h hr hrs hour hours": 3600,
    },
}
_UNITS = {
    spelling: Unit(dimension, factor)
    for dimension, factors in _FACTORS.items()
    for spellings, factor in factors.items()
    for spelling in spellings.split()
}
_BRACKETED = re.compile(r"(.*?)[\s_]*[(\[{<]([^()\[\]{}<>]*)[)\]}>][\s_.:]*")
_SEPARATOR = re.compile(r"\s+in\s+|[\s_,:/.-]+|(?=%)")


def unit_named(text: str) -> Unit | None:
    plain = unicodedata.normalize("NFKC", text).lower().replace("–", "-").replace("−", "-")
    return _UNITS.get(re.sub(r"[\s^_.()\[\]{}]", "", plain))


def examples(dimension: str) -> str:
    return ", ".join(
        "fraction" if spellings[0] == "-" else spellings.split()[0]
        for spellings in list(_FACTORS[dimension])[:4]
    )


def split_heading(heading: str) -> tuple[str, str]:
    """Split "Load (kN)", "load_kN" or "Load / kN" into the name and the unit as written."""
    heading = unicodedata.normalize("NFKC", heading.replace("´", "'")).strip()
    bracketed = _BRACKETED.fullmatch(heading)
    # One letter in brackets is a subscript, as in s(a), unless it is a unit.
    name, unit = bracketed.groups() if bracketed else ("", "")
    if name and unit != "1" and (unit_named(unit) or len(unit) > 1):
        return name, unit.strip()
    for separator in _SEPARATOR.finditer(heading):
        name, unit = heading[: separator.start()], heading[separator.end() :]
        if name and unit not in ("1", "m", "h", "-") and unit_named(unit):
            return name, unit
    return heading, ""
