"""One-to-one assignment among candidate pairs, and how sure each pair is."""

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components, min_weight_full_bipartite_matching

from analytics.contract import Floats
from analytics.pipeline.arrays import Ints

ROWS_AT_ONCE = 1000
ROUNDS = 12


def components(first: Ints, second: Ints, size: int) -> Ints:
    """A label for each of `size` nodes, equal where the pairs link them."""
    links = coo_array((np.ones(len(first), dtype=bool), (first, second)), shape=(size, size))
    return connected_components(links, directed=False)[1].astype(np.int64)


def assign(row: Ints, column: Ints, gain: Floats) -> Ints:
    """The candidates, no two sharing a row or a column, whose gains have the greatest sum.

    Groups of rivals are solved a batch at a time, so the cost is linear. Only a group of thousands is cut.
    """
    useful = np.flatnonzero(gain > 0)
    if not len(useful):
        return useful
    rows, columns = row.max() + 1, column.max() + 1
    group = components(row[useful], rows + column[useful], rows + columns)[row[useful]]
    alone = np.bincount(group)[group] == 1
    chosen = [useful[alone]]
    order = np.lexsort((row[useful[~alone]], group[~alone]))
    contested, group = useful[~alone][order], group[~alone][order]
    rank = np.cumsum(np.diff(row[contested], prepend=-1) != 0)
    start = rank[np.searchsorted(group, group)]
    batch = start // ROWS_AT_ONCE + (rank - start) // (4 * ROWS_AT_ONCE)
    taken = np.zeros(columns, dtype=bool)
    for edges in np.split(contested, np.flatnonzero(np.diff(batch)) + 1):
        free = edges[~taken[column[edges]]]
        if len(free):
            chosen.append(free[_solve(row[free], column[free], gain[free])])
            taken[column[chosen[-1]]] = True
    return np.sort(np.concatenate(chosen))


def _solve(row: Ints, column: Ints, gain: Floats) -> Ints:
    row, column = (np.unique(index, return_inverse=True)[1] for index in (row, column))
    rows, columns = row.max() + 1, column.max() + 1
    # Whole numbers, because the solver can cycle on rounding errors. Each row has a column that means "unmatched".
    points = np.ceil(gain * 100)
    spare = np.arange(rows)
    costs = np.concatenate([points.max() + 1 - points, np.full(rows, points.max() + 1)])
    places = (np.concatenate([row, spare]), np.concatenate([column, columns + spare]))
    partner = min_weight_full_bipartite_matching(csr_array((costs, places), shape=(rows, columns + rows)))[1]
    return np.flatnonzero(partner[row] == column)


def confidences(row: Ints, column: Ints, gain: Floats) -> Floats:
    """The chance that each candidate is right, given all its rivals, where `gain` is its log-odds alone.

    Belief propagation for data association, after Williams and Lau (2014).
    """
    odds, free = np.exp(np.minimum(gain, 25)), np.ones(len(gain))
    for _ in range(ROUNDS):
        bid = odds / (1 + np.bincount(row, odds * free)[row] - odds * free)
        free = 1 / (1 + np.bincount(column, bid)[column] - bid)
    return odds * free / (1 + np.bincount(row, odds * free)[row])
