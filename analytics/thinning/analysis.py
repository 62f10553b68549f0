"""The `thinning` analysis: from thickness readings to rates, MAOP, remaining life and a due date."""

import datetime as dt
from collections import defaultdict

import numpy as np

from analytics.contract import Kind, Notice, Progress, add_years, years_between
from analytics.thinning import design_notices, gauge_notices, maop, notices, priors, schedule, track_record
from analytics.thinning.backtest import compare
from analytics.thinning.cml import Cml
from analytics.thinning.cml_results import cml_result
from analytics.thinning.code_rules import longest_interval_y
from analytics.thinning.forecast import chance_of_any, chances_below
from analytics.thinning.inputs import ThinningInput
from analytics.thinning.lives import CmlLives, assess, estimate, unread_components
from analytics.thinning.projection import widened, widened_quantile
from analytics.thinning.rate_distribution import describe
from analytics.thinning.results import BayesianSchedule, CodeSchedule, Estimate, Exceedance, ThinningResult
from analytics.thinning.schedule import Outlook, Rules
from analytics.thinning.study import study


def compute(data: ThinningInput, progress: Progress) -> ThinningResult:
    progress(0.0, "Screening the readings and fitting their rates")
    prior = priors.chosen(data.prior)
    known = study(data, prior)
    cmls, gauge, projections = [one.cml for one in known.cmls], known.learnt.gauge, known.projections
    pooled = projections.pooled
    distribution = describe(pooled.likelihood, prior, pooled.posterior)
    predictive = distribution.predictive_mm_y
    paper_rate = predictive.p80 if data.percentile == 80 else predictive.p90
    usual_rate = widened_quantile(paper_rate, predictive.p50, data.percentile / 100, projections.shared_sd_mm_y)

    progress(0.4, "Forecasting wall and pressure")
    rules = Rules(data.is_piping, longest_interval_y(data.is_piping, data.piping_class, data.max_interval_y))
    assessed = [assess(one, projections, data.percentile, usual_rate, rules) for one in known.cmls]
    lives = [life for one in assessed for life in one.lives]
    campaigns = sorted({reading.date for reading in data.readings})
    unread = unread_components(data.components, cmls)
    estimates = [outlook for part in unread if (outlook := estimate(part, campaigns[-1], usual_rate, rules))]
    by_code = [life.code for life in lives if life.code]
    by_bayes = [life.bayesian for life in lives if life.bayesian] + estimates
    due = schedule.due(by_code, by_bayes, rules, complete=not unread and all(map(_is_complete, cmls)))
    code = CodeSchedule(
        standard="API 570" if rules.piping else "API 510",
        max_interval_y=rules.cap_y,
        **schedule.summary(by_code + [life.borrowed for life in lives if life.borrowed]),
    )
    dates = _forecast_dates(cmls, campaigns[-1], data.as_of, due.end_of_life_on)
    spots = _spots(assessed, code)
    equipment, components = maop.pressures(data.components, spots, maop.Horizon(dates, paper_rate, gauge.sd_mm))
    for outlook in estimates:
        components[outlook.cml.component.name].estimate = _estimate(outlook)

    progress(0.6, "Testing the forecast on each campaign")
    tested, backtest = [], None
    for position, replay in enumerate(track_record.replays(cmls, data, prior)):
        progress(0.6 + 0.4 * position / track_record.MOST_CAMPAIGNS, "Testing the forecast on each campaign")
        tested.append(track_record.tested(cmls, replay, data.percentile))
        if position == 0:
            backtest = compare(cmls, replay, data.percentile, prior)
    usual = widened(pooled.posterior.table, projections.shared_sd_mm_y)
    result = ThinningResult(
        **dict(distribution),
        due=due,
        code=code,
        bayesian=BayesianSchedule(percentile=data.percentile, **schedule.summary(by_bayes)),
        equipment=equipment,
        components=components,
        cmls={one.cml.key: cml_result(one, usual, usual_rate, predictive.p90) for one in assessed},
        ranking=[one.cml.key for one in sorted(assessed, key=lambda one: one.rank)],
        campaigns=campaigns,
        forecast_dates=dates,
        ut_sd_mm=gauge.sd_mm,
        suspect_readings=[suspect for cml in cmls if not cml.retired_on for suspect in cml.suspects],
        # The prior alone would give sound stainless steel a high chance.
        below_required=_exceedance(spots, dates, gauge.sd_mm) if pooled.likelihood else None,
        backtest=backtest,
        gauge=gauge,
        campaign_quality=known.learnt.campaigns,
        track_record=[campaign for campaign in reversed(tested) if campaign.forecasts],
    )
    result.warnings = [
        *(Notice(code=notice.code, message=notice.message) for notice in data.notices),
        *notices.cml_warnings(result),
        *design_notices.design_warnings(data, cmls, components),
        *gauge_notices.warnings(known.learnt),
        *result.warnings,
    ]
    result.assumptions += notices.assumptions(data, gauge)
    return result


