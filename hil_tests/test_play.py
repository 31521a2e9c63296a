"""Play that the displacement sensor sees is no strain, on the board or on the host."""

import pytest

import sandboil
from example_rigs import SLOW_TICK, rig_file

PLAY = {"reversal_um": 30, "nut_um": 150, "cap_um": 20, "in_displacement": True}
FORCES = {"ram_diameter_mm": 12, "friction_n": 15, "weight_n": 20}
RIG = SLOW_TICK | {"play": PLAY | FORCES, "sensors.displacement.noise_um": 0.2}
STILL = {"start": {"effective_stress_kpa": 100, "back_pressure_kpa": 300}}
CYCLES = {"type": "cyclic", "csr": 0.2, "ram_speed_mm_per_min": 6, "max_cycles": 3}


class Elastic:
    strain = 0.0

    def deform(self, strain, dt_s):
        self.strain = strain
        return 100_000 * strain, 0.0


def test_an_elastic_specimen_keeps_its_modulus_and_undeclared_play_is_warned_of(perform, tmp_path):
    shown = []
    stage = CYCLES | {"stop_on": "da_0.15"}  # twice the specimen's strain, and half the sensor's
    done = perform("cu", stage, rig=RIG, specimen=Elastic(), progress=shown.append, **STILL)
    (test,) = done.tests
    assert test["ended"] == "max_cycles"
    assert "play, 200 µm" in test["corrections"]
    for cycle in test["per_cycle"][1:]:
        assert cycle["secant_modulus_mpa"] == pytest.approx(100, rel=0.02)
        assert abs(cycle["damping_pct"]) < 1
    assert all(now.strain_pct == pytest.approx(now.q_kpa / 1000, abs=0.003) for now in shown)
    assert "play" not in str(done.warnings)

    untold = sandboil.ReadOptions(rig=rig_file(tmp_path, SLOW_TICK))
    said = " ".join(sandboil.analyze(done.path, options=untold).warnings)
    assert float(said.split("include about ")[1].split()[0]) == pytest.approx(200, rel=0.1)


def test_shear_ends_at_the_specimens_own_strain_and_the_next_stage_starts_from_it(perform):
    specimen, shear = Elastic(), {"type": "shear", "strain_rate_pct_per_min": 1}
    stages = shear | {"to_strain_pct": -0.05}, shear | {"to_strain_pct": 0.08}
    done = perform("cu", *stages, rig=RIG, specimen=specimen, **STILL)
    assert 100 * specimen.strain == pytest.approx(0.03, abs=0.003)
    (_, pulled), (_, pushed) = done.steps("shear")
    # A gap may take up the travel of the one sample in which it opens, which is 0.005 %.
    assert pulled.strain_pct == pytest.approx(pulled.q_kpa / 1000, abs=0.005)
    assert pushed.strain_pct == pytest.approx((pushed.q_kpa - pulled.q_kpa[-1]) / 1000, abs=0.005)
