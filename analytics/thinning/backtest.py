"""The back-test: hide the latest campaign, and forecast it from the earlier ones by each method."""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from analytics.contract import Floats, years_between
from analytics.thinning import grid
from analytics.thinning.campaigns import CAMPAIGN_GAP, group_days
from analytics.thinning.cml import Cml
from analytics.thinning.code_rules import Wall
from analytics.thinning.courses import Courses
from analytics.thinning.forecast import wall_after
from analytics.thinning.inputs import ThinningInput
from analytics.thinning.mixture import table_band
from analytics.thinning.pooling import Pool
from analytics.thinning.priors import Prior
from analytics.thinning.results import Backtest, Histograms, Method, MethodScore, SubsetStudy
from analytics.thinning.track_record import Replay, expected_reading, mean_rate_mm_y, pairs, replays

__all__ = ["CAMPAIGN_GAP", "Trial", "backtest", "compare", "latest_campaign_start"]

SUBSET_SIZES = (25, 20, 10)
SUBSET_DRAWS = 20
ENOUGH_PAIRS = 10
Hidden = list[tuple[Cml, Courses | None, Wall]]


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
        return self.arranged(wall_after(self.walls_mm, rates[self.sources] if rates.ndim else rates, self.years))

    def arranged(self, walls: Floats) -> Floats:
        """The sources' forecast walls, lined up with the hidden readings."""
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
    return group_days(days)[-1].start_on


def backtest(cmls: list[Cml], data: ThinningInput, prior: Prior) -> Backtest | None:
    latest = next(replays(cmls, data, prior, most=1), None)
    return compare(cmls, latest, data.percentile, prior) if latest else None


def compare(cmls: list[Cml], replay: Replay, percentile: int, prior: Prior) -> Backtest | None:
    """Every method on one hidden campaign."""
    earlier = replay.study
    known = [one for one in earlier.cmls if one.cml.walls]
    leads = [one.lead for one in known if one.lead]
    hidden = list(pairs(cmls, replay))
    if not (found := _paired_trial(known, hidden) or _distribution_trial(known, hidden, replay.campaign.end_on)):
        return None
    trial, days = found
    pooled = earlier.projections.pooled
    p80, p90 = pooled.posterior.quantiles([0.8, 0.9])
    chosen = p80 if percentile == 80 else p90
    bands = [expected_reading(known[source], earlier, day) for source, day in zip(trial.sources, days, strict=True)]
    thin, middle, thick = np.array(bands).T
    predicted: dict[Method, Floats] = {
        "code": trial.predict([chosen if lead.code_rate_mm_y is None else lead.code_rate_mm_y for lead in leads]),
        "mean": trial.predict(mean_rate_mm_y(earlier)),
        "p80": trial.predict(p80),
        "p90": trial.predict(p90),
        "posterior": trial.predict([table_band(earlier.projections.of[lead].posterior)[1] for lead in leads]),
        "no-loss": trial.predict(0.0),
        "forecast": trial.arranged(middle),
    }
    paired = trial.groups is None
    held = (trial.observed_mm >= thin - 1e-9) & (trial.observed_mm <= thick + 1e-9) if paired else None
    return Backtest(
        hidden_on=replay.campaign.start_on,
        comparison="paired" if paired else "distribution",
        cmls=trial.observed_mm.size,
        methods=[MethodScore(method=method, **trial.score(walls)) for method, walls in predicted.items()],
        band_coverage=None if held is None else held.mean(),
        histograms=_histograms(trial.observed_mm, predicted),
        subsets=_subsets(trial, pooled, prior, percentile / 100, chosen),
    )


def _trial(known: list[Courses], sources: list[int], days: list[dt.date], observed_mm: list[float]) -> Trial:
    starts = [known[source].cml.walls[-1] for source in sources]
    years = [years_between(start.date, day) for start, day in zip(starts, days, strict=True)]
    walls_mm = [start.thickness_mm for start in starts]
    return Trial(np.array(sources), np.array(walls_mm), np.array(years), np.array(observed_mm))


def _paired_trial(known: list[Courses], hidden: Hidden) -> tuple[Trial, list[dt.date]] | None:
    """With the day that each source is forecast for."""
    position = {one.cml.key: index for index, one in enumerate(known)}
    repeated = [(earlier, wall) for _, earlier, wall in hidden if earlier]
    # Methods are best compared where each has something of its own to go on.
    for chosen in ([(one, wall) for one, wall in repeated if one.lead and one.lead.evidence], repeated):
        if len(chosen) >= min(ENOUGH_PAIRS, len(hidden) / 2):
            days = [wall.date for _, wall in chosen]
            sources = [position[one.cml.key] for one, _ in chosen]
            return _trial(known, sources, days, [wall.thickness_mm for _, wall in chosen]), days
    return None


def _distribution_trial(known: list[Courses], hidden: Hidden, day: dt.date) -> tuple[Trial, list[dt.date]] | None:
    """Component by component, since a head and a shell start from different walls; and new metal is left out."""
    before, after = defaultdict(list), defaultdict(list)
    for index, one in enumerate(known):
        before[one.cml.component.name, one.cml.renewed_on].append(index)
    for metal, _, wall in hidden:
        after[metal.component.name, metal.renewed_on].append(wall.thickness_mm)
    sources: list[int] = []
    observed, groups = [], []
    for part in filter(before.__contains__, after):
        groups.append((slice(len(sources), len(sources) + len(before[part])), _levels(len(after[part]))))
        sources += before[part]
        observed += sorted(after[part])
    days = [day] * len(sources)
    return (replace(_trial(known, sources, days, observed), groups=groups), days) if groups else None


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
