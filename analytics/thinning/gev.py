"""The generalised extreme value (GEV) distribution, F(x) = exp(−(1 + ξ(x − a)/b)^(−1/ξ)).

a is `location`, b is `scale` and ξ is `shape`, which is minus scipy's `c`. Arguments broadcast.
"""

import numpy as np
from numpy.typing import ArrayLike

from analytics.contract import Floats

SHAPE_LIMITS = (-0.95, 1.5)


def _nonzero(shape: ArrayLike) -> Floats:
    # A shape this small is the Gumbel limit to seven digits.
    return np.where(np.abs(shape) < 1e-8, 1e-8, shape)


def _reduced(x: ArrayLike, location: ArrayLike, scale: ArrayLike, shape: Floats) -> Floats:
    """1 + ξ(x − a)/b, which is positive inside the support. Callers work on it in place, for speed."""
    reduced = np.empty(np.broadcast(x, location, scale, shape).shape)
    np.subtract(x, location, out=reduced)
    reduced *= shape / np.asarray(scale)
    reduced += 1
    return reduced


def _log_tail(reduced: Floats, shape: Floats) -> Floats:
    """ln(−ln F), in place."""
    np.log(np.maximum(reduced, 1e-300, out=reduced), out=reduced)
    reduced *= -1 / shape
    return reduced


def _tail(log_tail: Floats, highest_log: float) -> Floats:
    """−ln F, in place. Held off underflow, where exp is many times slower."""
    return np.exp(np.clip(log_tail, -50, highest_log, out=log_tail), out=log_tail)


def cdf(x: ArrayLike, location: ArrayLike, scale: ArrayLike, shape: ArrayLike) -> Floats:
    shape = _nonzero(shape)
    tail = _tail(_log_tail(_reduced(x, location, scale, shape), shape), 6)
    return np.exp(np.negative(tail, out=tail), out=tail)


def logpdf(x: ArrayLike, location: ArrayLike, scale: ArrayLike, shape: ArrayLike) -> Floats:
    shape = _nonzero(shape)
    reduced = _reduced(x, location, scale, shape)
    outside = reduced <= 0
    log_tail = _log_tail(reduced, shape)
    logs = np.asarray((1 + shape) * log_tail)
    logs -= _tail(log_tail, 600)
    logs -= np.log(scale)
    logs[outside] = -np.inf
    return logs


def pdf_and_cdf(x: ArrayLike, location: ArrayLike, scale: ArrayLike, shape: ArrayLike) -> tuple[Floats, Floats]:
    """Both for the price of one."""
    shape = _nonzero(shape)
    reduced = _reduced(x, location, scale, shape)
    tail = _tail(_log_tail(reduced.copy(), shape), 6)
    below = np.exp(-tail)
    reduced[reduced <= 0] = np.inf
    reduced *= np.asarray(scale)
    tail *= below
    tail /= reduced
    return tail, below


def log_likelihood(x: Floats, counts: Floats, location: Floats, scale: Floats, shape: Floats) -> Floats:
    """The sum of `logpdf` over rising `x`, each taken `counts` times, for each of many GEVs."""
    shape = _nonzero(shape)
    reduced = _reduced(x[:, None], location, scale, shape)
    inside = (reduced[0] > 0) & (reduced[-1] > 0)
    log_tail = _log_tail(reduced, shape)
    total = (1 + shape) * (counts @ log_tail) - counts.sum() * np.log(scale)
    return np.where(inside, total - counts @ _tail(log_tail, 600), -np.inf)


def quantile(probability: ArrayLike, location: ArrayLike, scale: ArrayLike, shape: ArrayLike) -> Floats:
    shape = _nonzero(shape)
    return np.add(location, np.multiply(scale, np.expm1(-shape * np.log(-np.log(probability))) / shape))


def fit_quantiles(probabilities: Floats, values: Floats) -> tuple[float, float, float]:
    """Location, scale and shape of the GEV nearest to a distribution with these rising quantiles.

    Least squares, weighted by the density, so that the distance is one of probability.
    """
    weights = (np.gradient(probabilities) / np.maximum(np.gradient(values), 1e-30)) ** 2
    weights /= weights.sum()
    shapes = np.linspace(*SHAPE_LIMITS, 246)[1:-1]
    reduced = quantile(probabilities, 0.0, 1.0, shapes[:, None])
    centred, target = reduced - (reduced @ weights)[:, None], values - values @ weights
    scales = (centred * target) @ weights / (centred**2 @ weights)
    best = np.argmin((scales[:, None] * centred - target) ** 2 @ weights)
    return float((values - scales[best] * reduced[best]) @ weights), float(scales[best]), float(shapes[best])
