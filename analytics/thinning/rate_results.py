"""Result models for the distribution of rates, which `thinning` and `rate-distribution` share."""

from typing import Literal

from analytics.contract import Result, Section


class Predictive(Section):
    """Percentiles of the true rate at a spot not yet measured."""

    p50: float
    p80: float
    p90: float


class Band(Section):
    """The median, and the range that holds the truth eight times in ten."""

    p10: float
    p50: float
    p90: float


class Gev(Section):
    location_mm_y: float
    scale_mm_y: float
    shape: float
    """ξ; positive for a heavy upper tail."""


class RateCurves(Section):
    """Curves over `rate_mm_y`. Densities are per mm/y."""

    rate_mm_y: list[float]
    density: list[float]
    """Posterior predictive density of the true rate."""
    cdf: list[float]
    prior_density: list[float]
    """What the prior alone predicts."""
    prior_cdf: list[float]
    measured_density: list[float]
    """The predictive with gauge noise added: what the observed rates should follow."""
    measured_cdf: list[float]


class ObservedRates(Section):
    rates_mm_y: list[float]
    sd_mm_y: list[float]
    """Standard deviation of each rate's gauge error."""


class Parameter(Band):
    """Posterior of one GEV parameter."""

    values: list[float]
    density: list[float]
    """Marginal posterior density at `values`."""


class Parameters(Section):
    location_mm_y: Parameter
    scale_mm_y: Parameter
    shape: Parameter


class FitTest(Section):
    test: Literal["kolmogorov-smirnov", "chi-squared", "anderson-darling"]
    statistic: float | None
    p_value: float | None
    """Null when there are too few rates."""
    passed: bool | None
    """Whether the p-value is at least 0.05."""


class PriorSummary(Section):
    name: str
    """A prior's name, `site-joint` or `site-independent`."""
    median_low_mm_y: float
    """Lower end of the central 95% of what the prior expects of an item's median rate."""
    median_high_mm_y: float
    sample_median_mm_y: float | None


class RateDistributionResult(Result):
    predictive_mm_y: Predictive
    prior: PriorSummary
    observed: ObservedRates
    curves: RateCurves
    parameters: Parameters
    fitted_gev: Gev
    """The single GEV nearest to the predictive."""
    fit_tests: list[FitTest]
    """`fitted_gev`, with gauge noise added, against the observed rates."""
    own_fit: Gev | None
    """This item's GEV under the vague prior, for a site prior. Null with under eight rates, or only noise."""
    assumptions: list[str]
