"""Specimen models that share nothing with the twin's sand, for trying the stress loop on.

Each is a caricature of a published kind of model, and describes no real soil. Stress is in kPa
and strain is a fraction. They weaken with the stress path that they have travelled, so that a loop
that falls short is not spared.
"""

from functools import partial
from math import asin, ceil, copysign, exp, expm1, log1p, pi, pow, sinh, sqrt, tanh

from bench.trial import Case


class _Soil:
    """Counts cycles as the stress travelled, and gives the pore pressure of Seed and Booker."""

    def __init__(self, amplitude: float, sigma_c: float, life: float) -> None:
        self.amplitude, self.sigma_c, self.life = amplitude, sigma_c, life
        self.viscosity = 0.0  # kPa·s, of a dashpot beside the skeleton
        self.time_s = self.strain = self.q = self.counted = self.cycles = self.ru = 0.0

    def stress(self, strain: float, move: float, dt_s: float) -> float:
        raise NotImplementedError

    def deform(self, strain: float, dt_s: float) -> tuple[float, float]:
        move = strain - self.strain
        self.q = self.stress(strain, move, dt_s)
        self.strain = strain
        self.time_s += dt_s
        if self.time_s < 0.1:
            self.counted = self.q  # a static stress settles against the frame
        # The dead band keeps the jitter of single steps from counting.
        change = self.q - self.counted
        beyond = abs(change) - 0.05 * self.amplitude
        if beyond > 0:
            self.counted += copysign(beyond, change)
            self.cycles += beyond / (3.8 * self.amplitude)
            self.ru = 2 / pi * asin(min(self.cycles / self.life, 1.0) ** (1 / 1.4))
        return self.q + self.viscosity * move / dt_s, self.ru * self.sigma_c


class Linear(_Soil):
    """A spring. With a viscosity, it is the solid of Kelvin and Voigt."""

    def __init__(self, amplitude: float, sigma_c: float, modulus: float) -> None:
        super().__init__(amplitude, sigma_c, 1e9)
        self.modulus = modulus

    def stress(self, strain: float, move: float, dt_s: float) -> float:
        return self.modulus * strain


class Iwan(_Soil):
    """Sliders in parallel on a hyperbola, which obey Masing's rules.

    Stiffness falls with the root of the effective stress, and strength towards `residual` times the
    amplitude. It may start under a static stress, and be weaker in extension.
    """

    def __init__(
        self,
        amplitude: float,
        sigma_c: float,
        modulus: float,
        residual: float,
        extension: float,
        static: float,
    ) -> None:
        super().__init__(amplitude, sigma_c, 8)
        self.modulus, self.residual = modulus, residual
        self.extension, self.static = extension, static
        self.stretch = [0.0] * 16

    def stress(self, strain: float, move: float, dt_s: float) -> float:
        left = max(1 - self.ru, 0.002)
        strength = self.amplitude * (self.residual + 2 * left) / self.extension
        reference = strength / (self.modulus * sqrt(left))
        q, slope, limit = 0.0, 1 / (1 + 1 / 64), 1 / 64
        for slider in range(16):
            stretch = self.stretch[slider] + move / reference
            self.stretch[slider] = stretch = min(max(stretch, -limit * self.extension), limit)
            after = 1 / ((1 + limit) * (1 + 2 * limit))
            q += (slope - after) * stretch
            slope, limit = after, 2 * limit
        return self.static + strength * q


class BoucWen(_Soil):
    """Smooth hysteresis that degrades, and is pinched as it passes zero, after Baber and Noori."""

    def __init__(self, amplitude: float, sigma_c: float, modulus: float, pinch: float) -> None:
        super().__init__(amplitude, sigma_c, 8)
        self.modulus, self.pinch = modulus, pinch
        self.z = 0.0

    def stress(self, strain: float, move: float, dt_s: float) -> float:
        strength = 1.6 * self.amplitude
        modulus = self.modulus / (1 + 0.8 * self.cycles)
        slip = self.pinch * self.ru**3 * self.cycles / self.life
        parts = ceil(abs(move) * modulus / strength * 100)
        for _ in range(parts):
            tangent = modulus * (1 - self.z * (0.7 * copysign(1, move) + 0.3 * copysign(1, self.z)))
            loose = slip / 0.18 * exp(-(((self.z - 0.05 * copysign(1, move)) / 0.1) ** 2))
            self.z += move / parts / (strength / tangent + loose)
        return strength * self.z + 0.001 * self.modulus * strain


