"""Matches the defects of two aligned runs one to one, on position, clock and size."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from analytics.contract import Floats
from analytics.pipeline.arrays import Flags, Ints, Rows, first_of_each, known, turn
from analytics.pipeline.assignment import assign, confidences

NEIGHBOURS = 6
SAMPLE = 5000
ROWS_AT_ONCE = 100_000
# Scatter is taken from the pairs themselves, starting from the usual values with the weight of this many pairs.
USUAL_WEIGHT = 10
USUAL_SD_M, USUAL_SD_DEG = 0.08, 10.0
# For log length, log width and depth in percent.
USUAL_SIZE_SD = np.array([0.4, 0.4, 9.0])
# A defect that has grown fast is the one that matters, so no size may veto a match.
MOST_SIZE_PENALTY = np.array([2.0, 2.0, 1.5])


@dataclass(frozen=True)
class Spots(Rows):
    """Defects in order of distance, on a common odometer. Anything but distance may be NaN."""

    distance_m: Floats
    clock_deg: Floats
    # Log length, log width and depth, as columns.
    sizes: Floats
    length_m: Floats
    width_deg: Floats
    surface: Ints
    doubt_m: Floats


@dataclass(frozen=True)
class Pairs(Rows):
    earlier: Ints
    later: Ints
    confidence: Floats
    forced: Flags


@dataclass(frozen=True)
class _Scatter:
    """How two sightings of one defect differ, later less earlier."""

    offset_deg: float
    sd_m: float
    tolerance_m: float | None
    unrelated_size_sd: Floats
    size_sd: Floats
    size_shift: Floats
    shift_m: float = 0.0
    sd_deg: float = USUAL_SD_DEG
    # The odds against a pair, from the shares of defects that find no partner.
    unmatched: float = 0.1


def match(
    earlier: Spots,
    later: Spots,
    tolerance_m: float | None = None,
    forced: Sequence[tuple[int, int]] = (),
    forbidden: Sequence[tuple[int, int]] = (),
) -> tuple[Pairs, float]:
    """The pairs and the clock offset. `tolerance_m` is for runs that no welds align.

    The rows of `forced` pairs are kept out of the result, for the caller to add.
    """
    if not len(earlier) or not len(later):
        return Pairs(np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64), np.empty(0), np.empty(0, bool)), 0.0
    search = _Search(earlier, later)
    scatter = search.fit(tolerance_m)
    blocks = np.array_split(np.arange(len(earlier)), -(-len(earlier) // ROWS_AT_ONCE))
    i, j, gain = map(np.concatenate, zip(*(search.scored(rows, scatter) for rows in blocks), strict=True))
    allowed = ~np.isin(i * len(later) + j, [first * len(later) + second for first, second in forbidden])
    allowed &= ~np.isin(i, [pair[0] for pair in forced]) & ~np.isin(j, [pair[1] for pair in forced])
    i, j, gain = i[allowed], j[allowed], gain[allowed]
    chosen = assign(i, j, gain)
    return Pairs(i[chosen], j[chosen], confidences(i, j, gain)[chosen], np.zeros(len(chosen), bool)), scatter.offset_deg


def _log_density(difference: Any, sd: Any) -> Any:
    """Student's t with four degrees of freedom: vendors' errors have long tails."""
    return np.log(0.375 / sd) - 2.5 * np.log1p(np.square(difference / sd) / 4)


def _centre_and_sd(values: Floats, usual_sd: float, least_sd: float) -> tuple[float, float]:
    values = known(values)
    if not len(values):
        return 0.0, usual_sd
    weight = len(values) / (len(values) + USUAL_WEIGHT)
    centre = np.median(values)
    sd = 1.35 * np.median(np.abs(values - centre))
    return float(weight * centre), max(float(weight * sd + (1 - weight) * usual_sd), least_sd)


def _beside(distance_m: Floats, others_m: Floats, each_side: int) -> tuple[Ints, Ints]:
    places = np.searchsorted(others_m, distance_m)[:, None] + np.arange(-each_side, each_side)
    inside = (places >= 0) & (places < len(others_m))
    return np.nonzero(inside)[0], places[inside]


class _Search:
    def __init__(self, earlier: Spots, later: Spots) -> None:
        self.earlier, self.later = earlier, later
        self.clocked = np.flatnonzero(np.isfinite(later.clock_deg))
        self.unclocked = np.flatnonzero(np.isnan(later.clock_deg))
        self.trees: dict[float, cKDTree] = {}
        ahead, behind = (np.searchsorted(later.distance_m, later.distance_m + reach) for reach in (1, -1))
        self.per_m = (ahead - behind) / 2

    def fit(self, tolerance_m: float | None) -> _Scatter:
        earlier, later = self.earlier, self.later
        rows = np.arange(0, len(earlier), -(-len(earlier) // SAMPLE))
        usual_m = tolerance_m / 3 if tolerance_m else USUAL_SD_M
        spread = [
            math.hypot(*(_centre_and_sd(run.sizes[:, k], usual, 0)[1] for run in (earlier, later)))
            for k, usual in enumerate(USUAL_SIZE_SD)
        ]
        offset = self._clock_offset(rows, tolerance_m or 0.4)
        scatter = _Scatter(offset, usual_m, tolerance_m, np.array(spread), USUAL_SIZE_SD, np.zeros(3))
        for _ in range(2):
            i, j, gain = self.scored(rows, scatter)
            best = first_of_each(i, -gain)
            best = best[first_of_each(j[best], -gain[best])]
            i, j = i[best[gain[best] > 0]], j[best[gain[best] > 0]]
            shift_m, sd_m = _centre_and_sd(self._along(i, j), usual_m, 0.015)
            turned = turn(later.clock_deg[j] - earlier.clock_deg[i] - scatter.offset_deg)
            shift_deg, sd_deg = _centre_and_sd(turned, USUAL_SD_DEG, 2)
            changes = (later.sizes[j] - earlier.sizes[i]).T
            sizes = np.array([_centre_and_sd(*one, one[1] / 4) for one in zip(changes, USUAL_SIZE_SD, strict=True)])
            share = (len(i) + 1) / (len(rows) + 2)
            unmatched = (1 - share) * max(1 - share * len(earlier) / len(later), 0.05) / share
            scatter = replace(
                scatter,
                offset_deg=float(turn(scatter.offset_deg + shift_deg)),
                shift_m=0.0 if tolerance_m else shift_m,
                sd_m=sd_m,
                sd_deg=sd_deg,
                size_shift=sizes[:, 0],
                size_sd=sizes[:, 1],
                unmatched=float(np.clip(unmatched, 0.02, 1)),
            )
        return scatter

    def _along(self, i: Ints, j: Ints) -> Floats:
        """Vendors locate a defect by its start or by its middle, so a point between the two is compared."""
        longer = np.nan_to_num(self.later.length_m[j] - self.earlier.length_m[i])
        return self.later.distance_m[j] - self.earlier.distance_m[i] + 0.25 * longer

    def _clock_offset(self, rows: Ints, reach_m: float) -> float:
        """The commonest difference in clock between defects at the same distance."""
        place, j = _beside(self.earlier.distance_m[rows], self.later.distance_m, NEIGHBOURS)
        i = rows[place]
        turned = (self.later.clock_deg[j] - self.earlier.clock_deg[i]) % 360
        apart = np.abs(self.later.distance_m[j] - self.earlier.distance_m[i]) / reach_m
        near = (apart <= 1) & np.isfinite(turned)
        i, turned, weight = i[near], turned[near], np.exp(-2 * apart[near] ** 2)
        # A crowded stretch offers many false pairs, so each defect has one vote to share.
        votes = np.bincount(turned.astype(int) % 360, weight / np.maximum(np.bincount(i, weight)[i], 1), 360)
        degrees = np.arange(360)
        smooth = np.exp(-0.5 * (turn(degrees[:, None] - degrees) / USUAL_SD_DEG) ** 2) @ votes
        peak = float(turn(np.argmax(smooth * (1 + 0.1 * np.cos(np.radians(degrees))))))
        agreeing = len(np.unique(i[np.abs(turn(turned - peak)) <= 2 * USUAL_SD_DEG]))
        return peak if agreeing >= (2 if abs(peak) <= 45 else 3) else 0.0

    def _candidates(self, rows: Ints, scatter: _Scatter) -> tuple[Ints, Ints]:
        """The nearest few on the unrolled pipe; by distance alone where a clock is missing."""
        earlier, later = self.earlier, self.later
        has_clock = np.isfinite(earlier.clock_deg[rows])
        clocked, unclocked = rows[has_clock], rows[~has_clock]
        place, j = _beside(earlier.distance_m[unclocked], later.distance_m, NEIGHBOURS // 2)
        found = [(unclocked[place], j)]
        place, j = _beside(earlier.distance_m[clocked], later.distance_m[self.unclocked], NEIGHBOURS // 2)
        found.append((clocked[place], self.unclocked[j]))
        if len(clocked) and len(self.clocked):
            # Rounded to a power of two, so that one tree serves while the scatter is refined.
            deg_per_m = 2.0 ** round(math.log2(scatter.sd_deg / scatter.sd_m))
            if deg_per_m not in self.trees:
                points = np.column_stack([later.distance_m * deg_per_m, later.clock_deg % 360 % 360])[self.clocked]
                self.trees = {deg_per_m: cKDTree(points, boxsize=[0, 360], balanced_tree=False)}
            along = (earlier.distance_m[clocked] + scatter.shift_m) * deg_per_m
            points = np.column_stack([along, earlier.clock_deg[clocked] + scatter.offset_deg])
            reach = (scatter.tolerance_m or 4) * deg_per_m + 180
            nearest = self.trees[deg_per_m].query(points, k=NEIGHBOURS, distance_upper_bound=reach)[1]
            inside = nearest < len(self.clocked)
            found.append((clocked[np.nonzero(inside)[0]], self.clocked[nearest[inside]]))
        return np.concatenate([pair[0] for pair in found]), np.concatenate([pair[1] for pair in found])

    def scored(self, rows: Ints, scatter: _Scatter) -> tuple[Ints, Ints, Floats]:
        """Candidate pairs, each with the log-odds that it is one defect and not two."""
        earlier, later = self.earlier, self.later
        i, j = self._candidates(rows, scatter)
        along = self._along(i, j) - scatter.shift_m
        around = turn(later.clock_deg[j] - earlier.clock_deg[i] - scatter.offset_deg)
        # Vendors box one patch of corrosion differently, and its position moves with the box.
        longer = np.nan_to_num(np.abs(later.length_m[j] - earlier.length_m[i]))
        wider = np.nan_to_num(np.abs(later.width_deg[j] - earlier.width_deg[i]))
        reach_m = scatter.tolerance_m or max(0.3, 5 * scatter.sd_m) + 2.5 * earlier.doubt_m[i] + longer
        near = (np.abs(along) <= reach_m) & ~(np.abs(around) > np.clip(4.5 * scatter.sd_deg, 30, 60) + wider / 2)
        i, j, along, around, longer, wider = (values[near] for values in (i, j, along, around, longer, wider))

        sd_m = np.sqrt(scatter.sd_m**2 + earlier.doubt_m[i] ** 2 + (0.3 * longer) ** 2)
        gain = _log_density(along, sd_m) - np.log(scatter.unmatched * self.per_m[j])
        # Corrosion favours part of the circumference, so an unrelated clock is spread over less than all of it.
        gain += np.nan_to_num(_log_density(around, np.hypot(scatter.sd_deg, 0.25 * wider)) + np.log(180))
        change = later.sizes[j] - earlier.sizes[i] - scatter.size_shift
        unrelated = np.maximum(scatter.unrelated_size_sd, 1.2 * scatter.size_sd)
        likeness = _log_density(change, scatter.size_sd) - _log_density(change, unrelated)
        gain += np.nansum(np.maximum(likeness, -MOST_SIZE_PENALTY), axis=1)
        # Tools do mistake the surface, but seldom.
        gain -= 3 * ((earlier.surface[i] != later.surface[j]) & (earlier.surface[i] >= 0) & (later.surface[j] >= 0))
        likely = gain > -4
        return i[likely], j[likely], gain[likely]
