"""The `operating-life` analysis: from a pressure and temperature history to ageing, its causes and a due date."""

import datetime as dt
from functools import partial

from analytics.contract import Kind, Progress, years_between
from analytics.operating import batches, binning, cleaning, due, notices
from analytics.operating.baseline import Laws, baselines
from analytics.operating.cleaning import Series, Spans
from analytics.operating.inputs import FIELDS, OperatingLifeInput, Variable
from analytics.operating.regime import Regime, alternatives
from analytics.operating.results import (
    Baseline,
    OperatingLifeResult,
    PressureMode,
    StopCount,
    TemperatureMode,
    WhatIf,
)
from analytics.operating.study import Study, lost_years, study
from analytics.operating.weibull import Life

# With less record than this since the overhaul, the earlier record helps to set the average.
ENOUGH_SINCE_OVERHAUL_Y = 0.25


def compute(data: OperatingLifeInput, progress: Progress) -> OperatingLifeResult:
    progress(0.0, "Cleaning the record")
    laws, series = Laws(data), _series(data)
    usable = {variable: each for variable, each in series.items() if len(each.values) > 1}
    shutdowns, stops = _stops(data, usable)
    studies = _studies(laws, usable, shutdowns, stops.weight if stops else 0.0, progress)

    progress(0.9, "Working out the ageing")
    record_ends = max((float(each.series.ages_y[-1]) for each in studies.values()), default=None)
    now = max(years_between(data.origin, data.as_of) if data.origin and data.as_of else 0, record_ends or 0, 0)
    at_y = now if data.at_y is None else data.at_y
    steady = baselines(data, {variable: each.level for variable, each in studies.items()}, at_y)
    shape, scale = steady[0].shape, laws.reference_scale_y(steady[0], set(studies))
    used = any(laws.follows_level(variable) or each.law for variable, each in studies.items())

    by_modes = Regime.of(laws, studies, now)
    paper = by_modes.life(shape, scale)
    indices = {variable: each.rainflow_index for variable, each in studies.items()}
    if used and stops and 0 < stops.weight < 1:
        indices, stops = _with_stops_in_part(by_modes, studies, stops, steady, scale)
    past = by_modes.steadily(indices)
    life = past.life(shape, scale)
    limit_at = life.reaches(data.hazard_limit_per_y)
    answer = due.due(data, steady, limit_at if used else None, life.probability(at_y))

    lives = [Life.steady(1 / each.scale_y, each.shape) for each in steady]
    until = 1.3 * max(at_y, now, min(max(limit_at or 0, answer.standard_age_y or 0), now + 30), 1)
    modes = {
        variable: binning.modes(each, f"amplitude_{FIELDS[variable].split('_')[1]}")
        for variable, each in studies.items()
    }
    result = OperatingLifeResult(
        origin=data.origin,
        at_y=at_y,
        failure_probability=paper.probability(at_y),
        hazard_per_y=paper.hazard(at_y) if at_y or shape >= 1 else None,
        hazard_limit_per_y=data.hazard_limit_per_y,
        hazard_limit_at_y=paper.reaches(data.hazard_limit_per_y),
        due=answer,
        uses_history=used,
        acceleration=past.speeds()[1] / scale * steady[0].scale_y,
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
        records={variable: binning.record(each, indices[variable]) for variable, each in studies.items()},
        curves=binning.curves(life, lives[0], lives[1] if data.device else None, until, [at_y, now, limit_at or 0]),
        outlook=binning.outlook([life, *lives[1:]], now, until, due.failed_age_y(data)),
        what_ifs=_what_ifs(past, studies, life, scale, steady[0].scale_y) if used else [],
        assumptions=[],
        stops=stops,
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


def _stops(data: OperatingLifeInput, series: dict[Variable, Series]) -> tuple[Spans, StopCount | None]:
    """From the pressure, if there is one. Stops under a stated level are never counted."""
    if "pressure" in series:
        leading, stated = series["pressure"], data.history.shutdown_below_mpa
        cleaning.drop_dropouts(leading)
        found = cleaning.pressure_stops(leading, stated)
    elif series:
        leading, stated = series["temperature"], data.history.shutdown_below_k
        found = cleaning.temperature_stops(leading, stated)
    else:
        return [], None
    if stated is not None or not found.number:
        return found.spans, None
    return found.spans, batches.stop_count(leading, found.number, lost_years(leading, found.spans))


def _studies(
    laws: Laws, series: dict[Variable, Series], shutdowns: Spans, stop_weight: float, progress: Progress
) -> dict[Variable, Study]:
    studies = {}
    for number, (variable, each) in enumerate(series.items()):
        own = cleaning.following(each, shutdowns) if number else shutdowns
        if found := study(each, own, laws.cycling(variable), partial(_tick, progress, number, variable), stop_weight):
            studies[variable] = found
    return studies


def _tick(progress: Progress, number: int, variable: Variable, fraction: float) -> None:
    progress(0.1 + 0.4 * (number + fraction), f"Counting the cycles of the {variable}, and finding its modes")


def _with_stops_in_part(
    past: Regime, studies: dict[Variable, Study], stops: StopCount, steady: list[Baseline], scale_y: float
) -> tuple[batches.Indices, StopCount]:
    data = past.laws.data

    def limit_at(indices: batches.Indices) -> float | None:
        return past.steadily(indices).life(steady[0].shape, scale_y).reaches(data.hazard_limit_per_y)

    standard_y = min(due.standard_ages(data, steady).values(), default=None)
    blend = batches.blend(studies, stops.weight, limit_at, standard_y)
    both = {
        "age_without_y": blend.age_without_y,
        "age_with_y": blend.age_with_y,
        "date_without": due.date_at(data, blend.age_without_y),
        "date_with": due.date_at(data, blend.age_with_y),
    }
    return blend.indices, stops.model_copy(update=both)


def _what_ifs(
    past: Regime, studies: dict[Variable, Study], life: Life, scale_y: float, baseline_scale_y: float
) -> list[WhatIf]:
    data = past.laws.data
    what_if = partial(_what_if, data, baseline_scale_y)
    found = [what_if("as-before", "Carry on as before", life.then(past.speeds()[1] / scale_y))]
    if data.plan:
        found.append(what_if("plan", "The planned regime", life))
    for name, label, regime in alternatives(past, studies):
        found.append(what_if(name, label, life.then(regime.speeds()[1] / scale_y)))
    return found


def _what_if(data: OperatingLifeInput, baseline_scale_y: float, name: str, label: str, life: Life) -> WhatIf:
    limit_at = life.reaches(data.hazard_limit_per_y)
    return WhatIf(
        name=name,
        label=label,
        acceleration=life.final_rate * baseline_scale_y,
        hazard_limit_at_y=limit_at,
        date=due.date_at(data, limit_at),
        interval_y=Life.steady(life.final_rate, life.shape).reaches(data.hazard_limit_per_y),
    )


KIND = Kind(OperatingLifeInput, OperatingLifeResult, compute)
