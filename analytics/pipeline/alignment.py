"""Aligns two runs on the sequence of their joint lengths, and maps distance from one to the other."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from analytics.contract import Floats
from analytics.pipeline.anchors import find_anchors
from analytics.pipeline.arrays import Flags, Ints
from analytics.pipeline.weld_path import BLOCK, Path, best_path, fits, march

FEWEST_WELDS = 3
# The most that a slipping wheel is taken to change a length.
MOST_SLIP = 0.2
# Past the last matched weld, the odometers are taken to drift apart by this share of the distance.
DRIFT = 0.005


@dataclass(frozen=True)
class Alignment:
    by: Literal["welds", "distance", "none"]
    # The matched welds, on each run's odometer.
    earlier_m: Floats = field(default_factory=lambda: np.empty(0))
    later_m: Floats = field(default_factory=lambda: np.empty(0))
    # For each stretch between matched welds: whether it is different pipe, and how far its lengths disagree.
    broken: Flags = field(default_factory=lambda: np.empty(0, dtype=bool))
    misfit_m: Floats = field(default_factory=lambda: np.empty(0))
    # How strongly the joint lengths single out this alignment. Zero when it rests on odometers and defects.
    evidence: float = 0.0

    def forward(self, earlier_m: Floats) -> Floats:
        """Distances of the earlier run on the later run's odometer."""
        if self.by != "welds":
            return earlier_m
        return earlier_m + np.interp(earlier_m, self.earlier_m, self.later_m - self.earlier_m)

    def unaligned(self, later_m: Floats) -> Flags:
        """Whether each distance, on the later odometer, lies in pipe that differs between the runs."""
        if self.by != "welds":
            return np.full(len(later_m), self.by == "none")
        return np.concatenate([[False], self.broken, [False]])[np.searchsorted(self.later_m, later_m)]

    def doubt_m(self, later_m: Floats) -> Floats:
        """How much worse than usual each distance is mapped, as a standard deviation."""
        if self.by != "welds":
            return np.zeros(len(later_m))
        after = np.searchsorted(self.later_m, later_m)
        edges = np.concatenate([[-np.inf], self.later_m, [np.inf]])
        to_weld = np.minimum(later_m - edges[after], edges[after + 1] - later_m)
        misfit = np.concatenate([[0], self.misfit_m, [0]])[after]
        return np.minimum(0.4 * np.abs(misfit) + DRIFT * np.maximum(to_weld - 7, 0), 2)


def align(earlier_m: Floats, later_m: Floats, *, sparse: bool = False) -> Alignment | None:
    """The alignment that the joint lengths single out, if there is one. Welds must be sorted.

    `sparse` says that a run knows only some of its welds, so that their counts prove nothing.
    """
    if min(len(earlier_m), len(later_m)) < FEWEST_WELDS:
        return None
    i, j = find_anchors(earlier_m, later_m)
    if len(i):
        scale = np.median((later_m[j + 1] - later_m[j - 1]) / (earlier_m[i + 1] - earlier_m[i - 1]))
        return _judge(earlier_m, later_m, _fill(earlier_m * scale, later_m, i, j), sparse, 1000.0 + len(i))
    if len(earlier_m) * len(later_m) > (2 * BLOCK) ** 2:
        return None
    path = np.array(best_path(earlier_m, later_m, from_first=False, to_last=False))
    evidence = _evidence(earlier_m, later_m, path)
    # Every pair of welds is a chance of a coincidence, and odometers that share no reading make one likelier.
    apart = max(earlier_m[0], later_m[0]) > min(earlier_m[-1], later_m[-1])
    if evidence < np.log(len(earlier_m) * len(later_m)) + (6 if apart else 2):
        return None
    return _if_most_pair(earlier_m, later_m, _judge(earlier_m, later_m, path, sparse, evidence))


def align_from(earlier_m: Floats, later_m: Floats, i: int, j: int, *, sparse: bool = False) -> Alignment | None:
    """The alignment that pairs welds i and j, if it holds."""
    path = _fill(earlier_m, later_m, np.array([i]), np.array([j]))
    return _if_most_pair(earlier_m, later_m, _judge(earlier_m, later_m, path, sparse, 0.0))


def _if_most_pair(earlier_m: Floats, later_m: Floats, found: Alignment | None) -> Alignment | None:
    """An alignment holds if about half or more of the joints that it overlaps agree."""
    if found is None:
        return None
    mapped = found.forward(earlier_m)
    start, end = max(mapped[0], later_m[0]) - 1, min(mapped[-1], later_m[-1]) + 1
    overlap = min(int(((welds >= start) & (welds <= end)).sum()) for welds in (mapped, later_m)) - 1
    agreeing = fits(found.misfit_m, np.diff(found.later_m)) & ~found.broken
    return found if agreeing.sum() >= 0.45 * overlap else None