def _is_complete(cml: Cml) -> bool:
    return bool(cml.retired_on or (cml.visits and cml.last and cml.required and cml.required.complete))


def _estimate(outlook: Outlook) -> Estimate:
    return Estimate(
        on=outlook.last_on,
        wall_mm=outlook.read_mm or 0.0,
        rate_mm_y=outlook.rate_mm_y or 0.0,
        life_y=outlook.life_y,
        end_of_life_on=outlook.end_of_life_on,
        due_on=outlook.due_on,
    )


def _forecast_dates(
    cmls: list[Cml], last_campaign: dt.date, today: dt.date | None, end: dt.date | None
) -> list[dt.date]:
    """Yearly from the latest known wall, to ten years past today and, within reason, past the end of life."""
    start = max((cml.last.date for cml in cmls if cml.last), default=last_campaign)
    past_today = years_between(start, max(today or start, start)) + 10
    past_end = min(1.25 * years_between(start, end or start) + 2, 50)
    return [add_years(start, year) for year in range(int(np.ceil(max(past_today, past_end, 15))) + 1)]


def _spots(assessed: list[CmlLives], code: CodeSchedule) -> list[maop.Spot]:
    """Of each CML in service: its thinnest point, and the one whose life ends first."""
    spots = []
    for one in assessed:
        chosen = {life.course: life for life in (one.thinnest, one.governing) if life and not one.cml.retired_on}
        for course, life in chosen.items():
            years = years_between(course.last.date, code.due_on) if code.due_on else code.max_interval_y
            rate = life.bayesian_rate_mm_y if course.code_rate_mm_y is None else course.code_rate_mm_y
            loss_mm = max(rate, 0) * max(years, 0)
            spots.append(maop.Spot(one.cml, course.last, life.projection.table, loss_mm, life.projection.start))
    return spots


def _exceedance(spots: list[maop.Spot], dates: list[dt.date], ut_sd_mm: float) -> Exceedance | None:
    limited = [spot for spot in spots if spot.cml.required_mm]
    if not limited:
        return None
    walls_mm, years, errors_mm = maop.starts(limited, dates, ut_sd_mm)
    required_mm = np.array([spot.cml.required_mm for spot in limited])
    read_mm = np.array([spot.last.thickness_mm for spot in limited])
    margins_mm = np.where(read_mm > required_mm, walls_mm - required_mm, 0)
    by_spot = chances_below(margins_mm, np.array([spot.table for spot in limited]), years, errors_mm)
    rows = defaultdict(list)
    for spot, row in zip(limited, by_spot, strict=True):
        rows[spot.cml.key].append(row)
    chances = np.array([np.max(own, axis=0) for own in rows.values()])
    by_cml = dict(zip(rows, chances.round(7).tolist(), strict=True))
    return Exceedance(dates=dates, probability=chance_of_any(chances).tolist(), by_cml=by_cml)


KIND = Kind(ThinningInput, ThinningResult, compute)
