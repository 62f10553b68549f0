"""The spots of a CML that each have a life of their own, with the code's rates and a line for each."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import hypot, inf

from analytics.contract import DAYS_PER_YEAR
from analytics.thinning.campaigns import CAMPAIGN_GAP, group_days
from analytics.thinning.cml import Cml, Track
from analytics.thinning.code_rules import (
    ONE_MONTH,
    SIX_MONTHS,
    Rates,
    Wall,
    corrosion_rates,
    is_young,
    nominal_baseline,
    nominal_sd_mm,
    remaining_life_y,
)
from analytics.thinning.gauge_results import CampaignQuality
from analytics.thinning.lines import Line, fit_line, steeper_since
from analytics.thinning.pooling import STANDS_OUT_SD

PROVEN_CAMPAIGNS = 4
TEN_YEARS = dt.timedelta(days=3652)


@dataclass(frozen=True)
class Errors:
    ut_sd_mm: float
    strict_sd_mm: float
    """The gauge error by which the code's rules judge a loss."""
    nominal_sd_fraction: float
    read_thick: Sequence[CampaignQuality] = ()
    """Campaigns that clearly read thick. The fall from one of them is no rise in the rate."""

    def without_thick_offsets(self, walls: list[Wall]) -> list[Wall]:
        for thick in self.read_thick:
            walls = [
                Wall(day, wall_mm - (thick.offset_mm or 0) if thick.start_on <= day <= thick.end_on else wall_mm)
                for day, wall_mm in walls
            ]
        return walls


@dataclass(eq=False)
class Course:
    """One named point, or a CML's thinnest walls."""

    cml: Cml
    point: str | None
    walls: list[Wall]
    """Its readings; or the nominal wall, if nothing was read since a renewal."""
    rates: Rates | None = None
    line: Line | None = None
    steeper: Line | None = None
    """Through the later readings, where the rate has risen."""
    old: "Course | None" = None
    """The old metal's fastest spot, while its rate stands."""
    skipped: bool = False
    """Other points of the CML were read later."""
    lapsed: bool = False
    """Skipped, but neither the thinnest nor the first to end. Only its own life can still bring a date forward."""

    @property
    def last(self) -> Wall:
        return self.walls[-1]

    @property
    def code_rate_mm_y(self) -> float | None:
        rates = [self.rates.governing_mm_y if self.rates else None, self.old.code_rate_mm_y if self.old else None]
        return max((rate for rate in rates if rate is not None), default=None)

    @property
    def inherits_rate(self) -> bool:
        return self.old is not None and self.code_rate_mm_y == self.old.code_rate_mm_y

    @property
    def evidence(self) -> Line | None:
        """What the spot says of the service's rate. New metal says less than the old did."""
        return self.old.evidence if self.old else self.line

    @cached_property
    def is_proven(self) -> bool:
        """Whether it has shown its own rate: in four campaigns, over ten years."""
        if self.last.date - self.walls[0].date < TEN_YEARS:
            return False
        return len(group_days(wall.date for wall in self.walls)) >= PROVEN_CAMPAIGNS


@dataclass(frozen=True)
class Courses:
    cml: Cml
    lead: Course | None
    """Its thinnest walls. None with no wall."""
    dated: list[Course]
    """Those that set its life and date."""

    @property
    def pooled(self) -> Course | None:
        """The one that speaks for it among the rates: its thinnest walls, unless a point is clearly faster.

        Always taking the fastest point would take gauge error for corrosion.
        """
        rates = {course: course.evidence.rate for course in (self.lead, *self.dated) if course and course.evidence}
        if not rates:
            return self.lead
        first, usual = next(iter(rates.items()))
        faster = [
            course
            for course, rate in rates.items()
            if rate.mm_y - usual.mm_y > STANDS_OUT_SD * hypot(rate.sd_mm_y, usual.sd_mm_y)
        ]
        return max(faster, key=rates.__getitem__, default=first)


