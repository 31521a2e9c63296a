"""Rewrites the firmware's source so that it does the same in less of a board's heap and time.

It edits the text, because `ast.unparse` writes `a, b = (b, a)`, for which MicroPython allocates.
"""

import re
from collections import Counter

from sandboil_link import flags, messages, records, stage

_LINK = {"flags": flags, "messages": messages, "records": records, "stage": stage}
# Only a 64-bit MicroPython needs these.
_SIGN_EXTENSION = re.compile(r" << pad >> pad|^ +pad = .*", re.MULTILINE)
_LINK_CONSTANT = re.compile(rf"(?<![\w.])({'|'.join(_LINK)})\.([A-Z][A-Z_0-9]*)\b")
_LINK_IMPORT = re.compile(r"^from sandboil_link import ([\w, ]+)$", re.MULTILINE)
_DEFINITION = re.compile(r"^([A-Z][A-Z_0-9]*) = .*[^(\[{\n]$", re.MULTILINE)
_COMMENT = re.compile(r"(^| )# .*", re.MULTILINE)


def slim(sources: dict[str, str]) -> dict[str, str]:
    """Take and return every module's source, by its path. Each line keeps its number.

    A name costs a board about 40 bytes, so the link's constants are replaced by their values.
    """
    slimmed = {
        path: _without_idle_imports(_LINK_CONSTANT.sub(_value, _SIGN_EXTENSION.sub("", source)))
        for path, source in sources.items()
    }
    mentions = Counter(re.findall(r"\w+", _COMMENT.sub("", "\n".join(slimmed.values()))))
    for path, source in slimmed.items():
        if path.startswith("sandboil_link/"):
            slimmed[path] = _DEFINITION.sub(lambda m: m[0] if mentions[m[1]] > 1 else "", source)
    return slimmed


def _value(constant: re.Match[str]) -> str:
    value = getattr(_LINK[constant[1]], constant[2])
    return f"({value!r})" if isinstance(value, int | str) else constant[0]


def _without_idle_imports(source: str) -> str:
    def needed(statement: re.Match[str]) -> str:
        names = [name for name in statement[1].split(", ") if re.search(rf"\b{name}\.\w", source)]
        return f"from sandboil_link import {', '.join(names)}" if names else ""

    return _LINK_IMPORT.sub(needed, source)
