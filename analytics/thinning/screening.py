"""From raw readings to each CML's history: its thinnest point in each campaign, and what cannot be trusted."""

import datetime as dt
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from statistics import median_low
from typing import Any

from analytics.contract import years_between
from analytics.thinning.code_rules import SIX_MONTHS, Wall
from analytics.thinning.inputs import CmlOverride, Component, Reading, ThinningInput
from analytics.thinning.pressure import formula_wall_mm
from analytics.thinning.results import HistoryEntry, ReadingStatus, SuspectReading
from analytics.thinning.wording import mm

Row = tuple[int, Reading]
FAR_THICKER = 5


@dataclass
class Cml:
    key: str
    name: str
    component: Component
    required_mm: float | None
    nominal_mm: float | None
    renewed_on: dt.date | None
    history: list[HistoryEntry] = field(default_factory=list)
    walls: list[Wall] = field(default_factory=list)
    """The used part of the history."""
    suspects: list[SuspectReading] = field(default_factory=list)
    far_thicker: bool = False
    """Than the other CMLs of its component."""

    @property
    def nominal(self) -> Wall | None:
        new_on = self.renewed_on or self.component.in_service_on
        return Wall(new_on, self.nominal_mm) if new_on and self.nominal_mm else None

    @property
    def known_walls(self) -> list[Wall]:
        """The used readings; or the nominal wall, if nothing was read since a renewal."""
        return self.walls or ([self.nominal] if self.renewed_on and self.nominal else [])

    @property
    def last(self) -> Wall | None:
        return self.known_walls[-1] if self.known_walls else None


def is_implausible(change_mm: float, wall_mm: float, ut_sd_mm: float) -> bool:
    """Whether a change is over 10% of the wall and over four gauge errors."""
    return change_mm > max(0.1 * wall_mm, 4 * ut_sd_mm) + 1e-9


