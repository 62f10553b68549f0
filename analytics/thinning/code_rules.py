"""Corrosion rates, remaining life and inspection intervals of API 510 and API 570."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from math import hypot, sqrt
from typing import Literal, NamedTuple

from analytics.contract import years_between

# The shortest that six calendar months can be.
SIX_MONTHS = dt.timedelta(days=181)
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


def corrosion_rates(
    walls: Sequence[Wall], ut_sd_mm: float, nominal: Wall | None = None, nominal_sd_fraction: float = 0.0
) -> Rates | None:
    """From one CML's walls in order of date. With a single campaign, the nominal wall is the baseline."""
    if not walls:
        return None
    last, sd_mm = walls[-1], sqrt(2) * ut_sd_mm
    previous = next((wall for wall in reversed(walls) if last.date - wall.date >= SIX_MONTHS), None)
    if previous:
        return Rates(_rate(walls[0], last, sd_mm), _rate(previous, last, sd_mm), "reading")
    # Readings weeks apart say little, and must not hide the loss since new.
    choices = [Rates(_rate(walls[0], last, sd_mm), None, "reading")] if len(walls) > 1 else []
    if nominal and nominal.date < last.date and last.thickness_mm <= FAR_ABOVE_NOMINAL * nominal.thickness_mm:
        wider_mm = hypot(ut_sd_mm, max(ut_sd_mm, nominal_sd_fraction * nominal.thickness_mm))
        choices.append(Rates(_rate(nominal, last, wider_mm), None, "nominal"))
    return max(choices, key=lambda rates: rates.governing_mm_y, default=None)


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
