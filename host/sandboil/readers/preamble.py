"""Finds the specimen's size and consolidation stress in the lines above a table."""

import re
from math import isfinite

from sandboil.readers.numbers import decimal_mark, to_number
from sandboil.readers.units import unit_named

_NAMES = {
    "height_mm": ("length", r"((initial|specimen|sample|consolidated) )*(height|length)|h[0c]?"),
    "diameter_mm": ("length", r"((initial|specimen|sample|consolidated) )*(diameter|dia)|d[0c]?"),
    "sigma_c_kpa": (
        "stress",
        r"(initial )?eff(ective)? (confining|consolidation|cell|radial) (stress|pressure)|"
        r"(sigma|σ) ?['′] ?[c3]c?|(sigma|σ) ?[c3]c? ?['′]",
    ),
}
_FACT = re.compile(
    r"(?P<name>[^\d(\[:=,;\t][^(\[:=,;\t]*?)\s*(?:[(\[](?P<before>[^)\]]*)[)\]])?\s*[:=,;\t][\s:=,;]*"
    r"(?P<value>\d+(?:[.,]\d+)?)[\s,;]*[(\[]?(?P<after>[^\s,;)\]]*)"
)


def stated_facts(lines: list[str]) -> dict[str, float]:
    """Values stated with a unit, by option name. The last statement of each holds."""
    facts = {}
    for line in lines:
        for fact in _FACT.finditer(line[:500].replace('"', "")):
            name = " ".join(
                fact["name"].lower().replace("_", " ").replace(".", " ").strip("#/ ").split()
            )
            unit = unit_named(fact["before"] or fact["after"])
            value = to_number(fact["value"], decimal_mark([fact["value"]]))
            for key, (dimension, pattern) in _NAMES.items():
                fits = unit and unit.dimension == dimension and re.fullmatch(pattern, name)
                if unit and fits and isfinite(value) and value > 0:
                    facts[key] = value * unit.factor
    return facts