class Banana(_Soil):
    """Cyclic mobility: slack that grows by `growth` a cycle once it starts, and then a lock-up.

    The lock-up takes the amplitude within `reach` of strain, by a power law or, with no `power`,
    exponentially. It unloads along the same curve. The slack lies about a centre that moves by
    `ratchet` of its growth, and stops growing at `most`. Extension reaches `weaker` times as far.
    """

    def __init__(
        self,
        amplitude: float,
        sigma_c: float,
        modulus: float,
        growth: float,
        reach: float,
        power: float,
        ratchet: float = 0,
        most: float = 1,
        weaker: float = 1,
    ) -> None:
        super().__init__(amplitude, sigma_c, 4)
        self.modulus, self.growth, self.reach = modulus, growth, reach
        self.power, self.ratchet, self.most, self.weaker = power, ratchet, most, weaker
        self.friction = 0.0

    def stress(self, strain: float, move: float, dt_s: float) -> float:
        slack = min(self.growth * max(self.cycles - 3, 0.0), self.most)
        strain -= self.ratchet * slack
        beyond = max(abs(strain) - slack, 0.0) / self.reach / (1 if strain > 0 else self.weaker)
        locked = beyond**self.power if self.power else expm1(min(3 * beyond, 9.0)) / expm1(3)
        grip = self.amplitude * (0.03 + 2 * (1 - self.ru))
        self.friction += self.modulus * (1.02 - self.ru) * move
        self.friction = min(max(self.friction, -grip), grip)
        return self.friction + self.amplitude * copysign(locked, strain)


class Mobile(_Soil):
    """Its tangent vanishes about zero stress, and returns as a power of it. It unloads stiffly."""

    def __init__(
        self, amplitude: float, sigma_c: float, modulus: float, locked: float, power: float
    ) -> None:
        super().__init__(amplitude, sigma_c, 5)
        self.modulus, self.locked, self.power = modulus, locked, power

    def stress(self, strain: float, move: float, dt_s: float) -> float:
        q, parts = self.q, ceil(abs(move) / 2e-5)
        least = self.modulus * (1 - self.ru) ** 2 + 30 * self.amplitude * 0.6 ** (self.cycles - 4)
        for _ in range(parts):
            regained = self.locked * (abs(q) / self.amplitude) ** self.power
            q += move / parts * min(least + regained * (1 if q * move > 0 else 5), self.modulus)
        return q


class Clay(_Soil):
    """Hyperbolic loops that degrade as a power of the cycle, after Idriss, and a viscous stress."""

    def __init__(self, amplitude: float, sigma_c: float, modulus: float, viscous: float) -> None:
        super().__init__(amplitude, sigma_c, 40)
        self.modulus, self.viscous = modulus, viscous
        self.share = self.rate = 0.0

    def stress(self, strain: float, move: float, dt_s: float) -> float:
        degraded = pow(1 + self.cycles, -0.22)
        strength = 1.7 * self.amplitude * degraded
        way = copysign(1, move)
        room = 1 - way * self.share
        stiffness = self.modulus * degraded**3 / strength / 4
        self.share = way * (1 - room / (1 + room * stiffness * abs(move)))
        self.rate += (move / dt_s - self.rate) * (1 - exp(-dt_s / 0.005))
        viscous = self.viscous * self.amplitude * copysign(log1p(abs(self.rate) / 0.01), self.rate)
        return strength * self.share + 150 * strain + viscous


class Collapsing(_Soil):
    """Its tangent falls `fold` times within a twentieth of a cycle, after `at` cycles."""

    def __init__(
        self, amplitude: float, sigma_c: float, modulus: float, fold: float, at: float
    ) -> None:
        super().__init__(amplitude, sigma_c, at)
        self.modulus, self.fold = modulus, fold

    def stress(self, strain: float, move: float, dt_s: float) -> float:
        fallen = min(max((self.cycles - self.life) / 0.05, 0.0), 1.0)
        return self.q + move * self.modulus / pow(self.fold, fallen)


class Fading(_Soil):
    """Elastic, with a secant that falls with the effective stress and a cubic term that stays."""

    def __init__(self, amplitude: float, sigma_c: float, modulus: float, reach: float) -> None:
        super().__init__(amplitude, sigma_c, 6)
        self.modulus, self.reach = modulus, reach

    def stress(self, strain: float, move: float, dt_s: float) -> float:
        secant = self.modulus * ((1 - self.ru) ** 2 + 0.002)
        return secant * strain + self.amplitude * (strain / self.reach) ** 3


