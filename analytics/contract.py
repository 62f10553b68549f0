"""What every analysis shares: its base models, its error and its calendar."""

import datetime as dt
import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

Floats = NDArray[np.float64]
Progress = Callable[[float, str], None]

DAYS_PER_YEAR = 365.25
MOST_PROBLEMS_SHOWN = 10


class Problem(NamedTuple):
    field: str
    message: str


class InputError(ValueError):
    """Bad input. `problems` holds each field's path and what is wrong with it.

    A model validator may raise it with paths relative to its own model.
    """

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = list(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        lines = [f"{field}: {message}" for field, message in self.problems[:MOST_PROBLEMS_SHOWN]]
        if len(self.problems) > len(lines):
            lines.append(f"and {len(self.problems) - len(lines)} more")
        return "\n".join(lines)


class Input(BaseModel):
    """Base of every input model and of its parts."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)

    @classmethod
    def parse(cls, data: object) -> Self:
        """Validate `data`, or raise an `InputError` in plain words."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise InputError(problem for detail in error.errors() for problem in _problems(detail)) from None


class Section(BaseModel):
    """Base of every part of a result."""

    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)


class Notice(Section):
    code: str
    """A stable name for programs, such as `prior-conflict`."""
    message: str
    """What happened and what to do, in an engineer's words."""


class Result(Section):
    """Base of every result model."""

    warnings: list[Notice] = Field(default_factory=list)
    """What the reader must know before relying on the result, and why any figure is null."""


@dataclass(frozen=True)
class Kind:
    input_model: type[Input]
    result_model: type[Result]
    compute: Callable[[Any, Progress], Result]


def _problems(detail: Any) -> list[Problem]:
    # Steps in angle brackets are the tags of a union, which the user never wrote.
    path = [str(step)[:60] for step in detail["loc"] if not str(step).startswith("<")]
    cause = detail.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        return [Problem(".".join([*path, field]), message) for field, message in cause.problems]
    plain = {
        "missing": "is required",
        "extra_forbidden": "is not a known field",
        "model_type": "must be an object",
        "float_parsing": "must be a number",
        "float_type": "must be a number",
        "string_too_short": "must not be empty",
    }
    message = str(cause) if isinstance(cause, ValueError) else plain.get(detail["type"], detail["msg"])
    message = re.sub(r"^\w+ should", "must", message).replace(" after validation", "")
    return [Problem(".".join(path) or "input", message)]


def _not_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return value


def _calendar_date(value: object) -> dt.date:
    # Left to itself, pydantic would read a bare number as a Unix time.
    try:
        day = value if isinstance(value, dt.date) else dt.date.fromisoformat(value if isinstance(value, str) else "")
    except ValueError:
        raise ValueError("must be a date written as YYYY-MM-DD") from None
    if not 1900 <= day.year <= 2200:
        raise ValueError("must lie between the years 1900 and 2200")
    return day


def _not_future(day: dt.date) -> dt.date:
    # It may already be tomorrow where the user is.
    if day > dt.datetime.now(dt.timezone(dt.timedelta(hours=14))).date():
        raise ValueError(f"{day} is in the future")
    return day


def _stripped(value: object) -> object:
    return value.strip() if isinstance(value, str) else str(value) if type(value) is int else value


def number(**bounds: Any) -> Any:
    """Metadata for a bounded number that refuses true and false: `Annotated[float, number(gt=0)]`."""
    return _Number(bounds)


@dataclass(frozen=True, eq=False)
class _Number:
    bounds: dict[str, Any]

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        return handler.generate_schema(Annotated[source, Field(**self.bounds), BeforeValidator(_not_boolean)])


Date = Annotated[dt.date, BeforeValidator(_calendar_date)]
PastDate = Annotated[Date, AfterValidator(_not_future)]
Name = Annotated[str, Field(min_length=1, max_length=200), BeforeValidator(_stripped)]


def years_between(start: dt.date, end: dt.date) -> float:
    return (end - start).days / DAYS_PER_YEAR


def add_years(start: dt.date, years: float) -> dt.date:
    """The date `years` later, rounded down to a day, and held inside the calendar."""
    days = math.floor(min(years, 10_000) * DAYS_PER_YEAR + 1e-9)
    return dt.date.fromordinal(min(start.toordinal() + days, dt.date.max.toordinal()))
