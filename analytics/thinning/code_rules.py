"""Corrosion rates, remaining life and inspection intervals of API 510 and API 570."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from math import hypot, sqrt
from typing import Literal, NamedTuple

from analytics.contract import years_between

# The shortest that six calendar months can be.
SIX_MONTHS = dt.timedelta(days=181)
ONE_MONTH = dt.timedelta(days=30)
TWO_YEARS = dt.timedelta(days=730)
MILL_TOLERANCE = 0.125
# A wall this many times its nominal is a wrong number, and a rate between the two would mislead.
FAR_ABOVE_NOMINAL = 1.5


class Wall(NamedTuple):
    date: dt.date
    thickness_mm: float


class Rate(NamedTuple):
    mm_y: float
    sd_mm_y: float
    start: Wall


@dataclass(frozen=True)
class Rates:
    long_term: Rate
    short_term: Rate | None
    baseline: Literal["reading", "nominal"]

    @property
    def governing_mm_y(self) -> float:
        return max(self.long_term.mm_y, (self.short_term or self.long_term).mm_y)


def _rate(start: Wall, end: Wall, sd_mm: float) -> Rate:
    years = years_between(start.date, end.date)
    return Rate((start.thickness_mm - end.thickness_mm) / years, sd_mm / years, start)


def is_young(first_on: dt.date, last_on: dt.date) -> bool:
    """Whether readings span under two years, too few to undo what was known before them."""
    return last_on - first_on < TWO_YEARS


def recent_loss(walls: Sequence[Wall], ut_sd_mm: float) -> Rate | None:
    """The rate of a loss within the last six months that gauge error cannot explain.

    It starts from the latest reading 30 days before the last. Earlier visits are tried too, so that a check after an
    upset does not hide it; a sensor's every reading is not, since one of so many would pass by chance.
    """
    found: list[Rate] = []
    later: Wall | None = None
    for wall in reversed(walls):
        age = walls[-1].date - wall.date
        if age >= SIX_MONTHS:
            break
        if age < ONE_MONTH:
            continue
        is_visit = later is None or later.date - wall.date >= ONE_MONTH
        if is_visit and _is_clear_loss(wall, walls[-1], ut_sd_mm):
            found.append(_rate(wall, walls[-1], sqrt(2) * ut_sd_mm))
        later = wall
    return max(found, default=None)


def _is_clear_loss(start: Wall, end: Wall, ut_sd_mm: float) -> bool:
    return start.thickness_mm - end.thickness_mm > 3 * sqrt(2) * ut_sd_mm + 1e-9


def nominal_baseline(walls: Sequence[Wall], nominal: Wall | None, ut_sd_mm: float) -> Wall | None:
    """The nominal wall, if a rate may start from it."""
    last = walls[-1]
    if not nominal or nominal.date >= last.date or last.thickness_mm > FAR_ABOVE_NOMINAL * nominal.thickness_mm:
        return None
    when_new_mm = [wall.thickness_mm for wall in walls if wall.date - nominal.date < SIX_MONTHS]
    tolerated_mm = (1 - MILL_TOLERANCE) * nominal.thickness_mm - 3 * ut_sd_mm
    return None if when_new_mm and min(when_new_mm) >= tolerated_mm else nominal


def nominal_sd_mm(nominal: Wall, ut_sd_mm: float, nominal_sd_fraction: float) -> float:
    return max(ut_sd_mm, nominal_sd_fraction * nominal.thickness_mm)


def corrosion_rates(
    walls: Sequence[Wall], ut_sd_mm: float, nominal: Wall | None = None, nominal_sd_fraction: float = 0.0
) -> Rates | None:
    """From one spot's walls in order of date. While they span under two years, the nominal wall is a baseline too."""
    if not walls:
        return None
    first, last, sd_mm = walls[0], walls[-1], sqrt(2) * ut_sd_mm
    previous = next((wall for wall in reversed(walls) if last.date - wall.date >= SIX_MONTHS), None)
    short_terms = [previous and _rate(previous, last, sd_mm), recent_loss(walls, ut_sd_mm)]
    short_term = max(filter(None, short_terms), default=None)
    choices = []
    if short_term or (last.date - first.date >= ONE_MONTH and _is_clear_loss(first, last, ut_sd_mm)):
        choices.append(Rates(_rate(first, last, sd_mm), short_term, "reading"))
    if is_young(first.date, last.date) and (start := nominal_baseline(walls, nominal, ut_sd_mm)):
        wider_mm = hypot(ut_sd_mm, nominal_sd_mm(start, ut_sd_mm, nominal_sd_fraction))
        choices.append(Rates(_rate(start, last, wider_mm), short_term, "nominal"))
    return max(choices, key=lambda rates: rates.long_term.mm_y, default=None)


def remaining_life_y(wall_mm: float, required_mm: float, rate_mm_y: float | None) -> float | None:
    """Zero when the wall is already too thin; None when nothing is being lost."""
    if wall_mm <= required_mm:
        return 0.0
    return (wall_mm - required_mm) / rate_mm_y if rate_mm_y is not None and rate_mm_y > 1e-12 else None


def longest_interval_y(piping: bool, piping_class: int | None, site_cap_y: float | None = None) -> float:
    """Piping without a class is taken as class 1. A site can only shorten the code's cap."""
    cap = 5.0 if piping and piping_class in (None, 1) else 10.0
    return min(cap, site_cap_y or cap)


def interval_y(life_y: float | None, piping: bool, cap_y: float) -> float:
    """Half the life, up to the cap. A vessel with under four years may run its whole life, up to two years."""
    if life_y is None:
        return cap_y
    return min(life_y, 2.0, cap_y) if life_y < 4 and not piping else min(life_y / 2, cap_y)
