"""The `operating-life` analysis: from a pressure and temperature history to ageing, its causes and a due date."""

import datetime as dt
from functools import partial
from typing import Any

from analytics.contract import Kind, Progress, add_years, years_between
from analytics.operating import binning, cleaning, notices
from analytics.operating.baseline import Laws, baselines
from analytics.operating.cleaning import Series
from analytics.operating.inputs import FIELDS, OperatingLifeInput, Variable
from analytics.operating.regime import Regime, alternatives
from analytics.operating.results import Baseline, Due, OperatingLifeResult, PressureMode, TemperatureMode, WhatIf
from analytics.operating.study import Study, study
from analytics.operating.weibull import Life

# With less record than this since the overhaul, the earlier record helps to set the average.
ENOUGH_SINCE_OVERHAUL_Y = 0.25
# The history sets the date only if it comes sooner by more than this.
ONE_DAY_Y = 1 / 365.25


def compute(data: OperatingLifeInput, progress: Progress) -> OperatingLifeResult:
    progress(0.0, "Cleaning the record")
    laws, series = Laws(data), _series(data)
    studies = _studies(laws, series, progress)

    progress(0.9, "Working out the ageing")
    record_ends = max((float(each.series.ages_y[-1]) for each in studies.values()), default=None)
    now = max(years_between(data.origin, data.as_of) if data.origin and data.as_of else 0, record_ends or 0, 0)
    at_y = now if data.at_y is None else data.at_y
    steady = baselines(data, {variable: each.level for variable, each in studies.items()}, at_y)
    shape, scale = steady[0].shape, laws.reference_scale_y(steady[0], set(studies))
    past = Regime.of(laws, studies, now)
    speeds, average = past.speeds()
    ahead = past.planned(data.plan).speeds()[1] if data.plan else average
    life = Life.of(shape, past.edges_y, speeds / scale, ahead / scale)
    limit_at = life.reaches(data.hazard_limit_per_y)
    used = any(laws.follows_level(variable) or each.law for variable, each in studies.items())
    due = _due(data, steady, limit_at if used else None)

    what_if = partial(_what_if, data, steady[0].scale_y)
    what_ifs = [what_if("as-before", "Carry on as before", life.then(average / scale))] if used else []
    if data.plan and used:
        what_ifs.append(what_if("plan", "The planned regime", life))
    for name, label, regime in alternatives(past, studies):
        what_ifs.append(what_if(name, label, life.then(regime.speeds()[1] / scale)))
    if counted := _by_rainflow(past, studies):
        rates, rate = counted.speeds()
        recounted = Life.of(shape, past.edges_y, rates / scale, rate / scale)
        what_ifs.append(what_if("rainflow", "As before, if rainflow counting is right", recounted))

    lives = [Life.steady(1 / each.scale_y, each.shape) for each in steady]
    until = 1.3 * max(at_y, now, min(max(limit_at or 0, due.standard_age_y or 0), now + 30), 1)
    modes = {
        variable: binning.modes(each, f"amplitude_{FIELDS[variable].split('_')[1]}")
        for variable, each in studies.items()
    }
    result = OperatingLifeResult(
        origin=data.origin,
        at_y=at_y,
        failure_probability=life.probability(at_y),
        hazard_per_y=life.hazard(at_y) if at_y or shape >= 1 else None,
        hazard_limit_per_y=data.hazard_limit_per_y,
        hazard_limit_at_y=limit_at,
        due=due,
        uses_history=used,
        acceleration=average / scale * steady[0].scale_y,
        scale_y=scale,
        shape=shape,
        set_pressure_mpa=data.device.set_pressure_mpa if data.device else None,
        record_ends_y=record_ends,
        forecast_from_y=now,
        planned=bool(data.plan and used),
        baselines=steady,
        causes=past.causes(),
        pressure_modes=[PressureMode(**mode) for mode in modes.get("pressure", [])],
        temperature_modes=[TemperatureMode(**mode) for mode in modes.get("temperature", [])],
        records={variable: binning.record(each) for variable, each in studies.items()},
        curves=binning.curves(life, lives[0], lives[1] if data.device else None, until, [at_y, now, limit_at or 0]),
        outlook=binning.outlook([life, *lives[1:]], now, until),
        what_ifs=what_ifs,
        assumptions=[],
    )
    result.warnings = notices.warnings(laws, series, studies, result)
    if record_ends and not data.plan:
        result.warnings += notices.about_peaks(life, result)
    result.assumptions = notices.assumptions(laws, studies, result)
    return result


