"""What the twin needs of a specimen, and loading one from a user's Python file."""

import runpy
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Protocol, cast

from sandboil.errors import InputError


class Specimen(Protocol):
    """Any object with this method can stand in for the twin's sand."""

    def deform(self, strain: float, dt_s: float) -> tuple[float, float]:
        """Move to an axial strain; return the deviator stress and excess pore pressure in kPa.

        The strain is nominal, a fraction, positive in compression, and counted from the start of
        the run. `dt_s` is the time since the last call. Every call is final: none is a trial.
        """


def load_specimen(reference: str) -> Specimen:
    """Make a specimen from "file.py:ClassName". The class is called with no arguments."""
    file, _, name = reference.rpartition(":")
    if not file or not name.isidentifier():
        raise InputError(f'--specimen {reference}: name a file and a class, as in "clay.py:Clay".')
    if not Path(file).is_file():
        raise InputError(f"--specimen {reference}: there is no file {file}.")
    # As for a script, the modules beside the file can be imported.
    sys.path.append(str(Path(file).resolve().parent))
    try:
        make = cast(Callable[[], Specimen] | None, runpy.run_path(file).get(name))
        specimen = make() if make else None
    except Exception as error:
        raise InputError(f"--specimen {reference}: {type(error).__name__}: {error}") from error
    if specimen is None:
        raise InputError(f"--specimen {reference}: {file} defines no class {name}.")
    return specimen
