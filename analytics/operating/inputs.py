"""The input of the `operating-life` analysis. Pressures are gauge."""

import datetime as dt
from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AwareDatetime, Field, model_validator

from analytics.contract import DAYS_PER_YEAR, Date, Floats, Input, InputError, Problem, number
from analytics.operating import packing
from analytics.operating.api581 import DeviceType, Effectiveness, Failure, Service

Variable = Literal["pressure", "temperature"]
FIELDS: dict[Variable, str] = {"pressure": "pressure_mpa", "temperature": "temperature_k"}
# What a reading can be: from a full vacuum, and from just above absolute zero.
RANGES: dict[Variable, tuple[float, float]] = {"pressure": (-0.11, 10_000.0), "temperature": (1.0, 5000.0)}
HOURS_PER_YEAR = 24 * DAYS_PER_YEAR
MS_PER_YEAR = 3_600_000 * HOURS_PER_YEAR
MOST_READINGS = 12_000_000
LONGEST_Y = 300

Pressure = Annotated[float, number(ge=1e-9, le=10_000)]
Kelvin = Annotated[float, number(ge=1, le=5000)]
Years = Annotated[float, number(ge=1e-3, le=10_000)]
Frequency = Annotated[float, number(ge=1e-3, le=1e8)]
Exponent = Annotated[float, number(ge=0, le=10)]


class Cycling(Input):
    """How swings speed up ageing: by `factor` at the reference amplitude and frequency."""

    factor: Annotated[float, number(gt=1.5, le=1000)] = 2.0
    frequency_per_y: Frequency = 6.0


class PressureCycling(Cycling):
    amplitude_mpa: Pressure | None = None
    """Half the swing from trough to peak. For a relief device it defaults to a sixth of the set pressure."""
    amplitude_exponent: Annotated[Exponent, Field(ge=0.5)] = 3.3
    frequency_exponent: Annotated[Exponent, Field(ge=0.1)] = 1.0


class TemperatureCycling(Cycling):
    """The default exponents are Norris and Landzberg's, for solder."""

    amplitude_k: Annotated[float, number(ge=0.01, le=5000)]
    amplitude_exponent: Annotated[Exponent, Field(ge=0.5)] = 1.9
    frequency_exponent: Annotated[Exponent, Field(ge=0.1)] = 2 / 3


class Model(Input):
    """Choi's model. With a `device`, what is left out comes from API 581 and from the paper's valve."""

    scale_y: Years | None = None
    """Weibull scale at the reference conditions. No table factor is applied to it."""
    shape: Annotated[float, number(ge=0.2, le=20)] | None = None
    reference_temperature_k: Kelvin | None = None
    activation_k: Annotated[float, number(ge=0, le=50_000)] | None = None
    """Activation energy over Boltzmann's constant."""
    temperature_exponent: Exponent | None = None
    reference_pressure_mpa: Pressure | None = None
    pressure_exponent: Exponent | None = None
    pressure_cycling: PressureCycling | None = None
    temperature_cycling: TemperatureCycling | None = None


class Device(Input):
    type: DeviceType
    service: Service
    set_pressure_mpa: Pressure
    operating_pressure_mpa: Annotated[float, number(ge=-0.11, le=10_000)] | None = None
    """For the table's factor. If absent, the history's average is used."""
    operating_temperature_k: Kelvin | None = None
    """For the table's factor. If absent, the history's average is used."""
    frequent_lifts: bool = False
    """It lifts more than five times a year."""
    chatter: bool = False
    vibration: bool = False
    cyclic_service: bool = False


class BenchTest(Input):
    date: Date
    """A test on the day of an overhaul comes before it."""
    failure: Failure = "leak"
    """What was tested for. Equipment with its own parameters has one failure, which goes by `leak`."""
    passed: bool
    effectiveness: Effectiveness


class Plan(Input):
    """The regime from now on. What is left out stays at the record's average."""

    pressure_mpa: Annotated[float, number(ge=0, le=10_000)] | None = None
    temperature_k: Kelvin | None = None
    pressure_amplitude_mpa: Annotated[float, number(ge=0, le=10_000)] | None = None
    pressure_frequency_per_y: Frequency | None = None
    temperature_amplitude_k: Annotated[float, number(ge=0, le=5000)] | None = None
    temperature_frequency_per_y: Frequency | None = None

    def swing(self, variable: Variable) -> tuple[float | None, float | None]:
        if variable == "pressure":
            return self.pressure_amplitude_mpa, self.pressure_frequency_per_y
        return self.temperature_amplitude_k, self.temperature_frequency_per_y

    @model_validator(mode="after")
    def _whole_swings(self) -> Self:
        for variable in FIELDS:
            amplitude, frequency = self.swing(variable)
            if (amplitude and not frequency) or (frequency and amplitude is None):
                raise InputError([Problem(f"{variable}_frequency_per_y", "must be given together with its amplitude")])
        return self


Readings = Annotated[list[Annotated[float, number()] | None], Field(max_length=MOST_READINGS)]


