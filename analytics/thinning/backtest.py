"""The track record: hide the latest campaign, and forecast it from the earlier ones by each method."""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from analytics.contract import Floats, years_between
from analytics.thinning import grid
from analytics.thinning.code_rules import SIX_MONTHS, Rates, Wall, corrosion_rates
from analytics.thinning.forecast import wall_after, wall_band
from analytics.thinning.inputs import ThinningInput
from analytics.thinning.mixture import read_table
from analytics.thinning.pooling import Pool, pool
from analytics.thinning.priors import Prior
from analytics.thinning.results import Backtest, Histograms, Method, MethodScore, SubsetStudy
from analytics.thinning.screening import Cml

SUBSET_SIZES = (25, 20, 10)
SUBSET_DRAWS = 20
ENOUGH_PAIRS = 10
# Readings less than this far apart belong to one campaign.
CAMPAIGN_GAP = dt.timedelta(days=45)


@dataclass(frozen=True)
class Trial:
    """The CMLs to forecast from, and the hidden readings to compare with."""

    sources: np.ndarray
    """Positions among the CMLs."""
    walls_mm: Floats
    years: Floats
    observed_mm: Floats
    groups: list[tuple[slice, Floats]] | None = None
    """For comparing distributions: each component's sources, and the levels of its sorted readings."""

    def predict(self, rate_mm_y: ArrayLike) -> Floats:
        """A forecast for each hidden reading, from one rate or from a rate for every CML."""
        rates = np.asarray(rate_mm_y)
        walls = wall_after(self.walls_mm, rates[self.sources] if rates.ndim else rates, self.years)
        if self.groups is None:
            return walls
        return np.concatenate([_quantiles(walls[part], levels) for part, levels in self.groups])

    def score(self, predicted_mm: Floats) -> dict[str, Any]:
        """Errors of one forecast, or their means over rows of forecasts."""
        errors = predicted_mm - self.observed_mm
        percent = 100 * errors / self.observed_mm
        return {
            "mean_error_percent": percent.mean(),
            "sd_error_percent": percent.std(axis=-1, ddof=1).mean() if self.observed_mm.size > 1 else None,
            "mean_absolute_error_mm": np.abs(errors).mean(),
            "safe_share": (errors <= 1e-9).mean(),
        }


def _levels(count: int) -> Floats:
    return (np.arange(count) + 0.5) / count


def _quantiles(values: Floats, levels: Floats) -> Floats:
    return np.interp(levels, _levels(values.size), np.sort(values))


def latest_campaign_start(days: set[dt.date]) -> dt.date:
    """A campaign may run over several days or weeks, but for less than six months."""
    start = latest = max(days)
    for day in sorted(days, reverse=True):
        if start - day < CAMPAIGN_GAP and latest - day < SIX_MONTHS:
            start = day
    return start


def backtest(cmls: list[Cml], data: ThinningInput, prior: Prior) -> Backtest | None:
    days = {wall.date for cml in cmls for wall in cml.walls}
    if not days:
        return None
    hidden_on = latest_campaign_start(days)
    earlier = [[wall for wall in cml.walls if wall.date < hidden_on] for cml in cmls]
    rates = [
        corrosion_rates(walls, data.ut_sd_mm, cml.nominal, data.nominal_sd_fraction)
        for cml, walls in zip(cmls, earlier, strict=True)
    ]
    starts = {index: walls[-1] for index, walls in enumerate(earlier) if walls}
    hidden = {index: cml.walls[-1] for index, cml in enumerate(cmls) if cml.walls and cml.walls[-1].date >= hidden_on}
    if not any(rates) or not (trial := _trial(cmls, rates, starts, hidden)):
        return None
    pooled = pool(rates, prior, grid.MEDIUM_NODES)
    p80, p90 = pooled.posterior.quantiles([0.8, 0.9])
    chosen = p80 if data.percentile == 80 else p90
    band = np.array([read_table(pooled.tables, level) for level in (0.1, 0.5, 0.9)])
    predicted: dict[Method, Floats] = {
        "code": trial.predict([own.governing_mm_y if own else chosen for own in rates]),
        "mean": trial.predict(np.mean([own.long_term.mm_y for own in rates if own])),
        "p80": trial.predict(p80),
        "p90": trial.predict(p90),
        "posterior": trial.predict(band[1]),
    }
    return Backtest(
        hidden_on=hidden_on,
        comparison="paired" if trial.groups is None else "distribution",
        cmls=trial.observed_mm.size,
        methods=[MethodScore(method=method, **trial.score(walls)) for method, walls in predicted.items()],
        band_coverage=_coverage(trial, band, data.ut_sd_mm),
        histograms=_histograms(trial.observed_mm, predicted),
        subsets=_subsets(trial, pooled, prior, data.percentile / 100, chosen),
    )


