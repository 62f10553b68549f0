"""The `pipeline` analysis: from pig runs to a dig list, a remaining life and a probability of failure."""

import datetime as dt
import math
from dataclasses import dataclass

import numpy as np

from analytics.contract import Floats, Kind, Notice, Progress, add_years, years_between
from analytics.pipeline import charts, digs, growth, notices, risk, run_notices
from analytics.pipeline.arrays import Flags, finite, known
from analytics.pipeline.backtest import backtest
from analytics.pipeline.comparison import summarise
from analytics.pipeline.defects import current
from analytics.pipeline.forecast import Forecast
from analytics.pipeline.history import History, trace
from analytics.pipeline.inputs import PipelineInput
from analytics.pipeline.outlook import date_of, look_ahead
from analytics.pipeline.repairs import repaired
from analytics.pipeline.results import (
    Answer,
    DefectRef,
    Failure,
    GrowthSummary,
    PipelineResult,
    Probability,
    RunSummary,
)
from analytics.pipeline.sizing import CLASSES
from analytics.pipeline.study import run_study
from analytics.pipeline.tabulate import Tabulator, gaps


@dataclass(frozen=True)
class _Assessment:
    data: PipelineInput
    history: History
    forecast: Forecast
    digs: digs.DigList
    today: dt.date
    until: dt.date

    @property
    def latest(self) -> dt.date:
        return self.history.runs[-1].date

    def refer(self, row: int) -> DefectRef:
        defects = self.forecast.defects
        return DefectRef(
            defect=int(row),
            run=self.history.runs[defects.seen.run[row]].id,
            id=int(defects.losses.id[row]),
            distance_m=finite(round(defects.seen.distance_m[row], 3)),
            depth_pct=finite(round(100 * defects.depth[row], 2)),
        )

    def first_failure(self, among: Flags) -> Failure | None:
        forecast = self.forecast
        rows = np.flatnonzero(among & np.isfinite(forecast.failure_y))
        if not len(rows):
            return None
        year = forecast.failure_y[rows].min()
        tied = rows[forecast.failure_y[rows] == year]
        row, day = tied[forecast.defects.depth[tied].argmax()], date_of(self.latest, year)
        if day is None:
            return None
        by_depth = forecast.depth_limit_y[row] <= year
        return Failure(on=day, limit="depth" if by_depth else "pressure", life_y=year, defect=self.refer(row))

    def next_run(self, after_digs: Failure | None) -> tuple[dt.date, str]:
        rules = self.data.dig_rules
        if after_digs and after_digs.life_y / 2 < rules.max_interval_y:
            life = max(after_digs.life_y, 0)
            reason = f"Half the {life:.1f} years that the first defect not on the dig list has from the latest run."
            return add_years(self.latest, life / 2), reason
        reason = f"The longest interval allowed between runs is {rules.max_interval_y:g} years."
        return add_years(self.latest, rules.max_interval_y), reason

    def answer(self, probability: Probability) -> Answer:
        defects, plan = self.forecast.defects, self.digs
        after_digs = self.first_failure(defects.active & (plan.dig < 0))
        due, reason = self.next_run(after_digs)
        safe = np.where(defects.active, self.forecast.safe_mpa(years_between(self.latest, self.today)), np.nan)
        weakest = int(np.nanargmin(safe / defects.maop_mpa)) if len(known(safe)) else None
        now = int(plan.immediate[plan.governing].sum())
        return Answer(
            as_of=self.today,
            latest_run_on=self.latest,
            digs_now=now,
            digs_scheduled=len(plan.governing) - now,
            digs_cover_until=self.until,
            first_dig_on=date_of(self.latest, plan.dig_due_y.min(initial=np.inf)),
            first_failure=self.first_failure(defects.active),
            first_failure_after_digs=after_digs,
            next_run_due_on=due,
            next_run_reason=reason,
            safe_mpa=None if weakest is None else round(safe[weakest], 3),
            maop_mpa=min(one.maop_mpa for one in self.data.segments) if weakest is None else defects.maop_mpa[weakest],
            weakest=None if weakest is None else self.refer(weakest),
            target_passed_on=min(filter(None, (zone.target_passed_on for zone in probability.zones)), default=None),
            defects=int((~defects.losses.duplicate).sum()),
            repaired=int((defects.repaired & ~defects.losses.duplicate).sum()),
            unassessed=int(np.any(list(gaps(self.forecast).values()), axis=0).sum()),
        )