def _fill(earlier_m: Floats, later_m: Floats, i: Ints, j: Ints) -> Ints:
    """Pairs the welds between and beyond the anchors."""
    # Between most anchors the joints simply agree one for one.
    rows = np.arange(i[0], i[-1])
    gap = np.searchsorted(i, rows, side="right") - 1
    columns = np.minimum(rows + (j - i)[gap], len(later_m) - 2)
    lengths = np.diff(earlier_m)[rows]
    odd = ~fits(np.diff(later_m)[columns] - lengths, lengths)
    hard = (np.diff(i) != np.diff(j)) | (np.bincount(gap, odd, len(i) - 1) > 0)
    parts = [np.column_stack([rows, columns])[~hard[gap]]]
    for k in np.flatnonzero(hard):
        path = _bridge(earlier_m[i[k] : i[k + 1] + 1], later_m[j[k] : j[k + 1] + 1])
        parts.append(np.array(path[:-1]) + np.array([i[k], j[k]]))
    parts.append(np.array([i[-1], j[-1]]) + np.array(march(earlier_m[i[-1] :], later_m[j[-1] :])))
    parts.append(np.array([i[0], j[0]]) - np.array(march(-earlier_m[i[0] :: -1], -later_m[j[0] :: -1]))[1:])
    pairs = np.concatenate(parts)
    return pairs[np.argsort(pairs[:, 0])]


def _bridge(earlier_m: Floats, later_m: Floats) -> Path:
    """From the first welds to the last. Where the way is lost, it is picked up again from the far end."""
    last = (len(earlier_m) - 1, len(later_m) - 1)
    path = march(earlier_m, later_m, to_last=True)
    if path[-1] == last:
        return path
    path = [(row, column) for row, column in path if row < last[0] and column < last[1]]
    row, column = path[-1]
    back = march(-earlier_m[:row:-1], -later_m[:column:-1])
    return path + [(last[0] - down, last[1] - across) for down, across in reversed(back)]


def _evidence(earlier_m: Floats, later_m: Floats, path: Ints) -> float:
    """Log-odds that the joints agree by more than chance. A joint as long as all the others says nothing."""
    ours, theirs = np.diff(earlier_m[path[:, 0]]), np.diff(later_m[path[:, 1]])
    if not len(ours):
        return 0.0
    ours = ours * np.clip(np.median(theirs / ours), 0.97, 1.03)
    steps = np.diff(path, axis=0)
    single = (steps == 1).all(axis=1)
    # Lengths count as alike when they differ by no more than a few times what the paired ones do.
    alike_m = np.clip(4 * np.median(np.abs(ours - theirs)), 0.05, 0.3)
    rivals = np.abs(np.diff(later_m) - ours[:, None]) <= alike_m
    chance = np.maximum(rivals.sum(axis=1) - 0.5, 0.5) / rivals.shape[1]
    agree = np.abs(ours - theirs) <= alike_m
    return float(np.where(agree, np.where(single, -np.log(chance), -1), -2 - np.log(steps.prod(axis=1))).sum())


def _judge(earlier_m: Floats, later_m: Floats, path: Ints, sparse: bool, evidence: float) -> Alignment | None:
    """Tells slips from different pipe, and drops the welds that were paired only by chance."""
    if len(path) < FEWEST_WELDS:
        return None
    scale = np.median(np.diff(later_m[path[:, 1]]) / np.diff(earlier_m[path[:, 0]]))

    def stretches(pairs: Ints) -> tuple[Floats, Flags]:
        lengths = np.diff(later_m[pairs[:, 1]])
        misfit = lengths - scale * np.diff(earlier_m[pairs[:, 0]])
        odd = ~fits(misfit, lengths)
        # Slip errs one way. Joints that are by turns too long and too short are other joints.
        opposed = odd[1:] & odd[:-1] & (misfit[1:] * misfit[:-1] < 0)
        other = np.concatenate([[False], opposed]) | np.concatenate([opposed, [False]])
        other |= odd & (np.abs(misfit) > MOST_SLIP * np.maximum(lengths, 3))
        if not sparse:
            # So are joints with unpaired welds in both runs, unless each run has only missed one of the other's.
            steps = np.diff(pairs, axis=0)
            missed = (steps == 2).all(axis=1) & (lengths > 2.5 * np.median(lengths))
            other |= (steps.min(axis=1) > 1) & ~missed
        return misfit, other

    other = stretches(path)[1]
    kept = np.flatnonzero(~(np.concatenate([[True], other]) & np.concatenate([other, [True]])))
    if len(kept) < FEWEST_WELDS:
        return None
    path = path[kept]
    misfit = stretches(path)[0]
    return Alignment("welds", earlier_m[path[:, 0]], later_m[path[:, 1]], other[kept[:-1]], misfit, evidence)
