"""Rates of growth by four methods. Rates are in mm a year."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import expit

from analytics.contract import Floats, years_between
from analytics.pipeline.arrays import Flags, Ints, Rows, group_max, window_pairs
from analytics.pipeline.history import History
from analytics.pipeline.inputs import Growth, GrowthMethod

NEIGHBOURS_EACH_SIDE = 20
# A rate that is not measured is taken to be uncertain by this share, and true rates to differ by at least it.
RATE_COV = 0.5
# Part of a tool's sizing error is common to the whole run, and no number of defects averages it away.
COMMON_ERROR = 0.25
# However quiet its neighbours, a defect's rate stays within this many standard deviations below its own.
MOST_PULL = 2.0
# Evens at 3.3 standard deviations above the neighbours.
ODDS_OF_OWN_CAUSE = 0.005
# Tools report nothing shallower, so a new defect may have been this deep before.
THRESHOLD_PCT = 10.0
NEARBY_M = 0.5
# Runs closer together than this measure only their tools.
SHORTEST_Y = 0.25

Basis = Literal["runs", "age", "assumed"]


@dataclass(frozen=True)
class Evidence(Rows):
    """What the runs say of each defect, in order of distance. What they do not say is NaN."""

    own: Floats
    own_sd: Floats
    over_age: Floats
    # For a defect that an earlier run should have seen: the least growth that explains it.
    sudden: Floats
    surface: Ints

    def without(self, rows: Flags) -> "Evidence":
        own, own_sd, over_age, sudden = np.where(rows, np.nan, [self.own, self.own_sd, self.over_age, self.sudden])
        return Evidence(own, own_sd, over_age, sudden, self.surface)


@dataclass(frozen=True)
class Rates(Rows):
    rate: Floats
    sd: Floats


def own_rates(chain: Ints, year: Floats, depth_mm: Floats, sd_mm: Floats, chains: int) -> tuple[Floats, Floats]:
    """For each chain, the weighted least-squares slope and its standard deviation. NaN without two dates."""
    weight = sd_mm**-2
    with np.errstate(divide="ignore", invalid="ignore"):
        offset = year - (np.bincount(chain, weight * year, chains) / np.bincount(chain, weight, chains))[chain]
        span = group_max(chain, year, chains) + group_max(chain, -year, chains)
        information = np.where(span >= SHORTEST_Y, np.bincount(chain, weight * offset**2, chains), np.nan)
        return np.bincount(chain, weight * offset * depth_mm, chains) / information, information**-0.5


def gather(history: History, rows: Ints, age_y: float | None, usable: Flags) -> Evidence:
    """For the sightings `rows`, from the `usable` ones. `age_y` is the line's at the latest run."""
    seen, losses = history.seen, history.losses
    sized = usable & (losses.depth_pct <= 100)
    chain = seen.chain[sized]
    own, own_sd = own_rates(chain, seen.year[sized], losses.depth_pct[sized], losses.depth_sd_pct[sized], len(seen))
    # In shares of the latest wall, so that vendors who round the wall differently add no growth.
    to_mm, chain = losses.wall_mm[rows] / 100, seen.chain[rows]
    depth = np.where(sized[rows], losses.depth_pct[rows], np.nan)
    age = seen.year[rows] + (np.nan if age_y is None else age_y)
    return Evidence(
        own=own[chain] * to_mm,
        own_sd=own_sd[chain] * to_mm,
        over_age=depth * to_mm / np.where(age >= SHORTEST_Y, age, np.nan),
        sudden=_sudden(history, rows, sized & ~seen.matched_before) * to_mm,
        surface=losses.surface[rows],
    )


def _sudden(history: History, rows: Ints, unmatched: Flags) -> Floats:
    """Percent a year. It starts from the deepest earlier defect nearby, which may be this one boxed differently."""
    seen, losses = history.seen, history.losses
    least = np.full(len(rows), np.nan)
    for (i, j), one in sorted(history.comparisons.items()):
        places = np.flatnonzero((seen.run[rows] == j) & unmatched[rows])
        places = places[one.later_covered[rows[places] - history.first_row(j)]]
        new, old = rows[places], slice(history.first_row(i), history.first_row(i + 1))
        years = years_between(one.earlier.date, one.later.date)
        if years < SHORTEST_Y:
            continue
        reach = np.searchsorted(seen.distance_m[old], seen.distance_m[new] + np.array([[-NEARBY_M], [NEARBY_M]]))
        before = np.full(len(new), THRESHOLD_PCT)
        for place, other in window_pairs(reach[0], np.minimum(reach[1], reach[0] + 200)):
            np.fmax.at(before, place, losses.depth_pct[old][other])
        least[places] = (losses.depth_pct[new] - before - MOST_PULL * np.sqrt(2) * losses.depth_sd_pct[new]) / years
    return least


def line_mean(own: Floats, own_sd: Floats) -> tuple[float, float]:
    """The weighted mean of the rates that are known, and its standard error."""
    weight = np.nan_to_num(own_sd**-2)
    return float(np.nansum(weight * own) / weight.sum()), float(weight.sum() ** -0.5)