class Dilating(_Soil):
    """An effective stress path: contraction below a phase transformation line, dilation above it.

    The stress ratio follows a hyperbola, and unloading is stiff, so that the loops are butterflies.
    """

    def __init__(self, amplitude: float, sigma_c: float, modulus: float, dilation: float) -> None:
        super().__init__(amplitude, sigma_c, 1e9)
        self.modulus, self.dilation = modulus, dilation
        self.p, self.ratio, self.sheared = sigma_c, 0.0, 0.0

    def stress(self, strain: float, move: float, dt_s: float) -> float:
        way, parts = copysign(1, move), ceil(abs(move) / 2e-5)
        for _ in range(parts):
            step = abs(move) / parts
            modulus = self.modulus * sqrt(self.p / self.sigma_c)
            loose = 1 + 400 * self.sheared * exp(-self.p / (0.08 * self.sigma_c))
            change = min(modulus / self.p * (1 - way * self.ratio / 1.5) ** 2 / loose * step, 0.05)
            self.ratio += way * change
            beyond = way * self.ratio - 1.0
            if beyond > 0:
                self.p += self.dilation * modulus * beyond * step / loose
            else:
                self.p -= self.p * (0.1 + min(60 * self.sheared, 1.5)) * -beyond * change
            self.p = max(self.p, 0.005 * self.sigma_c)
            self.sheared += step * exp(-self.p / (0.3 * self.sigma_c)) / 4
        return self.ratio * self.p


class RambergOsgood(_Soil):
    """Masing branches of a power law, from the last reversal of any size. It softens by cycle."""

    def __init__(self, amplitude: float, sigma_c: float, modulus: float, yielding: float) -> None:
        super().__init__(amplitude, sigma_c, 10)
        self.modulus, self.yielding = modulus, yielding
        self.way, self.turned, self.furthest = 1.0, -amplitude, 0.0

    def stress(self, strain: float, move: float, dt_s: float) -> float:
        if (self.q - self.furthest) * self.way < -0.1 * self.amplitude:
            self.way, self.turned, self.furthest = -self.way, self.furthest, self.q
        elif (self.q - self.furthest) * self.way > 0:
            self.furthest = self.q
        q, modulus = self.q, self.modulus * sqrt(max(1 - self.ru, 0.01))
        parts = ceil(abs(move) / 2e-5)
        for _ in range(parts):
            along = abs(q - self.turned) / (2 * self.amplitude) if move * self.way > 0 else 0.0
            q += move / parts * modulus / (1 + self.yielding * (1 + 2 * self.ru) * along**3)
        return q


class Stretching(_Soil):
    """A loop that stretches by a share in each cycle, more in extension, and bends as it goes."""

    def __init__(self, amplitude: float, sigma_c: float, modulus: float, growth: float) -> None:
        super().__init__(amplitude, sigma_c, 5)
        self.modulus, self.growth = modulus, growth
        self.friction = 0.0

    def stress(self, strain: float, move: float, dt_s: float) -> float:
        reach = self.amplitude / self.modulus * (1 + self.growth) ** self.cycles
        reach *= 1.0 if strain > 0 else 1.6
        bend = 0.3 + 4 * self.ru
        self.friction += move / reach * 8 * (1 - self.friction * copysign(1, move))
        self.friction = min(max(self.friction, -1.0), 1.0)
        curve = sinh(bend * min(max(strain / reach, -2.0), 2.0)) / sinh(bend)
        return self.amplitude * (0.9 * curve + 0.1 * tanh(2 * self.friction))


class Working(_Soil):
    """Dahl friction, with pore pressure from the work done. It dilates beyond a growing slack."""

    def __init__(self, amplitude: float, sigma_c: float, modulus: float, capacity: float) -> None:
        super().__init__(amplitude, sigma_c, 1e9)
        self.modulus, self.capacity = modulus, capacity
        self.friction = self.work = self.slack = 0.0

    def deform(self, strain: float, dt_s: float) -> tuple[float, float]:
        move, self.strain = strain - self.strain, strain
        self.ru = min(sqrt(self.work / self.capacity), 0.98)
        strength = self.sigma_c * (0.01 + 1.2 * (1 - self.ru))
        share = -expm1(-self.modulus * sqrt(1 - self.ru) * abs(move) / strength)
        self.friction += (copysign(strength, move) - self.friction) * share
        self.work += self.friction**2 / strength * abs(move)
        self.slack += 0.08 * self.ru**4 * abs(move)
        beyond = max(abs(strain) - self.slack, 0.0)
        dilation = 90 * self.sigma_c * beyond**2 / (beyond + 0.008)
        self.q = self.friction + copysign(dilation, strain)
        return self.q, self.ru * self.sigma_c + self.q / 3 - dilation / 1.3


