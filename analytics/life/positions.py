"""The share failed by each age, from the data alone: the points on probability paper."""

import numpy as np

from analytics.contract import Floats
from analytics.life.data import LifeData

MOST_TERMS = 20_000_000


def plotting_positions(data: LifeData) -> tuple[Floats, Floats]:
    """Ages in order, and the share failed at each, strictly between 0 and 1."""
    if not data.failures:
        return np.empty(0), np.empty(0)
    return _median_ranks(data) if (data.exact | data.survived).all() else _turnbull(data)


def _median_ranks(data: LifeData) -> tuple[Floats, Floats]:
    """Johnson's ranks, adjusted for survivors, in Benard's formula. Tied failures share their highest rank."""
    data = data.merged()
    units, failed = data.count.sum(), data.exact
    at_risk = np.cumsum(data.count[::-1])[::-1][failed]
    rank = (units + 1) * (1 - np.cumprod(1 - data.count[failed] / (at_risk + 1)))
    return data.lower[failed], (rank - 0.3) / (units + 0.4)


def _turnbull(data: LifeData) -> tuple[Floats, Floats]:
    """Turnbull's (1976) self-consistent estimate, at the end of each interval that can hold failures."""
    lower = np.where(data.exact, data.upper, np.nextafter(data.lower, np.inf))
    ends = np.unique(data.upper)
    # An end can hold failures only if some observation starts after the end before it.
    ends = ends[np.unique(np.searchsorted(ends, lower))]
    first, last = np.searchsorted(ends, lower), np.searchsorted(ends, data.upper, side="right")
    units, mass = data.count.sum(), np.full(len(ends), 1 / len(ends))
    for _ in range(int(np.clip(MOST_TERMS // len(lower), 200, 5000))):
        total = np.r_[0, np.cumsum(mass)]
        pull = data.count / np.maximum(total[last] - total[first], 1e-300) / units
        factor = np.cumsum(np.bincount(first, pull, len(total)) - np.bincount(last, pull, len(total)))[:-1]
        mass = mass * factor
        if factor.max() < 1 + 1e-6:
            break
    shown = np.isfinite(ends) & (mass * units > 0.01)
    # The last share may be 1, which no paper can show.
    return ends[shown], np.minimum(np.cumsum(mass), (units - 0.3) / (units + 0.4))[shown]
