"""Cyclic records made from formulas, so that their right answers are known."""

import numpy as np

SIGMA_C = 80.0
AMPLITUDE = 32.0  # CSR 0.2


def stress_cycles(points=100, first=1, static=0.0, noise=0.0):
    """Twelve cycles between rests. Their period grows, and the strain does not start at zero.

    In half cycle h the strain reaches 0.05 * 1.2**h per cent and ru reaches h / 20.
    DA is 0.05 * 2.2 * 1.2**(h - 1): 4.22 in half cycle 21 and 5.06 in 22.
    """
    half = np.repeat(np.arange(1, 25), points // 2)
    arch = np.sin(np.pi * np.tile(np.arange(points // 2) / (points // 2), 24))
    wave = first * np.where(half % 2, 1, -1) * arch

    def rests(values, after=0.0):
        return np.concatenate([np.zeros(40), values, np.full(40, after)])

    ru = rests(np.minimum((half - 1 + np.minimum(4 * arch, 1)) / 20 + 0.001, 1), after=1.0)
    ru = np.maximum.accumulate(ru)
    jitter = np.random.default_rng(1).normal(0, noise, (2, len(ru)))
    return {
        "time": np.cumsum(rests(half * 0.1) + 0.5),
        "q": static + AMPLITUDE * rests(wave) + jitter[0],
        "strain": 1.5 + rests(0.05 * 1.2**half * wave) + jitter[1] / 1000,
        "radial": SIGMA_C * (1 - ru),
        "excess": SIGMA_C * ru,
    }


DA_5_N = (21 + (5 - 0.11 * 1.2**20) / (0.11 * (1.2**21 - 1.2**20))) / 2


def table(columns, delimiter=",", above="", units=None, end="\n"):
    lines = [delimiter.join(columns), *([delimiter.join(units)] if units else [])]
    lines += [
        delimiter.join(f"{v:.7g}" for v in row) for row in zip(*columns.values(), strict=True)
    ]
    return above + end.join(lines) + end


def plain(signals, **layout):
    names = {
        "time": "Time (s)",
        "q": "q (kPa)",
        "strain": "Axial strain (%)",
        "radial": "σ3' (kPa)",
    }
    return table({heading: signals[key] for key, heading in names.items()}, **layout)


def assert_right_answers(test):
    assert (test["kind"], test["control"], test["cycles"]) == ("cyclic", "stress", 12)
    assert abs(test["sigma_c_kpa"] - SIGMA_C) < 0.1
    assert abs(test["csr"] - 0.2) < 0.003
    met = test["liquefaction"]
    assert (met["ru"]["cycle"], met["ru"]["n"]) == (10, 9.5)
    assert met["da_5"]["cycle"] == 11
    assert abs(met["da_5"]["n"] - DA_5_N) < 0.02
    assert met["da_10"] is None