def screen(data: ThinningInput) -> list[Cml]:
    components = {component.name: component for component in data.components}
    required = {part.name: part.required_thickness_mm or formula_wall_mm(part) for part in data.components}
    overrides = {(override.component, override.cml): override for override in data.cmls}
    campaigns: dict[tuple[str, str], dict[dt.date, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for index, reading in enumerate(data.readings):
        campaigns[reading.component, reading.cml][reading.date].append((index, reading))
    cmls = []
    for (part, name), key in _keys(list(dict.fromkeys([*campaigns, *overrides]))).items():
        component, own = components[part], overrides.get((part, name)) or CmlOverride(component=part, cml=name)
        cml = Cml(
            key,
            name,
            component,
            required_mm=own.required_thickness_mm or required[part],
            nominal_mm=own.nominal_thickness_mm or component.nominal_thickness_mm,
            renewed_on=max(filter(None, [own.renewed_on, component.renewed_on]), default=None),
        )
        _read_history(cml, campaigns[part, name], data.ut_sd_mm)
        cmls.append(cml)
    _mark_far_thicker(cmls)
    return cmls


def _mark_far_thicker(cmls: list[Cml]) -> None:
    """A slip in a CML's first reading has no earlier one to show it up, but its neighbours can."""
    by_component = defaultdict(list)
    for cml in cmls:
        if cml.walls and not cml.nominal_mm:
            by_component[cml.component.name].append(cml)
    for neighbours in by_component.values():
        usual_mm = median_low(cml.walls[-1].thickness_mm for cml in neighbours)
        for cml in neighbours:
            cml.far_thicker = cml.walls[-1].thickness_mm > FAR_THICKER * usual_mm


def _keys(places: list[tuple[str, str]]) -> dict[tuple[str, str], str]:
    repeats = Counter(name for _, name in places)
    keys, taken = {}, set()
    for part, name in places:
        key = name if repeats[name] == 1 else f"{part}/{name}"
        while key in taken:  # A name may itself hold a slash.
            key += "′"
        taken.add(key)
        keys[part, name] = key
    return keys


def _read_history(cml: Cml, campaigns: dict[dt.date, list[Row]], ut_sd_mm: float) -> None:
    points: dict[str | None, float] = {}
    for date in sorted(campaigns):
        rows = sorted(campaigns[date], key=lambda row: row[1].thickness_mm)
        thinnest = rows[0][1]
        status: ReadingStatus = "before-renewal"
        if not cml.renewed_on or date >= cml.renewed_on:
            status = _judge(cml, rows, points, ut_sd_mm)
        if status == "used":
            cml.walls.append(Wall(date, thinnest.thickness_mm))
        cml.history.append(
            HistoryEntry(
                date=date,
                thickness_mm=thinnest.thickness_mm,
                status=status,
                point=thinnest.point,
                reading_id=thinnest.id,
            )
        )


def _judge(cml: Cml, rows: list[Row], points: dict[str | None, float], ut_sd_mm: float) -> ReadingStatus:
    """Judge one campaign, thinnest reading first, and bring each point's last accepted wall up to date."""
    last = cml.walls[-1] if cml.walls else None
    kept: dict[str | None, float] = {}
    for row in rows:
        reading, wall_mm = row[1], row[1].thickness_mm
        if last and not reading.accepted:
            # A point that has always been thicker than the thinnest has not grown.
            before_mm = max(points.get(reading.point, max(points.values())), last.thickness_mm)
            before_mm = before_mm if kept else last.thickness_mm
            # Accepting a thick point vouches for the thinner ones, which it must not hide.
            if is_implausible(wall_mm - before_mm, before_mm, ut_sd_mm) and not _vouched_for(rows, wall_mm):
                message = f"{mm(wall_mm)} is implausibly thicker than the earlier {mm(before_mm)}, and is set aside."
                _suspect(cml, row, "implausible-growth", message)
                continue
            if not kept and is_implausible(_expected_mm(cml.walls, reading.date) - wall_mm, before_mm, ut_sd_mm):
                _suspect(cml, row, "sudden-loss", f"{mm(wall_mm)} is a sudden loss from {mm(before_mm)}. It is used.")
        if reading.point in kept and not reading.accepted:
            message = (
                f"This spot was read more than once that day. The thinnest, {mm(rows[0][1].thickness_mm)}, counts."
            )
            _suspect(cml, row, "duplicate-reading", message)
        kept[reading.point] = wall_mm
    hidden = _hides_thinnest(rows, kept, points, last)
    points.update({} if hidden else kept)
    return "used" if kept and not hidden else "set-aside"


def _hides_thinnest(
    rows: list[Row], kept: dict[str | None, float], points: dict[str | None, float], last: Wall | None
) -> bool:
    """Whether a thin point's reading was set aside, and those that remain would make the wall look better."""
    if not kept or not last or (wall_mm := rows[0][1].thickness_mm) <= last.thickness_mm:
        return False
    return any(reading.point not in kept and points.get(reading.point, wall_mm) < wall_mm for _, reading in rows)


def _vouched_for(rows: list[Row], wall_mm: float) -> bool:
    return wall_mm == rows[0][1].thickness_mm and any(reading.accepted for _, reading in rows)


def _expected_mm(walls: list[Wall], date: dt.date) -> float:
    """The wall on `date`, had the earlier loss carried on."""
    first, last = walls[0], walls[-1]
    if last.date - first.date < SIX_MONTHS:
        return last.thickness_mm
    rate = max(first.thickness_mm - last.thickness_mm, 0) / years_between(first.date, last.date)
    return last.thickness_mm - rate * years_between(last.date, date)


def _suspect(cml: Cml, row: Row, code: Any, message: str) -> None:
    index, reading = row
    cml.suspects.append(
        SuspectReading(
            id=reading.id,
            index=index,
            cml=cml.key,
            component=reading.component,
            date=reading.date,
            point=reading.point,
            thickness_mm=reading.thickness_mm,
            code=code,
            message=message,
            set_aside=code == "implausible-growth",
        )
    )