class Remoulding(_Soil):
    """Dahl friction that strain remoulds, beside a spring and a Maxwell element."""

    def __init__(self, amplitude: float, sigma_c: float, modulus: float, strength: float) -> None:
        super().__init__(amplitude, sigma_c, 1e9)
        self.modulus, self.strength = modulus, strength
        self.friction = self.relaxing = self.path = 0.0

    def deform(self, strain: float, dt_s: float) -> tuple[float, float]:
        move, self.strain = strain - self.strain, strain
        self.path += abs(move)
        intact = 0.25 + 0.75 * exp(-self.path / 0.25)
        share = -expm1(-self.modulus * abs(move) / self.strength)
        self.friction += (copysign(self.strength * intact, move) - self.friction) * share
        self.relaxing = self.relaxing * exp(-dt_s / 0.05) + 700 * move
        self.q = self.friction + self.relaxing + 400 * strain
        self.ru = 0.8 * (1 - intact)
        return self.q, self.ru * self.sigma_c + self.q / 3


def _make(
    model: type[_Soil], amplitude: float, sigma_c: float, viscosity: float = 0, **constants: float
) -> _Soil:
    soil = model(amplitude, sigma_c, **constants)
    soil.viscosity = viscosity
    return soil


def case(
    name: str, model: type[_Soil], csr: float, sigma_c: float, cycles: int, **constants: float
) -> Case:
    make = partial(_make, model, 2 * csr * sigma_c, sigma_c, **constants)
    return Case(name, make, csr, sigma_c, cycles)


_IWAN = {"residual": 1.25, "extension": 1, "static": 0}
_BANANA = {"modulus": 60e3, "growth": 0.008}
# The loop was developed on these.
TRIED = (
    case("stiff", Linear, 0.3, 200, 3, modulus=300e3),
    case("stiff_small_load", Linear, 0.1, 100, 3, modulus=300e3),
    case("soft", Linear, 0.2, 100, 3, modulus=1e3),
    case("viscoelastic", Linear, 0.15, 100, 3, modulus=8e3, viscosity=160),
    case("iwan", Iwan, 0.2, 100, 10, modulus=100e3, **_IWAN),
    case("iwan_small_load", Iwan, 0.08, 50, 10, modulus=50e3, **_IWAN),
    case("iwan_weak_extension", Iwan, 0.25, 400, 10, modulus=200e3, **_IWAN | {"extension": 0.6}),
    case("iwan_static_bias", Iwan, 0.15, 200, 10, modulus=120e3, **_IWAN | {"static": 80}),
    case("bouc_wen", BoucWen, 0.2, 100, 12, modulus=60e3, pinch=0.06),
    case("banana_gentle", Banana, 0.2, 100, 12, reach=0.02, power=2, **_BANANA),
    case("banana_exponential", Banana, 0.5, 100, 12, reach=0.015, power=0, **_BANANA),
    case("banana_abrupt", Banana, 0.25, 100, 12, reach=0.004, power=1, **_BANANA),
    case("banana_ratchet", Banana, 0.15, 200, 12, reach=0.01, power=3, ratchet=-0.8, **_BANANA),
    case("banana_lopsided", Banana, 0.2, 100, 12, reach=0.006, power=2, weaker=4, **_BANANA),
    case("banana_arrested", Banana, 0.2, 100, 9, reach=0.008, power=2, most=0.022, **_BANANA),
    case("mobile", Mobile, 0.2, 100, 16, modulus=70e3, locked=8e3, power=1.5),
    case("clay", Clay, 0.3, 50, 12, modulus=15e3, viscous=0.04),
    case("collapse_early", Collapsing, 0.2, 100, 4, modulus=50e3, fold=30, at=2.05),
    case("collapse_late", Collapsing, 0.2, 100, 4, modulus=50e3, fold=30, at=2.15),
    case("hardening", Collapsing, 0.2, 100, 4, modulus=2e3, fold=0.1, at=2.1),
    case("fading", Fading, 0.2, 100, 9, modulus=50e3, reach=0.045),
    case("fading_viscous", Fading, 0.2, 100, 9, modulus=50e3, reach=0.045, viscosity=30),
    case("dilating", Dilating, 0.2, 100, 15, modulus=60e3, dilation=0.4),
    case("ramberg_osgood", RambergOsgood, 0.25, 150, 12, modulus=90e3, yielding=6),
    case("ramberg_osgood_soft", RambergOsgood, 0.12, 60, 12, modulus=12e3, yielding=3),
    case("stretching_slow", Stretching, 0.3, 300, 14, modulus=80e3, growth=0.3),
    case("stretching_fast", Stretching, 0.15, 80, 10, modulus=40e3, growth=0.8),
)
# These were first run when it was finished.
HELD_OUT = (
    case("working", Working, 0.2, 100, 13, modulus=90e3, capacity=0.25),
    case("working_stiff", Working, 0.15, 100, 12, modulus=160e3, capacity=0.04),
    case("remoulding", Remoulding, 0.25, 100, 12, modulus=25e3, strength=55),
    case("remoulding_soft", Remoulding, 0.22, 100, 10, modulus=8e3, strength=45),
)
