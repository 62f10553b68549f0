"""The `rate-distribution` analysis: from measured rates to the predictive distribution of the true rate."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from analytics.contract import Floats, Kind, Notice, Progress
from analytics.thinning import fit_tests, gev, grid, priors
from analytics.thinning.inputs import RateDistributionInput
from analytics.thinning.likelihood import NEGLIGIBLE_NOISE, Likelihood
from analytics.thinning.mixture import LEVELS, Mixture, read_table, with_noise
from analytics.thinning.rate_results import (
    FitTest,
    Gev,
    ObservedRates,
    Parameter,
    Parameters,
    Predictive,
    PriorSummary,
    RateCurves,
    RateDistributionResult,
)
from analytics.thinning.wording import mm_y

ENOUGH_RATES = 8
ASSUMPTIONS = [
    "True rates across the CMLs follow one extreme value (GEV) distribution, as under one damage mechanism.",
    "Each reading's own error is independent and unbiased. Negative rates are kept, as noise.",
]


def compute(data: RateDistributionInput, progress: Progress) -> RateDistributionResult:
    progress(0.0, "Fitting the distribution of rates")
    rates = np.array(data.rates_mm_y)
    likelihood = Likelihood(rates, np.zeros(rates.size) + data.rate_sd_mm_y)
    prior = priors.chosen(data.prior)
    posterior = grid.posterior(likelihood, prior)
    progress(0.7, "Testing the fit")
    return describe(likelihood, prior, posterior)


def describe(likelihood: Likelihood | None, prior: priors.Prior, posterior: grid.Posterior) -> RateDistributionResult:
    rates, sd = (likelihood.rates_mm_y, likelihood.sd_mm_y) if likelihood else (np.empty(0), np.empty(0))
    p50, p80, p90 = posterior.quantiles([0.5, 0.8, 0.9])
    low, high = prior.median_range_mm_y
    median = float(np.median(rates)) if rates.size else None
    fitted = gev.fit_quantiles(LEVELS[20:-20], posterior.table[20:-20])
    result = RateDistributionResult(
        predictive_mm_y=Predictive(p50=p50, p80=p80, p90=p90),
        prior=PriorSummary(name=prior.name, median_low_mm_y=low, median_high_mm_y=high, sample_median_mm_y=median),
        observed=ObservedRates(rates_mm_y=rates.tolist(), sd_mm_y=sd.tolist()),
        curves=_curves(rates, sd, prior, posterior),
        parameters=Parameters(
            location_mm_y=_marginal(posterior, 0), scale_mm_y=_marginal(posterior, 1), shape=_marginal(posterior, 2)
        ),
        fitted_gev=Gev(location_mm_y=fitted[0], scale_mm_y=fitted[1], shape=fitted[2]),
        fit_tests=_fit_tests(rates, sd, fitted),
        own_fit=_own_fit(likelihood, prior, posterior) if likelihood else None,
        assumptions=list(ASSUMPTIONS),
    )
    result.warnings = _sample_warnings(rates, sd) + _fit_warnings(result, prior, posterior)
    return result


def _curves(rates: Floats, sd: Floats, prior: priors.Prior, posterior: Mixture) -> RateCurves:
    table = posterior.table
    # Without rates, the far tails are the prior's and would squeeze the chart.
    tail = 0.02 if rates.size else 0.08
    low, high = (
        min(read_table(table, tail), rates.min(initial=0)),
        max(read_table(table, 1 - tail), rates.max(initial=0)),
    )
    margin = 0.05 * (high - low)
    axis = np.union1d(np.linspace(low - margin, high + margin, 100), table[(table > low) & (table < high)])
    density, cdf = posterior.thinned.pdf_and_cdf(axis)
    prior_density, prior_cdf = prior.predictive.thinned.pdf_and_cdf(axis)
    negligible = NEGLIGIBLE_NOISE * (read_table(table, 0.6) - read_table(table, 0.2))
    noises = np.sort(sd)[np.arange(1, 10, 2) * sd.size // 10] if sd.size else np.zeros(1)
    noises, repeats = np.unique(noises, return_counts=True)
    measured = [with_noise(table, axis, noise) if noise > negligible else (density, cdf) for noise in noises]
    measured_density, measured_cdf = np.average(measured, axis=0, weights=repeats)
    return RateCurves(
        rate_mm_y=axis.tolist(),
        density=density.tolist(),
        cdf=cdf.clip(0, 1).tolist(),
        prior_density=prior_density.tolist(),
        prior_cdf=prior_cdf.clip(0, 1).tolist(),
        measured_density=measured_density.tolist(),
        measured_cdf=measured_cdf.clip(0, 1).tolist(),
    )


def _marginal(posterior: Mixture, axis: int) -> Parameter:
    order = np.argsort(posterior.nodes[:, axis])
    values, weights = posterior.nodes[order, axis], posterior.weights[order]
    below = np.cumsum(weights) - weights / 2
    low, p10, p50, p90, high = np.interp([0.002, 0.1, 0.5, 0.9, 0.99], below, values)
    edges = np.linspace(low - 1e-9, high + 1e-9, 61)
    masses = np.diff(np.interp(edges, values, below))
    middles, density = (edges[1:] + edges[:-1]) / 2, gaussian_filter1d(masses, 1.5, mode="nearest") / np.diff(edges)
    if axis < 2:
        p10, p50, p90, middles = np.exp(p10), np.exp(p50), np.exp(p90), np.exp(middles)
        density = density / middles
    return Parameter(p10=p10, p50=p50, p90=p90, values=middles.tolist(), density=density.tolist())


def _fit_tests(rates: Floats, sd: Floats, fitted: tuple[float, float, float]) -> list[FitTest]:
    uniform = gev.cdf(rates, *fitted)
    noisy = sd > NEGLIGIBLE_NOISE * fitted[1]
    uniform[noisy] = with_noise(gev.quantile(LEVELS, *fitted), rates[noisy], sd[noisy])[1]
    outcomes = {
        "kolmogorov-smirnov": fit_tests.kolmogorov_smirnov(uniform),
        "chi-squared": fit_tests.chi_squared(uniform),
        "anderson-darling": fit_tests.anderson_darling(uniform),
    }
    return [
        FitTest.model_validate(
            {"test": test, "statistic": statistic, "p_value": p, "passed": None if p is None else p >= 0.05}
        )
        for test, (statistic, p) in outcomes.items()
    ]


def _only_noise(rates: Floats, sd: Floats) -> bool:
    """Whether the rates differ by no more than their gauge errors."""
    weights = 1 / np.maximum(sd, 1e-9) ** 2
    return bool(weights @ (rates - np.average(rates, weights=weights)) ** 2 <= rates.size - 1)


def _own_fit(likelihood: Likelihood, prior: priors.Prior, posterior: grid.Posterior) -> Gev | None:
    rates = likelihood.rates_mm_y
    if rates.size < ENOUGH_RATES or rates.max() <= 0 or _only_noise(rates, likelihood.sd_mm_y):
        return None
    centre = posterior.frame.centre
    if prior.name != "vague":
        centre = grid.locate(likelihood, priors.named("vague"), posterior.frame).centre
    location, scale = np.exp(centre[:2]).clip(1e-6, 1000)
    return Gev(location_mm_y=location, scale_mm_y=scale, shape=centre[2])


def _sample_warnings(rates: Floats, sd: Floats) -> list[Notice]:
    if not rates.size:
        message = "No CML has a rate yet, so the forecast is the prior's alone. Add a second campaign, or the nominal "
        return [Notice(code="no-rates", message=message + "wall and the date in service.")]
    found = {}
    if rates.size < ENOUGH_RATES:
        counted = "one rate" if rates.size == 1 else f"{rates.size} rates"
        found["few-rates"] = f"With only {counted}, the forecast leans on the prior."
    lowest = int(np.isclose(rates, rates.min(), rtol=0, atol=1e-9).sum())
    if lowest == rates.size > 1:
        found["identical-rates"] = (
            f"Every rate is {mm_y(rates[0])}. Real rates scatter, so check for copied or rounded values."
        )
    elif lowest >= max(5, 0.1 * rates.size) and not sd.any():
        found["floored-rates"] = (
            f"{lowest} rates share the lowest value, {mm_y(rates.min())}. If it is a floor, use the measured rates."
        )
    if rates.max() <= 0:
        found["no-measured-loss"] = (
            "No rate shows any loss. The forecast still allows for some; check the gauge's calibration."
        )
    if (rates[sd == 0] < 0).any():
        found["no-gauge-error"] = (
            "Some rates are negative, yet their gauge error is zero, so noise is taken for real scatter. Enter it."
        )
    if rates.max() > 25:
        found["extreme-rate"] = f"A rate of {mm_y(rates.max())} is hardly credible. Check the units and the dates."
    return [Notice(code=code, message=message) for code, message in found.items()]


def _fit_warnings(result: RateDistributionResult, prior: priors.Prior, posterior: grid.Posterior) -> list[Notice]:
    found = {}
    median, (low, high) = result.prior.sample_median_mm_y, prior.median_range_mm_y
    if median is not None and not low <= median <= high:
        advice = "Check the data, and that the prior suits this equipment."
        if median > prior.highest_location_mm_y:
            advice = "This prior cannot follow such rates, so its forecast may be too low: choose another."
        found["prior-conflict"] = (
            f"The median rate, {mm_y(median)}, is outside what the prior expects ({mm_y(low)} to {mm_y(high)}). "
            + advice
        )
    if posterior.edge_share(prior) > 0.1 or grid.effective_nodes(posterior.weights) < 200:
        found["grid-edge"] = (
            "The fit is pressed against the limits of the model, so its percentiles are rough. "
            "Look for wrong readings or a second damage mechanism."
        )
    if sum(test.passed is False for test in result.fit_tests) >= 2:
        found["poor-fit"] = (
            "The rates fit one distribution poorly. Check the gauge error, and whether some CMLs corrode differently."
        )
    return [Notice(code=code, message=message) for code, message in found.items()]


KIND = Kind(RateDistributionInput, RateDistributionResult, compute)
