"""Priors over (ln a, ln b, ξ), the parameters of an item's GEV of rates.

`hds-shell-fleet.csv` is table 1 of Velázquez et al. 2018 (CC BY): the GEV fits of 38 hydrotreater exchanger shells.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from importlib.resources import files

import numpy as np
from scipy import optimize, special, stats

from analytics.contract import Floats
from analytics.thinning import gev
from analytics.thinning.inputs import PriorChoice
from analytics.thinning.mixture import Mixture, natural

DEGREES_OF_FREEDOM = 5
# Far beyond any real rate; it only keeps exp finite.
LOG_LIMIT = 25.0


def allowed(nodes: Floats) -> np.ndarray:
    low, high = gev.SHAPE_LIMITS
    return (
        (np.maximum(np.abs(nodes[:, 0]), np.abs(nodes[:, 1])) < LOG_LIMIT) & (nodes[:, 2] > low) & (nodes[:, 2] < high)
    )


@dataclass(frozen=True, eq=False)
class Prior(ABC):
    name: str

    @abstractmethod
    def log_density(self, nodes: Floats) -> Floats:
        """Up to a constant, at allowed rows of (ln a, ln b, ξ)."""

    @abstractmethod
    def _transform(self, uniform: Floats) -> Floats:
        """Draws from the prior, made from rows of four uniform numbers."""

    @property
    def highest_location_mm_y(self) -> float:
        return np.inf

    @cached_property
    def predictive(self) -> Mixture:
        """What the prior alone expects of a rate."""
        nodes = self._transform(stats.qmc.Sobol(4, rng=0).random(2**15).clip(1e-12, 1 - 1e-12))
        nodes = nodes[allowed(nodes)]
        return Mixture(nodes, np.full(len(nodes), 1 / len(nodes)))

    @cached_property
    def median_range_mm_y(self) -> tuple[float, float]:
        """The central 95% of what the prior expects of an item's median rate."""
        low, high = np.quantile(gev.quantile(0.5, *natural(self.predictive.nodes)), [0.025, 0.975])
        return float(low), float(high)


@dataclass(frozen=True, eq=False)
class JointPrior(Prior):
    """Student t with five degrees of freedom."""

    centre: Floats
    scale_matrix: Floats

    def log_density(self, nodes: Floats) -> Floats:
        white = (nodes - self.centre) @ np.linalg.inv(np.linalg.cholesky(self.scale_matrix)).T
        return -(DEGREES_OF_FREEDOM + 3) / 2 * np.log1p(np.einsum("ij,ij->i", white, white) / DEGREES_OF_FREEDOM)

    def _transform(self, uniform: Floats) -> Floats:
        stretch = np.sqrt(DEGREES_OF_FREEDOM / special.chdtri(DEGREES_OF_FREEDOM, uniform[:, 3:]))
        return self.centre + stretch * special.ndtri(uniform[:, :3]) @ np.linalg.cholesky(self.scale_matrix).T


@dataclass(frozen=True, eq=False)
class IndependentPrior(Prior):
    """The form of Velázquez et al. 2018: a is generalised Pareto from zero; b and ξ are GEV."""

    location_pareto: tuple[float, ...]
    """Shape and scale."""
    scale_gev: tuple[float, ...]
    shape_gev: tuple[float, ...]

    @property
    def highest_location_mm_y(self) -> float:
        shape, scale = self.location_pareto
        return -scale / shape if shape < 0 else np.inf

    def log_density(self, nodes: Floats) -> Floats:
        location, scale, shape = (column[:, 0] for column in natural(nodes))
        return (
            _pareto_logpdf(location, *self.location_pareto)
            + gev.logpdf(scale, *self.scale_gev)
            + gev.logpdf(shape, *self.shape_gev)
            + nodes[:, :2].sum(axis=1)  # The Jacobian of the logarithms.
        )

    def _transform(self, uniform: Floats) -> Floats:
        location = stats.genpareto.ppf(uniform[:, 0], self.location_pareto[0], scale=self.location_pareto[1])
        scale = np.maximum(gev.quantile(uniform[:, 1], *self.scale_gev), 1e-300)
        return np.column_stack([np.log(location), np.log(scale), gev.quantile(uniform[:, 2], *self.shape_gev)])


