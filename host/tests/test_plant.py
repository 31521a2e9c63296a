"""The simulated rig has the reference rig's lag, delay, frame, limits and noise."""

import tomllib
from math import exp, pi

import numpy as np
import pytest

from sandboil.commands.init import example
from sandboil.settings.plan import Plan
from sandboil.settings.rig import Rig
from sandboil.twin.plant import Plant

N, MM, KPA = 2000 / 2**23, 25 / 2**23, 1000 / 2**23


class Spring:
    def __init__(self, n_per_mm):
        self.modulus_kpa = n_per_mm * 100 / (pi * 25**2) * 1000

    def deform(self, strain, dt_s):
        return self.modulus_kpa * strain * (1 - strain), 0.0


def readings(steps, n_per_mm=0):
    """Load, displacement, pore and cell pressure at each tick, for these steps."""
    rig = Rig.model_validate(tomllib.loads(example("rig.toml")))
    size = Plan.model_validate(tomllib.loads(example("cyclic.toml"))).specimen
    plant, rows = Plant(rig, size, Spring(n_per_mm), seed=1), []
    for at in range(0, len(steps) - 2, 3):
        rows += plant.upcoming_rows(1000)
        for made in steps[at : at + 3]:
            plant.advance(made, 1000)
    return (np.array(rows)[:, :4] * [N, MM, KPA, KPA]).T


def test_noise_at_rest():
    values = readings([0] * 6000)
    assert values.mean(axis=1) == pytest.approx([0, 0, 300, 400], abs=0.01)
    assert values.std(axis=1) == pytest.approx([0.1, 0.0005, 0.05, 0.05], rel=0.05)


def test_a_ramp_shows_after_two_milliseconds_and_a_lag_of_three():
    expected = [0.005 * (t - 3 * (1 - exp(-t / 3))) if t > 0 else 0 for t in range(-2, 58)]
    assert readings([10] * 60)[1] == pytest.approx(expected, abs=0.002)


def test_the_frame_is_in_series_with_even_a_far_stiffer_specimen():
    for n_per_mm in (2000, 200_000):
        load, displacement, *_ = readings([1] * 100 + [0] * 50, n_per_mm)
        assert load[-1] == pytest.approx(0.05 / (1 / n_per_mm + 1 / 20_000), abs=0.5)
        assert displacement[-1] == pytest.approx(0.05, abs=0.002)


def test_the_ram_keeps_to_its_acceleration_speed_and_travel():
    displacement = readings([5000] * 300)[1]
    assert displacement[12] == pytest.approx(5000 * 0.0105**2 / 2, rel=0.02)
    assert displacement[200] - displacement[100] == pytest.approx(10, abs=0.01)
    assert displacement[-1] == pytest.approx(25, abs=0.002)
