"""Goodness of fit, from each observation's CDF value, which is uniform if the distribution is right.

The p-values take the distribution as given. It came from the same rates, so they are lenient.
"""

import numpy as np
from scipy import special, stats

from analytics.contract import Floats

Outcome = tuple[float | None, float | None]
FEWEST_RATES = 5


def kolmogorov_smirnov(uniform: Floats) -> Outcome:
    """Statistic and p-value."""
    count = uniform.size
    if count < FEWEST_RATES:
        return None, None
    gaps = np.sort(uniform) - np.arange(count) / count
    distance = float(max(gaps.max(), 1 / count - gaps.min()))
    return distance, float(stats.kstwo.sf(distance, count))


def chi_squared(uniform: Floats) -> Outcome:
    """Statistic and p-value, on equally likely bins that each expect at least five rates."""
    bins = min(uniform.size // FEWEST_RATES, int(2 * uniform.size**0.4))
    if bins < 2:
        return None, None
    expected = uniform.size / bins
    statistic = float(((np.histogram(uniform, bins, (0, 1))[0] - expected) ** 2).sum() / expected)
    return statistic, float(special.chdtrc(bins - 1, statistic))


def anderson_darling(uniform: Floats) -> Outcome:
    """Statistic and large-sample p-value."""
    count = uniform.size
    if count < FEWEST_RATES:
        return None, None
    ordered = np.sort(uniform).clip(1e-12, 1 - 1e-12)
    statistic = float(-count - (2 * np.arange(count) + 1) @ (np.log(ordered) + np.log1p(-ordered[::-1])) / count)
    return statistic, anderson_darling_p(statistic)


def anderson_darling_p(statistic: float) -> float:
    """The chance of a larger statistic, by the approximation of Marsaglia and Marsaglia 2004."""
    if statistic < 2:
        series = np.polyval([0.00168691, -0.011672, 0.0347962, -0.0649821, 0.247105, 2.00012], statistic)
        return float(1 - np.exp(-1.2337141 / statistic) / np.sqrt(statistic) * series)
    series = np.polyval([-0.0003146, 0.008056, -0.082433, 0.43424, -2.30695, 1.0776], statistic)
    return float(-np.expm1(-np.exp(series)))
