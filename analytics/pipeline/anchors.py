"""Welds that two runs certainly share, found from stretches of joints whose lengths occur only once."""

from bisect import bisect_left

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.spatial import cKDTree

from analytics.contract import Floats
from analytics.pipeline.arrays import Ints

JOINTS = 8
# An odometer's error stretches all the joints alike, so what they have in common counts for little.
COMMON_PART = 0.85
WIDEST_MISFIT_M = 0.6
# The best likeness must be this much closer than the next best.
DISTINCT = 0.5
FEWEST = 4


def find_anchors(earlier_m: Floats, later_m: Floats) -> tuple[Ints, Ints]:
    """Indices of paired welds, rising in both runs. Empty if the runs share nothing distinctive."""
    nothing = np.empty(0, dtype=np.int64)
    (rows, ours), (columns, theirs) = _signatures(earlier_m), _signatures(later_m)
    if len(rows) < 2 or len(columns) < 2:
        return nothing, nothing
    # Stretches of identical joints would make the search quadratic, and could never be distinct.
    theirs, first, copies = np.unique(theirs.round(4), axis=0, return_index=True, return_counts=True)
    step = 1 if len(rows) < 5000 else JOINTS // 2
    rows, ours = rows[::step], ours[::step]
    tree = cKDTree(theirs, balanced_tree=False)
    gap, nearest = tree.query(ours, k=2, eps=0.3, distance_upper_bound=WIDEST_MISFIT_M / DISTINCT)
    distinct = (gap[:, 0] < WIDEST_MISFIT_M) & (gap[:, 0] + 0.005 < DISTINCT * gap[:, 1])
    rows, nearest = rows[distinct], nearest[distinct, 0]
    single = copies[nearest] == 1
    i, j = rows[single] + JOINTS // 2, columns[first[nearest[single]]] + JOINTS // 2
    kept = _supported(i, earlier_m[i], later_m[j])
    i, j = i[kept], j[kept]
    rising = _longest_rising(j)
    if len(rising) < FEWEST:
        return nothing, nothing
    i, j = i[rising], j[rising]
    # One odd joint that is like another can mislead a few anchors together, but only for a few joints.
    group = np.cumsum(np.abs(np.diff(later_m[j] - earlier_m[i], prepend=0)) > 5)
    span = i[np.searchsorted(group, group, side="right") - 1] - i[np.searchsorted(group, group)]
    kept = np.flatnonzero(span >= min(2 * JOINTS, span.max()))
    return i[kept], j[kept]


def _signatures(welds_m: Floats) -> tuple[Ints, Floats]:
    lengths = np.diff(welds_m)
    if len(lengths) < JOINTS:
        return np.empty(0, dtype=np.int64), np.empty((0, JOINTS))
    windows = sliding_window_view(lengths, JOINTS)
    # A missed weld makes a double joint, which looks like every other missed weld.
    rows = np.flatnonzero(windows.max(axis=1) < 1.6 * np.quantile(lengths, 0.8))
    return rows, windows[rows] - COMMON_PART * windows[rows].mean(axis=1, keepdims=True)


def _supported(weld: Ints, earlier_m: Floats, later_m: Floats) -> Ints:
    """Those that agree on the odometers' offset with another, which shares none of their joints."""
    supported = np.zeros(len(weld), dtype=bool)
    for lag in (1, 2, 4, 8, 12, 16, 32):
        ours, theirs = earlier_m[lag:] - earlier_m[:-lag], later_m[lag:] - later_m[:-lag]
        agree = (weld[lag:] - weld[:-lag] >= JOINTS) & (np.abs(theirs - ours) < np.minimum(2 + 0.025 * ours, 10))
        supported[lag:] |= agree
        supported[:-lag] |= agree
    return np.flatnonzero(supported)


def _longest_rising(values: Ints) -> Ints:
    tails: list[int] = []
    ends: list[int] = []
    before = []
    for index, value in enumerate(values.tolist()):
        place = bisect_left(tails, value)
        before.append(ends[place - 1] if place else -1)
        tails[place : place + 1], ends[place : place + 1] = [value], [index]
    chain, index = [], ends[-1] if ends else -1
    while index >= 0:
        chain.append(index)
        index = before[index]
    return np.array(chain[::-1], dtype=np.int64)