def courses_of(cml: Cml, errors: Errors) -> Courses:
    if not cml.walls:
        stand_in = Course(cml, None, cml.known_walls, old=_old_course(cml, errors)) if cml.last else None
        return Courses(cml, stand_in, [stand_in] if stand_in else [])
    read_on = cml.read_on
    young = is_young(cml.walls[0].date, read_on)
    old = _old_course(cml, errors) if young else None

    def course(track: Track) -> Course:
        found = _measured(cml, track, errors, young)
        found.old = old
        found.skipped = read_on - found.last.date >= SIX_MONTHS
        return found

    points = [course(track) for track in cml.points.values()]
    lead = next((point for point in points if point.walls == cml.walls), None) or course(cml.thinnest)
    if lead not in points and (cml.by_thinnest or all(point.last != lead.last for point in points)):
        points = [point for point in points if _adds_to(point, lead)]
        points.append(lead)
    for point in points:
        sound = point.last.thickness_mm > (cml.required_mm or 0)
        point.lapsed = point.skipped and sound and not (_was_thinnest(point) or _ends_first(point, points, errors))
    return Courses(cml, lead, points)


def _adds_to(point: Course, thinnest: Course) -> bool:
    """The thinnest walls speak for a point that was only just named, unless a later check there read thicker."""
    has_history = point.last.date - point.walls[0].date >= ONE_MONTH
    return has_history or point.skipped or point.last.thickness_mm < thinnest.last.thickness_mm


def _measured(cml: Cml, track: Track, errors: Errors, young: bool) -> Course:
    walls, sd_mm, strict_mm = track.walls, errors.ut_sd_mm, errors.strict_sd_mm
    rates = None if young else corrosion_rates(walls, strict_mm)
    nominal = None
    if rates is None:
        rates = corrosion_rates(walls, strict_mm, cml.nominal, errors.nominal_sd_fraction)
        nominal = nominal_baseline(walls, cml.nominal, strict_mm)
    found = Course(cml, track.point, walls, rates)
    if rates:
        new_sd_mm = nominal_sd_mm(nominal, sd_mm, errors.nominal_sd_fraction) if nominal else 0.0
        found.line = fit_line(walls, sd_mm, nominal, new_sd_mm)
        if since := steeper_since(errors.without_thick_offsets(walls), strict_mm):
            found.steeper = fit_line([wall for wall in walls if wall.date >= since], sd_mm)
    return found


def _old_course(cml: Cml, errors: Errors) -> Course | None:
    if cml.upgraded or not cml.old:
        return None
    if not (spots := courses_of(cml.old, errors).dated):
        # Metal that was never read passes on the rate of the metal before it.
        return _old_course(cml.old, errors)
    losing = [spot for spot in spots if (spot.code_rate_mm_y or 0) > 0]
    return max(losing, key=lambda spot: spot.code_rate_mm_y or 0, default=None)


def _was_thinnest(point: Course) -> bool:
    then = [wall for wall in point.cml.walls if wall.date - point.last.date < CAMPAIGN_GAP]
    return not then or point.last.thickness_mm <= then[-1].thickness_mm


def end_of_life(last: Wall, rate_mm_y: float | None, required_mm: float) -> float:
    """As a year with a fraction; infinite with no loss."""
    life_y = remaining_life_y(last.thickness_mm, required_mm, rate_mm_y)
    return inf if life_y is None else last.date.toordinal() / DAYS_PER_YEAR + life_y


def _ends_first(point: Course, points: list[Course], errors: Errors) -> bool:
    """Now or when it was last read, and with or without a required wall: no worse news elsewhere may let it lapse."""
    others = [other for other in points if other is not point]
    now = [(other.last, other.code_rate_mm_y) for other in others]
    then = []
    for other in others:
        if walls := [wall for wall in other.walls if wall.date - point.last.date < CAMPAIGN_GAP]:
            rates = corrosion_rates(walls, errors.strict_sd_mm, point.cml.nominal, errors.nominal_sd_fraction)
            then.append((walls[-1], rates.governing_mm_y if rates else None))
    for required_mm in (point.cml.required_mm or 0.0, 0.0):
        own_end = end_of_life(point.last, point.code_rate_mm_y, required_mm)
        for rivals in (now, then):
            if own_end < min((end_of_life(*rival, required_mm) for rival in rivals), default=inf):
                return True
    return False
