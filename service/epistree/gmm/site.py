"""Site relations that several NGA-West2 models share."""

import numpy as np

from epistree.core.arrays import Bools, Floats


def mean_z1pt0_km(vs30: Floats, power: float, slope: float, corner: float) -> Floats:
    """ln Z1.0 (m) = slope / power * ln((Vs30^power + corner^power) / (the same at 1360 m/s))."""
    ratio = (vs30**power + corner**power) / (1360.0**power + corner**power)
    depth: Floats = ratio ** (slope / power) / 1000
    return depth


def usual_z1pt0_km(vs30: Floats, japan: Bools) -> Floats:
    """Chiou and Youngs (2014), eqs. 1 (California) and 2 (Japan)."""
    return np.where(
        japan, mean_z1pt0_km(vs30, 2, -5.23, 412.39), mean_z1pt0_km(vs30, 4, -7.15, 570.94)
    )


def usual_z2pt5_km(vs30: Floats, japan: Bools) -> Floats:
    """Campbell and Bozorgnia (2014), eqs. 33 (California) and 34 (Japan)."""
    ln_vs30 = np.log(vs30)
    return np.exp(np.where(japan, 5.359 - 1.102 * ln_vs30, 7.089 - 1.144 * ln_vs30))


def soil_response(
    ln_ratio: Floats, rock: Floats, b: Floats, c: Floats | float, n: Floats | float
) -> tuple[Floats, Floats]:
    """The soil term of Walling et al. (2008), and its derivative by ln `rock`.

    With v = exp(`ln_ratio`), Vs30 over the limit of linear response, the term is
    b ln((rock + c v^n) / (rock + c)) for v < 1, and b n ln v above.
    """
    soft = rock + c * np.exp(n * np.minimum(ln_ratio, 0))
    stiff = rock + c
    term = b * (np.log(soft / stiff) + n * np.maximum(ln_ratio, 0))
    return term, b * (rock / soft - rock / stiff)


def shallow_site(
    vs30: Floats, limit: Floats, slope: Floats, b: Floats, rock: Floats
) -> tuple[Floats, Floats]:
    """The subduction models' site term, linear above `limit` m/s, and its derivative by ln `rock`.

    It is `slope` ln(Vs30 / `limit`) and `soil_response`, with c = 1.88 and n = 1.18.
    """
    ln_ratio = np.log(vs30) - np.log(limit)
    soil, derivative = soil_response(ln_ratio, rock, b, 1.88, 1.18)
    return slope * ln_ratio + soil, derivative
