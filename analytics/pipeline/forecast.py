"""Each defect through time: its depth, its safe pressure, and when it reaches each limit.

Times are years from the latest run. Infinity is never, and NaN is unknown.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from analytics.contract import Floats
from analytics.pipeline import pressure
from analytics.pipeline.defects import Defects
from analytics.pipeline.growth import Rates

FAILURE_DEPTH = 0.8


@dataclass(frozen=True)
class Forecast:
    defects: Defects
    rates: Rates
    method: str

    @cached_property
    def per_year(self) -> Floats:
        """Growth as a share of wall."""
        return self.rates.rate / self.defects.pipe.wall_mm

    def depth(self, year: float) -> Floats:
        return self.defects.depth + self.per_year * (year - self.defects.seen.year)

    def safe_mpa(self, year: float) -> Floats:
        """Zero once a defect is too deep for the method, which then vouches for no pressure."""
        depth = self.depth(year)
        return np.where(pressure.too_deep(self.method, depth), 0, self.defects.safe.pressure(depth))

    def year_at_depth(self, depth: Any) -> Floats:
        """The year of its last sighting, if it was already so deep."""
        left = depth - self.defects.depth
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.defects.seen.year + np.where(left <= pressure.ROUNDING, 0, left / self.per_year)

    def year_at_pressure(self, curve: pressure.Curve, pressure_mpa: Floats) -> Floats:
        """Never, if it grows too deep for the method first."""
        depth = curve.depth_at(pressure_mpa)
        return self.year_at_depth(np.where(pressure.too_deep(self.method, depth), np.inf, depth))

    @cached_property
    def too_deep_y(self) -> Floats:
        return self.year_at_depth(pressure.DEPTH_LIMITS[self.method] + 2 * pressure.ROUNDING)

    @cached_property
    def depth_limit_y(self) -> Floats:
        return self.year_at_depth(FAILURE_DEPTH)

    @cached_property
    def pressure_limit_y(self) -> Floats:
        return np.minimum(self.year_at_pressure(self.defects.safe, self.defects.maop_mpa), self.too_deep_y)

    @cached_property
    def failure_y(self) -> Floats:
        return np.fmin(self.depth_limit_y, self.pressure_limit_y)

    @cached_property
    def safe_when_seen_mpa(self) -> Floats:
        return pressure.within_limit(self.method, self.defects.safe, self.defects.depth)

    @cached_property
    def erf(self) -> Floats:
        return pressure.repair_factor(self.defects.maop_mpa, self.safe_when_seen_mpa)
