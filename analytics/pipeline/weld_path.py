"""Pairs the welds of two short stretches by dynamic programming on their joint lengths."""

import numpy as np

from analytics.contract import Floats

Path = list[tuple[int, int]]

# Each step pairs two welds, and may pass over some that the other run missed.
LONGEST_STEP = 3
STEPS = [(ours, theirs) for ours in range(1, LONGEST_STEP + 1) for theirs in range(1, LONGEST_STEP + 1)]
# Scores are rough log-odds.
PAIRED = 3.0
MISSED_WELD = 2.0
BREAK = 10.0
BLOCK = 120


def best_path(earlier_m: Floats, later_m: Floats, *, from_first: bool, to_last: bool) -> Path:
    """The best pairing. It may break off and resume, as at a cut-out. The flags pin the first and last welds."""
    rows, columns, edge = len(earlier_m), len(later_m), LONGEST_STEP
    ours, theirs = np.array(STEPS).T
    gains = _gains(earlier_m, later_m)
    score = np.full((rows + edge, columns + edge), -np.inf)
    # best[i, j] is the highest score of any pair before row i and before column j.
    best = np.full((rows + 1, columns + 1), -np.inf)
    choice = np.empty((rows, columns), dtype=np.int64)
    back = (edge - ours[:, None]) * (columns + edge) + np.arange(columns) + edge - theirs[:, None]
    options = np.full((len(STEPS) + 2, columns), -np.inf if from_first else 0.0)
    for row in range(rows):
        options[:-2] = score.take(back + row * (columns + edge)) + gains[row]
        options[-2] = best[row, :-1] - BREAK
        if from_first:
            options[-1, 0] = 0 if row == 0 else -np.inf
        choice[row] = options.argmax(axis=0)
        score[row + edge, edge:] = here = options.max(axis=0)
        best[row + 1, 1:] = np.maximum(best[row, 1:], np.maximum.accumulate(here))
    return _trace(score[edge:, edge:], choice, to_last)


def _gains(earlier_m: Floats, later_m: Floats) -> Floats:
    """By row, step and column. The tail is heavy, because a wheel can slip by any amount."""
    ours, theirs = np.array(STEPS).T
    spans = earlier_m[:, None] - earlier_m[np.maximum(np.arange(len(earlier_m))[:, None] - ours, 0)]
    others = later_m - later_m[np.maximum(np.arange(len(later_m)) - theirs[:, None], 0)]
    misfit = (spans[:, :, None] - others) / (0.04 + 0.004 * spans[:, :, None])
    return PAIRED - MISSED_WELD * (ours + theirs - 2)[:, None] - np.log1p(misfit**2)


def _trace(score: Floats, choice: np.ndarray, to_last: bool) -> Path:
    def peak(rows: int, columns: int) -> tuple[int, int]:
        return divmod(int(score[:rows, :columns].argmax()), columns)

    row, column = (score.shape[0] - 1, score.shape[1] - 1) if to_last else peak(*score.shape)
    path = [(row, column)]
    while row and column and (step := choice[row, column]) <= len(STEPS):
        row, column = peak(row, column) if step == len(STEPS) else (row - STEPS[step][0], column - STEPS[step][1])
        path.append((row, column))
    return path[::-1]


def march(earlier_m: Floats, later_m: Floats, *, to_last: bool = False) -> Path:
    """Pairs onward from the first welds, a block at a time, so that the cost is linear. Stops where they part."""
    path = [(0, 0)]
    while True:
        row, column = path[-1]
        final = max(len(earlier_m) - row, len(later_m) - column) <= BLOCK
        ours, theirs = earlier_m[row : row + BLOCK], later_m[column : column + BLOCK]
        found = best_path(ours, theirs, from_first=True, to_last=to_last and final)[1:]
        # The far end of a block is paired without sight of what follows.
        kept = found if final else [pair for pair in found if max(pair) < 0.75 * BLOCK] or found[:1]
        path += [(row + down, column + across) for down, across in kept]
        if final or not kept:
            return path
