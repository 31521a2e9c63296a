"""Specimens whose behaviour is known, and a witness of what the twin's specimen really did."""

import numpy as np

from sandboil.twin.sand import VOID_RATIOS, Sand


class Elastic:
    def __init__(self, modulus_kpa=50_000):
        self.modulus_kpa = modulus_kpa

    def deform(self, strain, dt_s):
        return self.modulus_kpa * strain, self.modulus_kpa * strain / 3


class Pressurised(Elastic):
    """Its pore pressure rises by 20 kPa a second of loading, whatever the load."""

    def __init__(self):
        super().__init__()
        self.time_s = 0.0

    def deform(self, strain, dt_s):
        self.time_s += dt_s if strain or self.time_s else 0
        return self.modulus_kpa * strain, min(20 * self.time_s, 99)


class Witness:
    def __init__(self, specimen):
        self.specimen = Sand(VOID_RATIOS[specimen], 100) if isinstance(specimen, str) else specimen
        self.rows, self.time_s = [], 0.0

    def deform(self, strain, dt_s):
        q, excess = self.specimen.deform(strain, dt_s)
        self.time_s += dt_s
        self.rows.append((self.time_s, 100 * strain, q, excess))
        return q, excess

    @property
    def truth(self):
        """Time, strain in per cent, q and excess pore pressure, at every tick."""
        return np.transpose(self.rows)
