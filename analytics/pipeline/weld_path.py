"""Pairs the welds of two short stretches by dynamic programming on their joint lengths."""

import numpy as np

from analytics.contract import Floats
from analytics.pipeline.arrays import Flags, Ints

Path = list[tuple[int, int]]

# Each step pairs two welds, and may pass over some that the other run missed.
LONGEST_STEP = 3
STEPS = [(ours, theirs) for ours in range(1, LONGEST_STEP + 1) for theirs in range(1, LONGEST_STEP + 1)]
# Scores are rough log-odds.
PAIRED = 3.0
MISSED_WELD = 2.0
# A break costs more, up to a limit, the more it changes the offset between the odometers.
BREAK, MOST_FOR_OFFSET = 4.0, 7.0
OFFSET_BAND_M = 1.0
NEIGHBOURING = np.array([[-1], [0], [1]])
BLOCK = 120


def fits(misfit_m: Floats, length_m: Floats) -> Flags:
    """Whether two lengths differ by no more than honest odometers do."""
    return np.abs(misfit_m) <= 0.15 + 0.01 * length_m


class _Resumptions:
    """Where a path may resume from after a break. Places are those of the flattened table."""

    def __init__(self, earlier_m: Floats, later_m: Floats) -> None:
        self.offsets, self.columns = later_m - earlier_m[:, None], np.arange(len(later_m))
        # For each column, the best pair in any earlier row and column.
        self.best, self.best_at = np.full(len(later_m) + 1, -np.inf), np.zeros(len(later_m) + 1, dtype=np.int64)
        # For each offset, the best pair in any earlier row: new pipe is mostly as long as the old.
        self.band = np.unique(self.offsets // OFFSET_BAND_M, return_inverse=True)[1] + 1
        self.level, self.level_at = np.full(self.band.max() + 2, -np.inf), np.zeros(self.band.max() + 2, dtype=np.int64)

    def offer(self, row: int) -> tuple[Floats, Ints]:
        near = self.band[row] + NEIGHBOURING
        scores, places = (
            np.vstack([self.best[:-1], self.level[near]]),
            np.vstack([self.best_at[:-1], self.level_at[near]]),
        )
        moved = (self.offsets[row] - self.offsets.take(places)) / 0.4
        scores -= BREAK + np.minimum(np.log1p(moved**2), MOST_FOR_OFFSET)
        scores[places % len(self.columns) >= self.columns] = -np.inf
        pick = scores.argmax(axis=0)
        return scores[pick, self.columns], places[pick, self.columns]

    def record(self, row: int, scores: Floats) -> None:
        first, running = row * len(scores), np.maximum.accumulate(scores)
        better = running > self.best[1:]
        self.best[1:][better] = running[better]
        self.best_at[1:][better] = first + np.maximum.accumulate(self.columns * (scores == running))[better]
        higher = np.flatnonzero(scores > self.level[self.band[row]])
        self.level[self.band[row, higher]], self.level_at[self.band[row, higher]] = scores[higher], first + higher


def best_path(earlier_m: Floats, later_m: Floats, *, from_first: bool, to_last: bool) -> Path:
    """The best pairing. It may break off and resume, as at a cut-out. The flags pin the first and last welds."""
    rows, columns, edge = len(earlier_m), len(later_m), LONGEST_STEP
    ours, theirs = np.array(STEPS).T
    gains, resumptions = _gains(earlier_m, later_m), _Resumptions(earlier_m, later_m)
    score = np.full((rows + edge, columns + edge), -np.inf)
    choice, resumed_from = np.empty((2, rows, columns), dtype=np.int64)
    back = (edge - ours[:, None]) * (columns + edge) + np.arange(columns) + edge - theirs[:, None]
    # A step, a break, or the start of the path.
    options = np.full((len(STEPS) + 2, columns), -np.inf if from_first else 0.0)
    for row in range(rows):
        options[:-2] = score.take(back + row * (columns + edge)) + gains[row]
        options[-2], resumed_from[row] = resumptions.offer(row)
        if from_first:
            options[-1, 0] = 0 if row == 0 else -np.inf
        choice[row] = options.argmax(axis=0)
        score[row + edge, edge:] = here = options.max(axis=0)
        resumptions.record(row, here)
    end = rows * columns - 1 if to_last else score[edge:, edge:].argmax()
    return _trace(choice, resumed_from, int(end))


def _gains(earlier_m: Floats, later_m: Floats) -> Floats:
    """By row, step and column. The tail is heavy, because a wheel can slip by any amount."""
    ours, theirs = np.array(STEPS).T
    spans = earlier_m[:, None] - earlier_m[np.maximum(np.arange(len(earlier_m))[:, None] - ours, 0)]
    others = later_m - later_m[np.maximum(np.arange(len(later_m)) - theirs[:, None], 0)]
    misfit = ((spans[:, :, None] - others) / (0.04 + 0.004 * spans[:, :, None])) ** 2
    gains = PAIRED - MISSED_WELD * (ours + theirs - 2)[:, None] - np.log1p(misfit)
    # A joint of a rare length says more than one like all the rest.
    alike = np.exp(-misfit[:, 0] / 2)
    gains[:, 0] -= alike * np.log(np.maximum(alike.mean(axis=1, keepdims=True), 0.1))
    return gains


def _trace(choice: Ints, resumed_from: Ints, end: int) -> Path:
    columns = choice.shape[1]
    row, column = divmod(end, columns)
    path = [(row, column)]
    while row and column and (step := choice[row, column]) <= len(STEPS):
        if step == len(STEPS):
            row, column = divmod(int(resumed_from[row, column]), columns)
        else:
            row, column = row - STEPS[step][0], column - STEPS[step][1]
        path.append((row, column))
    return path[::-1]


def march(earlier_m: Floats, later_m: Floats, *, to_last: bool = False) -> Path:
    """Pairs onward from the first welds, a block at a time, so that the cost is linear. Stops where they part."""
    path = [(0, 0)]
    while True:
        row, column = path[-1]
        final = max(len(earlier_m) - row, len(later_m) - column) <= BLOCK
        ours, theirs = earlier_m[row : row + BLOCK], later_m[column : column + BLOCK]
        if len(ours) == len(theirs) and fits(np.diff(ours) - np.diff(theirs), np.diff(ours)).all():
            found = [(step, step) for step in range(1, len(ours))]
        else:
            found = best_path(ours, theirs, from_first=True, to_last=to_last and final)[1:]
        # The far end of a block is paired without sight of what follows.
        kept = found if final else [pair for pair in found if max(pair) < 0.75 * BLOCK] or found[:1]
        path += [(row + down, column + across) for down, across in kept]
        if final or not kept:
            return path
