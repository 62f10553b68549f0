"""Everything that the readings say, before any date is drawn from it. The track record repeats it on earlier days."""

import datetime as dt
from dataclasses import dataclass
from typing import TypeVar

from analytics.thinning import gauge, grid
from analytics.thinning.cml import Cml
from analytics.thinning.courses import Courses, Errors, courses_of
from analytics.thinning.inputs import CmlOverride, Component, ThinningInput
from analytics.thinning.priors import Prior
from analytics.thinning.projection import Projections, project
from analytics.thinning.screening import annotate, follow

# The first screening lets this many times the prior's error through, or a poor gauge could never show itself.
LENIENCY = 4
Renewable = TypeVar("Renewable", Component, CmlOverride)


@dataclass(frozen=True)
class Study:
    cmls: list[Courses]
    learnt: gauge.Learnt
    projections: Projections


def screen_and_learn(data: ThinningInput) -> tuple[list[Cml], gauge.Learnt]:
    """The screening needs the gauge error, which is learnt from the screened readings."""
    cmls = follow(data, LENIENCY * gauge.prior_sd_mm(data) if data.ut_sd_mm is None else data.ut_sd_mm)
    learnt = gauge.learn(cmls, data)
    if data.ut_sd_mm is not None:
        return cmls, learnt
    lenient, cmls = cmls, follow(data, learnt.strict_sd_mm)
    if _set_aside(cmls) != _set_aside(lenient):
        learnt = gauge.learn(cmls, data)
        cmls = follow(data, learnt.strict_sd_mm)
    return cmls, learnt


def _set_aside(cmls: list[Cml]) -> set[int]:
    return {suspect.index for cml in cmls for metal in cml.metals() for suspect in metal.suspects if suspect.set_aside}


def _courses(data: ThinningInput) -> tuple[list[Courses], gauge.Learnt]:
    cmls, learnt = screen_and_learn(data)
    errors = Errors(learnt.gauge.sd_mm, learnt.strict_sd_mm, data.nominal_sd_fraction, learnt.read_thick)
    return [courses_of(cml, errors) for cml in cmls], learnt


def study(data: ThinningInput, prior: Prior) -> Study:
    cmls, learnt = _courses(data)
    annotate([one.cml for one in cmls], learnt.strict_sd_mm)
    return Study(cmls, learnt, project(cmls, learnt.gauge, prior, grid.FINE_NODES))


def study_before(day: dt.date, data: ThinningInput, prior: Prior, nodes: int) -> Study | None:
    """From what was known before `day`. None if that gave no rate."""
    known = {
        "readings": [reading for reading in data.readings if reading.date < day],
        "components": [_before(day, component) for component in data.components],
        "cmls": [_before(day, override) for override in data.cmls],
    }
    cmls, learnt = _courses(data.model_copy(update=known))
    if not any(cml.pooled and cml.pooled.evidence for cml in cmls):
        return None
    return Study(cmls, learnt, project(cmls, learnt.gauge, prior, nodes))


def _before(day: dt.date, part: Renewable) -> Renewable:
    earlier = [renewal for renewal in part.earlier_renewals if renewal.on < day]
    renewed_on = part.renewed_on if part.renewed_on and part.renewed_on < day else None
    return part.model_copy(update={"renewed_on": renewed_on, "earlier_renewals": earlier})
