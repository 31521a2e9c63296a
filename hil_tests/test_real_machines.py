"""Slow loops and failing parts on the cheap rigs, judged by what the specimen really felt."""

import numpy as np
import pytest
import tomlkit

import sandboil
from bench.truth import Witness
from sandboil.commands.init import example
from sandboil.settings import toml
from sandboil.settings.rig import Rig
from sandboil.twin.dummy import Dummy
from sandboil.twin.sand import VOID_RATIOS, Sand
from specimens import Elastic

pytestmark = pytest.mark.long

SIZE = {"diameter_mm": 50, "height_mm": 100, "effective_stress_kpa": 100, "back_pressure_kpa": 300}


@pytest.fixture
def run(tmp_path, target):
    """Run a stage on a rig that declares no play; return what the specimen felt, and the error."""

    def do(name, stage, specimen, **truth):
        rig = tomlkit.parse(example(f"rigs/{name}/rig.toml")).unwrap()
        del rig["play"]
        rig["simulation"] |= truth
        files = tmp_path / "plan.toml", tmp_path / "rig.toml"
        for file, content in zip(files, ({"specimen": SIZE, "stage": [stage]}, rig), strict=True):
            file.write_text(tomlkit.dumps(content), encoding="utf-8")
        witness, error = Witness(specimen), None
        try:
            sandboil.run(*files, sim=True, port=target, specimen=witness, out=tmp_path / "a.sbrun")
        except sandboil.RigError as fault:
            error = fault
        return witness.since(0), error

    return do


class Dying:
    """A sand whose load reads zero, or sticks, from a time on."""

    def __init__(self, at_s, sticks):
        self.sand, self.left_s, self.sticks = Sand(VOID_RATIOS["medium"], 100), at_s, sticks

    def deform(self, strain, dt_s):
        q_kpa, excess_kpa = self.sand.deform(strain, dt_s)
        self.left_s -= dt_s
        if self.left_s > 0:
            self.last_kpa = q_kpa * self.sticks
            return q_kpa, excess_kpa
        return self.last_kpa, excess_kpa


@pytest.mark.parametrize(("sticks", "said"), [(False, "load cell is dead"), (True, "cell stuck")])
def test_a_load_cell_that_dies_in_cycle_3_is_a_fault_and_no_liquefaction(run, sticks, said):
    stage = {"type": "cyclic", "csr": 0.15, "frequency_hz": 1, "stop_on": "da_5"}
    truth, error = run("stepper", stage, Dying(2.35, sticks), play={})
    assert said in str(error)
    assert np.abs(truth.strain_pct).max() < 1.2
    (test,) = error.results.to_dict()["tests"]
    assert test["ended"] == "fault"
    assert not any(test["liquefaction"].values())


def test_a_motor_that_slips_stops_at_its_first_slip(run):
    stage = {"type": "shear", "strain_rate_pct_per_min": 5, "to_strain_pct": 2}
    truth, error = run("stepper", stage, Elastic(), thrust_n=300)
    assert "slipped" in str(error)
    assert np.sum(np.diff(truth.strain_pct) < -0.03) == 1


@pytest.mark.parametrize("name", ["stepper", "budget"])
def test_q_is_taken_through_the_nut_s_play_and_held_without_hunting(run, name):
    stage = {"type": "creep", "q_kpa": -30, "rate_kpa_per_min": 60, "minutes": 1}
    truth, error = run(name, stage, Elastic(100_000))
    assert error is None
    # One step of 2.5 µm is under 2.5 kPa.
    assert truth.q_kpa.min() > -32.5
    assert truth.q_kpa[-1] == pytest.approx(-30, abs=2.5)
    assert np.max(truth.strain_pct - np.minimum.accumulate(truth.strain_pct)) < 0.002


def test_docking_crosses_the_nut_s_play_without_passing_the_load(bench, tmp_path):
    text = example("rigs/stepper/rig.toml")
    (tmp_path / "rig.toml").write_text(text, encoding="utf-8")
    machine = Dummy(toml.parse(Rig, text, "the true rig"), kn_per_mm=0.3, gap_mm=0.1)
    done = sandboil.jog(tmp_path / "rig.toml", port=bench(machine), dock_n=20)
    assert (done.load_n, done.warnings) == (pytest.approx(20, rel=0.05), [])
