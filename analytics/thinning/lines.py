"""A straight line through one spot's walls, and the later part of it where the rate has risen."""

import datetime as dt
from collections.abc import Sequence
from math import hypot, sqrt
from typing import NamedTuple

import numpy as np

from analytics.contract import years_between
from analytics.thinning.code_rules import ONE_MONTH, Rate, Wall

# Several days are tried, at every CML, so this is stricter than three.
CHANGE_SD = 3.5
LEAST_RISE = 1.2
MOST_DAYS_TRIED = 16


class Line(NamedTuple):
    rate: Rate
    per_offset: float
    """The rate's error for each mm by which a campaign can be off, in 1/y."""


def fit_line(walls: Sequence[Wall], ut_sd_mm: float, nominal: Wall | None = None, nominal_sd_mm: float = 0.0) -> Line:
    """Least squares, over at least two dates. A nominal wall joins in with the weight that its own error earns."""
    points = [*walls, nominal] if nominal else walls
    weights = [1.0] * len(walls)
    if nominal:
        weights.append(max(ut_sd_mm / nominal_sd_mm, 1e-3) ** 2 if nominal_sd_mm else 1.0)
    years = [years_between(walls[-1].date, wall.date) for wall in points]
    centre = sum(weight * year for weight, year in zip(weights, years, strict=True)) / sum(weights)
    levers = [weight * (year - centre) for weight, year in zip(weights, years, strict=True)]
    squares = sum(lever * (year - centre) for lever, year in zip(levers, years, strict=True))
    losses_mm = [walls[-1].thickness_mm - wall.thickness_mm for wall in points]
    rate_mm_y = sum(lever * loss for lever, loss in zip(levers, losses_mm, strict=True)) / squares
    per_offset = sqrt(sum(lever**2 for lever in levers[: len(walls)])) / squares
    from_nominal = levers[-1] * nominal_sd_mm / squares if nominal else 0.0
    sd_mm_y = sqrt((per_offset * ut_sd_mm) ** 2 + from_nominal**2)
    return Line(Rate(rate_mm_y, sd_mm_y, nominal or walls[0]), per_offset)


def _scatter_mm(walls: Sequence[Wall]) -> float:
    """The length of the residuals from the chord, which no bend can exceed. It spares most spots the full test."""
    (first_on, first_mm), (last_on, last_mm) = walls[0], walls[-1]
    mm_per_day = (last_mm - first_mm) / (last_on - first_on).days
    return hypot(*(wall_mm - first_mm - mm_per_day * (day - first_on).days for day, wall_mm in walls))


def steeper_since(walls: Sequence[Wall], ut_sd_mm: float) -> dt.date | None:
    """The reading from which the wall falls faster than before, by more than gauge error explains."""
    first_on, last_on = walls[0].date, walls[-1].date
    days = [wall.date for wall in walls if min(wall.date - first_on, last_on - wall.date) >= ONE_MONTH]
    if not days or _scatter_mm(walls) <= CHANGE_SD * ut_sd_mm:
        return None
    if len(days) > MOST_DAYS_TRIED:
        days = [days[-back] for back in np.unique(np.geomspace(1, len(days), MOST_DAYS_TRIED).round().astype(int))]
    years = np.array([years_between(last_on, wall.date) for wall in walls])
    centred = years - years.sum() / years.size
    # For each day, the shape of a bend there, less what a straight line can follow of it.
    bends = np.maximum(years - np.array([[years_between(last_on, day)] for day in days]), 0)
    bends -= bends.sum(axis=1, keepdims=True) / years.size + np.outer(bends @ centred, centred / (centred @ centred))
    drops_mm = -(bends @ [wall.thickness_mm for wall in walls]) / np.sqrt((bends**2).sum(axis=1))
    if drops_mm.max() <= CHANGE_SD * ut_sd_mm + 1e-6:
        return None
    day = days[int(drops_mm.argmax())]
    later = fit_line([wall for wall in walls if wall.date >= day], ut_sd_mm).rate
    earlier = fit_line([wall for wall in walls if wall.date <= day], ut_sd_mm).rate
    # An early reading that was too thin bends the line too, with no loss after it.
    is_loss = later.mm_y > 2 * later.sd_mm_y
    return day if is_loss and later.mm_y > LEAST_RISE * earlier.mm_y else None
