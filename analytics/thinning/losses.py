"""Sudden losses: the false echo that is left out, and the real ones that are flagged and used."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable
from functools import cache, partial

import numpy as np

from analytics.contract import Floats, years_between
from analytics.thinning.campaigns import CAMPAIGN_GAP
from analytics.thinning.cml import Cml, Row, Track, Visit, is_implausible
from analytics.thinning.code_rules import ONE_MONTH, SIX_MONTHS, Wall, recent_loss
from analytics.thinning.wording import mm

READINGS_AFTER_SPIKE = 3
Neighbours = Callable[[dt.date], float | None]


def without_spikes(cml: Cml, visits: list[Visit], ut_sd_mm: float) -> list[Visit]:
    """Leave out each low reading that the next three, within 30 days, show to be false."""
    if len(visits) < READINGS_AFTER_SPIKE + 2:
        return visits
    by_point: dict[str | None, dict[dt.date, Row]] = defaultdict(dict)
    for visit in visits:
        for row in visit.rows:
            by_point[row[1].point].setdefault(visit.date, row)
    spikes = set()
    for days in by_point.values():
        before, *rows = days.values()
        for position, row in enumerate(rows):
            if _is_spike(before, row, rows[position + 1 : position + 1 + READINGS_AFTER_SPIKE], ut_sd_mm):
                low, usual = mm(row[1].thickness_mm), mm(before[1].thickness_mm)
                cml.suspect(row, "spike", f"{low} is left out: the readings before and after it are near {usual}.")
                spikes.add(row[0])
            else:
                before = row
    cleaned = (Visit(visit.date, [row for row in visit.rows if row[0] not in spikes]) for visit in visits)
    return [visit for visit in cleaned if visit.rows]


def _is_spike(before: Row, low: Row, after: list[Row], ut_sd_mm: float) -> bool:
    usual_mm, low_mm = before[1].thickness_mm, low[1].thickness_mm
    if low[1].accepted or usual_mm - low_mm <= 4 * ut_sd_mm or len(after) < READINGS_AFTER_SPIKE:
        return False
    after_mm = [reading.thickness_mm for _, reading in after]
    return (
        # Measured from the low reading, as the growth that it would seem to start is.
        is_implausible(max(usual_mm, *after_mm) - low_mm, low_mm, ut_sd_mm)
        and after[-1][1].date - low[1].date <= ONE_MONTH
        and all(abs(wall_mm - usual_mm) <= 4 * ut_sd_mm + 1e-9 for wall_mm in after_mm)
    )


def flag_sudden_losses(cmls: list[Cml], ut_sd_mm: float) -> None:
    """`cmls` are those of one component."""

    @cache
    def rates_until(date: dt.date) -> Floats:
        return np.array([_rate_until(cml.walls, date) for cml in cmls], dtype=float)

    def neighbours_mm_y(own: int, date: dt.date) -> float | None:
        others = np.delete(rates_until(date), own)
        others = others[~np.isnan(others)]
        return float(np.median(others)) if others.size else None

    for index, cml in enumerate(cmls):
        found: dict[int, tuple[Row, Wall]] = {}
        for track in [*cml.points.values(), *([cml.thinnest] if cml.by_thinnest else [])]:
            for row, before in _sudden_losses(track, partial(neighbours_mm_y, index), ut_sd_mm):
                found.setdefault(row[0], (row, before))
        for row, before in found.values():
            if not row[1].accepted:
                message = f"{mm(row[1].thickness_mm)} is a sudden loss from {mm(before.thickness_mm)}. It is used."
                cml.suspect(row, "sudden-loss", message)


def _sudden_losses(track: Track, neighbours: Neighbours, ut_sd_mm: float) -> list[tuple[Row, Wall]]:
    """Each reading that fell far more than its trend, with the wall that it fell from."""
    walls = track.walls
    found = []
    for position in range(1, len(walls)):
        before, wall = walls[position - 1], walls[position]
        loss_mm = before.thickness_mm - wall.thickness_mm
        if is_implausible(loss_mm, before.thickness_mm, ut_sd_mm):
            expected_mm = _expected_loss_mm(walls[:position], wall.date, neighbours)
            if expected_mm is not None and is_implausible(loss_mm - expected_mm, before.thickness_mm, ut_sd_mm):
                found.append((track.rows[position], before))
    recent = recent_loss(walls, ut_sd_mm)
    if recent and not any(row[1].date > recent.start.date for row, _ in found):
        earlier = [wall for wall in walls if wall.date <= recent.start.date]
        expected_mm = _expected_loss_mm(earlier, walls[-1].date, neighbours)
        if expected_mm is not None and recent.start.thickness_mm - walls[-1].thickness_mm > 2 * expected_mm:
            found.append((track.rows[-1], recent.start))
    return found


def _expected_loss_mm(earlier: list[Wall], date: dt.date, neighbours: Neighbours) -> float | None:
    """From the last of `earlier` until `date`. None where there is no trend to go by."""
    last = earlier[-1]
    rate_mm_y = _rate_until(earlier, last.date)
    if rate_mm_y is None:
        steady_lately = len(earlier) > 1 and date - last.date < SIX_MONTHS
        rate_mm_y = 0.0 if steady_lately else neighbours(date)
    return None if rate_mm_y is None else max(rate_mm_y, 0) * years_between(last.date, date)


def _rate_until(walls: list[Wall], date: dt.date) -> float | None:
    """From the first wall to the last by the campaign of `date`, if they are six months apart."""
    last = next((wall for wall in reversed(walls) if wall.date - date < CAMPAIGN_GAP), None)
    if last is None or last.date - walls[0].date < SIX_MONTHS:
        return None
    return (walls[0].thickness_mm - last.thickness_mm) / years_between(walls[0].date, last.date)
