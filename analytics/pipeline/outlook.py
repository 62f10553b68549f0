"""The line's safe pressure against time, kept apart by dig so that any repairs can be tried afterwards."""

import datetime as dt

import numpy as np

from analytics.contract import Floats, add_years
from analytics.pipeline.arrays import FARTHEST_DATE_Y, Ints, chances, column, group_min
from analytics.pipeline.digs import DigList
from analytics.pipeline.forecast import Forecast
from analytics.pipeline.results import Outlook, PressureTrend, WhatIf
from analytics.pipeline.risk import Risk, chance
from analytics.pipeline.what_if import together

MOST_DIGS_APART = 200


def date_of(latest: dt.date, year: float) -> dt.date | None:
    return add_years(latest, year + 1e-9) if year <= FARTHEST_DATE_Y else None


def _weakest(forecast: Forecast, year: float, group: Ints, groups: int) -> tuple[Floats, Floats]:
    """The safe pressure and MAOP at the highest ERF of each group."""
    maop = forecast.defects.maop_mpa
    margin = np.where(forecast.defects.active, forecast.safe_mpa(year) / maop, np.nan)
    least = group_min(group, margin, groups)
    governs = margin == least[group]
    at = group_min(group[governs], maop[governs], groups)
    return least * at, at


def look_ahead(
    forecast: Forecast, digs: DigList, risk: Risk, dates: list[dt.date], now_y: float
) -> tuple[PressureTrend, WhatIf]:
    apart = min(len(digs.governing), MOST_DIGS_APART)
    # After the digs kept apart comes one group for all the other digs, and one for the pipe left undug.
    group, groups = np.where(digs.dig < 0, apart + 1, np.minimum(digs.dig, apart)), apart + 2
    pressures = np.array([_weakest(forecast, year, group, groups) for year in [now_y, *range(len(dates))]])
    failure_y = group_min(group, np.where(forecast.defects.active, forecast.failure_y, np.nan), groups)
    probability = chance(np.add(*risk.by_group(group, groups)))
    parts = []
    for k in range(groups):
        safe, maop = column(pressures[:, 0, k]), column(pressures[:, 1, k], 6)
        parts.append(
            Outlook(
                first_failure_on=date_of(dates[0], failure_y[k]),
                safe_now_mpa=safe[0],
                maop_now_mpa=maop[0],
                safe_mpa=safe[1:],
                maop_mpa=maop[1:],
                probability=chances(probability[k]),
            )
        )
    whole = together(parts)
    trend = PressureTrend(
        dates=dates, safe_mpa=whole.safe_mpa, maop_mpa=whole.maop_mpa, safe_after_digs_mpa=parts[-1].safe_mpa
    )
    return trend, WhatIf(dates=dates, digs=parts[:apart], rest=together(parts[apart:]))
