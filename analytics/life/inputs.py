"""What the life and degradation analyses take."""

import datetime as dt
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from analytics.contract import DAYS_PER_YEAR, Date, Input, InputError, Name, Problem, number
from analytics.life.data import LifeData
from analytics.life.families import Family

OLDEST = 1e15
DAYS_IN = {"years": DAYS_PER_YEAR, "months": DAYS_PER_YEAR / 12, "weeks": 7.0, "days": 1.0, "hours": 1 / 24}

TimeUnit = Literal["years", "months", "weeks", "days", "hours", "cycles", "km", "miles"]
Model = Literal["linear", "exponential", "power", "logarithmic"]
Age = Annotated[float, number(ge=0, le=OLDEST)]
Level = Annotated[float, number(ge=-1e15, le=1e15)]


class LifeOptions(Input):
    """How to fit lives, and what to ask of the fit."""

    time_unit: TimeUnit | None = None
    """The unit of every age. It changes no figure, and is needed only to turn dates into ages."""
    distribution: Family | None = None
    """The distribution to answer with. By default, the best."""
    fixed_shape: Annotated[float, number(ge=0.1, le=50)] | None = None
    """Fit only a Weibull, with this shape: for data too few to give one."""
    confidence: Annotated[float, number(ge=0.5, le=0.999)] = 0.9
    """Of all bounds, which are two-sided."""
    ages: list[Annotated[float, number(gt=0, le=OLDEST)]] = Field(default_factory=list, max_length=100)
    """Ages at which to give the reliability and the hazard."""
    dates: list[Date] = Field(default_factory=list, max_length=100)
    """Dates on which to give them, for a unit in service since `in_service`."""
    in_service: Date | None = None
    """The date of age zero."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        problems = []
        if self.fixed_shape is not None and self.distribution not in (None, "weibull"):
            problems.append(Problem("fixed_shape", "is for the Weibull alone"))
        if self.dates and self.time_unit not in DAYS_IN:
            problems.append(Problem("time_unit", f"must be one of {', '.join(DAYS_IN)} to turn a date into an age"))
        if self.dates and self.in_service is None:
            problems.append(Problem("in_service", "is needed to turn a date into an age"))
        elif self.dates and self.in_service and min(self.dates) <= self.in_service:
            problems.append(Problem("dates", f"must be later than the start of service, {self.in_service}"))
        if problems:
            raise InputError(problems)
        return self

    def asked(self) -> list[tuple[float, dt.date | None]]:
        """Each age asked about, with its date if it was given as one."""
        asked: list[tuple[float, dt.date | None]] = [(age, None) for age in self.ages]
        if self.in_service:
            asked += [((day - self.in_service).days / DAYS_IN[str(self.time_unit)], day) for day in self.dates]
        return asked


class LifeObservation(Input):
    lower: Age
    """The last age at which the unit was known to work; 0 for one found already failed."""
    upper: Age | None
    """The first age at which it was known to have failed: `lower` for a failure seen, null for a survivor."""
    count: Annotated[int, number(ge=1, le=10**9)] = 1
    """How many units share the row."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.upper is not None and self.upper < self.lower:
            raise InputError([Problem("upper", f"must not be less than lower, {self.lower:g}")])
        return self


class LifeInput(LifeOptions):
    observations: list[LifeObservation] = Field(min_length=1, max_length=200_000)

    @model_validator(mode="after")
    def _can_be_fitted(self) -> Self:
        self.data().require_a_fit(shape_is_fixed=self.fixed_shape is not None)
        return self

    def data(self) -> LifeData:
        return LifeData.of(*zip(*((row.lower, row.upper, row.count) for row in self.observations), strict=True))


class DegradationOptions(LifeOptions):
    """The model and its two levels. The other options are for the fit to the units' failure times."""

    model: Model | Literal["best"] = "best"
    """`best` takes the one with the least error."""
    potential_failure: Level = 10.0
    """P: the level at which damage can first be found, such as 10% of wall."""
    failure: Level = 80.0
    """F: the level that counts as failure. Set it below P for a measure that falls, such as thickness."""
    age: Age | None = None
    """The age now, from which life left is counted. By default, that of each unit's last reading."""
    measure: Name | None = None
    """What the values are, with their unit, for the charts."""

    @model_validator(mode="after")
    def _levels(self) -> Self:
        if self.failure == self.potential_failure:
            raise InputError([Problem("failure", "must differ from the level of potential failure")])
        low = [name for name in ("potential_failure", "failure") if getattr(self, name) <= 0]
        if low and self.model in ("exponential", "power"):
            raise InputError(Problem(name, f"must be above 0 for the {self.model} model") for name in low)
        return self


class DegradingUnit(Input):
    name: Name
    times: list[Age] = Field(min_length=1)
    """The age at each reading."""
    values: list[Level] = Field(min_length=1)
    """What was read."""

    @model_validator(mode="after")
    def _paired(self) -> Self:
        if len(self.times) != len(self.values):
            raise InputError([Problem("values", f"must be as many as the times, {len(self.times)}")])
        return self
