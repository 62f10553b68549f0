"""Pairing forecasts with the readings that tested them. Results are read as stored, since some are old versions'."""

import datetime as dt
from collections.abc import Iterator
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from analytics.contract import years_between
from analytics.thinning.forecast import reading_forecast, wall_after
from integrity.analyses.sources import Json
from integrity.thinning.track_record.models import Outcome

# Component and CML. A result's own keys change when a name comes to be used twice.
Place = tuple[str, str]
ROUNDING_MM = 1e-9


class Renewed(NamedTuple):
    component: str
    # None for the whole component.
    cml: str | None
    on: dt.date


class Scored(NamedTuple):
    component: str
    cml: str
    from_on: dt.date
    read_on: dt.date
    measured_mm: float
    p10_mm: float
    p50_mm: float
    p90_mm: float
    no_loss_mm: float
    mean_rate_mm: float

    @property
    def place(self) -> Place:
        return self.component, self.cml

    @property
    def outcome(self) -> Outcome:
        if self.measured_mm < self.p10_mm - ROUNDING_MM:
            return Outcome.UNSAFE
        return Outcome.SAFE if self.measured_mm > self.p90_mm + ROUNDING_MM else Outcome.HELD

    @property
    def shortfall_mm(self) -> float:
        return self.p10_mm - self.measured_mm if self.outcome == Outcome.UNSAFE else 0.0


def back_tests(result: Json, start_on: dt.date) -> Iterator[Scored]:
    """What today's method forecasts for a campaign, from the readings before it."""
    for campaign in result.get("track_record") or []:
        if campaign["start_on"] == start_on.isoformat():
            for each in campaign["forecasts"]:
                cml = result["cmls"][each["cml"]]
                days = (dt.date.fromisoformat(each[name]) for name in ("from_on", "read_on"))
                walls = (each[name] for name in Scored._fields if name.endswith("_mm"))
                yield Scored._make([cml["component"], cml["cml"], *days, *walls])


def made_at_the_time(
    earlier: Json, result: Json, start_on: dt.date, end_on: dt.date, renewals: list[Renewed]
) -> Iterator[Scored]:
    """What an `earlier` result forecast for the readings that `result` has in a campaign."""
    # A campaign that was given a later date since would otherwise be forecast by a result that had seen it.
    before = {day for day in result["campaigns"] if day < start_on.isoformat()}
    if max(earlier["campaigns"], default="") not in before:
        return
    now = {(cml["component"], cml["cml"]): cml for cml in result["cmls"].values()}
    rates = [cml["long_term_mm_y"] for cml in earlier["cmls"].values() if cml["long_term_mm_y"] is not None]
    mean_rate_mm_y = fmean(rates) if rates else 0.0
    for key, then in earlier["cmls"].items():
        place, last = (then["component"], then["cml"]), then.get("trend") or then
        if place not in now or not last["last_on"]:
            continue
        walls = _walls(now[place], then["governing_point"] if then.get("points") else None)
        from_on = dt.date.fromisoformat(last["last_on"])
        # It must start from the very reading before the campaign, as a back-test does.
        follows = any(one == from_on < start_on <= other for one, other in pairwise(walls))
        read_on = max((day for day in walls if start_on <= day <= end_on), default=None)
        if not follows or not read_on or _is_renewed(place, from_on, read_on, renewals):
            continue
        if band := reading_forecast(earlier, key, read_on):
            last_mm = last["last_thickness_mm"]
            by_mean_mm = float(wall_after(last_mm, mean_rate_mm_y, years_between(from_on, read_on)))
            yield Scored._make([*place, from_on, read_on, walls[read_on], *band, last_mm, by_mean_mm])


def _walls(cml: Json, point: str | None) -> dict[dt.date, float]:
    """The walls that count, in order of date: at the point that was forecast, or else the CML's thinnest."""
    if point is None:
        read = [(each["date"], each["thickness_mm"]) for each in cml["history"] if each["status"] != "set-aside"]
    else:
        own = (each for each in cml["points"] if each["point"] == point)
        read = [pair for each in own for pair in zip(each["dates"], each["walls_mm"], strict=True)]
    return {dt.date.fromisoformat(day): wall_mm for day, wall_mm in sorted(read)}


def _is_renewed(place: Place, from_on: dt.date, read_on: dt.date, renewals: list[Renewed]) -> bool:
    component, cml = place
    return any(
        each.component == component and each.cml in (None, cml) and from_on < each.on <= read_on for each in renewals
    )
