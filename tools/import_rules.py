"""Checks that imports run one way, as docs/architecture.md describes."""

import ast
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("shared/sandboil_link", "firmware/sandboil_fw", "host/sandboil")

_LINK = ("sandboil_link", "binascii", "struct")
_FIRMWARE = (*_LINK, "sandboil_fw", "array", "gc", "json", "micropython", "sys")
_HARDWARE = (*_FIRMWARE, "machine", "rp2", "select", "time", "uctypes")
_PURE = ("sandboil.soil", "collections", "dataclasses", "itertools", "math", "re", "typing")
# What may be imported; the first line whose package holds the module applies.
ALLOWED = {
    "sandboil_link": _LINK,
    "sandboil_fw.boards": _HARDWARE,
    "sandboil_fw.drivers": _HARDWARE,
    "sandboil_fw.viper": ("sys", "uctypes"),
    "sandboil_fw": _FIRMWARE,
    "sandboil.soil": (*_PURE, "numpy", "scipy"),
}
FORBIDDEN_TO_THE_HOST = ("sandboil_fw", "machine", "rp2", "micropython")


def _within(name: str, packages: tuple[str, ...]) -> bool:
    return any(name == package or name.startswith(package + ".") for package in packages)


def _imports(source: str) -> Iterator[tuple[int, str]]:
    tree = ast.parse(source)
    for node in ast.walk(tree):
        # What only the type checker imports is never loaded.
        if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
            node.body = [ast.Pass()]
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((node.lineno, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            origin = "." * node.level + (node.module or "")
            yield from ((node.lineno, f"{origin}.{alias.name}") for alias in node.names)


def violations(module: str, source: str) -> Iterator[str]:
    allowed = next((names for home, names in ALLOWED.items() if _within(module, (home,))), None)
    for line, name in _imports(source):
        if not _within(name, allowed) if allowed else _within(name, FORBIDDEN_TO_THE_HOST):
            yield f"{module}, line {line}: must not import {name}"


def main() -> None:
    found: list[str] = []
    for package in (ROOT / name for name in PACKAGES):
        for path in sorted(package.rglob("*.py")):
            module = ".".join(path.relative_to(package.parent).with_suffix("").parts)
            found += violations(module, path.read_text(encoding="utf-8"))
    if found:
        sys.exit("\n".join(found))
    print("Imports follow the rules")


if __name__ == "__main__":
    main()
