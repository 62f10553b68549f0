"""What repairing some digs would gain, read from a finished result without analysing anything again."""

import datetime as dt
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from analytics.contract import InputError, Problem, Section, years_between
from analytics.pipeline.results import Outlook, WhatIf


class Gain(Section):
    dates: list[dt.date]
    before: Outlook
    after: Outlook
    life_gained_y: float | None
    """Null if no failure is foreseen afterwards."""
    pressure_gained_mpa: float | None
    """Today. Null if no defect with a pressure is left."""
    not_counted: list[int]
    """Digs too far down the list to be kept apart. The gain is at least what is shown."""


def repair(what_if: Mapping[str, Any], digs: Iterable[int]) -> Gain:
    """The line with and without the joints of `digs` (their numbers), from a result's `what_if`."""
    parts, chosen = WhatIf.model_validate(what_if), set(digs)
    if chosen and min(chosen) < 1:
        raise InputError([Problem("digs", "are numbered from 1")])
    before = together([parts.rest, *parts.digs])
    after = together([parts.rest, *(dig for number, dig in enumerate(parts.digs, 1) if number not in chosen)])
    first, later = before.first_failure_on, after.first_failure_on
    was, now = before.safe_now_mpa, after.safe_now_mpa
    return Gain(
        dates=parts.dates,
        before=before,
        after=after,
        life_gained_y=years_between(first, later) if first and later else None,
        pressure_gained_mpa=None if was is None or now is None else now - was,
        not_counted=sorted(number for number in chosen if number > len(parts.digs)),
    )


def _weakest(pairs: Iterable[tuple[float | None, float | None]]) -> tuple[float | None, float | None]:
    known = [(safe, maop) for safe, maop in pairs if safe is not None and maop is not None]
    return min(known, key=lambda pair: pair[0] / pair[1]) if known else (None, None)


def _any_of(chances: Sequence[float]) -> float:
    return 1.0 if max(chances) >= 1 else -math.expm1(sum(math.log1p(-chance) for chance in chances))


def together(parts: list[Outlook]) -> Outlook:
    years = range(len(parts[0].safe_mpa))
    trend = [_weakest((part.safe_mpa[year], part.maop_mpa[year]) for part in parts) for year in years]
    safe, maop = _weakest((part.safe_now_mpa, part.maop_now_mpa) for part in parts)
    return Outlook(
        first_failure_on=min((part.first_failure_on for part in parts if part.first_failure_on), default=None),
        safe_now_mpa=safe,
        maop_now_mpa=maop,
        safe_mpa=[pair[0] for pair in trend],
        maop_mpa=[pair[1] for pair in trend],
        probability=[_any_of([part.probability[year] for part in parts]) for year in years],
    )
