"""The generalised extreme value (GEV) distribution, F(x) = exp(−(1 + ξ(x − a)/b)^(−1/ξ)).

a is `location`, b is `scale` and ξ is `shape`, which is minus scipy's `c`. Arguments broadcast.
"""

import numpy as np
from numpy.typing import ArrayLike

from analytics.contract import Floats

SHAPE_LIMITS = (-0.95, 1.5)


def _nonzero(shape: ArrayLike) -> Floats:
    # With log1p and expm1, a shape this small is the Gumbel limit to nine digits.
    return np.where(np.abs(shape) < 1e-10, 1e-10, shape)


def _log_tail(x: ArrayLike, location: ArrayLike, scale: ArrayLike, shape: Floats) -> Floats:
    """ln(−ln F): +∞ below the support and −∞ above it."""
    reduced = np.maximum(np.subtract(x, location) * (shape / np.asarray(scale)), -1.0)
    with np.errstate(divide="ignore"):
        return np.log1p(reduced) * (-1 / shape)


def cdf(x: ArrayLike, location: ArrayLike, scale: ArrayLike, shape: ArrayLike) -> Floats:
    # Held off underflow, where exp is many times slower.
    return np.exp(-np.exp(np.clip(_log_tail(x, location, scale, _nonzero(shape)), -50, 6)))


def logpdf(x: ArrayLike, location: ArrayLike, scale: ArrayLike, shape: ArrayLike) -> Floats:
    shape = _nonzero(shape)
    tail = _log_tail(x, location, scale, shape)
    with np.errstate(invalid="ignore"):
        inside = (1 + shape) * tail - np.exp(np.clip(tail, -50, 600)) - np.log(scale)
    return np.where(np.isfinite(tail), inside, -np.inf)


def pdf(x: ArrayLike, location: ArrayLike, scale: ArrayLike, shape: ArrayLike) -> Floats:
    return np.exp(logpdf(x, location, scale, shape))


def quantile(probability: ArrayLike, location: ArrayLike, scale: ArrayLike, shape: ArrayLike) -> Floats:
    shape = _nonzero(shape)
    return np.add(location, np.multiply(scale, np.expm1(-shape * np.log(-np.log(probability))) / shape))


def fit_quantiles(probabilities: Floats, values: Floats) -> tuple[float, float, float]:
    """Location, scale and shape of the GEV nearest to a distribution with these rising quantiles.

    Least squares, weighted by the density, so that the distance is one of probability.
    """
    weights = (np.gradient(probabilities) / np.maximum(np.gradient(values), 1e-30)) ** 2
    weights /= weights.sum()
    shapes = np.linspace(*SHAPE_LIMITS, 491)[1:-1]
    reduced = quantile(probabilities, 0.0, 1.0, shapes[:, None])
    centred, target = reduced - (reduced @ weights)[:, None], values - values @ weights
    scales = (centred * target) @ weights / (centred**2 @ weights)
    best = np.argmin((scales[:, None] * centred - target) ** 2 @ weights)
    return float((values - scales[best] * reduced[best]) @ weights), float(scales[best]), float(shapes[best])
