"""The posterior of an item's GEV, on a grid in (ln a, ln b, ξ) that moves to wherever the posterior lies.

The grid is a staggered lattice: no two nodes share a value on any axis, so a sharp edge of the posterior cannot
fall between two planes of nodes. It is dense at its centre and reaches tens of deviations out.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from analytics.contract import Floats
from analytics.thinning import gev
from analytics.thinning.likelihood import Likelihood
from analytics.thinning.mixture import Mixture, natural
from analytics.thinning.priors import Prior, allowed

COARSE_NODES = 9**3
MEDIUM_NODES = 14**3
FINE_NODES = 21**3
MOST_PASSES = 40
FEWEST_EFFECTIVE_NODES = 40
PLASTIC_NUMBER = 1.324717957244746


class Frame(NamedTuple):
    """Where a grid lies."""

    centre: Floats
    covariance: Floats

    @classmethod
    def around(cls, nodes: Floats, weights: Floats) -> "Frame":
        centre = weights @ nodes
        offsets = nodes - centre
        covariance = (offsets.T * weights) @ offsets
        return cls(centre, covariance + np.diag(1e-9 * np.diag(covariance) + 1e-24))

    def lay(self, count: int) -> tuple[Floats, Floats]:
        """The allowed nodes, and the log of the volume that each stands for."""
        white, log_volume = _lattice(count)
        nodes = self.centre + white @ np.linalg.cholesky(self.covariance).T
        inside = allowed(nodes)
        return nodes[inside], log_volume[inside]


@cache
def _lattice(count: int) -> tuple[Floats, Floats]:
    steps = np.array([1 / count, 1 / PLASTIC_NUMBER, 1 / PLASTIC_NUMBER**2])
    uniform = ((np.arange(count)[:, None] + 0.5) * steps % 1).clip(0.5 / count, 1 - 0.5 / count)
    # The quantile function of Student's t with two degrees of freedom.
    white = (2 * uniform - 1) / np.sqrt(2 * uniform * (1 - uniform))
    return white, 1.5 * np.log(2 + white**2).sum(axis=1)


def normalised(log_weights: Floats) -> Floats:
    """Weights that sum to one down each column."""
    weights = np.exp(np.maximum(log_weights - log_weights.max(axis=0), -200))
    return weights / weights.sum(axis=0)


def effective_nodes(weights: Floats) -> float:
    return float(1 / (weights @ weights))


@dataclass(frozen=True)
class Posterior(Mixture):
    """As a mixture, it is the predictive distribution of a true rate."""

    frame: Frame

    def edge_share(self, prior: Prior) -> float:
        """The share of the posterior that is pressed against a limit of the shape or the location."""
        location, _, shape = (column[:, 0] for column in natural(self.nodes))
        low, high = gev.SHAPE_LIMITS
        pressed = (shape < low + 0.05) | (shape > high - 0.05) | (location > 0.98 * prior.highest_location_mm_y)
        return float(self.weights @ pressed)


def _weigh(frame: Frame, count: int, likelihood: Likelihood, prior: Prior) -> tuple[Floats, Floats]:
    nodes, log_volume = frame.lay(count)
    log_weights = log_volume + prior.log_density(nodes) + likelihood.log_total(nodes)
    possible = np.isfinite(log_weights)
    return nodes[possible], log_weights[possible]


def _first_frame(likelihood: Likelihood, prior: Prior) -> Frame:
    rates = likelihood.rates_mm_y
    noise = float(np.median(likelihood.sd_mm_y) / np.sqrt(rates.size))
    middle = float(np.sort(rates)[int(0.37 * rates.size)])
    location = min(max(middle, likelihood.scatter_mm_y / 4, noise, 1e-4), 0.8 * prior.highest_location_mm_y)
    # Wide enough that the lowest rate is inside the support.
    scale = max(likelihood.scatter_mm_y, (location - rates.min()) / 4, location / 20)
    shape = float(prior.predictive.thinned.nodes[:, 2].mean())
    return Frame(np.array([np.log(location), np.log(scale), shape]), np.diag([0.3, 0.4, 0.15]) ** 2)


def _softened(log_weights: Floats) -> Floats:
    """Weights flattened until enough nodes count, so that one lucky node cannot collapse the grid."""
    wanted = min(FEWEST_EFFECTIVE_NODES, log_weights.size / 2)
    # Ranks bound the work, however steep the likelihood is.
    gap = log_weights.max() - np.partition(log_weights, -int(wanted))[-int(wanted)]
    power = min(1.0, 8 / max(gap, 1e-9))
    while effective_nodes(weights := normalised(power * log_weights)) < wanted and power > 1e-300:
        power *= 0.7
    return weights


def locate(likelihood: Likelihood, prior: Prior, start: Frame | None = None) -> Frame:
    """The posterior's mean and covariance, by coarse passes that each re-centre on the last."""
    frame = start or _first_frame(likelihood, prior)
    for done in range(MOST_PASSES):
        nodes, log_weights = _weigh(frame, COARSE_NODES if done < 6 else MEDIUM_NODES, likelihood, prior)
        if len(nodes) < 20:
            # Only a wider GEV can hold every rate.
            frame = Frame(frame.centre + np.array([0, 1, 0]), frame.covariance)
            continue
        frame = Frame.around(nodes, _softened(log_weights))
        # A curved posterior never fills the grid well, so ask for less as the passes go by.
        if effective_nodes(normalised(log_weights)) > (0.2 * COARSE_NODES if done < 12 else FEWEST_EFFECTIVE_NODES):
            break
    return frame


