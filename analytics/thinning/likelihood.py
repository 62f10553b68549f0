"""The likelihood of measured rates: each is a true rate from a GEV, plus normal gauge noise."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from analytics.contract import Floats
from analytics.thinning import gev
from analytics.thinning.mixture import LEVELS, SCORES, Mixture, natural

RATES_PER_BLOCK = 256
# Work on arrays of about this many numbers, which stay in the processor's cache.
CELLS_PER_CHUNK = 30_000
# Noise under this share of the scatter moves no percentile by more than about 0.1%.
NEGLIGIBLE_NOISE = 0.03
# With this share of equal, exact rates, the likelihood can grow without limit as the scale shrinks.
DEGENERATE_TIES = 0.35
SMALLEST_LIKELIHOOD = 1e-300


def scatter(rates_mm_y: Floats) -> float:
    """A robust guess at the GEV's scale, from the quartiles."""
    low, high = np.quantile(rates_mm_y, [0.25, 0.75])
    return float(high - low) / 1.57


def slice_edges(rates_mm_y: Floats, sd_mm_y: Floats, centre_mm_y: float) -> Floats:
    """Edges of slices of true rate, no wider than a third of the noise within five deviations of any rate."""
    typical = float(np.median(sd_mm_y))
    # A stray reading may be noise on a true rate near the others', or near zero.
    rates, sd = np.append(rates_mm_y, [centre_mm_y, 0.0]), np.append(sd_mm_y, [typical, typical])
    finest = sd.min() / 3
    # Widths are the finest times a power of two, so that overlapping windows share their edges.
    steps = 2.0 ** np.floor(np.log2(sd / sd.min()))
    first, last = np.floor((rates - 5 * sd) / (finest * steps)), np.ceil((rates + 5 * sd) / (finest * steps))
    windows = np.minimum(first[:, None] + np.arange(63), last[:, None]) * steps[:, None]
    # Where noise swamps the scatter, the whole GEV lies in a slice or two, so cut those finer.
    step = 2.0 ** np.floor(np.log2(typical / sd.min())) / 4
    core = (np.round(max(centre_mm_y, 0) / (finest * step)) + np.arange(-10, 11)) * step
    # Rates that show no loss leave the GEV crowded against zero, at any small scale.
    near_zero = step * np.array([-2, -1, -1 / 4, 0, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 1, 1.5, 2, 3, 4, 5, 6, 7])
    return np.unique(np.concatenate([windows.ravel(), core, near_zero])) * finest


