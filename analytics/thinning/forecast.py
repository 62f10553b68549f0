"""Walls in the years ahead. A wall is its last reading, with that reading's gauge error, less rate times time.

A forecast never lets a wall grow, so a negative rate counts as zero here.
"""

import datetime as dt
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from analytics.contract import DAYS_PER_YEAR, Floats
from analytics.thinning.mixture import LEVELS, SCORES

DRAWS = 1000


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


def chances_below(margins_mm: Floats, tables: Floats, years: Floats, ut_sd_mm: float) -> Floats:
    """The chance at each date (column of `years`) that each CML (row) has lost its margin over the required wall.

    A margin measured as gone is gone.
    """
    # Sum over whichever of gauge error and rate is the narrower, since the other then varies smoothly.
    weights = np.exp(-0.5 * SCORES**2) / np.exp(-0.5 * SCORES**2).sum()
    chances = np.ones(years.shape)
    for chance, margin, table, elapsed in zip(chances, margins_mm, np.maximum(tables, 0), years, strict=True):
        if margin > 0:
            by_rate = elapsed * (table[50] - table[30]) / 2 < ut_sd_mm
            chance[by_rate] = ndtr((elapsed[by_rate, None] * table - margin) / ut_sd_mm) @ weights
            fatal_rates = (margin + ut_sd_mm * SCORES) / np.maximum(elapsed[~by_rate, None], 1e-30)
            chance[~by_rate] = (1 - np.interp(fatal_rates, table, LEVELS, left=0, right=1)) @ weights
    return np.maximum.accumulate(np.clip(chances, 0, 1), axis=1)


def chance_of_any(chances: Floats) -> Floats:
    """CMLs (rows) are taken as independent, which errs on the high side."""
    return 1 - np.prod(1 - chances, axis=0)


def thinnest_draws(
    walls_mm: Floats, tables: Floats, years: Floats, ut_sd_mm: float, rng: np.random.Generator
) -> Floats:
    """Stratified draws (columns) of the thinnest wall among the CMLs, at each date (row)."""
    scores = ndtri((np.arange(DRAWS) + 0.5) / DRAWS)
    thinnest = np.full((years.shape[1], DRAWS), np.inf)
    for wall, table, elapsed in zip(walls_mm, np.maximum(tables, 0), years, strict=True):
        rates = np.interp(scores, SCORES, table)[rng.permutation(DRAWS)]
        np.minimum(thinnest, wall + ut_sd_mm * rng.permutation(scores) - elapsed[:, None] * rates, out=thinnest)
    return thinnest


def wall_forecast(result: dict[str, Any], key: str) -> dict[str, Any] | None:
    """One CML's JSON-ready `WallForecast`, from a JSON-ready `thinning` result. None if it has no used reading."""
    cml = result["cmls"].get(key)
    if not cml or not any(entry["status"] == "used" for entry in cml["history"]):
        return None
    dates = [cml["last_on"], *(date for date in result["forecast_dates"] if date > cml["last_on"])]
    days = [dt.date.fromisoformat(date) for date in dates]
    years, wall, code_rate = years_since(days[:1], days)[0], cml["last_thickness_mm"], cml["code_rate_mm_y"]
    band = [cml["forecast_mm_y"][name] for name in ("p10", "p50", "p90")]
    thin, middle, thick = wall_band(wall, band, years, result["ut_sd_mm"])
    paper_rate = result["predictive_mm_y"][f"p{result['bayesian']['percentile']}"]
    return {
        "dates": dates,
        "p10_mm": thin.tolist(),
        "p50_mm": middle.tolist(),
        "p90_mm": thick.tolist(),
        "paper_mm": wall_after(wall, paper_rate, years).tolist(),
        "code_mm": None if code_rate is None else wall_after(wall, code_rate, years).tolist(),
    }