class History(Input):
    """Plain lists with `step_h` or `time_h`, where null is a missing reading; or packed blocks, which carry times."""

    start: AwareDatetime | None = None
    """When the plain lists begin. If absent, at age zero."""
    step_h: Annotated[float, number(ge=1e-7, le=1e5)] | None = None
    time_h: list[Annotated[float, number(ge=0, le=LONGEST_Y * HOURS_PER_YEAR)]] | None = None
    """Hours after `start`, in any order."""
    pressure_mpa: Readings | None = None
    temperature_k: Readings | None = None
    pressure_mpa_packed: list[str] | None = None
    """Base64 blocks, as `analytics.operating.packing.packed_input` makes them."""
    temperature_k_packed: list[str] | None = None
    shutdown_below_mpa: Annotated[float, number(ge=-1, le=10_000)] | None = None
    """The plant is down below this pressure. If absent, shutdowns are found from the record."""
    shutdown_below_k: Annotated[float, number(ge=0, le=5000)] | None = None
    """The same, for a record of temperature alone."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        lengths = {len(each) for each in (self.time_h, self.pressure_mpa, self.temperature_k) if each is not None}
        for field in FIELDS.values():
            if getattr(self, field) is None:
                continue
            if getattr(self, f"{field}_packed") is not None:
                raise InputError([Problem(field, f"cannot be given together with {field}_packed")])
            if (self.step_h is None) == (self.time_h is None):
                raise InputError([Problem("step_h", "or else time_h is required, and not both")])
            if len(lengths) > 1:
                raise InputError([Problem(field, "must be as long as the history's other lists")])
        return self

    def readings(self, variable: Variable, origin_ms: float) -> tuple[Floats, Floats]:
        """Ages in years and values, as given. NaN is a missing reading."""
        field = FIELDS[variable]
        if (plain := getattr(self, field)) is not None:
            hours = np.arange(len(plain)) * self.step_h if self.step_h else np.array(self.time_h, float)
            start_y = (self.start.timestamp() * 1000 - origin_ms) / MS_PER_YEAR if self.start else 0.0
            ages, values = start_y + hours / HOURS_PER_YEAR, np.array(plain, float)
        else:
            field += "_packed"
            ages, values = _unpacked(field, getattr(self, field) or [], origin_ms)
        low, high = RANGES[variable]
        if len(bad := np.flatnonzero((values < low) | (values > high))):
            raise InputError([Problem(f"history.{field}.{bad[0]}", f"must lie between {low:g} and {high:g}")])
        if (np.abs(ages) > LONGEST_Y).any():
            raise InputError([Problem(f"history.{field}", f"must lie within {LONGEST_Y} years of age zero")])
        return ages, values


def _unpacked(field: str, blocks: list[str], origin_ms: float) -> tuple[Floats, Floats]:
    ages, values, count = [np.empty(0)], [np.empty(0)], 0
    for index, text in enumerate(blocks):
        try:
            times, block = packing.unpack([packing.from_text(text)])
        except ValueError as error:
            raise InputError([Problem(f"history.{field}.{index}", str(error))]) from None
        if (count := count + len(times)) > MOST_READINGS:
            raise InputError([Problem(f"history.{field}", f"must hold at most {MOST_READINGS:,} readings")])
        ages.append((times - origin_ms) / MS_PER_YEAR)
        values.append(block.astype(float))
    return np.concatenate(ages), np.concatenate(values)


class OperatingLifeInput(Input):
    device: Device | None = None
    """A relief device, for API 581's tables. Other equipment gives `model.scale_y` and `model.shape`."""
    model: Model = Field(default_factory=Model)
    history: History = Field(default_factory=History)
    in_service_on: Date | None = None
    overhauls: list[Date] = Field(default_factory=list, max_length=1000)
    """Each sets the age back to zero."""
    bench_tests: list[BenchTest] = Field(default_factory=list, max_length=1000)
    plan: Plan | None = None
    """If absent, the record's average ageing goes on."""
    as_of: Date | None = None
    """Today. A plan starts then, or at the end of the record if that is later."""
    at_y: Annotated[float, number(ge=0, le=LONGEST_Y)] | None = None
    """The age at which to report. If absent, `as_of` or the end of the record, whichever is later."""
    hazard_limit_per_y: Annotated[float, number(ge=1e-9, le=1e6)] = 0.05
    max_interval_y: Years | None = None
    """The longest time between overhauls that the site or the law allows. It never lifts a relief device's cap."""

    @cached_property
    def starts(self) -> list[dt.date]:
        """Each day on which the age was zero."""
        return sorted({*self.overhauls, *filter(None, [self.in_service_on])})

    @property
    def origin(self) -> dt.date | None:
        return self.starts[-1] if self.starts else None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        model, history = self.model, self.history
        own = bool(model.scale_y or model.shape or not self.device)
        heated = own and (model.activation_k or model.temperature_exponent)
        dated = history.start or history.pressure_mpa_packed or history.temperature_k_packed
        needs = {
            "model.scale_y": own and not model.scale_y,
            "model.shape": own and not model.shape,
            "model.reference_temperature_k": heated and not model.reference_temperature_k,
            "model.reference_pressure_mpa": model.pressure_exponent and not model.reference_pressure_mpa,
            "model.pressure_cycling.amplitude_mpa": not self.device
            and model.pressure_cycling
            and not model.pressure_cycling.amplitude_mpa,
            "in_service_on": (dated or self.bench_tests or self.as_of) and not self.starts,
        }
        problems = [Problem(field, "is required") for field, needed in needs.items() if needed]
        if self.in_service_on and self.starts[0] < self.in_service_on:
            problems.append(Problem("overhauls", "must not come before in_service_on"))
        if self.as_of and self.origin and (self.origin - self.as_of).days > 1:
            problems.append(Problem("as_of", "must not come before the last overhaul or in_service_on"))
        if problems:
            raise InputError(problems)
        return self
