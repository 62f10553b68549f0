"""From a historian's readings to stretches of steady sampling, split at gaps and shutdowns."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from analytics.contract import Floats
from analytics.operating import spectrum

Flags = NDArray[np.bool_]
Spans = list[tuple[float, float]]

GAP_STEPS = 10
COLD_K, COOLING_K = 333.15, 15.0


@dataclass
class Series:
    """Readings in order of age, and a count of each thing that was done to get them so."""

    ages_y: Floats
    values: Floats
    done: dict[str, int] = field(default_factory=dict)

    def drop(self, unwanted: Flags, reason: str) -> None:
        if unwanted.any():
            self.ages_y, self.values, self.done[reason] = (
                self.ages_y[~unwanted],
                self.values[~unwanted],
                int(unwanted.sum()),
            )


class Stretch(NamedTuple):
    ages_y: Floats
    values: Floats
    running: bool

    @property
    def length_y(self) -> float:
        return float(self.ages_y[-1] - self.ages_y[0])


class Stops(NamedTuple):
    spans: Spans
    # Their ramps can join two stops into one span.
    number: int


def tidy(ages_y: Floats, values: Floats) -> Series:
    """Drop blanks, sort, and average the readings that share a time."""
    series = Series(ages_y, values)
    series.drop(np.isnan(values), "blank")
    if backward := int((np.diff(series.ages_y) < 0).sum()):
        order = np.argsort(series.ages_y, kind="stable")
        series.ages_y, series.values, series.done["unsorted"] = series.ages_y[order], series.values[order], backward
    repeated = np.diff(series.ages_y, prepend=-np.inf) == 0
    if repeated.any():
        if differing := int((np.diff(series.values)[repeated[1:]] != 0).sum()):
            series.done["conflicting"] = differing
        groups = np.cumsum(~repeated) - 1
        series.values = (np.bincount(groups, series.values) / np.bincount(groups))[groups]
        series.drop(repeated, "repeated")
    return series


def runs(flags: Flags) -> NDArray[np.intp]:
    """The start and the end, which is exclusive, of each run of true flags."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def drop_dropouts(pressure: Series) -> None:
    """A lone reading of next to nothing between two normal ones is the transmitter's, not the plant's."""
    values, level = pressure.values, np.percentile(pressure.values, 90)
    lone = np.zeros(len(values), bool)
    lone[1:-1] = (values[1:-1] < 0.1 * level) & (np.minimum(values[:-2], values[2:]) > 0.5 * level)
    if level > 0 and lone.mean() < 0.01:
        pressure.drop(lone, "dropout")


def pressure_stops(series: Series, below_mpa: float | None) -> Stops:
    """Unless a level is given: where pressure lies flat at under a twentieth of its working level."""
    values, level = series.values, float(np.percentile(series.values, 98))
    if below_mpa is not None:
        low = runs(values < below_mpa)
    elif level > 0:
        low = runs(values < 0.1 * level)
        low = low[_lies_flat(values, low, level)]
    else:
        return Stops([], 0)
    return Stops(_with_ramps(series, low), len(low))


def _lies_flat(values: Floats, low: NDArray[np.intp], level: float) -> Flags:
    """Which low runs are stops. The trough of a deep swing is round, and is a cycle."""
    if not len(low):
        return np.zeros(0, bool)
    lengths = low[:, 1] - low[:, 0]
    firsts = np.cumsum(lengths) - lengths
    inside = values[np.repeat(low[:, 0] - firsts, lengths) + np.arange(lengths.sum())]
    in_order = inside[np.lexsort((inside, np.repeat(firsts, lengths)))]

    def quantile(share: float) -> Floats:
        return np.interp(firsts + share * (lengths - 1), np.arange(len(in_order)), in_order)

    noise = spectrum.reading_noise_sd(values)
    flat = (lengths > 1) & (quantile(0.75) - quantile(0.25) < 0.015 * level + 2 * noise)
    # A short stop between slow ramps is flat only at its floor.
    flat |= (lengths >= 10) & (quantile(0.4) - quantile(0.1) < 0.005 * level)
    # In a coarse record a whole stop is one reading.
    neighbours = np.minimum(values[np.maximum(low[:, 0] - 1, 0)], values[np.minimum(low[:, 1], len(values) - 1)])
    flat |= (lengths == 1) & (neighbours > 0.8 * level)
    return flat & (np.abs(quantile(0.4)) < 0.05 * level)


