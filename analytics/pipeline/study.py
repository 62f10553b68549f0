"""The study of Mohammad Noor (2013): the P-F interval, the degradation life, and the lives side by side."""

import datetime as dt
from collections.abc import Callable

import numpy as np

from analytics.contract import Floats, InputError, Notice
from analytics.life.analysis import study_life
from analytics.life.data import LifeData
from analytics.life.degradation import study_degradation
from analytics.life.inputs import DegradationOptions, LifeOptions
from analytics.life.paths import Readings, fit_paths
from analytics.life.results import DegradationResult, LifeResult
from analytics.pipeline.arrays import Ints, column, finite
from analytics.pipeline.defects import Defects
from analytics.pipeline.forecast import FAILURE_DEPTH, Forecast
from analytics.pipeline.history import History
from analytics.pipeline.inputs import PipelineInput
from analytics.pipeline.results import Answer, DefectRef, PfDefect, PfStudy, StudyLife, StudyResult
from analytics.pipeline.sizing import CLASSES
from analytics.pipeline.tally import SURFACES

P_PCT, F_PCT = 10.0, 80.0
MOST_CURVES = 30
MOST_DISTINCT_LIVES = 2000


def kept(defects: Defects, data: PipelineInput) -> Ints:
    study, losses, depth = data.study, defects.losses, np.round(100 * defects.depth, 6)
    passes = defects.active & (depth >= study.min_depth_pct) & (depth <= study.max_depth_pct)
    if study.surface:
        passes &= np.isin(losses.surface, [-1, SURFACES.index(study.surface)])
    if study.classes:
        passes &= np.isin(losses.defect_class, [-1, *map(CLASSES.index, study.classes)])
    if study.zones:
        passes &= np.isin(defects.zone, [k for k, zone in enumerate(data.zones) if zone.name in study.zones])
    return np.flatnonzero(passes)


def _pf(
    history: History, defects: Defects, rows: Ints, age_y: float, refer: Callable[[int], DefectRef]
) -> tuple[PfStudy | None, DegradationResult | None]:
    seen, depth = history.seen, history.losses.depth_pct
    sized = (depth <= 100) & (seen.year + age_y > 0)
    times_seen = np.bincount(seen.chain[sized], minlength=len(seen))[defects.seen.chain[rows]]
    rows = rows[times_seen == times_seen.max(initial=1)]
    if not len(rows):
        return None, None
    unit_of = np.full(len(seen), -1)
    unit_of[defects.seen.chain[rows]] = np.arange(len(rows))
    readings = np.flatnonzero((unit_of[seen.chain] >= 0) & sized)
    # Every defect starts from sound pipe.
    unit = np.concatenate([np.arange(len(rows)), unit_of[seen.chain[readings]]])
    age, value = (np.concatenate([np.zeros(len(rows)), part[readings]]) for part in (seen.year + age_y, depth))
    paths = fit_paths(Readings.of(unit, age, value), "linear")
    p_age, f_age = paths.time_to(P_PCT, True), paths.time_to(F_PCT, True)
    interval, grows = f_age - p_age, np.isfinite(f_age - p_age)
    if not grows.any():
        return None, None
    shown = np.argsort(f_age, kind="stable")[:MOST_CURVES]
    curves = [
        PfDefect(
            defect=refer(rows[k]),
            ages_y=column(age[unit == k]),
            depths_pct=column(value[unit == k]),
            p_age_y=finite(p_age[k]),
            f_age_y=finite(f_age[k]),
            interval_y=finite(interval[k]),
        )
        for k in shown
    ]
    study = PfStudy(
        defects=len(rows),
        mean_interval_y=interval[grows].mean(),
        shortest_interval_y=interval[grows].min(),
        inspection_interval_y=interval[grows].min() / 2,
        thesis_life_y=interval[grows].mean() - age_y,
        life_y=f_age[grows].mean() - age_y,
        curves=curves,
    )
    return study, _four_models(curves, age_y)


