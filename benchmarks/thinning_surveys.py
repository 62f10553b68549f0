"""Invented surveys with known true rates, and how near the forecast comes to them."""

import datetime as dt
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

import analytics
from analytics.contract import Floats, add_years, years_between

CMLS = 30
FIRST_DAY = dt.date(2000, 3, 1)
# A median near 0.07 mm/y.
TRUE_RATES = stats.genextreme(-0.1, 0.06, 0.03)


class Setting(NamedTuple):
    name: str
    gauge_mm: tuple[float, float]
    """Each item's error is drawn evenly from this range."""
    reach: float
    """The error, as a share of a least-squares line's, that a trial of the model reached."""
    offset_mm: float = 0.0
    campaigns: int = 4


SETTINGS = [
    Setting("gauge error 0.08 mm", (0.08, 0.08), 0.95),
    Setting("gauge error 0.5 mm", (0.5, 0.5), 0.57),
    Setting("0.05 to 0.6 mm, by item", (0.05, 0.6), 0.67),
    Setting("the same, campaigns off by 0.15 mm", (0.05, 0.6), 0.77, offset_mm=0.15),
    Setting("the same, no offsets, six campaigns", (0.05, 0.6), 0.79, campaigns=6),
]


class Survey(NamedTuple):
    data: dict[str, Any]
    rates_mm_y: Floats
    gauge_mm: float
    line_rates_mm_y: Floats
    """By least squares, one CML at a time."""


def survey(setting: Setting, seed: int) -> Survey:
    """One item, read about every 3.5 years. The input gives no gauge error."""
    rng = np.random.default_rng(seed)
    rates_mm_y = TRUE_RATES.rvs(CMLS, random_state=rng)
    gauge_mm = rng.uniform(*setting.gauge_mm)
    days = [add_years(FIRST_DAY, years) for years in np.cumsum(rng.uniform(3, 4, setting.campaigns))]
    years = np.array([years_between(days[0], day) for day in days])
    true_mm = rng.normal(20, 0.3, (CMLS, 1)) - np.outer(rates_mm_y, years)
    errors_mm = rng.normal(0, gauge_mm, true_mm.shape) + rng.normal(0, setting.offset_mm, years.size)
    walls_mm = (true_mm + errors_mm).round(2)
    readings = [
        {"component": "shell", "cml": f"S{number}", "date": day.isoformat(), "thickness_mm": wall_mm}
        for number, row in enumerate(walls_mm.tolist())
        for day, wall_mm in zip(days, row, strict=True)
    ]
    data = {"components": [{"name": "shell"}], "readings": readings}
    return Survey(data, rates_mm_y, gauge_mm, -np.polyfit(years, walls_mm.T, 1)[0])


@dataclass
class Score:
    """One entry for each CML of each survey."""

    held: list[bool] = field(default_factory=list)
    errors_mm_y: list[float] = field(default_factory=list)
    line_errors_mm_y: list[float] = field(default_factory=list)
    last_campaign: list[dict[str, Any]] = field(default_factory=list)
    """The track record's forecasts of it."""

    @property
    def error_ratio(self) -> float:
        """Mean absolute error, as a share of the least-squares line's."""
        return float(np.abs(self.errors_mm_y).mean() / np.abs(self.line_errors_mm_y).mean())

    def miss_mm(self, method: str) -> float:
        return float(np.mean([abs(one[method] - one["measured_mm"]) for one in self.last_campaign]))

    @property
    def readings_held(self) -> float:
        return float(np.mean([one["p10_mm"] <= one["measured_mm"] <= one["p90_mm"] for one in self.last_campaign]))


def score(setting: Setting, seeds: range) -> dict[str, Score]:
    """By the result's field: `posterior_mm_y`, and `forecast_mm_y`, which never averages a fast CML down."""
    scores = {"posterior_mm_y": Score(), "forecast_mm_y": Score()}
    for seed in seeds:
        invented = survey(setting, seed)
        result = analytics.run("thinning", invented.data)
        for name, found in scores.items():
            bands = [[cml[name][level] for level in ("p10", "p50", "p90")] for cml in result["cmls"].values()]
            low, middle, high = np.transpose(bands)
            found.held += ((low <= invented.rates_mm_y) & (invented.rates_mm_y <= high)).tolist()
            found.errors_mm_y += (middle - invented.rates_mm_y).tolist()
            found.line_errors_mm_y += (invented.line_rates_mm_y - invented.rates_mm_y).tolist()
            found.last_campaign += result["track_record"][-1]["forecasts"]
    return scores