def _run_summary(history: History, index: int, commissioned: dt.date | None) -> RunSummary:
    run = history.runs[index]
    counted = ~run.losses.duplicate
    depths = known(run.losses.depth_pct[counted])
    classes = np.bincount(run.losses.defect_class[counted] + 1, minlength=len(CLASSES) + 1)[1:]
    start, end = history.to_latest(index, np.array([run.from_m, run.to_m])).round(3)
    return RunSummary(
        id=run.id,
        name=run.name,
        date=run.date,
        age_y=years_between(commissioned, run.date) if commissioned else None,
        reversed=run.pivot_m is not None,
        from_m=finite(start),
        to_m=finite(end),
        welds=len(run.welds_m),
        welds_inferred=run.welds_inferred,
        defects=int(counted.sum()),
        dents=run.dents,
        mean_depth_pct=depths.mean() if len(depths) else None,
        max_depth_pct=depths.max() if len(depths) else None,
        classes={name: int(count) for name, count in zip(CLASSES, classes, strict=True) if count},
    )


def _grow(
    history: History, data: PipelineInput, age_y: float | None
) -> tuple[Forecast, Floats, GrowthSummary, list[Notice]]:
    defects, warnings = current(history, data)
    evidence = growth.gather(history, defects.rows, age_y, np.ones(len(history.seen), dtype=bool))
    # Corrosion stops under a sleeve, so what was repaired before the run says nothing of bare pipe. What was repaired
    # since still does: without it, digging the fastest defect would slow the forecast of its neighbours.
    earlier = [repair for repair in data.repairs if repair.date and repair.date < history.runs[-1].date]
    bare = evidence.without(repaired(history, defects.rows, earlier, data.as_of)[0])
    rates, basis = growth.rates(bare, data.growth.method, data.growth), growth.basis_of(bare, data.growth.method)
    scores, note = backtest(history, age_y, data.growth)
    used, own = rates.rate[defects.active], known(bare.own)
    median, p90, highest = np.quantile(used, [0.5, 0.9, 1]) if len(used) else (None, None, None)
    summary = GrowthSummary(
        method=data.growth.method,
        basis=basis,
        median_rate_mm_y=median,
        p90_rate_mm_y=p90,
        highest_rate_mm_y=highest,
        share_negative=np.mean(own < -1e-12) if len(own) else None,
        backtest=scores,
        backtest_note=note,
    )
    warnings += notices.about_growth(bare.take(defects.active), basis, data)
    return Forecast(defects, rates, data.method), evidence.own, summary, warnings


def compute(data: PipelineInput, progress: Progress) -> PipelineResult:
    progress(0.0, "Reading the runs")
    history = trace(data, progress)
    latest, rules = history.runs[-1].date, data.dig_rules
    today = max(data.as_of or latest, latest)
    planned = rules.next_run_on if rules.next_run_on and rules.next_run_on > latest else None
    until = max(planned or add_years(latest, rules.max_interval_y), today)
    now_y, until_y = years_between(latest, today), years_between(latest, until)
    age_y = years_between(data.commissioned_on, latest) if data.commissioned_on else None

    progress(0.4, "Working out pressures and growth")
    forecast, own_rates, growth_summary, growth_warnings = _grow(history, data, age_y)
    plan = digs.plan(forecast, rules, now_y, until_y)
    assessment = _Assessment(data, history, forecast, plan, today, until)

    progress(0.55, "Working out the probability of failure")
    # Dates are rounded down to a day, which must not put one in the year before.
    columns = math.floor(now_y + 0.003), math.floor(until_y + 0.003)
    dates = [add_years(latest, year) for year in range(max(columns[0] + data.horizon_y, columns[1]) + 1)]
    chances = risk.assess(forecast, data, len(dates))
    progress(0.75, "Summing up the line")
    probability = risk.summarise(chances, forecast, data.zones, plan.dig >= 0, dates, columns, assessment.refer)
    trend, what_if = look_ahead(forecast, plan, chances, dates, now_y)
    answer = assessment.answer(probability)

    progress(0.85, "Fitting the life distributions")
    study, study_warnings = run_study(history, forecast, data, answer, age_y, assessment.refer)
    warnings = [*notices.about_defects(history, forecast, data), *growth_warnings, *history.warnings]
    comparisons = []
    for index, run in enumerate(history.runs):
        warnings += run_notices.about_run(run)
        if index:
            compared = history.comparisons[index - 1, index]
            comparisons.append(summarise(compared))
            warnings += run_notices.about_comparison(compared, comparisons[-1], data.match_tolerance_m)

    progress(0.9, "Filling the tables")
    return PipelineResult(
        answer=answer,
        method=data.method,
        interaction=data.interaction,
        runs=[_run_summary(history, index, data.commissioned_on) for index in range(len(history.runs))],
        comparisons=comparisons,
        growth=growth_summary,
        pressure_trend=trend,
        probability=probability,
        charts=charts.draw(history, forecast, data),
        study=study,
        what_if=what_if,
        tables=Tabulator(data, history, forecast, plan).all(own_rates, chances, columns),
        warnings=[*warnings, *notices.about_answer(answer, probability), *study_warnings],
    )


KIND = Kind(PipelineInput, PipelineResult, compute)