def _series(data: OperatingLifeInput) -> dict[Variable, Series]:
    origin_ms = (data.origin - dt.date(1970, 1, 1)).days * 86_400_000 if data.origin else 0
    found = {}
    for variable in FIELDS:
        ages, values = data.history.readings(variable, origin_ms)
        if len(ages):
            found[variable] = series = cleaning.tidy(ages, values)
            since = series.ages_y[series.ages_y >= 0]
            if len(since) and since[-1] - since[0] >= ENOUGH_SINCE_OVERHAUL_Y:
                series.drop(series.ages_y < 0, "earlier")
    return found


def _studies(laws: Laws, series: dict[Variable, Series], progress: Progress) -> dict[Variable, Study]:
    history = laws.data.history
    usable = {variable: each for variable, each in series.items() if len(each.values) > 1}
    shutdowns = []
    if "pressure" in usable:
        cleaning.drop_dropouts(usable["pressure"])
        shutdowns = cleaning.pressure_shutdowns(usable["pressure"], history.shutdown_below_mpa)
    elif usable:
        shutdowns = cleaning.temperature_shutdowns(usable["temperature"], history.shutdown_below_k)
    studies = {}
    for number, (variable, each) in enumerate(usable.items()):
        tick = partial(_tick, progress, number, variable)
        if found := study(
            each, cleaning.following(each, shutdowns) if number else shutdowns, laws.cycling(variable), tick
        ):
            studies[variable] = found
    return studies


def _tick(progress: Progress, number: int, variable: Variable, fraction: float) -> None:
    progress(0.1 + 0.4 * (number + fraction), f"Finding the modes of the {variable}")


def _by_rainflow(past: Regime, studies: dict[Variable, Study]) -> Regime | None:
    """The record with the counted index, where that and the modes disagree."""
    regime = past
    for variable, each in studies.items():
        if notices.disagrees(each):
            regime = regime.changed(variable, index=each.rainflow_index)
    return None if regime is past else regime


def _date(data: OperatingLifeInput, age_y: float | None) -> dt.date | None:
    return add_years(data.origin, age_y) if data.origin and age_y is not None else None


def _due(data: OperatingLifeInput, steady: list[Baseline], by_history: float | None) -> Due:
    """A gentle history never puts the date later than the standard's."""
    ages: dict[Any, float | None] = {each.failure: each.hazard_limit_at_y for each in steady}
    known = {name: age for name, age in {**ages, "max-interval": data.max_interval_y}.items() if age is not None}
    governs = min(known, key=known.__getitem__, default=None)
    age = standard = known.get(governs)
    if by_history is not None and (standard is None or by_history < standard - ONE_DAY_Y):
        governs, age = "history", by_history
    return Due(
        age_y=age,
        date=_date(data, age),
        governed_by=governs,
        standard_age_y=standard,
        standard_date=_date(data, standard),
        history_date=_date(data, by_history),
    )


def _what_if(data: OperatingLifeInput, baseline_scale_y: float, name: str, label: str, life: Life) -> WhatIf:
    limit_at = life.reaches(data.hazard_limit_per_y)
    return WhatIf(
        name=name,
        label=label,
        acceleration=life.final_rate * baseline_scale_y,
        hazard_limit_at_y=limit_at,
        date=_date(data, limit_at),
        interval_y=Life.steady(life.final_rate, life.shape).reaches(data.hazard_limit_per_y),
    )


KIND = Kind(OperatingLifeInput, OperatingLifeResult, compute)
