"""Walls read at or below their required one, found from the records alone.

The plan falls back on this when an analysis fails, so it validates nothing and fits nothing.
"""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from analytics.thinning.inputs import CmlOverride, Component
from analytics.thinning.required import required_wall
from analytics.thinning.wording import listed, mm
from integrity.analyses.sources import Danger
from integrity.assets.models import Equipment
from integrity.thinning.models import Reading
from integrity.thinning.parts_input import Parts

# As in the analysis, a wall that seems to have grown by more than both of these is not believed until it is accepted.
MOST_GROWTH_SHARE = 0.1
MOST_GROWTH_MM = 1.0
# So many readings within so long show a thin one to have been a false echo.
SPIKE_READINGS = 3
SPIKE_SPAN = dt.timedelta(days=30)


class Point(NamedTuple):
    date: dt.date
    name: str
    thickness_mm: float
    decision: str

    @property
    def is_excluded(self) -> bool:
        return self.decision == Reading.Decision.EXCLUDED


class Limit(NamedTuple):
    cml: str
    required_mm: float
    renewed_on: dt.date


class ThinWall(NamedTuple):
    limit: Limit
    point: Point


def known_danger(equipment: Equipment) -> Danger | None:
    thin = [wall for wall in thin_walls(equipment) if not wall.point.is_excluded]
    if not thin:
        return None
    limit, point = min(thin, key=lambda wall: wall.point.thickness_mm / wall.limit.required_mm)
    return Danger(
        since=min(wall.point.date for wall in thin),
        headline=f"Act now. CML {limit.cml} read {mm(point.thickness_mm)}, "
        f"at or below its required wall of {mm(limit.required_mm)}.",
    )


def excluded_warning(equipment: Equipment) -> str:
    """Excluding a thin reading does not close the matter: reading the spot again does."""
    if not Reading.objects.filter(campaign__equipment=equipment, decision=Reading.Decision.EXCLUDED).exists():
        return ""
    names = list(dict.fromkeys(wall.limit.cml for wall in thin_walls(equipment) if wall.point.is_excluded))
    if not names:
        return ""
    return (
        f"A reading at or below the required wall is excluded at {listed(names)}, "
        "so the true due date may be earlier. Read it again."
    )


def thin_walls(equipment: Equipment) -> Iterator[ThinWall]:
    """Each such reading of a CML in service, counted or excluded, that no later reading or renewal has answered."""
    limits = _limits(equipment)
    if not limits:
        return
    readings = Reading.objects.filter(campaign__equipment=equipment)
    suspect = readings.filter(thickness_mm__lte=max(limit.required_mm for limit in limits.values()))
    rows = readings.filter(cml__in=suspect.values("cml")).order_by("cml_id", "campaign__date", "pk")
    histories = defaultdict(list)
    fields = ("cml", "campaign__date", "point", "thickness_mm", "decision")
    for cml_id, date, name, thickness_mm, decision in rows.values_list(*fields):
        histories[cml_id].append(Point(date, name, thickness_mm, decision))
    for cml_id, history in histories.items():
        if limit := limits.get(cml_id):
            yield from (ThinWall(limit, point) for point in _unanswered(history, limit))


def _limits(equipment: Equipment) -> dict[int, Limit]:
    parts = Parts(equipment)
    # CMLs first: a component that is added meanwhile does no harm, but a missing one would.
    cmls = parts.cmls()
    components = {values["name"]: Component.model_construct(**values) for values in parts.components()}
    limits = {}
    for cml_id, values in cmls.items():
        own = CmlOverride.model_construct(**values)
        component = components.get(own.component)
        if component and not own.retired_on and (required_mm := required_wall(component, own).mm):
            renewed_on = max(component.renewed_on or dt.date.min, own.renewed_on or dt.date.min)
            limits[cml_id] = Limit(own.cml, required_mm, renewed_on)
    return limits


def _unanswered(history: list[Point], limit: Limit) -> Iterator[Point]:
    """`history` is in order of date."""
    current = [point for point in history if point.date >= limit.renewed_on]
    counted = [point for point in current if not point.is_excluded]
    for thin in current:
        if thin.thickness_mm <= limit.required_mm and not _is_answered(thin, current, counted):
            yield thin


def _is_answered(thin: Point, history: list[Point], counted: list[Point]) -> bool:
    names_then = {point.name for point in history if point.date == thin.date}
    campaigns: dict[dt.date, list[Point]] = defaultdict(list)
    for point in counted:
        if point.date > thin.date:
            campaigns[point.date].append(point)
    for number, points in enumerate(campaigns.values(), 1):
        # Where no names match, the thinnest point stands for the CML.
        matches_by_name = thin.name and any(point.name in names_then for point in points)
        again = [point for point in points if point.name == thin.name] if matches_by_name else points
        if not again:
            continue
        later = min(again, key=lambda point: point.thickness_mm)
        growth_mm = later.thickness_mm - thin.thickness_mm
        is_plausible = growth_mm <= max(MOST_GROWTH_SHARE * thin.thickness_mm, MOST_GROWTH_MM)
        was_spike = number >= SPIKE_READINGS and later.date - thin.date <= SPIKE_SPAN
        if thin.is_excluded or is_plausible or was_spike or later.decision == Reading.Decision.ACCEPTED:
            return True
    return False
