"""The result of the `operating-life` analysis. An age is in years since the last overhaul."""

import datetime as dt
from typing import Literal

from pydantic import Field

from analytics.contract import Result, Section
from analytics.operating.api581 import Failure
from analytics.operating.inputs import Variable


class Factor(Section):
    name: str
    factor: float


class Update(Section):
    date: dt.date
    age_y: float
    passed: bool
    scale_y: float
    """The scale after this test."""


class Baseline(Section):
    """One failure under steady conditions: by API 581's table, or by the equipment's own parameters."""

    failure: Failure
    shape: float
    default_scale_y: float
    factors: list[Factor]
    updates: list[Update]
    scale_y: float
    """After the factors and the bench tests."""
    failure_probability: float
    hazard_limit_at_y: float | None


Governor = Literal["history", "leak", "fail-to-open", "max-interval", "code-cap", "failed-test"]


class Due(Section):
    """The answer. The history's part of it follows the counted cycles."""

    age_y: float | None
    """The earliest of the history's age, the standard's, the longest intervals and a failed opening test."""
    date: dt.date | None
    governed_by: Governor | None
    """`code-cap` is ten years from the last passed opening test, overhaul or entry into service."""
    standard_age_y: float | None
    """The same, with no history."""
    standard_date: dt.date | None
    history_date: dt.date | None
    history_age_y: float | None = None
    """When the hazard first reaches its limit, by the history alone."""
    failure_probability: float | None = None
    """By `at_y`. For a relief device, of a leak."""
    failed_to_open_on: dt.date | None = None
    """The first failed opening test that no overhaul has followed."""


class StopCount(Section):
    """Stops that were found in the record. Up to 12 a year are free, and 52 a year count in full as cycles."""

    count: int
    per_y: float
    weight: float
    """From 0 to 1: how far the age due lies from `age_without_y` toward `age_with_y`."""
    age_without_y: float | None = None
    """The age due with the stops left out. These four are given only where `weight` lies between 0 and 1."""
    age_with_y: float | None = None
    """The age due with each stop counted as a cycle."""
    date_without: dt.date | None = None
    date_with: dt.date | None = None


class CycleBand(Section):
    """The counted cycles of one octave. Amplitudes are half the range, in the variable's unit."""

    smallest: float
    largest: float
    cycles: float
    cycles_per_y: float
    share: float | None
    """Its part of what these cycles add to the cycling index; null with no cycling factor."""


class Mode(Section):
    frequency_per_y: float
    """Averaged over time, weighted by energy."""
    share: float | None
    """Its part of the cycling index; null with no cycling factor."""
    amplitudes: list[float | None]
    """At each of its record's `ages_y`, in the variable's unit."""
    frequencies_per_y: list[float | None]


class PressureMode(Mode):
    amplitude_mpa: float
    """Root mean square over time of the instantaneous amplitude."""


class TemperatureMode(Mode):
    amplitude_k: float


class Span(Section):
    kind: Literal["gap", "shutdown"]
    from_y: float
    to_y: float


class Record(Section):
    """One variable's history, binned for a chart. Values are in MPa or K."""

    readings: int
    from_y: float
    to_y: float
    covered_y: float
    step_h: float
    """The step at which it was decomposed."""
    average: float
    """While running."""
    noise: float
    """Standard deviation."""
    ages_y: list[float]
    low: list[float | None]
    mean: list[float | None]
    high: list[float | None]
    gap_count: int
    shutdown_count: int
    spans: list[Span]
    """The longest gaps and shutdowns."""
    cycling_index: float | None
    """The average of x by the modes. It is 1 for the reference swing."""
    rainflow_index: float | None
    """The same by rainflow counting, which sets the date. Where stops count in part, the x that gives the age due."""
    cycles: list[CycleBand] = Field(default_factory=list)
    """Largest first. Stops are among them only where they count in full."""
    running_y: float | None = None
    """The time over which the cycles are averaged."""
    noise_gate: float | None = None
    """A smaller range than this is not counted."""
    steady_gap_count: int = 0
    """Gaps whose ends agree, which count as steady running. They are not in `gap_count`."""


class Cause(Section):
    cause: Literal["time", "temperature", "pressure", "pressure-cycling", "temperature-cycling"]
    share: float


class WhatIf(Section):
    name: str
    label: str
    acceleration: float
    """Its ageing rate over the baseline's."""
    hazard_limit_at_y: float | None
    """If it holds from `forecast_from_y` on."""
    date: dt.date | None
    interval_y: float | None
    """From a fresh overhaul to the limit, at its average rate."""


class Outlook(Section):
    """The chance of having failed in either way, far enough ahead to plan turnarounds by."""

    ages_y: list[float]
    probability: list[float]


class Curves(Section):
    ages_y: list[float]
    failure_probability: list[float]
    hazard_per_y: list[float]
    """The highest since the previous age."""
    baseline_probability: list[float]
    baseline_hazard_per_y: list[float]
    fail_to_open_probability: list[float] | None
    fail_to_open_hazard_per_y: list[float] | None


class OperatingLifeResult(Result):
    origin: dt.date | None
    """The day of age zero."""
    at_y: float
    failure_probability: float
    """The paper's figure, by the modes, at `at_y`. Plan by `due.failure_probability`."""
    hazard_per_y: float | None
    """The paper's figure, by the modes."""
    hazard_limit_per_y: float
    hazard_limit_at_y: float | None
    """The paper's figure, by the modes: when the hazard first reaches its limit. Plan by `due`."""
    due: Due
    uses_history: bool
    acceleration: float
    """The record's average ageing rate over the baseline's."""
    scale_y: float
    """The scale at the reference conditions, which the history's factors divide."""
    shape: float
    set_pressure_mpa: float | None
    record_ends_y: float | None
    forecast_from_y: float
    planned: bool
    baselines: list[Baseline]
    causes: list[Cause]
    """Largest first."""
    pressure_modes: list[PressureMode]
    """Largest first."""
    temperature_modes: list[TemperatureMode]
    records: dict[Variable, Record]
    curves: Curves
    outlook: Outlook
    what_ifs: list[WhatIf]
    assumptions: list[str]
    stops: StopCount | None = None
    """Null if none was found, or if a shutdown level is stated."""
