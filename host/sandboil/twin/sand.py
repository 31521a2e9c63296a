"""The twin's sand: SANISAND in undrained triaxial form, with a semifluidized state.

The model is that of Dafalias and Manzari (2004). The strain liquefaction factor of Barrero,
Taiebat and Dafalias (2020) softens it at low effective stress, which lets strain grow from cycle
to cycle after liquefaction. docs/twin.md lists the equations.
"""

from dataclasses import dataclass
from math import exp, sqrt

ATMOSPHERE_KPA = 101.3
# The moduli vanish at zero effective stress, and the equations with them.
LEAST_MEAN_STRESS_KPA = 0.05
# A substep changes the stress ratio, and the mean stress in proportion, by no more than this.
SUBSTEP_CHANGE = 0.004
LARGEST_SUBSTEP = 1e-4
# A reversal with less plastic strain than this is forgotten in proportion. Otherwise one step of
# the motor backwards would make the sand as stiff as after a full unloading.
REVERSAL_STRAIN = 1e-4

VOID_RATIOS = {"loose": 0.93, "medium": 0.80, "dense": 0.74}


@dataclass(frozen=True)
class SandConstants:
    """The model's constants, under the names that its papers give them.

    Elasticity and the critical state line are those published for Toyoura sand. The others are
    chosen to give cyclic mobility at ordinary stress ratios, and describe no real sand.
    """

    g0: float = 125.0  # shear modulus
    nu: float = 0.05  # Poisson's ratio
    m_c: float = 1.25  # critical stress ratio in compression
    c: float = 0.95  # the same in extension, as a share of m_c
    e0: float = 0.934  # critical state line: e = e0 - lambda_c (p / p_at) ** xi
    lambda_c: float = 0.019
    xi: float = 0.7
    m: float = 0.1  # half width of the elastic wedge
    h0: float = 12.0  # plastic modulus
    c_h: float = 0.968
    n_b: float = 2.0
    a0: float = 0.55  # dilatancy
    n_d: float = 1.5
    z_max: float = 15.0  # fabric
    c_z: float = 2000.0
    p_th_kpa: float = 10.0  # the semifluidized state lies below this mean stress
    c_l: float = 6.0  # growth of the strain liquefaction factor
    n_l: float = 8.0
    x: float = 4.0  # its effect on the plastic modulus and the dilatancy
    f_l: float = 0.01


class Sand:
    """A saturated, isotropically consolidated specimen, sheared with its drainage closed."""

    def __init__(
        self, void_ratio: float, effective_stress_kpa: float, constants: SandConstants | None = None
    ) -> None:
        self._k = k = constants or SandConstants()
        self._void_ratio = void_ratio
        self._initial_p = self._p = effective_stress_kpa
        self._shear_modulus_at_atmosphere = (
            k.g0 * ATMOSPHERE_KPA * (2.97 - void_ratio) ** 2 / (1 + void_ratio)
        )
        self._bulk_to_shear = 2 * (1 + k.nu) / (3 * (1 - 2 * k.nu))
        self._strain = 0.0
        self._eta = 0.0  # q / p'
        self._alpha = 0.0  # centre of the elastic wedge
        self._direction = 0  # of the present plastic loading
        self._alpha_in = 0.0  # alpha where the present loading began
        self._previous_alpha_in = 0.0
        self._plastic_since_reversal = 0.0
        self._fabric = 0.0
        self._fluidity = 0.0  # the strain liquefaction factor, 0 to 1

    def deform(self, strain: float, dt_s: float) -> tuple[float, float]:
        """Move to an axial strain; return the deviator stress and excess pore pressure in kPa."""
        direction = 1 if strain > self._strain else -1
        remaining = abs(strain - self._strain)
        self._strain = strain
        while remaining > 0:
            remaining -= self._substep(direction, remaining)
        q = self._eta * self._p
        return q, q / 3 + self._initial_p - self._p

    def _substep(self, s: int, available: float) -> float:
        """Strain in direction s by at most `available`; return how much was used."""
        k, p = self._k, self._p
        root = sqrt(p / ATMOSPHERE_KPA)
        shear_modulus = self._shear_modulus_at_atmosphere * root
        three_g = 3 * shear_modulus

        to_yield = k.m - s * (self._eta - self._alpha)
        if to_yield > 1e-12:
            step = min(available, to_yield * p / three_g)
            self._eta += s * step * three_g / p
            return step
        if s != self._direction:
            self._reverse(s)

        psi = self._void_ratio - k.e0 + k.lambda_c * (p / ATMOSPHERE_KPA) ** k.xi
        critical = k.m_c if s > 0 else k.m_c * k.c
        eta = s * self._eta
        fluid = max(0.0, 1 - p / k.p_th_kpa)
        softening = min(1.0, (1 - fluid) ** (k.x * self._fluidity) + k.f_l)
        b0 = k.g0 * k.h0 * softening * (1 - k.c_h * self._void_ratio) / root
        travelled = max(s * (self._alpha - self._alpha_in), 1e-6)
        to_bound = critical * exp(-k.n_b * psi) - eta
        hardening = b0 * to_bound / travelled
        dilatancy = k.a0 * softening * (1 + max(0.0, s * self._fabric))
        dilatancy *= critical * exp(k.n_d * psi) - eta
        if p <= LEAST_MEAN_STRESS_KPA:
            dilatancy = min(dilatancy, 0.0)
        p_rate = -self._bulk_to_shear * shear_modulus * dilatancy

        # Plastic strain per unit of strain. The floor keeps a collapse finite where the
        # consistency condition would otherwise have no solution under strain control.
        share = three_g / max(p * hardening + three_g + eta * p_rate, 0.05 * three_g)
        fastest = max(abs(hardening), abs(p_rate) / p, SUBSTEP_CHANGE * b0 / travelled) * share
        step = min(available, LARGEST_SUBSTEP, SUBSTEP_CHANGE / fastest)
        plastic = share * step

        self._eta += s * hardening * plastic
        self._alpha = self._eta - s * k.m
        self._p = max(p + p_rate * plastic, LEAST_MEAN_STRESS_KPA)
        self._plastic_since_reversal += plastic
        if dilatancy < 0:
            self._fabric += k.c_z * dilatancy * plastic * (s * k.z_max + self._fabric)
        self._fluidity += sqrt(1.5) * plastic * k.c_l * fluid * (1 - self._fluidity) ** k.n_l
        return step

    def _reverse(self, s: int) -> None:
        remembered = max(0.0, 1 - self._plastic_since_reversal / REVERSAL_STRAIN)
        if s * (self._alpha - self._previous_alpha_in) < 0:
            remembered = 0.0
        alpha_in = remembered * self._previous_alpha_in + (1 - remembered) * self._alpha
        self._previous_alpha_in, self._alpha_in = self._alpha_in, alpha_in
        self._direction = s
        self._plastic_since_reversal = 0.0
