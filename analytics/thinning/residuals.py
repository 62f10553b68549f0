"""What is left of the readings once each spot has its line and each campaign its offset. Plain arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from analytics.contract import Floats

Integers = NDArray[np.intp]
# Readings closer than this are repeats of one wall, and get no slope.
SHORTEST_SLOPE_Y = 0.08
FEWEST_SPOTS_FOR_OFFSET = 3
# In readings' worth. Below it lies what the lines absorb, such as offsets that drift steadily.
LEAST_INFORMATION = 0.4


@dataclass(frozen=True)
class Survey:
    """One entry for each reading."""

    spot: Integers
    campaign: Integers
    years: Floats
    walls_mm: Floats
    campaigns: int

    def only(self, wanted: NDArray[np.bool_]) -> "Survey":
        return Survey(
            self.spot[wanted], self.campaign[wanted], self.years[wanted], self.walls_mm[wanted], self.campaigns
        )

    def _spot_totals(self, values: Floats) -> Floats:
        return np.bincount(self.spot, values).astype(float)[self.spot]

    @cached_property
    def _basis(self) -> tuple[Floats, Floats]:
        """Each spot's level and slope, as orthonormal columns."""
        counts = self._spot_totals(np.ones(self.spot.size))
        centred = self.years - self._spot_totals(self.years) / counts
        squares = self._spot_totals(centred**2)
        sloped = squares > counts * SHORTEST_SLOPE_Y**2 / 4
        return 1 / np.sqrt(counts), np.where(sloped, centred / np.sqrt(np.maximum(squares, 1e-12)), 0)

    def off_lines(self, values: Floats) -> Floats:
        """`values`, less each spot's least-squares line."""
        return values - sum(column * self._spot_totals(column * values) for column in self._basis)

    @cached_property
    def freedom(self) -> Floats:
        """The share of each reading's error that its line leaves in sight."""
        level, slope = self._basis
        return np.maximum(1 - level**2 - slope**2, 0)

    def campaign_totals(self, values: Floats) -> Floats:
        return np.bincount(self.campaign, values, self.campaigns).astype(float)

    def _by_spot_and_campaign(self, values: Floats) -> Floats:
        table = np.zeros((self.spot.max(initial=0) + 1, self.campaigns))
        np.add.at(table, (self.spot, self.campaign), values)
        return table

    @cached_property
    def has_offset(self) -> NDArray[np.bool_]:
        """The campaigns with enough spots to tell their offset from gauge error."""
        return (self._by_spot_and_campaign(self.freedom) > 0.02).sum(axis=0) >= FEWEST_SPOTS_FOR_OFFSET

    @cached_property
    def information(self) -> Floats:
        """The matrix of the offsets' normal equations."""
        matrix = np.diag(self.campaign_totals(np.ones(self.spot.size)))
        for column in self._basis:
            table = self._by_spot_and_campaign(column)
            matrix -= table.T @ table
        return matrix * np.outer(self.has_offset, self.has_offset)

    @cached_property
    def directions(self) -> tuple[Floats, Floats]:
        """The patterns of offsets (columns) that the readings can show, after the information on each."""
        strengths, patterns = np.linalg.eigh(self.information)
        seen = strengths > max(LEAST_INFORMATION, 0.01 * strengths.max())
        return strengths[seen], patterns[:, seen]

    def offsets_mm(self, pulls_mm: Floats) -> Floats:
        """The smallest offsets that explain each campaign's total residual."""
        strengths, patterns = self.directions
        return patterns @ (patterns.T @ pulls_mm / strengths)

    @cached_property
    def pulls_mm(self) -> Floats:
        return self.campaign_totals(self.off_lines(self.walls_mm)) * self.has_offset

    @cached_property
    def residuals_mm(self) -> Floats:
        return self.off_lines(self.walls_mm - self.offsets_mm(self.pulls_mm)[self.campaign])

    @property
    def degrees_of_freedom(self) -> float:
        return float(max(round(self.freedom.sum()) - self.directions[0].size, 0))

    def robust_errors_mm(self) -> Floats:
        """The size of each reading's own error, with campaigns centred on their medians. Zero where it cannot show."""
        residuals = self.off_lines(self.walls_mm)
        visible = self.freedom > 1e-6
        errors = np.where(visible, residuals / np.sqrt(np.maximum(self.freedom, 1e-6)), 0)
        for campaign in np.flatnonzero(self.has_offset):
            own = visible & (self.campaign == campaign)
            errors[own] -= np.median(errors[own])
        return np.abs(errors)