def _four_models(curves: list[PfDefect], age_y: float) -> DegradationResult:
    names = [
        f"Defect {one.defect.id}" if one.defect.distance_m is None else f"{one.defect.distance_m:.2f} m"
        for one in curves
    ]
    readings = Readings.of(
        np.repeat(np.arange(len(curves)), [len(one.ages_y) for one in curves]),
        np.concatenate([one.ages_y for one in curves]),
        np.concatenate([one.depths_pct for one in curves]),
    )
    options = DegradationOptions(model="linear", age=age_y, time_unit="years", measure="Depth (% of wall)")
    return study_degradation(names, readings, options)


def _life(years: Floats, latest: dt.date, asked: list[dt.date]) -> LifeResult:
    """A defect already at the limit has no time to failure to fit."""
    years = years[years > 0]
    for decimals in (6, 3, 2, 1):
        distinct, counts = np.unique(np.exp(np.log(years).round(decimals)), return_counts=True)
        if len(distinct) <= MOST_DISTINCT_LIVES:
            break
    options = LifeOptions(time_unit="years", in_service=latest, dates=sorted({day for day in asked if day > latest}))
    return study_life(LifeData.of(distinct, distinct, counts), options)


def run_study(
    history: History,
    forecast: Forecast,
    data: PipelineInput,
    answer: Answer,
    age_y: float | None,
    refer: Callable[[int], DefectRef],
) -> tuple[StudyResult, list[Notice]]:
    defects = forecast.defects
    rows = kept(defects, data)
    wall, depth, year = defects.pipe.wall_mm[rows], defects.depth[rows], defects.seen.year[rows]
    rate, warnings = data.study.rate_mm_y, []
    if rate is None and len(rows):
        by_age = depth * wall / np.maximum(year + age_y, 0.25) if age_y else forecast.rates.rate[rows]
        rate = float(by_age.max()) or None
    pf, degradation = _pf(history, defects, rows, age_y, refer) if age_y else (None, None)
    life = None
    if not len(rows) and len(defects):
        warnings.append(Notice(code="study-empty", message="No unrepaired defect passes the study's filters."))
    elif rate:
        try:
            years = (FAILURE_DEPTH - depth) * wall / rate + year
            life = _life(years, answer.latest_run_on, [answer.as_of, answer.next_run_due_on])
        except InputError as error:
            message = f"The study has no life distribution: {error.problems[0].message}."
            warnings.append(Notice(code="no-life-fit", message=message))
    needs_age = "" if age_y else " It needs the date of commissioning."
    fits_poorly = bool(life and life.mixture and life.mixture.poor_fit)
    lives = [
        StudyLife(
            key="first_failure",
            label="First failure",
            life_y=answer.first_failure.life_y if answer.first_failure else None,
            note="The first defect of the whole line to reach 80% depth or its pressure limit. Plan on this one.",
        ),
        StudyLife(
            key="pf",
            label="P-F, to failure",
            life_y=pf.life_y if pf else None,
            note="The mean age at which the tracked defects reach 80% depth, less the line's age." + needs_age,
        ),
        StudyLife(
            key="pf_thesis",
            label="P-F, as the thesis",
            life_y=pf.thesis_life_y if pf else None,
            note="The mean P-F interval less the line's age, which leaves out the years before P." + needs_age,
        ),
        StudyLife(
            key="degradation",
            label="Degradation",
            life_y=life.fits[life.distribution].mean_life if life else None,
            note="The mean time to 80% depth at the highest rate: the life of a typical defect, not of the line."
            + " No single distribution fits these lives, so do not rely on it." * fits_poorly,
        ),
        StudyLife(
            key="operator",
            label="Operator's study",
            life_y=data.study.operator_life_y,
            note="An outside figure, entered by hand.",
        ),
    ]
    result = StudyResult(
        defects=len(rows), age_y=age_y, rate_mm_y=rate, lives=lives, pf=pf, degradation=degradation, life=life
    )
    return result, warnings
