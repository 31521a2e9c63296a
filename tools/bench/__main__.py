"""Runs the benchmarks, and prints their figures."""

import argparse
import json
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path

from bench import pico
from emulator.image import ImageError
from sandboil import InputError, RigError

_NO_IMAGE = "needs --pico-image FILE.uf2: MicroPython for the Pico, from micropython.org"


def lines(figures: Mapping[str, object], prefix: str = "") -> Iterator[str]:
    for key, value in figures.items():
        if isinstance(value, Mapping):
            yield from lines(value, f"{prefix}{key}.")
        else:
            yield f"{prefix + key:48} {json.dumps(value)}"


def main() -> None:
    parser = argparse.ArgumentParser(prog="tools/dev.py bench", description=__doc__)
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("--pico-image", type=Path, metavar="FILE.uf2", help="for the emulated Pico")
    options = parser.parse_args()

    figures: dict[str, object] = {"pico": None, "skipped": {"pico": _NO_IMAGE}}
    try:
        if options.pico_image:
            figures |= {"pico": pico.measure(options.pico_image), "skipped": {}}
    except (ImageError, InputError, RigError) as error:
        print(error, file=sys.stderr)
        sys.exit(1 if isinstance(error, RigError) else 2)
    print(json.dumps(figures, indent=2) if options.json else "\n".join(lines(figures)))


main()
