"""A weighted mixture of GEVs, and the quantile tables that stand for any distribution of a rate."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from analytics.contract import Floats
from analytics.thinning import gev

# A quantile table holds a distribution's values at these normal scores.
SCORES = np.linspace(-4, 4, 81)
LEVELS = ndtr(SCORES)
BAND_SCORES = ndtri([0.1, 0.5, 0.9])


def read_table(table: Floats, probability: float) -> Floats:
    """One quantile from each table; the last axis runs over `SCORES`."""
    position = float(np.interp(ndtri(probability), SCORES, np.arange(SCORES.size)))
    low = min(int(position), SCORES.size - 2)
    return table[..., low] + (position - low) * (table[..., low + 1] - table[..., low])


def table_band(table: Floats) -> list[float]:
    """P10, P50 and P90 of one table."""
    return np.interp(BAND_SCORES, SCORES, table).tolist()


def natural(nodes: Floats) -> tuple[Floats, Floats, Floats]:
    """Rows of (ln a, ln b, ξ) as columns of a, b and ξ, ready to broadcast against a row of rates."""
    return np.exp(nodes[:, :1]), np.exp(nodes[:, 1:2]), nodes[:, 2:]


@dataclass(frozen=True)
class Mixture:
    nodes: Floats
    """Rows of (ln a, ln b, ξ)."""
    weights: Floats
    """They sum to one."""

    def cdf(self, rates_mm_y: ArrayLike) -> Floats:
        return gev.cdf(np.reshape(rates_mm_y, (-1, 1)), *self._parameters) @ self.weights

    def pdf_and_cdf(self, rates_mm_y: ArrayLike) -> tuple[Floats, Floats]:
        density, below = gev.pdf_and_cdf(np.reshape(rates_mm_y, (-1, 1)), *self._parameters)
        return density @ self.weights, below @ self.weights

    @cached_property
    def _parameters(self) -> tuple[Floats, ...]:
        """a, b and ξ as rows: numpy is fastest along the long axis."""
        return tuple(column.ravel() for column in natural(self.nodes))

    @cached_property
    def thinned(self) -> "Mixture":
        """Nearly the same mixture from a few hundred nodes, taken evenly along their own P80."""
        count = 400
        order = np.argsort(gev.quantile(0.8, *self._parameters))
        picks = np.searchsorted(np.cumsum(self.weights[order]), (np.arange(count) + 0.5) / count)
        kept, repeats = np.unique(picks, return_counts=True)
        return Mixture(self.nodes[order[kept]], repeats / count)

    @cached_property
    def table(self) -> Floats:
        """The quantile table, in mm/y."""
        few = self.thinned
        pooled = np.sort(gev.quantile(ndtr(np.linspace(-4.2, 4.2, 9)), *natural(few.nodes)), axis=None)
        rates = pooled[np.linspace(0, pooled.size - 1, 40).astype(int)]
        table = np.empty(0)
        for _ in range(3):
            rates = table if table.size else rates
            scores = ndtri(np.clip(few.cdf(rates), 1e-12, 1 - 1e-12))
            table = np.interp(SCORES, np.maximum.accumulate(scores), rates)
        return table

    def quantiles(self, probabilities: ArrayLike) -> Floats:
        """Central quantiles in mm/y: read from the table, then corrected against every node."""
        wanted = ndtri(np.asarray(probabilities))
        scores = wanted
        for _ in range(2):
            scores = scores + wanted - ndtri(self.cdf(np.interp(scores, SCORES, self.table)))
        return np.interp(scores, SCORES, self.table)


def with_noise(table: Floats, rates_mm_y: Floats, sd_mm_y: ArrayLike) -> tuple[Floats, Floats]:
    """Density and CDF at `rates_mm_y` of a tabled rate plus normal noise, whose deviation must be above zero."""
    sd = np.reshape(sd_mm_y, (-1, 1))
    scores = (rates_mm_y[:, None] - table) / sd
    below = ndtr(scores)
    integral = scores * below + np.exp(-0.5 * np.minimum(scores**2, 1000)) / np.sqrt(2 * np.pi)
    widths = np.diff(table) / sd
    masses = np.diff(LEVELS) / (LEVELS[-1] - LEVELS[0])
    # Each step of the table is a uniform slice. A very thin one is a point, to avoid cancellation.
    thin = widths < 1e-6
    widths = np.where(thin, 1.0, widths)
    peak = np.exp(-0.5 * np.minimum(scores[:, 1:] ** 2, 1000)) / np.sqrt(2 * np.pi)
    density = np.where(thin, peak, -np.diff(below) / widths) @ masses / sd[:, 0]
    cdf = np.where(thin, below[:, 1:], -np.diff(integral) / widths) @ masses
    return np.maximum(density, 0), np.clip(cdf, 0, 1)
