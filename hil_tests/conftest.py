"""Fixtures that start the firmware and reach it through its port."""

from contextlib import ExitStack
from itertools import count

import pytest

import sandboil
from sandboil.settings.setup import Setup
from sandboil.twin.bench import simulated_board
from sandboil.twin.plant import Plant
from specimens import Elastic


@pytest.fixture
def setup(edited):
    return Setup.read(edited("cyclic.toml"), edited("rig.toml"))


@pytest.fixture
def board(setup):
    """Start a twin with the reference rig, and return its port."""
    with ExitStack() as stack:

        def start(specimen=None, **options):
            plant = Plant(setup.rig, setup.plan.specimen, specimen or Elastic(), seed=1)
            return stack.enter_context(simulated_board(plant, **options))

        yield start


@pytest.fixture
def simulate(edited, tmp_path):
    """Run an example plan, with some values changed, on the twin; return its tests as JSON."""
    numbers = count(1)

    def run(specimen=None, plan="cyclic.toml", rig=None, progress=None, **values):
        files = edited(plan, **values), edited("rig.toml", **rig or {})
        out = tmp_path / f"{next(numbers)}.sbrun"
        return sandboil.run(
            *files, sim=True, specimen=specimen, out=out, progress=progress
        ).to_dict()

    return run
