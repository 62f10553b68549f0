"""Each CML's life and date by both methods, and the estimate for a component that nobody has read."""

import datetime as dt
from dataclasses import dataclass, replace
from math import inf

from analytics.contract import add_years, years_between
from analytics.thinning.cml import Cml
from analytics.thinning.code_rules import Wall
from analytics.thinning.courses import Course, Courses, end_of_life
from analytics.thinning.inputs import Component
from analytics.thinning.mixture import read_table
from analytics.thinning.projection import Projection, Projections
from analytics.thinning.required import required_wall
from analytics.thinning.schedule import Outlook, Rules, worst


@dataclass(frozen=True)
class Life:
    """One spot by both methods. A retired one has no outlook."""

    course: Course
    projection: Projection
    bayesian_rate_mm_y: float
    code: Outlook | None = None
    bayesian: Outlook | None = None
    borrowed: Outlook | None = None
    """With no rate of its own, it still counts in the code's schedule, at the rate that the others suggest."""

    @property
    def outlooks(self) -> list[Outlook]:
        return [outlook for outlook in (self.code, self.bayesian) if outlook]


@dataclass(frozen=True)
class CmlLives:
    cml: Cml
    lives: list[Life]

    @property
    def outlooks(self) -> list[Outlook]:
        return [outlook for life in self.lives for outlook in life.outlooks]

    @property
    def governing(self) -> Life | None:
        """The spot whose life ends first by the code, or failing that by the forecast."""
        required_mm = self.cml.required_mm or 0.0

        def ends(life: Life) -> tuple[float, ...]:
            last, rate_mm_y = life.course.last, life.course.code_rate_mm_y
            by_forecast = end_of_life(last, life.bayesian_rate_mm_y, required_mm)
            by_code = by_forecast if rate_mm_y is None else end_of_life(last, rate_mm_y, required_mm)
            return last.thickness_mm > required_mm, by_code, by_forecast, last.thickness_mm

        return min((life for life in self.lives if not life.course.lapsed), key=ends, default=None)

    @property
    def thinnest(self) -> Life | None:
        kept = (life for life in self.lives if not life.course.lapsed)
        return min(kept, key=lambda life: (life.course.last.thickness_mm, life.course.skipped), default=None)

    @property
    def rank(self) -> tuple[int, tuple[float, ...]]:
        """Worst first. CMLs without a life follow, fastest first, and then the retired ones."""
        first = worst(self.outlooks)
        if first and self.cml.required_mm:
            return 0, first.urgency
        life = self.governing
        speeds = (-life.bayesian_rate_mm_y, -float(read_table(life.projection.posterior, 0.5))) if life else ()
        return (2 if self.cml.retired_on else 1), speeds


def assess(cml: Courses, projections: Projections, percentile: int, usual_mm_y: float, rules: Rules) -> CmlLives:
    """`usual_mm_y` is the equipment's forecast rate."""
    measured = [rate for course in cml.dated if (rate := course.code_rate_mm_y) is not None]
    lives = []
    for course in cml.dated:
        projection, code_mm_y = projections.of[course], course.code_rate_mm_y
        own_mm_y = float(read_table(projection.table, percentile / 100))
        if code_mm_y is None:
            rate_mm_y = max([usual_mm_y, *measured])
        else:
            rate_mm_y = own_mm_y if course.is_proven else max(own_mm_y, usual_mm_y)
        life = Life(course, projection, rate_mm_y)
        if not cml.cml.retired_on:
            life = _dated(life, rules, borrows=projections.pooled.likelihood is not None)
        lives.append(life)
    return CmlLives(cml.cml, lives)


def _dated(life: Life, rules: Rules, borrows: bool) -> Life:
    course = life.course
    cml, last, code_mm_y = course.cml, course.last, course.code_rate_mm_y
    if course.lapsed:
        # The cap runs from the points that were read since.
        code = replace(rules, cap_y=inf).spot_outlook(cml, last, code_mm_y, course.point)
        return replace(life, code=code if code.life_y is not None else None)
    life = replace(life, code=rules.spot_outlook(cml, last, code_mm_y, course.point))
    if not cml.required_mm:
        return life
    thinner = Wall(last.date, min(last.thickness_mm, life.projection.start.wall_mm))
    life = replace(life, bayesian=rules.spot_outlook(cml, thinner, life.bayesian_rate_mm_y, course.point, last))
    if code_mm_y is None and borrows:
        return replace(life, borrowed=rules.spot_outlook(cml, last, life.bayesian_rate_mm_y, course.point))
    return life


def unread_components(components: list[Component], cmls: list[Cml]) -> list[Component]:
    """Those with no wall at any CML in service. One whose CMLs are all retired is gone, not unread."""
    listed = {cml.component.name for cml in cmls}
    in_service = {cml.component.name for cml in cmls if not cml.retired_on}
    read = {cml.component.name for cml in cmls if cml.last and not cml.retired_on}
    return [part for part in components if part.name not in read | (listed - in_service)]


def estimate(component: Component, on: dt.date, rate_mm_y: float, rules: Rules) -> Outlook | None:
    """An unread component on the day `on`, thinned from nominal. None without the data for that."""
    required_mm = required_wall(component).mm
    stand_in = Cml("", "", component, required_mm, component.nominal_thickness_mm, component.renewed_on)
    new = stand_in.nominal
    if not (new and required_mm):
        return None
    on = max(on, new.date)
    wall_mm = max(new.thickness_mm - max(rate_mm_y, 0) * years_between(new.date, on), 0)
    outlook = rules.spot_outlook(stand_in, Wall(on, wall_mm), rate_mm_y)
    if outlook.life_y != 0:
        return outlook
    ended_on = add_years(new.date, rules.spot_outlook(stand_in, new, rate_mm_y).life_y or 0)
    return outlook._replace(end_of_life_on=ended_on, due_on=ended_on)