@dataclass(frozen=True)
class _Block:
    """Some of the distinct measurements, in rising order. Exact ones have no slices."""

    columns: np.ndarray
    rates_mm_y: Floats
    edges_mm_y: Floats | None = None
    noise: Floats | None = None
    """Density of each measured rate (column), given a true rate in each slice (row)."""

    def masses(self, nodes: Floats) -> Floats:
        assert self.edges_mm_y is not None
        return np.maximum(np.diff(gev.cdf(self.edges_mm_y, *natural(nodes))), 0)

    def chunks(self, count: int) -> Iterator[slice]:
        size = max(CELLS_PER_CHUNK // max(self.columns.size, 0 if self.noise is None else len(self.noise)), 16)
        return (slice(start, start + size) for start in range(0, count, size))

    def log_each(self, nodes: Floats) -> Floats:
        if self.noise is None:
            return gev.logpdf(self.rates_mm_y, *natural(nodes))
        return np.log(self.masses(nodes) @ self.noise + SMALLEST_LIKELIHOOD)

    def log_total(self, nodes: Floats, counts: Floats) -> Floats:
        if self.noise is None:
            return gev.log_likelihood(self.rates_mm_y, counts, *(column.ravel() for column in natural(nodes)))
        return self.log_each(nodes) @ counts


def _noisy_block(columns: np.ndarray, rates_mm_y: Floats, sd_mm_y: Floats, centre_mm_y: float) -> _Block:
    edges = slice_edges(rates_mm_y, sd_mm_y, centre_mm_y)
    middles, widths = (edges[1:, None] + edges[:-1, None]) / 2, np.diff(edges)[:, None]
    # Sheppard's correction: slicing has already added this much variance.
    variance = sd_mm_y**2 - np.minimum(widths, sd_mm_y / 3) ** 2 / 12
    exponent = (rates_mm_y - middles) ** 2 / (2 * variance)
    noise = np.where(exponent < 300, np.exp(-np.minimum(exponent, 300)), 0) / np.sqrt(2 * np.pi * variance)
    return _Block(columns, rates_mm_y, edges, noise)


class Likelihood:
    """Of at least one rate in mm/y, each with the standard deviation of its noise, which may be zero."""

    def __init__(self, rates_mm_y: Floats, sd_mm_y: Floats) -> None:
        self.rates_mm_y, self.sd_mm_y = rates_mm_y, sd_mm_y
        self.scatter_mm_y = scatter(rates_mm_y)
        rates = np.round(rates_mm_y, 10)
        _, value, repeats = np.unique(rates, return_inverse=True, return_counts=True)
        tied = repeats[value] >= max(2, DEGENERATE_TIES * rates.size)
        # Equal rates are rounded rates, so they get at least a rounding error.
        sd = np.where(tied, np.maximum(sd_mm_y, np.maximum(0.02 * np.abs(rates), 0.001)), sd_mm_y)
        distinct, first, self._column, self._counts = np.unique(
            rates + 1j * sd, return_index=True, return_inverse=True, return_counts=True
        )
        rates, sd = distinct.real, distinct.imag
        centre = float(np.median(rates_mm_y))
        local_scale = np.maximum(self.scatter_mm_y, np.abs(rates - centre) / 2)
        exact = (sd <= np.maximum(NEGLIGIBLE_NOISE * local_scale, 1e-7)) & ~tied[first]
        self._blocks = [_Block(part, rates[part]) for part in _parts(exact)]
        self._blocks += [_noisy_block(part, rates[part], sd[part], centre) for part in _parts(~exact)]

    def log_total(self, nodes: Floats) -> Floats:
        """Log-likelihood of all the rates, at each row of (ln a, ln b, ξ)."""
        total = np.zeros(len(nodes))
        for block in self._blocks:
            counts = self._counts[block.columns].astype(float)
            for rows in block.chunks(len(nodes)):
                total[rows] += block.log_total(nodes[rows], counts)
        return total

    def log_each(self, nodes: Floats) -> Floats:
        """Log-likelihood of each rate (column) at each node (row)."""
        each = np.empty((len(nodes), self._counts.size))
        for block in self._blocks:
            for rows in block.chunks(len(nodes)):
                each[rows, block.columns] = block.log_each(nodes[rows])
        return each[:, self._column]

    def true_rate_tables(self, posterior: Mixture) -> Floats:
        """The quantile table of each CML's true rate, given all the measured rates and their posterior."""
        few = posterior.thinned
        tables = np.full((self._counts.size, SCORES.size), np.nan)
        for block in self._blocks:
            if block.noise is None or block.edges_mm_y is None:
                continue
            masses = block.masses(few.nodes)
            # Dividing by a rate's own likelihood stops it from counting twice.
            others = few.weights[:, None] / (masses @ block.noise + SMALLEST_LIKELIHOOD)
            cumulative = np.cumsum(block.noise * (masses.T @ others), axis=0)
            for column, curve in zip(block.columns, cumulative.T, strict=True):
                if curve[-1] > 0.5:  # It is one, unless no node can explain the rate.
                    tables[column] = np.interp(LEVELS, np.append(0, curve / curve[-1]), block.edges_mm_y)
        tables = tables[self._column]
        return np.where(np.isnan(tables), self.rates_mm_y[:, None] + self.sd_mm_y[:, None] * SCORES, tables)


def _parts(wanted: np.ndarray) -> list[np.ndarray]:
    columns = np.flatnonzero(wanted)
    return [columns[start : start + RATES_PER_BLOCK] for start in range(0, columns.size, RATES_PER_BLOCK)]
