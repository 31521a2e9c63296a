"""Closed-loop loading through the firmware, judged by what the twin's specimen really felt."""

import numpy as np
import pytest

import sandboil
from example_rigs import SLOW_ADCS, rig_file
from specimens import Elastic, Pressurised, Witness

pytestmark = pytest.mark.long


def half_cycle_peaks(q):
    """The largest |q| of each excursion past 5 kPa."""
    loaded = q[np.abs(q) > 5]
    return np.maximum.reduceat(np.abs(loaded), np.flatnonzero(np.diff(np.sign(loaded), prepend=0)))


@pytest.mark.parametrize(
    ("sand", "csr", "frequency_hz", "stop_on", "tolerance"),
    [
        ("medium", 0.2, 1, "da_10", 0.02),
        ("dense", 0.3, 1, "da_10", 0.02),
        ("medium", 0.25, 0.1, "da_10", 0.01),
        ("medium", 0.2, 2, "da_5", 0.05),
    ],
)
def test_the_load_is_held_through_liquefaction(
    simulate, sand, csr, frequency_hz, stop_on, tolerance
):
    witness = Witness(sand)
    results = simulate(
        witness, csr=csr, frequency_hz=frequency_hz, stop_on=f'"{stop_on}"', extra_cycles=0
    )
    test = results["tests"][0]
    peaks = half_cycle_peaks(witness.truth[2])[: test["liquefaction"][stop_on]["half_cycle"] - 1]
    assert peaks == pytest.approx(200 * csr, rel=tolerance)
    assert (
        test["per_cycle"][-2]["secant_modulus_mpa"]
        < test["per_cycle"][0]["secant_modulus_mpa"] / 20
    )
    assert (test["ended"], test["firmware"]["agrees"]) == ("criterion", True)


@pytest.mark.parametrize("modulus_kpa", [800, 20_000, 200_000])
def test_one_setting_controls_soft_and_stiff_specimens_and_stress_means_stress(
    simulate, modulus_kpa
):
    # The softest strains by 5 %, so without the area correction its peaks would be 5 % out.
    witness = Witness(Elastic(modulus_kpa))
    test = simulate(witness, frequency_hz=0.5, max_cycles=5, stop_on="[]", first='"extension"')[
        "tests"
    ][0]
    q = witness.truth[2]
    assert half_cycle_peaks(q)[-6:] == pytest.approx(40, rel=0.025)
    assert q[np.argmax(np.abs(q) > 5)] < 0
    assert (test["ended"], test["cycles"], test["liquefaction"]["ru"]) == ("max_cycles", 5, None)
    assert test["per_cycle"][-1]["secant_modulus_mpa"] == pytest.approx(
        modulus_kpa / 1000, rel=0.05
    )


def test_the_cheapest_adcs_hold_the_load_through_liquefaction_at_a_low_frequency(
    edited, tmp_path, target
):
    plan = edited("cyclic.toml", csr=0.3, frequency_hz=0.1, extra_cycles=0)
    rig, witness = rig_file(tmp_path, SLOW_ADCS), Witness("medium")
    out = tmp_path / "a.sbrun"
    results = sandboil.run(plan, rig, sim=True, port=target, specimen=witness, out=out)
    (test,) = results.to_dict()["tests"]
    peaks = half_cycle_peaks(witness.truth[2])[: test["liquefaction"]["da_5"]["half_cycle"] - 1]
    assert peaks == pytest.approx(60, rel=0.02)
    assert (test["ended"], test["firmware"]["agrees"]) == ("criterion", True)


def test_transducers_wired_backwards_and_off_zero_give_the_same_test(simulate):
    reversed_rig = {
        "n_per_count": -0.0003,
        "mm_per_count": -0.000004,
        "kpa_per_count": -0.0002,
        "zero_counts": 300_000,
    }
    usual, other = (simulate(csr=0.3, rig=rig)["tests"][0] for rig in (None, reversed_rig))
    assert other["firmware"]["agrees"]
    assert other["csr"] == pytest.approx(usual["csr"], rel=0.005)
    assert other["liquefaction"]["da_5"]["n"] == pytest.approx(
        usual["liquefaction"]["da_5"]["n"], abs=0.5
    )


