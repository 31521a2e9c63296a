"""The check of the import rules, and the promise that the command line starts at once."""

import subprocess
import sys

import pytest

from import_rules import violations


@pytest.mark.parametrize(
    ("module", "source", "allowed"),
    [
        ("sandboil_link.frames", "import sandboil_fw", False),
        ("sandboil_link.frames", "from typing import Any", False),
        ("sandboil_fw.tick", "import machine", False),
        ("sandboil_fw.tick", "from sandboil import errors", False),
        ("sandboil_fw.boards.pico", "import machine", True),
        ("sandboil.twin.bench", "def f():\n    from sandboil_fw import tick", False),
        ("sandboil.twin.bench", "from sandboil_link import stage", True),
        ("sandboil.soil.cycles", "from pathlib import Path", False),
        ("sandboil.soil.cycles", "from .. import runfile", False),
        ("sandboil.soil.cycles", "from sandboil.soil import signals", True),
    ],
)
def test_imports_run_one_way(module, source, allowed):
    assert (not list(violations(module, source))) == allowed


def test_the_command_line_imports_no_heavy_library_until_a_command_runs():
    code = "import sys, sandboil.cli; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"numpy", "scipy", "matplotlib", "pydantic", "serial"} & set(loaded.stdout.split())