def temperature_stops(series: Series, below_k: float | None) -> Stops:
    """Unless a level is given: where it is cold, and five robust standard deviations below its usual level."""
    values, usual = series.values, float(np.median(series.values))
    if below_k is None:
        drop = max(5 * 1.4826 * float(np.median(np.abs(values - usual))), COOLING_K)
        below_k = min(usual - drop, COLD_K)
    spans = _with_ramps(series, runs(values < below_k))
    return Stops(spans, len(spans))


def pressure_shutdowns(series: Series, below_mpa: float | None) -> Spans:
    return pressure_stops(series, below_mpa).spans


def temperature_shutdowns(series: Series, below_k: float | None) -> Spans:
    return temperature_stops(series, below_k).spans


def following(series: Series, shutdowns: Spans) -> Spans:
    """The same shutdowns in another variable, which has ramps of its own."""
    starts, ends = np.reshape(shutdowns, (-1, 2)).T
    low = np.column_stack([np.searchsorted(series.ages_y, starts), np.searchsorted(series.ages_y, ends, "right")])
    return _with_ramps(series, low[low[:, 1] > low[:, 0]])


def _with_ramps(series: Series, low: NDArray[np.intp]) -> Spans:
    """Widen each stop by its run-down and run-up, to where the signal is back among its running values."""
    if not len(low):
        return []
    marks = np.zeros(len(series.values) + 1, np.int8)
    marks[low[:, 0]] += 1
    marks[low[:, 1]] -= 1
    down = np.cumsum(marks[:-1]) > 0
    if not down.all():
        slack = runs(down | (series.values < np.percentile(series.values[~down], 10)))
        around = slack[np.searchsorted(slack[:, 0], low[:, 0], "right") - 1]
        reach = 3 * (low[:, 1] - low[:, 0])
        for start, end in zip(
            np.maximum(around[:, 0], low[:, 0] - reach), np.minimum(around[:, 1], low[:, 1] + reach), strict=True
        ):
            down[start:end] = True
    return [(float(series.ages_y[start]), float(series.ages_y[end - 1])) for start, end in runs(down)]


def within(series: Series, spans: Spans) -> Flags:
    """Which readings lie in any of the spans."""
    flags = np.zeros(len(series.ages_y), bool)
    for start, end in spans:
        flags[np.searchsorted(series.ages_y, start) : np.searchsorted(series.ages_y, end, "right")] = True
    return flags


def long_steps(series: Series, most_samples: int) -> Flags:
    """Which steps between readings are gaps: ten times the local step, and too long for resampling to bridge."""
    steps = np.diff(series.ages_y)
    gap = steps > GAP_STEPS * ndimage.median_filter(steps, 21, mode="mirror")
    return gap & (steps > 2 * steps[~gap].sum() / most_samples)


def spans_of(series: Series, steps: Flags) -> Spans:
    return [(float(series.ages_y[index]), float(series.ages_y[index + 1])) for index in np.flatnonzero(steps)]


def split(series: Series, shutdowns: Spans, most_samples: int) -> tuple[list[Stretch], Spans]:
    """The stretches, cut at every gap and shutdown; and the gaps."""
    gap = long_steps(series, most_samples)
    return cut(series, gap, within(series, shutdowns)), spans_of(series, gap)


def cut(series: Series, gap: Flags, down: Flags) -> list[Stretch]:
    """`gap` flags steps, and `down` readings."""
    ages = series.ages_y
    cuts = np.concatenate([[0], np.flatnonzero(gap | (down[1:] != down[:-1])) + 1, [len(ages)]])
    return [
        Stretch(ages[start:end], series.values[start:end], not down[start])
        for start, end in pairwise(cuts)
        if end - start > 1
    ]


def resample(stretch: Stretch, least_step_y: float) -> tuple[Floats, Floats, bool]:
    """Evenly spaced ages and values, and whether readings were averaged to get them."""
    ages, values = stretch.ages_y, stretch.values
    own_step = float(np.median(np.diff(ages)))
    count = max(round(stretch.length_y / max(own_step, least_step_y)), 1) + 1
    grid = np.linspace(ages[0], ages[-1], count)
    if count * 1.5 > len(ages):
        return grid, np.interp(grid, ages, values), False
    # Measured from the first value, so that a flat signal stays exactly flat.
    area = np.concatenate([[0], np.cumsum(np.diff(ages) * ((values[1:] + values[:-1]) / 2 - values[0]))])
    edges = cell_edges(grid)
    return grid, values[0] + np.diff(np.interp(edges, ages, area)) / np.diff(edges), True


def cell_edges(grid: Floats) -> Floats:
    return np.concatenate([grid[:1], (grid[1:] + grid[:-1]) / 2, grid[-1:]])
