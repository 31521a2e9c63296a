"""The firmware's detector, fed with records, against the host's analysis and known answers."""

import pytest

import sandboil
from synthetic import assert_right_answers, plain, stress_cycles


def counted(test):
    met = test["liquefaction"]
    return test["cycles"], {name: onset and onset["half_cycle"] for name, onset in met.items()}


@pytest.mark.parametrize(
    "loading",
    [
        {"points": 20},
        *(
            pytest.param(loading, marks=pytest.mark.long)
            for loading in ({}, {"first": -1, "static": 50}, {"noise": 0.15})
        ),
    ],
)
def test_the_firmware_finds_the_known_answers(tmp_path, target, loading):
    path = tmp_path / "record.csv"
    path.write_text(plain(stress_cycles(**loading)), encoding="utf-8")
    assert_right_answers(sandboil.replay(path, port=target).to_dict()["tests"][0])


@pytest.mark.long
@pytest.mark.parametrize(("name", "cycles", "ru_cycle"), [("TCUI4", 5, 5), ("TCUE1", 10, 1)])
def test_the_firmware_counts_a_real_record_as_the_host_does(
    laboratory, target, name, cycles, ru_cycle
):
    path = laboratory / f"karlsruhe/{name}.dat"
    firmware = sandboil.replay(path, port=target).to_dict()["tests"][0]
    host = sandboil.analyze(path).to_dict()["tests"][0]
    assert counted(firmware) == counted(firmware["firmware"]) == counted(host)
    assert (firmware["cycles"], firmware["liquefaction"]["ru"]["cycle"]) == (cycles, ru_cycle)
    assert firmware["liquefaction"]["da_1"]["n"] == pytest.approx(
        host["liquefaction"]["da_1"]["n"], abs=1e-3
    )


@pytest.mark.long
def test_an_event_is_timed_by_the_records_own_clock(tmp_path, target):
    record, path = stress_cycles(), tmp_path / "record.csv"
    path.write_text(plain(record), encoding="utf-8")
    event = sandboil.replay(path, port=target).to_dict()["tests"][0]["firmware"]["liquefaction"][
        "ru"
    ]
    assert event["time_s"] == pytest.approx(
        record["time"][(record["radial"] <= 4).argmax()], abs=0.01
    )