def shrink(own: Floats, own_sd: Floats) -> Rates:
    """Each rate drawn toward its neighbours', and theirs toward the line's, by their relative uncertainty.

    Rows are in order of distance. One whose own rate is NaN takes its neighbours'. At least one must be known.
    """
    measured = np.isfinite(own)
    rate, weight = own[measured], own_sd[measured] ** -2
    mean, mean_se = line_mean(own, own_sd)
    place = np.cumsum(measured) - measured
    low = np.maximum(place - NEIGHBOURS_EACH_SIDE, 0)
    high = np.minimum(place + measured + NEIGHBOURS_EACH_SIDE, len(rate))

    def over_neighbours(values: Floats) -> Floats:
        running = np.concatenate([[0], np.cumsum(values)])
        sums = running[high] - running[low]
        sums[measured] -= values
        return sums

    # How far each neighbourhood departs from the line, and the information behind that.
    information = np.maximum(over_neighbours(weight), 1e-9)
    departure = over_neighbours(weight * (rate - mean)) / information
    least = (RATE_COV * mean) ** 2
    scatter = max(float(np.average((rate - mean) ** 2 - 1 / weight, weights=weight)), 0)
    # What a defect has in common with its neighbours is the part of the scatter that belongs to the place.
    of_place = float(np.clip(np.average((rate - mean) * departure[measured], weights=weight), 0, None))
    of_defect = max(scatter - of_place, least)
    noise = (1 + of_defect * weight.mean()) / information
    trust = of_place / (of_place + noise)
    prior, variance = mean + trust * departure, of_defect + of_place * (1 - trust) + mean_se**2 * (len(rate) > 1)
    pull = np.nan_to_num(variance / (variance + own_sd**2))
    excess = np.nan_to_num(own - prior)
    # A defect far faster than its neighbours may have a cause of its own, and then they say nothing of it.
    surprise = np.nan_to_num(np.maximum(excess, 0) ** 2 / (variance + own_sd**2))
    apart = expit(surprise / 2 + np.log(ODDS_OF_OWN_CAUSE)) * (excess > 0)
    drawn = np.fmax(prior + (pull + apart * (1 - pull)) * excess, own - MOST_PULL * own_sd)
    variance = (1 - apart) * (variance * (1 - pull) + apart * ((1 - pull) * excess) ** 2) + apart * np.nan_to_num(
        own_sd**2
    )
    common = COMMON_ERROR * np.median(own_sd[measured])
    return Rates(drawn, np.sqrt(variance + np.maximum(common, mean_se) ** 2))


def basis_of(evidence: Evidence, method: GrowthMethod) -> Basis:
    """Runs whose depths shrink, on the whole, say nothing of how fast the line corrodes."""
    has_age = np.isfinite(evidence.over_age).any()
    if has_age and method in ("depth_over_age", "highest"):
        return "age"
    if np.isfinite(evidence.own).any():
        mean, error = line_mean(evidence.own, evidence.own_sd)
        if mean > -2 * error or method == "own":
            return "runs"
    return "age" if has_age else "assumed"


def _local(evidence: Evidence, fallback: float) -> Rates:
    basis, measured = basis_of(evidence, "local"), np.isfinite(evidence.own)
    rate, sd = np.full((2, len(evidence)), np.nan)
    if measured.any():
        # Where the tools disagree, a defect that outgrows the others still shows once their mean is taken away.
        own = evidence.own - (0 if basis == "runs" else line_mean(evidence.own, evidence.own_sd)[0])
        whole = shrink(own, evidence.own_sd)
        rate, sd = whole.rate, whole.sd
        # Corrosion inside and outside the pipe have different causes.
        for surface in (0, 1):
            rows = evidence.surface == surface
            if NEIGHBOURS_EACH_SIDE <= measured[rows].sum() < measured.sum():
                part = shrink(own[rows], evidence.own_sd[rows])
                rate[rows], sd[rows] = part.rate, part.sd
    unmeasured = np.where(measured & (basis == "runs"), np.nan, fallback if basis == "assumed" else evidence.over_age)
    floor = np.fmax(unmeasured, evidence.sudden)
    rate = np.fmax(rate, floor)
    rate = np.where(np.isnan(rate), fallback, rate)
    return Rates(rate, np.fmax(sd, RATE_COV * np.where(np.isnan(sd), rate, floor)))


def rates(evidence: Evidence, method: GrowthMethod, options: Growth) -> Rates:
    """Where a method has nothing to go on, the defect takes the `local` rate."""
    local = _local(evidence, options.fallback_rate_mm_y)
    rate, sd = local.rate, local.sd
    if method == "own":
        measured = np.isfinite(evidence.own)
        rate, sd = np.where(measured, evidence.own, rate), np.where(measured, evidence.own_sd, sd)
    elif method == "depth_over_age":
        known = np.isfinite(evidence.over_age)
        rate, sd = np.where(known, evidence.over_age, rate), np.where(known, RATE_COV * evidence.over_age, sd)
    elif method == "highest" and len(rate):
        rate = np.full(len(rate), np.nanmax(evidence.over_age) if basis_of(evidence, method) == "age" else rate.max())
        sd = RATE_COV * rate
    return Rates(np.maximum(rate, options.min_rate_mm_y), sd)
