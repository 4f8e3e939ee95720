"""How far apart the closest two clusters are (Chatalic 2020, sections 4.3 and 4.4)."""

import math

from sketchlab._checks import as_count, as_real


def expected_separation(k: int, d: int, sigma_inter: float) -> float:
    """About the least distance among k centres drawn from N(0, sigma_inter²·I) (equation 4.14).

    It is too low as d grows: by 15% at k = d = 10.

    >>> round(expected_separation(10, 10, 1.0), 2)
    2.08
    """
    k, d = as_count(k, "k", low=2), as_count(d, "d")
    logarithm = math.log(2) * (1 + 1 / d) + math.lgamma(1 + d / 2) / d + math.lgamma(1 + 1 / d)
    return math.exp(logarithm) * k ** (-2 / d) * as_real(sigma_inter, "sigma_inter")
