"""The censored log-likelihood on scaled ages, and its derivatives in (offset, slope)."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from analytics.contract import Floats
from analytics.life.data import LifeData
from analytics.life.families import Distribution, Family, Normal, SmallestExtreme, distribution

# How many terms to hold at once when many pairs of coordinates are tried.
BLOCK = 200_000
DIFFERENCE_STEP = 2e-4


class Group(NamedTuple):
    y: Floats
    units: Floats


class Likelihood:
    def __init__(self, data: LifeData, family: Family, origin: Distribution | None = None) -> None:
        """Ages are scaled as in `origin`, or by default as suits the data."""
        exact, survived, found = data.exact, data.survived, data.found_failed
        unscaled = distribution(family, 0.0, 1.0, 0.0, 1.0)

        def group(ages: Floats, rows: Any) -> Group:
            index = np.flatnonzero(rows)
            return Group(unscaled.scaled(ages[index]), data.count[index])

        between = ~(exact | survived | found)
        groups = [
            group(data.upper, exact & (data.upper > 0)),
            group(data.upper, found),
            group(data.upper, between),
            group(data.lower, between),
            group(data.lower, survived & (data.lower > 0)),
        ]
        # Only a fixed shape admits these. Each adds ln(1/scale^shape), and a constant that is infinite.
        self.failed_at_zero = float(data.count @ (data.upper == 0))
        self.failures, self.rows = data.failures, len(data.count)
        centre, spread = (origin.centre, origin.spread) if origin else _centre_and_spread(groups)
        self.origin = replace(unscaled, centre=centre, spread=spread)
        self.exact, self.found, self.ends, self.starts, self.alive = (
            Group((y - centre) / spread, count) for y, count in groups
        )
        stretch = groups[0].y @ self.exact.units if unscaled.log_time else 0
        # Turns the density of y into that of age.
        self.constant = float(-np.log(spread) * self.exact.units.sum() - stretch)

    def at(self, offset: Any, slope: Any) -> Distribution:
        return replace(self.origin, offset=offset, slope=slope)

    def start(self, slope: float) -> Floats:
        """For the smallest extreme, the offset at which the service known to be survived explains the failures."""
        if not isinstance(self.origin, SmallestExtreme):
            return np.array([0.0, slope])
        y, count = map(np.concatenate, zip(self.exact, self.starts, self.alive, strict=True))
        exposure = slope * y.max() + np.log(np.exp(slope * (y - y.max())) @ count)
        return np.array([exposure - np.log(max(self.failures, 1)), slope])

    def values(self, points: Floats) -> Floats:
        """At each row of (offset, slope), less `constant`; minus infinity where there is no value."""
        size = max(1, BLOCK // self.rows)
        totals = np.concatenate([self._values(points[at : at + size]) for at in range(0, len(points), size)])
        return np.where(np.isfinite(totals) & (points[:, 1] > 0), totals, -np.inf)

    def _values(self, points: Floats) -> Floats:
        model = self.at(points[:, :1], points[:, 1:])
        total = -self.failed_at_zero * points[:, 0]
        for term, (y, count) in ((model.log_pdf, self.exact), (model.log_sf, self.alive), (model.log_cdf, self.found)):
            if y.size:
                total += term(y) @ count
        if self.ends.y.size:
            total += model.log_between(self.starts.y, self.ends.y) @ self.ends.units
        return total

    def derivatives(self, point: Floats) -> tuple[Floats, Floats]:
        """The gradient and the Hessian."""
        model = self.at(*point)
        if not isinstance(model, SmallestExtreme | Normal):
            return self._differences(point)
        per_slope = self.exact.units.sum() / model.slope
        sums = np.array([-self.failed_at_zero, per_slope, 0, 0, -per_slope / model.slope])
        sums += _chain(self.exact, *model.score(self.exact.y))
        sums += _chain(self.alive, *model.survival_score(self.alive.y))
        if self.found.y.size:
            y = self.found.y
            first, second = _pull(model, y, model.log_cdf(y))
            sums += _chain(self.found, first, second - first**2)
        if self.ends.y.size:
            sums += self._interval_sums(model)
        return sums[:2], sums[[[2, 3], [3, 4]]]

    def _interval_sums(self, model: SmallestExtreme | Normal) -> Floats:
        low, high, count = self.starts.y, self.ends.y, self.ends.units
        log_share = model.log_between(low, high)
        start, end = _pull(model, low, log_share), _pull(model, high, log_share)
        by_offset, by_slope = start[0] - end[0], end[0] * high - start[0] * low
        squares = np.r_[0, 0, count @ by_offset**2, count @ (by_offset * by_slope), count @ by_slope**2]
        return _chain(self.ends, *end) - _chain(self.starts, *start) - squares

    def _differences(self, point: Floats) -> tuple[Floats, Floats]:
        steps = DIFFERENCE_STEP * np.array([1, point[1]])
        stencil = np.array([(across, up) for across in (-1, 0, 1) for up in (-1, 0, 1)])
        grid = self.values(point + stencil * steps).reshape(3, 3)
        gradient = np.array([grid[2, 1] - grid[0, 1], grid[1, 2] - grid[1, 0]]) / (2 * steps)
        cross = (grid[2, 2] - grid[2, 0] - grid[0, 2] + grid[0, 0]) / 4
        bends = [[np.diff(grid[:, 1], 2)[0], cross], [cross, np.diff(grid[1], 2)[0]]]
        return gradient, np.array(bends) / np.outer(steps, steps)


def _centre_and_spread(groups: list[Group]) -> tuple[float, float]:
    """The middle of the failures, and the scatter of all ages about it."""
    failed = groups[:-1] if any(group.y.size for group in groups[:-1]) else groups
    centre = float(sum(y @ count for y, count in failed) / sum(count.sum() for _, count in failed))
    # Survivors far younger than the failures say nothing of the scatter.
    gaps = [
        *((y - centre, count) for y, count in groups[:-1]),
        (np.maximum(groups[-1].y - centre, 0), groups[-1].units),
    ]
    variance = sum(gap**2 @ count for gap, count in gaps) / sum(count.sum() for _, count in gaps)
    tied = np.sqrt(variance) <= 1e-13 * abs(centre)
    return centre, 1.0 if tied else float(np.sqrt(variance))


def _pull(model: SmallestExtreme | Normal, y: Floats, log_share: Floats) -> tuple[Floats, Floats]:
    """The density of z and its derivative, each over the observation's probability."""
    ratio = np.exp(model.log_pdf(y) - log_share) / model.slope
    return ratio, np.where(ratio > 0, ratio * model.score(y)[0], 0)


def _chain(group: Group, first: Floats, second: Floats) -> Floats:
    """From derivatives in z to sums of those in offset, slope, offset², offset·slope and slope²."""
    y, count = group
    moment = y * count
    return np.array([-first @ count, first @ moment, second @ count, -second @ moment, (second * y) @ moment])


def drop_for(confidence: float) -> float:
    """How far below its peak the log-likelihood lies at two-sided bounds of this confidence."""
    return float(special.ndtri((1 + confidence) / 2) ** 2 / 2)