def _trial(
    cmls: list[Cml], rates: list[Rates | None], starts: dict[int, Wall], hidden: dict[int, Wall]
) -> Trial | None:
    repeated = [index for index in hidden if index in starts]
    # Methods are best compared where each has something of its own to go on.
    for pairs in ([index for index in repeated if rates[index]], repeated):
        if len(pairs) >= min(ENOUGH_PAIRS, len(hidden) / 2):
            return Trial(
                np.array(pairs),
                np.array([starts[index].thickness_mm for index in pairs]),
                np.array([years_between(starts[index].date, hidden[index].date) for index in pairs]),
                np.array([hidden[index].thickness_mm for index in pairs]),
            )
    return _distribution_trial(cmls, starts, hidden)


def _distribution_trial(cmls: list[Cml], starts: dict[int, Wall], hidden: dict[int, Wall]) -> Trial | None:
    """Component by component, since a head and a shell start from different walls."""
    before, after = defaultdict(list), defaultdict(list)
    for index in starts:
        before[cmls[index].component.name].append(index)
    for index, wall in hidden.items():
        after[cmls[index].component.name].append(wall.thickness_mm)
    sources: list[int] = []
    observed, groups = [], []
    for name in filter(before.__contains__, after):
        groups.append((slice(len(sources), len(sources) + len(before[name])), _levels(len(after[name]))))
        sources += before[name]
        observed += sorted(after[name])
    if not groups:
        return None
    end = max(wall.date for wall in hidden.values())
    years = np.array([years_between(starts[index].date, end) for index in sources])
    walls = np.array([starts[index].thickness_mm for index in sources])
    return Trial(np.array(sources), walls, years, np.array(observed), groups)


def _coverage(trial: Trial, band_mm_y: Floats, ut_sd_mm: float) -> float | None:
    if trial.groups is not None:
        return None
    # Both the reading forecast from and the hidden one carry gauge error.
    thin, _, thick = wall_band(trial.walls_mm, band_mm_y[:, trial.sources], trial.years, np.sqrt(2) * ut_sd_mm)
    return float(np.mean((trial.observed_mm >= thin - 1e-9) & (trial.observed_mm <= thick + 1e-9)))


def _histograms(observed_mm: Floats, predicted: dict[Method, Floats]) -> Histograms:
    every = np.concatenate([observed_mm, *predicted.values()])
    bins = int(np.clip(2 * np.sqrt(observed_mm.size), 5, 30))
    edges = np.linspace(max(every.min() - 0.05, 0), every.max() + 0.05, bins + 1)

    def shares(walls_mm: Floats) -> list[float]:
        return (np.histogram(walls_mm, edges)[0] / walls_mm.size).tolist()

    return Histograms(
        edges_mm=edges.tolist(),
        observed=shares(observed_mm),
        predicted={method: shares(walls) for method, walls in predicted.items()},
    )


def _subsets(trial: Trial, pooled: Pool, prior: Prior, probability: float, whole_mm_y: float) -> list[SubsetStudy]:
    assert pooled.likelihood
    count = pooled.likelihood.rates_mm_y.size
    draws = {count: np.array([whole_mm_y])}
    if sizes := [size for size in SUBSET_SIZES if size < count]:
        rng = np.random.default_rng(0)
        subsets = [rng.choice(count, size, replace=False) for size in sizes for _ in range(SUBSET_DRAWS)]
        quantiles = grid.subset_quantiles(pooled.likelihood, prior, pooled.posterior, subsets, probability)
        draws.update(zip(sizes, quantiles.reshape(len(sizes), SUBSET_DRAWS), strict=True))
    return [
        SubsetStudy(
            cmls=size,
            draws=rates.size,
            rate_mm_y=rates.mean(),
            rate_low_mm_y=rates.min(),
            rate_high_mm_y=rates.max(),
            **trial.score(np.array([trial.predict(rate) for rate in rates])),
        )
        for size, rates in draws.items()
    ]
