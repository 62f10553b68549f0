"""The `degradation` analysis: each unit's path to failure, the P-F interval, and a life fit to the failure times."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from analytics.contract import Floats, InputError, Kind, Notice, Problem, Progress
from analytics.life.analysis import study_life
from analytics.life.data import LifeData
from analytics.life.inputs import OLDEST, DegradationOptions, DegradingUnit
from analytics.life.paths import LOG_VALUE, MODELS, Paths, Readings, fit_paths, rms_errors
from analytics.life.results import DegradationResult, DrawnPath, ModelError, PfInterval, UnitPath, curve, finite

MOST_PATHS = 30
MOST_READINGS_DRAWN = 60
# A failure this many times older than the unit's last reading is a long extrapolation.
FAR = 3


class DegradationInput(DegradationOptions):
    units: list[DegradingUnit] = Field(min_length=1, max_length=100_000)

    @model_validator(mode="after")
    def _can_be_fitted(self) -> Self:
        name, times = Counter(unit.name for unit in self.units).most_common(1)[0]
        if times > 1:
            raise InputError([Problem("units", f"the name {name} is used {times} times")])
        _require_a_path(fit_paths(self.readings(), "linear" if self.model == "best" else self.model))
        return self

    def readings(self) -> Readings:
        return Readings.of(
            np.repeat(np.arange(len(self.units)), [len(unit.times) for unit in self.units]),
            [time for unit in self.units for time in unit.times],
            [value for unit in self.units for value in unit.values],
        )


def _require_a_path(paths: Paths) -> None:
    if not paths.fitted.any():
        needs = {"exponential": "values", "power": "times and values", "logarithmic": "times"}.get(paths.model)
        detail = f"; the {paths.model} model can use only {needs} above 0" if needs else ""
        raise InputError([Problem("units", f"no unit has values at two different times{detail}")])


@dataclass
class _Forecast:
    names: Sequence[str]
    readings: Readings
    paths: Paths
    options: DegradationOptions

    def __post_init__(self) -> None:
        options, readings = self.options, self.readings
        rising = options.failure > options.potential_failure
        self.failure_at = self.paths.time_to(options.failure, rising)
        self.potential_at = self.paths.time_to(options.potential_failure, rising)
        self.interval = self.failure_at - self.potential_at
        self.last_read = readings.time[readings.last]
        self.age = self.last_read if options.age is None else np.full_like(self.last_read, options.age)
        self.remaining = self.failure_at - self.age
        self.worsens = np.isfinite(self.failure_at)
        beyond = readings.value >= options.failure if rising else readings.value <= options.failure
        self.first_read_failed = readings.least(readings.time, beyond)

    def unit(self, index: int, b: Floats) -> UnitPath:
        return UnitPath(
            name=self.names[index],
            a=finite(self.paths.slope[index]),
            b=finite(b[index]),
            last_read_at=self.last_read[index],
            last_value=self.readings.value[self.readings.last[index]],
            potential_failure_at=finite(self.potential_at[index]),
            failure_at=finite(self.failure_at[index]),
            pf_interval=finite(self.interval[index]),
            remaining_life=finite(self.remaining[index]),
        )

    def drawn(self, index: int) -> DrawnPath:
        first, last = self.readings.first[index], self.readings.last[index]
        kept = np.unique(np.linspace(first, last, MOST_READINGS_DRAWN).round().astype(int))
        start = np.fmin(self.readings.time[first], np.maximum(self.potential_at[index], 0))
        end = np.fmax(self.failure_at[index], self.last_read[index])
        times = start + (end - start) * np.linspace(0, 1, 40) ** 2
        return DrawnPath(
            name=self.names[index],
            times=self.readings.time[kept].tolist(),
            values=self.readings.value[kept].tolist(),
            fitted_times=curve(times),
            fitted_values=curve(self.paths.value_at(times, index)),
            potential_failure_at=finite(self.potential_at[index]),
            failure_at=finite(self.failure_at[index]),
        )

    def lives(self) -> LifeData:
        """A unit with no failure time survives to its last reading, unless a reading shows it already failed."""
        timed = (self.failure_at > 0) & (self.failure_at <= OLDEST)
        found = np.where(self.failure_at <= 0, self.last_read, np.inf)
        found = np.where(self.first_read_failed < np.inf, self.first_read_failed, found)
        lower = np.where(timed, self.failure_at, np.where(found < np.inf, 0, self.last_read))
        return LifeData.of(lower[self.paths.fitted], np.where(timed, self.failure_at, found)[self.paths.fitted])

    def notices(self) -> Iterator[Notice]:
        fitted, model = self.paths.fitted, self.paths.model
        left_out = self.readings.total(~self.readings.usable(model)) > 0
        far = self.failure_at > FAR * self.last_read
        checks = [
            ("already-failed", self.first_read_failed < np.inf, "A reading is already at or past the failure level"),
            ("failure-passed", self.remaining <= 0, "The fitted path has already reached the failure level"),
            ("no-growth", fitted & ~self.worsens, "No worsening to failure, so a survivor with no failure time"),
            ("too-few-readings", ~fitted, "Left out, for lack of usable readings at two different times"),
            ("readings-left-out", left_out, f"The {model} model takes logarithms, and skips readings of 0 or less"),
            ("before-time-zero", self.potential_at < 0, "The path passes P before age zero, which lengthens P-F"),
            ("long-extrapolation", far, f"Failure lies at over {FAR} times the age last read, so the model decides it"),
        ]
        for code, which, text in checks:
            if (found := np.flatnonzero(which)).size:
                more = f" and {len(found) - 5:,} more" if len(found) > 5 else ""
                yield Notice(code=code, message=f"{text}: {', '.join(self.names[at] for at in found[:5])}{more}.")


def study_degradation(
    names: Sequence[str],
    readings: Readings,
    options: DegradationOptions | None = None,
    most_units: int | None = None,
    progress: Progress | None = None,
) -> DegradationResult:
    """The whole analysis on arrays. `names` has one entry for each unit.

    With `most_units`, only that many are listed, least life first, and the result's size does not grow with the data.
    """
    options = options or DegradationOptions()
    fits = {model: fit_paths(readings, model) for model in MODELS}
    ranking = _rank(readings, fits, options)
    best = ranking[0].model if ranking[0].rms_error is not None else None
    model = _choose(ranking, options) if options.model == "best" else options.model
    _require_a_path(fits[model])
    forecast, b = _Forecast(names, readings, fits[model], options), fits[model].b
    warnings = list(forecast.notices())
    if best is None:
        message = "Ranking the models needs a unit with readings above 0 at three ages above 0."
        warnings.append(Notice(code="models-not-ranked", message=f"{message} The {model} model is used."))
    elif options.model == "best" and model != best:
        message = f"The {best} model has the least error, but cannot serve every unit and level. The {model} is used."
        warnings.append(Notice(code="best-model-unusable", message=message))
    try:
        life = study_life(forecast.lives(), options, progress)
    except InputError as error:
        life, cause = None, error.problems[0].message.replace(" (fixed_shape)", "")
        warnings.append(Notice(code="no-life-fit", message=f"No distribution is fitted to the failure times: {cause}."))
    soonest, worsens = np.argsort(forecast.remaining, kind="stable"), forecast.worsens
    pf_interval, shortest = _pf_interval(forecast)
    listed = range(len(names)) if most_units is None else soonest[:most_units]
    return DegradationResult(
        model=model,
        best=best,
        ranking=ranking,
        potential_failure=options.potential_failure,
        failure=options.failure,
        first_failure=forecast.unit(soonest[0], b) if worsens.any() else None,
        mean_remaining_life=finite(forecast.remaining[worsens].mean()) if worsens.any() else None,
        pf_interval=pf_interval,
        inspection_interval=None if pf_interval.shortest is None else pf_interval.shortest / 2,
        unit_count=len(names),
        units=[forecast.unit(index, b) for index in listed],
        paths=[forecast.drawn(index) for index in dict.fromkeys([*soonest[:MOST_PATHS], *shortest])],
        life=life,
        time_unit=options.time_unit,
        measure=options.measure,
        warnings=warnings,
    )


def _rank(readings: Readings, fits: dict[Any, Paths], options: DegradationOptions) -> list[ModelError]:
    usable = [paths for paths in fits.values() if paths.fitted.any()] or [fits["linear"]]
    errors = dict(zip((paths.model for paths in usable), rms_errors(readings, usable), strict=True))
    rising = options.failure > options.potential_failure
    rows = [
        ModelError(
            model=model,
            rms_error=finite(errors.get(model, np.nan)),
            units_fitted=int(paths.fitted.sum()),
            first_failure_at=finite(np.fmin.reduce(paths.time_to(options.failure, rising))),
        )
        for model, paths in fits.items()
    ]
    # Errors that differ only by rounding leave the simpler model first.
    size = np.abs(readings.value).max() or 1
    return sorted(rows, key=lambda row: np.inf if row.rms_error is None else round(row.rms_error / size, 10))


def _choose(ranking: list[ModelError], options: DegradationOptions) -> Any:
    """The best of the models that lose no unit and can reach both levels. The linear always can."""
    most, positive = max(row.units_fitted for row in ranking), min(options.failure, options.potential_failure) > 0
    return next(row.model for row in ranking if row.units_fitted == most and (positive or row.model not in LOG_VALUE))


def _pf_interval(forecast: _Forecast) -> tuple[PfInterval, list[int]]:
    """The summary, and the position of the unit with the shortest interval, if there is one."""
    known = np.isfinite(forecast.interval)
    if not known.any():
        return PfInterval(mean=None, shortest=None, longest=None, shortest_unit=None, mean_less_age=None), []
    intervals, shortest = forecast.interval[known], int(np.nanargmin(forecast.interval))
    summary = PfInterval(
        mean=finite(intervals.mean()),
        shortest=intervals.min(),
        longest=intervals.max(),
        shortest_unit=forecast.names[shortest],
        mean_less_age=finite((intervals - forecast.age[known]).mean()),
    )
    return summary, [shortest]


def compute(study: DegradationInput, progress: Progress) -> DegradationResult:
    progress(0.0, "Fitting the paths")
    return study_degradation([unit.name for unit in study.units], study.readings(), study, progress=progress)


KIND = Kind(DegradationInput, DegradationResult, compute)