def posterior(likelihood: Likelihood | None, prior: Prior, count: int = FINE_NODES) -> Posterior:
    """The posterior on about `count` nodes: half if it is compact, more if awkward. With no rates it is the prior."""
    if likelihood is None:
        nodes, weights = prior.predictive.nodes, prior.predictive.weights
        return Posterior(nodes, weights, Frame.around(nodes, weights))
    frame = locate(likelihood, prior)
    for size, share in ((count // 2, 0.29), (count, 0.2), (3 * count, 0.2), (8 * count, 0.2)):
        nodes, log_weights = _weigh(frame, size, likelihood, prior)
        weights = normalised(log_weights)
        frame = Frame.around(nodes, _softened(log_weights))
        if effective_nodes(weights) > share * count:
            break
    matters = weights > 1e-7 / size
    return Posterior(nodes[matters], weights[matters] / weights[matters].sum(), frame)


def subset_quantiles(
    likelihood: Likelihood, prior: Prior, whole: Posterior, subsets: list[np.ndarray], probability: float
) -> Floats:
    """One predictive quantile for each subset (an array of positions) of the rates, all from one shared grid."""
    used = np.unique(np.concatenate(subsets))
    members = np.column_stack([np.isin(used, subset) for subset in subsets]).astype(float)
    part = Likelihood(likelihood.rates_mm_y[used], likelihood.sd_mm_y[used])
    widening = min(likelihood.rates_mm_y.size / members.sum(axis=0).mean(), 100)
    frame = Frame(whole.frame.centre, whole.frame.covariance * widening)
    for count in (COARSE_NODES, COARSE_NODES, MEDIUM_NODES):
        nodes, log_volume = frame.lay(count)
        log_prior = np.maximum(log_volume + prior.log_density(nodes), -1e30)
        weights = normalised(log_prior[:, None] + np.maximum(part.log_each(nodes), -1e30) @ members)
        frame = Frame.around(nodes, _softened(np.log(weights.mean(axis=1))))
    rates = whole.table[20:]
    rates = np.append(rates, rates[-1] + (rates[-1] - rates[0]) * np.geomspace(0.05, 100, 15))
    curves = weights.T @ gev.cdf(rates, *natural(nodes))
    return np.array([np.interp(probability, curve, rates) for curve in curves])
