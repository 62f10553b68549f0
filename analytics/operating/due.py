"""The due date: the earliest that any rule gives."""

import datetime as dt
import math

from analytics.contract import add_years, years_between
from analytics.operating.inputs import OperatingLifeInput
from analytics.operating.results import Baseline, Due, Governor
from analytics.operating.weibull import Life

# API 510's longest interval between tests of a relief device, as API 576 cites it.
CODE_CAP_Y = 10.0
# The history sets the date only if it comes sooner by more than this.
ONE_DAY_Y = 1 / 365.25


def date_at(data: OperatingLifeInput, age_y: float | None) -> dt.date | None:
    return add_years(data.origin, age_y) if data.origin and age_y is not None else None


def failed_to_open_on(data: OperatingLifeInput) -> dt.date | None:
    """The first failure that no overhaul has followed. A test on the day of an overhaul comes before it."""
    mended_on = max(data.overhauls, default=dt.date.min)
    failures = (test.date for test in data.bench_tests if test.failure == "fail-to-open" and not test.passed)
    return min((day for day in failures if day > mended_on), default=None)


def failed_age_y(data: OperatingLifeInput) -> float | None:
    """A valve that failed before it entered service is due from its first day."""
    failed_on = failed_to_open_on(data)
    return max(years_between(data.origin, failed_on), 0) if failed_on and data.origin else None


def _code_cap_y(data: OperatingLifeInput) -> float | None:
    if not data.device:
        return None
    if not data.origin:
        return CODE_CAP_Y
    # It may already be tomorrow where the valve is. A test dated later still has not been made.
    latest = data.as_of + dt.timedelta(days=1) if data.as_of else dt.date.max
    passes = [test.date for test in data.bench_tests if test.failure == "fail-to-open" and test.passed]
    proven_on = max([data.origin, *(day for day in passes if day <= latest)])
    return years_between(data.origin, proven_on) + CODE_CAP_Y


def _scale_before(baseline: Baseline, day: dt.date) -> float:
    earlier = [update.scale_y for update in baseline.updates if update.date < day]
    return earlier[-1] if earlier else baseline.default_scale_y * math.prod(each.factor for each in baseline.factors)


def standard_ages(data: OperatingLifeInput, steady: list[Baseline]) -> dict[Governor, float]:
    """The age due by each interval that needs no history."""
    ages: dict[Governor, float | None] = {each.failure: each.hazard_limit_at_y for each in steady}
    if failed_on := failed_to_open_on(data):
        # The failure lowers the scale, but must not make the valve seem to have been due before anybody knew.
        for each in steady:
            if each.failure == "fail-to-open":
                known = Life.steady(1 / _scale_before(each, failed_on), each.shape)
                ages[each.failure] = known.reaches(data.hazard_limit_per_y)
    ages["max-interval"] = data.max_interval_y
    ages["code-cap"] = _code_cap_y(data)
    return {name: age for name, age in ages.items() if age is not None}


def due(data: OperatingLifeInput, steady: list[Baseline], by_history: float | None, probability: float) -> Due:
    """A gentle history never puts the date later than the standard's."""
    ages = standard_ages(data, steady)
    if (failed := failed_age_y(data)) is not None:
        ages = {"failed-test": failed, **ages}
    governs = min(ages, key=ages.__getitem__) if ages else None
    age = standard = ages[governs] if governs else None
    if by_history is not None and (standard is None or by_history < standard - ONE_DAY_Y):
        governs, age = "history", by_history
    return Due(
        age_y=age,
        date=date_at(data, age),
        governed_by=governs,
        standard_age_y=standard,
        standard_date=date_at(data, standard),
        history_age_y=by_history,
        history_date=date_at(data, by_history),
        failure_probability=probability,
        failed_to_open_on=failed_to_open_on(data),
    )
