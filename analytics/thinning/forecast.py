"""Walls in the years ahead. A wall is its fitted one, with that fit's error, less rate times time.

A forecast never lets a wall grow, so a negative rate counts as zero here.
"""

import datetime as dt
from collections.abc import Sequence
from math import hypot
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from analytics.contract import DAYS_PER_YEAR, Floats, years_between
from analytics.thinning.mixture import LEVELS, SCORES

DRAWS = 1000


class Start(NamedTuple):
    """Where a forecast begins."""

    wall_mm: float
    """On the day of the last reading."""
    lag_y: float
    """How long before that day the wall is best known."""
    sd_mm: float
    """Its error then."""

    def centre_mm(self, median_mm_y: float) -> float:
        """The wall when it is best known."""
        return self.wall_mm + max(median_mm_y, 0) * self.lag_y


def years_since(starts: list[dt.date], dates: list[dt.date]) -> Floats:
    """Years from each start (row) to each date (column), and zero before the start."""
    days = np.array([date.toordinal() for date in dates]) - np.array([[start.toordinal()] for start in starts])
    return np.maximum(days, 0) / DAYS_PER_YEAR


def wall_after(wall_mm: ArrayLike, rate_mm_y: ArrayLike, years: ArrayLike) -> Floats:
    return np.maximum(np.subtract(wall_mm, np.maximum(rate_mm_y, 0) * np.asarray(years)), 0)


def wall_band(wall_mm: ArrayLike, band_mm_y: ArrayLike, years: ArrayLike, sd_mm: float) -> tuple[Floats, ...]:
    """P10, P50 and P90 of a wall, from those of its rate, with gauge error added in quadrature on each side."""
    least, middle, most = (np.maximum(rate, 0) * np.asarray(years) for rate in np.asarray(band_mm_y))
    gauge = ndtri(0.9) * sd_mm
    losses = middle + np.hypot(most - middle, gauge), middle, middle - np.hypot(middle - least, gauge)
    return tuple(np.maximum(np.subtract(wall_mm, loss), 0) for loss in losses)


def reading_band(
    start: Start, band_mm_y: Sequence[float], years: float, ut_sd_mm: float, offset_sd_mm: float
) -> tuple[float, ...]:
    """P10, P50 and P90 of a new reading `years` after the last, which brings errors of its own."""
    sd_mm = hypot(start.sd_mm, ut_sd_mm, offset_sd_mm)
    return tuple(map(float, wall_band(start.centre_mm(band_mm_y[1]), band_mm_y, years + start.lag_y, sd_mm)))


def chances_below(margins_mm: Floats, tables: Floats, years: Floats, ut_sd_mm: ArrayLike) -> Floats:
    """The chance at each date (column of `years`) that each CML (row) has lost its margin over the required wall.

    `ut_sd_mm` is the margins' error: one for all, or one each. A margin measured as gone is gone.
    """
    # Sum over whichever of gauge error and rate is the narrower, since the other then varies smoothly.
    weights = np.exp(-0.5 * SCORES**2) / np.exp(-0.5 * SCORES**2).sum()
    chances = np.ones(years.shape)
    errors = np.broadcast_to(ut_sd_mm, len(margins_mm))
    rates = np.maximum(tables, 0)
    for chance, margin, table, elapsed, error in zip(chances, margins_mm, rates, years, errors, strict=True):
        if margin > 0:
            by_rate = elapsed * (table[50] - table[30]) / 2 < error
            chance[by_rate] = ndtr((elapsed[by_rate, None] * table - margin) / error) @ weights
            fatal_rates = (margin + error * SCORES) / np.maximum(elapsed[~by_rate, None], 1e-30)
            chance[~by_rate] = (1 - np.interp(fatal_rates, table, LEVELS, left=0, right=1)) @ weights
    return np.maximum.accumulate(np.clip(chances, 0, 1), axis=1)


def chance_of_any(chances: Floats) -> Floats:
    """CMLs (rows) are taken as independent, which errs on the high side."""
    return 1 - np.prod(1 - chances, axis=0)


def thinnest_draws(
    walls_mm: Floats, tables: Floats, years: Floats, ut_sd_mm: ArrayLike, rng: np.random.Generator
) -> Floats:
    """Stratified draws (columns) of the thinnest wall among the CMLs, at each date (row)."""
    scores = ndtri((np.arange(DRAWS) + 0.5) / DRAWS)
    thinnest = np.full((years.shape[1], DRAWS), np.inf)
    errors = np.broadcast_to(ut_sd_mm, len(walls_mm))
    for wall, table, elapsed, error in zip(walls_mm, np.maximum(tables, 0), years, errors, strict=True):
        rates = np.interp(scores, SCORES, table)[rng.permutation(DRAWS)]
        np.minimum(thinnest, wall + error * rng.permutation(scores) - elapsed[:, None] * rates, out=thinnest)
    return thinnest


class _Stored(NamedTuple):
    last_on: dt.date
    last_mm: float
    start: Start
    band_mm_y: list[float]


def _stored(result: dict[str, Any], key: str) -> _Stored | None:
    cml = result["cmls"].get(key)
    if not cml or not any(entry["status"] == "used" for entry in cml["history"]):
        return None
    # A result stored without a trend was forecast from the last reading.
    trend = cml.get("trend")
    last = trend or cml
    start = Start(cml["last_thickness_mm"], 0.0, result["ut_sd_mm"])
    if trend:
        start = Start(trend["fitted_thickness_mm"], trend["centre_y"], trend["centre_sd_mm"])
    band = [cml["forecast_mm_y"][name] for name in ("p10", "p50", "p90")]
    return _Stored(dt.date.fromisoformat(last["last_on"]), last["last_thickness_mm"], start, band)


def wall_forecast(result: dict[str, Any], key: str) -> dict[str, Any] | None:
    """One CML's JSON-ready `WallForecast`, from a JSON-ready `thinning` result. None if it has no used reading."""
    if not (stored := _stored(result, key)):
        return None
    last_on, last_mm, start, band = stored
    days = [last_on, *(day for day in map(dt.date.fromisoformat, result["forecast_dates"]) if day > last_on)]
    years = years_since([last_on], days)[0]
    thin, middle, thick = wall_band(start.centre_mm(band[1]), band, years + start.lag_y, start.sd_mm)
    code_rate = result["cmls"][key]["code_rate_mm_y"]
    paper_rate = result["predictive_mm_y"][f"p{result['bayesian']['percentile']}"]
    return {
        "dates": [day.isoformat() for day in days],
        "p10_mm": thin.tolist(),
        "p50_mm": middle.tolist(),
        "p90_mm": thick.tolist(),
        "paper_mm": wall_after(last_mm, paper_rate, years).tolist(),
        "code_mm": None if code_rate is None else wall_after(last_mm, code_rate, years).tolist(),
    }


def reading_forecast(result: dict[str, Any], key: str, date: dt.date) -> tuple[float, ...] | None:
    """P10, P50 and P90 of a reading on `date` at a CML's governing point, from a JSON-ready `thinning` result."""
    if not (stored := _stored(result, key)):
        return None
    years = max(years_between(stored.last_on, date), 0)
    offset_sd_mm = (result.get("gauge") or {}).get("offset_sd_mm", 0.0)
    return reading_band(stored.start, stored.band_mm_y, years, result["ut_sd_mm"], offset_sd_mm)
