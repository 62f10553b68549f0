"""Each campaign, forecast from the ones before it, beside what it then read."""

import datetime as dt
from collections.abc import Iterator
from statistics import fmean
from typing import NamedTuple

from analytics.contract import years_between
from analytics.thinning import grid
from analytics.thinning.campaigns import Campaign, group_days
from analytics.thinning.cml import Cml
from analytics.thinning.code_rules import Wall
from analytics.thinning.courses import Course, Courses
from analytics.thinning.forecast import reading_band
from analytics.thinning.gauge_results import TestedCampaign, TestedForecast
from analytics.thinning.inputs import ThinningInput
from analytics.thinning.mixture import read_table, table_band
from analytics.thinning.priors import Prior
from analytics.thinning.study import Study, study_before

MOST_CAMPAIGNS = 12
# Every test screens the readings again, so a mounted sensor's long record gets fewer.
MOST_READINGS_SCREENED = 200_000


class Replay(NamedTuple):
    """A campaign, and what was known before it."""

    campaign: Campaign
    study: Study


def replays(cmls: list[Cml], data: ThinningInput, prior: Prior, most: int = MOST_CAMPAIGNS) -> Iterator[Replay]:
    """Latest first."""
    campaigns = group_days(wall.date for cml in cmls for metal in cml.metals() for wall in metal.walls)
    count = min(most, max(MOST_READINGS_SCREENED // len(data.readings), 1))
    for campaign in campaigns[:0:-1][:count]:
        # The latest also has its percentiles compared, which needs a finer grid than a CML's band.
        nodes = grid.MEDIUM_NODES if campaign == campaigns[-1] else grid.COARSE_NODES
        if earlier := study_before(campaign.start_on, data, prior, nodes):
            yield Replay(campaign, earlier)


def pairs(cmls: list[Cml], replay: Replay) -> Iterator[tuple[Cml, Courses | None, Wall]]:
    """Each CML that the campaign read, what was known of that same metal, and its wall."""
    known = {(one.cml.component.name, one.cml.name, one.cml.renewed_on): one for one in replay.study.cmls}
    start_on, end_on = replay.campaign
    for cml in cmls:
        for metal in cml.metals():
            if walls := [wall for wall in metal.walls if start_on <= wall.date <= end_on]:
                earlier = known.get((cml.component.name, cml.name, metal.renewed_on))
                yield metal, earlier if earlier and earlier.cml.walls else None, walls[-1]


def mean_rate_mm_y(earlier: Study) -> float:
    """The rival that takes no skill: the mean of the long-term rates."""
    rates = [one.lead.rates.long_term.mm_y for one in earlier.cmls if one.lead and one.lead.rates]
    return fmean(rates) if rates else 0.0


def expected_reading(cml: Courses, earlier: Study, day: dt.date) -> tuple[float, ...]:
    """P10, P50 and P90 of a CML's thinnest reading on `day`."""
    gauge = earlier.learnt.gauge

    def band(course: Course) -> tuple[float, ...]:
        own = earlier.projections.of[course]
        years = years_between(course.last.date, day)
        return reading_band(own.start, table_band(own.table), years, gauge.sd_mm, gauge.offset_sd_mm)

    assert cml.lead
    thinnest = band(cml.lead)
    # A thicker point counts only once it is expected to have clearly overtaken the thinnest.
    others = [band(course) for course in cml.dated if course is not cml.lead and not course.lapsed]
    return min([thinnest, *(other for other in others if other[1] < thinnest[0])], key=lambda one: one[1])


def tested(cmls: list[Cml], replay: Replay, percentile: int) -> TestedCampaign:
    earlier = replay.study
    mean_mm_y = mean_rate_mm_y(earlier)
    borrowed_mm_y = float(read_table(earlier.projections.pooled.posterior.table, percentile / 100))

    def after(course: Course, rate_mm_y: float | None, day: dt.date) -> float:
        rate_mm_y = max(borrowed_mm_y if rate_mm_y is None else rate_mm_y, 0)
        return max(course.last.thickness_mm - rate_mm_y * years_between(course.last.date, day), 0)

    forecasts = []
    for cml, known, wall in pairs(cmls, replay):
        if known and known.lead:
            thin, middle, thick = expected_reading(known, earlier, wall.date)
            forecast = TestedForecast(
                cml=cml.key,
                from_on=known.lead.last.date,
                read_on=wall.date,
                measured_mm=wall.thickness_mm,
                p10_mm=thin,
                p50_mm=middle,
                p90_mm=thick,
                no_loss_mm=known.lead.last.thickness_mm,
                mean_rate_mm=after(known.lead, mean_mm_y, wall.date),
                code_mm=min(after(one, one.code_rate_mm_y, wall.date) for one in known.dated if not one.lapsed),
            )
            forecasts.append(forecast)
    return TestedCampaign(start_on=replay.campaign.start_on, end_on=replay.campaign.end_on, forecasts=forecasts)
