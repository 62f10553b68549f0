"""Degradation paths for many units at once, by least squares on the straightened model."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analytics.contract import Floats, InputError, Problem
from analytics.life.inputs import Model

MODELS: tuple[Model, ...] = ("linear", "exponential", "power", "logarithmic")
LOG_TIME, LOG_VALUE = ("power", "logarithmic"), ("exponential", "power")
ROUNDING = 1e-12


@dataclass(frozen=True)
class Readings:
    """One entry for each reading, in order of unit and then of time. Units are numbered from 0, with no gaps."""

    unit: NDArray[np.intp]
    time: Floats
    value: Floats

    @classmethod
    def of(cls, unit: ArrayLike, time: ArrayLike, value: ArrayLike) -> Self:
        """From three lists of one length, in any order."""
        units, times, values = np.asarray(unit, np.intp), np.asarray(time, float), np.asarray(value, float)
        if not units.size or not units.shape == times.shape == values.shape or not np.bincount(units).all():
            raise InputError([Problem("units", "each needs a reading, and each reading a time and a value")])
        if not (np.isfinite(times) & (times >= 0) & np.isfinite(values)).all():
            raise InputError([Problem("units", "times and values must be finite, and times 0 or more")])
        order = np.lexsort((times, units))
        return cls(units[order], times[order], values[order])

    @classmethod
    def from_grid(cls, times: ArrayLike, values: ArrayLike) -> Self:
        """`values` has a row for each unit and a column for each time, with NaN where there is no reading."""
        grid = np.asarray(values, float)
        read = ~np.isnan(grid)
        if not read.any(axis=1).all():
            raise InputError([Problem("units", "each needs a reading")])
        return cls.of(np.nonzero(read)[0], np.broadcast_to(np.asarray(times, float), grid.shape)[read], grid[read])

    @cached_property
    def first(self) -> NDArray[np.intp]:
        """The position of each unit's first reading."""
        return np.flatnonzero(np.r_[True, np.diff(self.unit) > 0])

    @cached_property
    def last(self) -> NDArray[np.intp]:
        return np.r_[self.first[1:], len(self.unit)] - 1

    def total(self, terms: Any) -> Floats:
        return np.add.reduceat(np.asarray(terms, float), self.first)

    def least(self, terms: Floats, among: NDArray[np.bool_]) -> Floats:
        return np.minimum.reduceat(np.where(among, terms, np.inf), self.first)

    def usable(self, model: Model) -> NDArray[np.bool_]:
        """A logarithm needs a number above zero."""
        return ((self.time > 0) | (model not in LOG_TIME)) & ((self.value > 0) | (model not in LOG_VALUE))


@dataclass(frozen=True)
class Paths:
    """Each unit's straightened line. Both are NaN for a unit without usable readings at two times."""

    model: Model
    slope: Floats
    intercept: Floats

    @property
    def fitted(self) -> NDArray[np.bool_]:
        return np.isfinite(self.slope)

    @property
    def b(self) -> Floats:
        """The model's b. Its a is `slope`."""
        with np.errstate(over="ignore"):
            return np.exp(self.intercept) if self.model in LOG_VALUE else self.intercept

    def value_at(self, time: Any, unit: Any = slice(None)) -> Floats:
        with np.errstate(all="ignore"):
            line = self.intercept[unit] + self.slope[unit] * (np.log(time) if self.model in LOG_TIME else time)
            return np.exp(line) if self.model in LOG_VALUE else line

    def time_to(self, level: float, rising: bool = True) -> Floats:
        """When each unit reaches `level`; NaN for one that does not worsen, or never gets there."""
        with np.errstate(all="ignore"):
            x = ((np.log(level) if self.model in LOG_VALUE else level) - self.intercept) / self.slope
            time = np.exp(x) if self.model in LOG_TIME else x
        worsens = self.slope > 0 if rising else self.slope < 0
        return np.where(worsens & np.isfinite(x) & np.isfinite(time), time, np.nan)


def fit_paths(readings: Readings, model: Model) -> Paths:
    """linear: a·t + b; exponential: b·e^(a·t); power: b·t^a; logarithmic: a·ln t + b."""
    used, unit = readings.usable(model), readings.unit
    with np.errstate(all="ignore"):
        x = np.where(used, np.log(readings.time) if model in LOG_TIME else readings.time, 0)
        y = np.where(used, np.log(readings.value) if model in LOG_VALUE else readings.value, 0)
        count = readings.total(used)
        mean_x, mean_y = readings.total(x) / count, readings.total(y) / count
        dx, dy = np.where(used, x - mean_x[unit], 0), np.where(used, y - mean_y[unit], 0)
        spread, together = readings.total(dx * dx), readings.total(dx * dy)
        # A level path must not gain a slope, and with it a failure time, from rounding.
        level = np.abs(together) <= ROUNDING * readings.total(np.abs(dx * y))
        slope = np.where(spread > ROUNDING**2 * readings.total(x * x), np.where(level, 0, together) / spread, np.nan)
    return Paths(model, slope, mean_y - slope * mean_x)


def rms_errors(readings: Readings, fits: list[Paths]) -> Floats:
    """Each model's error on the original scale, over the same readings: those that all of them can use.

    Any model passes through two readings, so only units with three times or more count. NaN if there is none.
    """
    common = np.all([readings.usable(paths.model) & paths.fitted[readings.unit] for paths in fits], axis=0)
    unit, time = readings.unit[common], readings.time[common]
    new_time = (np.diff(unit, prepend=-1) > 0) | (np.diff(time, prepend=-1) > 0)
    common &= (np.bincount(unit[new_time], minlength=len(readings.first)) >= 3)[readings.unit]
    if not common.any():
        return np.full(len(fits), np.nan)
    unit, time, value = readings.unit[common], readings.time[common], readings.value[common]
    with np.errstate(over="ignore"):
        return np.array([np.sqrt(np.mean((paths.value_at(time, unit) - value) ** 2)) for paths in fits])