def _pareto_logpdf(x: Floats, shape: float, scale: float) -> Floats:
    shape = shape or 1e-10
    reduced = shape * x / scale
    return np.where(reduced > -1, -(1 + 1 / shape) * np.log1p(np.maximum(reduced, -1 + 1e-15)) - np.log(scale), -np.inf)


def fit_joint(name: str, fits: Floats) -> JointPrior:
    """From rows of (a, b, ξ): centred on their mean, with their sample covariance as scale matrix."""
    nodes = np.column_stack([np.log(fits[:, :2]), fits[:, 2]])
    # Fits that lie on a line would otherwise rule out everything off it.
    variances, axes = np.linalg.eigh(np.cov(nodes.T))
    return JointPrior(name, nodes.mean(axis=0), axes * np.maximum(variances, 1e-4) @ axes.T)


def fit_independent(name: str, fits: Floats) -> IndependentPrior:
    """From rows of (a, b, ξ), each by maximum likelihood."""
    location, scale, shape = fits.T
    unit = float(location.mean())
    log_scale, tail = _maximise(lambda p: _pareto_logpdf(location / unit, p[1], np.exp(p[0])), [0.0, 0.05])
    return IndependentPrior(name, (tail, unit * np.exp(log_scale)), _fit_gev(scale), _fit_gev(shape))


def _fit_gev(values: Floats) -> tuple[float, float, float]:
    mean, sd = float(values.mean()), float(values.std())
    standard = (values - mean) / sd
    location, log_scale, shape = _maximise(lambda p: gev.logpdf(standard, p[0], np.exp(p[1]), p[2]), [-0.45, -0.25, 0])
    return mean + sd * location, sd * np.exp(log_scale), shape


def _maximise(log_densities: Callable[[Floats], Floats], start: list[float]) -> list[float]:
    """Maximum likelihood on standardised data. The last parameter is a shape; beyond its limits there is no maximum."""
    found = optimize.minimize(
        lambda parameters: min(-log_densities(parameters).sum(), 1e300),
        start,
        method="Nelder-Mead",
        bounds=[(-6, 6)] * (len(start) - 1) + [gev.SHAPE_LIMITS],
        options={"initial_simplex": np.vstack([start, start + 0.1 * np.eye(len(start))]), "xatol": 1e-6},
    )
    return found.x.tolist()


def fleet_fits() -> Floats:
    """Rows of (a, b, ξ) for the published fleet of shells."""
    lines = (files("analytics.thinning") / "hds-shell-fleet.csv").read_text(encoding="utf-8").splitlines()
    return np.loadtxt(lines, delimiter=",", skiprows=1, usecols=(1, 2, 3))


@cache
def named(name: str) -> Prior:
    if name == "hds-published":
        return IndependentPrior(name, (-0.587, 0.301), (0.0695, 0.0487, 0.460), (0.157, 0.213, -0.507))
    if name == "hds-joint":
        return fit_joint(name, fleet_fits())
    if name == "vague":
        scale_matrix = np.array([[4, 0.8 * 4, 0], [0.8 * 4, 4, 0], [0, 0, 0.3**2]])
        return JointPrior(name, np.array([np.log(0.1), np.log(0.06), 0.1]), scale_matrix)
    raise ValueError(f"prior: {name} is not a known prior")


@lru_cache(maxsize=4)
def _site(form: str, fits: tuple[tuple[float, float, float], ...]) -> Prior:
    return (fit_joint if form == "joint" else fit_independent)(f"site-{form}", np.array(fits))


def chosen(choice: PriorChoice) -> Prior:
    if isinstance(choice, str):
        return named(choice)
    return _site(choice.form, tuple((fit.location_mm_y, fit.scale_mm_y, fit.shape) for fit in choice.fits))
