"""The `thinning` analysis: from thickness readings to rates, MAOP, remaining life and a due date."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from analytics.contract import Floats, Kind, Progress, add_years, years_between
from analytics.thinning import maop, notices, priors, schedule
from analytics.thinning.backtest import backtest
from analytics.thinning.code_rules import Rates, corrosion_rates, longest_interval_y
from analytics.thinning.forecast import chance_of_any, chances_below, years_since
from analytics.thinning.inputs import ThinningInput
from analytics.thinning.mixture import read_table
from analytics.thinning.pooling import forecast_tables, pool
from analytics.thinning.rate_distribution import describe
from analytics.thinning.rate_results import Band
from analytics.thinning.results import BayesianSchedule, CmlResult, CodeSchedule, Exceedance, ThinningResult
from analytics.thinning.schedule import Outlook, Rules
from analytics.thinning.screening import Cml, screen


@dataclass(frozen=True)
class _Assessed:
    """One CML by both methods."""

    cml: Cml
    rates: Rates | None
    posterior: Band
    forecast: Band
    table: Floats
    bayesian_rate_mm_y: float
    code: Outlook | None
    bayesian: Outlook | None

    @property
    def outlooks(self) -> list[Outlook]:
        return [outlook for outlook in (self.code, self.bayesian) if outlook]

    @property
    def rank(self) -> tuple[bool, tuple[float, ...]]:
        """CMLs without a life come last, fastest first."""
        worst = schedule.worst(self.outlooks)
        return (False, worst.urgency) if worst else (True, (-self.bayesian_rate_mm_y, -self.posterior.p50))


def compute(data: ThinningInput, progress: Progress) -> ThinningResult:
    progress(0.0, "Screening the readings")
    if data.ut_sd_mm is None:
        data = data.model_copy(update={"ut_sd_mm": 0.25})
    cmls = screen(data)
    rates = [corrosion_rates(cml.walls, data.ut_sd_mm, cml.nominal, data.nominal_sd_fraction) for cml in cmls]

    progress(0.1, "Fitting the distribution of rates")
    prior = priors.chosen(data.prior)
    pooled = pool(rates, prior)
    distribution = describe(pooled.likelihood, prior, pooled.posterior)
    predictive = distribution.predictive_mm_y
    paper_rate = predictive.p80 if data.percentile == 80 else predictive.p90

    progress(0.5, "Forecasting wall and pressure")
    rules = Rules(data.is_piping, longest_interval_y(data.is_piping, data.piping_class, data.max_interval_y))
    assessed = _assess(cmls, rates, pooled.tables, forecast_tables(rates, pooled), data.percentile, paper_rate, rules)
    by_code, by_bayes = [one.code for one in assessed if one.code], [one.bayesian for one in assessed if one.bayesian]
    due = schedule.due(by_code, by_bayes, rules, complete=len(by_bayes) == len(cmls))
    # A CML with no rate still counts in the code's schedule, at the rate that the other CMLs suggest.
    borrowed = [one.bayesian for one in assessed if one.bayesian and not one.rates] if pooled.likelihood else []
    code = CodeSchedule(
        standard="API 570" if rules.piping else "API 510",
        max_interval_y=rules.cap_y,
        **schedule.summary(by_code + borrowed),
    )
    campaigns = sorted({reading.date for reading in data.readings})
    dates = _forecast_dates(cmls, campaigns[-1], data.as_of, due.end_of_life_on)
    spots = _spots(assessed, code)
    equipment, components = maop.pressures(data.components, spots, maop.Horizon(dates, paper_rate, data.ut_sd_mm))

    progress(0.7, "Testing the methods on the latest campaign")
    result = ThinningResult(
        **dict(distribution),
        due=due,
        code=code,
        bayesian=BayesianSchedule(percentile=data.percentile, **schedule.summary(by_bayes)),
        equipment=equipment,
        components=components,
        cmls={one.cml.key: _cml_result(one, predictive.p90) for one in assessed},
        ranking=[one.cml.key for one in sorted(assessed, key=lambda one: one.rank)],
        campaigns=campaigns,
        forecast_dates=dates,
        ut_sd_mm=data.ut_sd_mm,
        suspect_readings=[suspect for cml in cmls for suspect in cml.suspects],
        below_required=_exceedance(spots, dates, data.ut_sd_mm),
        backtest=backtest(cmls, data, prior),
    )
    result.warnings = notices.cml_warnings(result) + notices.design_warnings(data, cmls, components) + result.warnings
    result.assumptions += notices.assumptions(data)
    return result


def _bands(tables: Floats) -> list[Band]:
    columns = (read_table(tables, level).tolist() for level in (0.1, 0.5, 0.9))
    return [Band(p10=low, p50=middle, p90=high) for low, middle, high in zip(*columns, strict=True)]


def _assess(
    cmls: list[Cml],
    rates: list[Rates | None],
    posteriors: Floats,
    tables: Floats,
    percentile: int,
    paper_rate_mm_y: float,
    rules: Rules,
) -> list[_Assessed]:
    own_rates = read_table(tables, percentile / 100).tolist()
    assessed = []
    for cml, own, posterior, forecast, table, own_rate in zip(
        cmls, rates, _bands(posteriors), _bands(tables), tables, own_rates, strict=True
    ):
        rate = max(own_rate, paper_rate_mm_y) if own else paper_rate_mm_y
        code = rules.outlook(cml, own.governing_mm_y if own else None)
        assessed.append(_Assessed(cml, own, posterior, forecast, table, rate, code, rules.outlook(cml, rate)))
    return assessed


def _forecast_dates(
    cmls: list[Cml], last_campaign: dt.date, today: dt.date | None, end: dt.date | None
) -> list[dt.date]:
    """Yearly from the latest known wall, to ten years past today and, within reason, past the end of life."""
    start = max((cml.last.date for cml in cmls if cml.last), default=last_campaign)
    past_today = years_between(start, max(today or start, start)) + 10
    past_end = min(1.25 * years_between(start, end or start) + 2, 50)
    return [add_years(start, year) for year in range(int(np.ceil(max(past_today, past_end, 15))) + 1)]


def _spots(assessed: list[_Assessed], code: CodeSchedule) -> list[maop.Spot]:
    spots = []
    for one in assessed:
        if last := one.cml.last:
            years = years_between(last.date, code.due_on) if code.due_on else code.max_interval_y
            rate = one.rates.governing_mm_y if one.rates else one.bayesian_rate_mm_y
            spots.append(maop.Spot(one.cml, last, one.table, max(rate, 0) * max(years, 0)))
    return spots


def _exceedance(spots: list[maop.Spot], dates: list[dt.date], ut_sd_mm: float) -> Exceedance | None:
    limited = [spot for spot in spots if spot.cml.required_mm]
    if not limited:
        return None
    margins = np.array([spot.last.thickness_mm - (spot.cml.required_mm or 0) for spot in limited])
    years = years_since([spot.last.date for spot in limited], dates)
    chances = chances_below(margins, np.array([spot.table for spot in limited]), years, ut_sd_mm)
    by_cml = {spot.cml.key: row for spot, row in zip(limited, chances.round(7).tolist(), strict=True)}
    return Exceedance(dates=dates, probability=chance_of_any(chances).tolist(), by_cml=by_cml)


def _cml_result(one: _Assessed, predictive_p90_mm_y: float) -> CmlResult:
    cml, rates, last, worst = one.cml, one.rates, one.cml.last, schedule.worst(one.outlooks)
    return CmlResult(
        component=cml.component.name,
        cml=cml.name,
        history=cml.history,
        last_on=last.date if last else None,
        last_thickness_mm=last.thickness_mm if last else None,
        required_thickness_mm=cml.required_mm,
        baseline=rates.baseline if rates else None,
        baseline_on=rates.long_term.start.date if rates else None,
        baseline_thickness_mm=rates.long_term.start.thickness_mm if rates else None,
        long_term_mm_y=rates.long_term.mm_y if rates else None,
        short_term_mm_y=rates.short_term.mm_y if rates and rates.short_term else None,
        rate_sd_mm_y=rates.long_term.sd_mm_y if rates else None,
        code_rate_mm_y=rates.governing_mm_y if rates else None,
        code_life_y=one.code.life_y if one.code else None,
        posterior_mm_y=one.posterior,
        forecast_mm_y=one.forecast,
        bayesian_rate_mm_y=one.bayesian_rate_mm_y,
        bayesian_life_y=one.bayesian.life_y if one.bayesian else None,
        life_y=worst.life_y if worst else None,
        end_of_life_on=worst.end_of_life_on if worst else None,
        due_on=min((outlook.due_on for outlook in one.outlooks), default=None),
        flags=notices.flags(cml, rates, predictive_p90_mm_y),
    )


KIND = Kind(ThinningInput, ThinningResult, compute)