@pytest.mark.parametrize(("rate", "to_strain"), [(0.01, 3), (5, 3), (300, -3)])
def test_the_specimen_strains_at_the_rate_asked_though_the_frame_gives(simulate, rate, to_strain):
    # This specimen takes 3 % of the ram's travel in the frame.
    witness = Witness(Elastic(25_000))
    results = simulate(witness, "shear.toml", strain_rate_pct_per_min=rate, to_strain_pct=to_strain)
    time, strain, *_ = witness.truth
    crossings = np.interp([0.9, 1.9, 2.9], np.abs(strain), time)
    assert 60 / np.diff(crossings) == pytest.approx(rate, rel=0.005)
    assert strain[-1] == pytest.approx(to_strain, abs=0.04)
    test = results["tests"][0]
    assert (test["kind"], test["q_peak_kpa"]) == (
        "monotonic",
        pytest.approx(250 * to_strain, rel=0.015),
    )


def test_ru_is_detected_within_ten_milliseconds_and_can_end_the_stage_at_once(simulate):
    witness = Witness(Pressurised())
    test = simulate(witness, stop_on='"ru"', extra_cycles=0, ru_limit=0.65)["tests"][0]
    time, strain, _, excess = witness.truth
    crossing = time[np.argmax(excess >= 65)]
    stage_began = 0.25  # after the rest that measures the datum
    assert test["firmware"]["liquefaction"]["ru"]["time_s"] == pytest.approx(
        crossing - stage_began, abs=0.01
    )
    assert (test["ended"], test["liquefaction"]["ru"]["cycle"], test["cycles"]) == (
        "criterion",
        4,
        4,
    )
    assert np.ptp(strain[time > crossing + 0.04]) < 1e-4


def test_a_stage_can_go_on_for_some_cycles_after_its_criterion(simulate):
    test = simulate(Pressurised(), stop_on='["ru", "da_5"]', extra_cycles=3, ru_limit=0.35)[
        "tests"
    ][0]
    assert (test["liquefaction"]["ru"]["half_cycle"], test["cycles"], test["ended"]) == (
        4,
        5,
        "criterion",
    )


def test_when_loose_sand_flows_the_ram_brakes_and_holds_without_a_bump(simulate):
    witness = Witness("loose")
    results = simulate(witness, csr=0.15, stop_on="[]", max_strain_pct=10)
    _, strain, *_ = witness.truth
    after = np.abs(strain[np.argmax(np.abs(strain) >= 10) :])
    assert np.all(np.diff(after) > -1e-4)
    # 1 mm of braking, and 7 ms at 100 mm/s before the board knows and the drive answers.
    assert after[-1] < 11.8
    assert np.ptp(after[-200:]) < 1e-4
    assert results["tests"][0]["ended"] == "strain"


@pytest.mark.parametrize(
    ("limit", "modulus_kpa", "column", "most"),
    [({"load_n": 500}, 20_000, 2, 500 / 1.9635), ({"pore_pressure_kpa": 450}, 20_000, 3, 150)],
)
def test_a_limit_stops_the_ram_and_the_data_is_kept(simulate, limit, modulus_kpa, column, most):
    witness = Witness(Elastic(modulus_kpa))
    with pytest.raises(sandboil.RigError, match=f"limits.{next(iter(limit))}") as fault:
        simulate(witness, "shear.toml", rig=limit, strain_rate_pct_per_min=30)
    assert witness.truth[column].max() == pytest.approx(most, rel=0.02)
    assert fault.value.results.to_dict()["tests"][0]["ended"] == "fault"


def test_stages_follow_each_other_on_the_specimen_as_it_then_is(simulate):
    extra = '\n[[stage]]\ntype = "shear"\nstrain_rate_pct_per_min = 60\nto_strain_pct = -10\n'
    witness = Witness(Elastic(1000))
    tests = simulate(
        witness, "shear.toml", extra=extra, strain_rate_pct_per_min=60, to_strain_pct=10
    )["tests"]
    assert [test["stage"] for test in tests] == [1, 2]
    # 100 mm shortens to 90, which lengthens by a tenth to 99.
    assert witness.truth[1][-1] == pytest.approx(1, abs=0.02)
