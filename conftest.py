"""Fixtures for every test folder."""

import os
import re
from pathlib import Path

import pytest

from sandboil.commands.init import example
from sandboil.twin.process import has_micropython

# Laboratory records are not ours to distribute, so they lie outside the repository.
RECORDS = Path(os.environ.get("SANDBOIL_RECORDS") or Path(__file__).parents[1] / "shared/records")


def _unavailable(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def laboratory():
    if not RECORDS.is_dir():
        _unavailable("the laboratory records are absent; SANDBOIL_RECORDS names their folder")
    return RECORDS


@pytest.fixture(scope="session")
def micropython():
    if not has_micropython():
        _unavailable("this machine has no MicroPython that compiles viper code")


@pytest.fixture
def edited(tmp_path):
    """Write an example file with some of its values changed, and return its path."""

    def write(name, /, extra="", **values):
        text = example(name)
        for key, value in values.items():
            line = "" if value is None else f"{key} = {value}"
            # Where a key stands in two tables, the last is meant.
            found = list(re.finditer(rf"(?m)^{key} = .*$", text))[-1]
            text = text[: found.start()] + line + text[found.end() :]
        path = tmp_path / name
        path.write_text(text + extra, encoding="utf-8")
        return path

    return write
