"""Compares two runs: which way each went, how they align, and which defects they share."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analytics.contract import Floats, years_between
from analytics.pipeline.alignment import FEWEST_WELDS, Alignment, align, align_from
from analytics.pipeline.arrays import Flags, Ints, column, known
from analytics.pipeline.matching import Pairs, Spots, match
from analytics.pipeline.results import Comparison, Unaligned, Unity, WeldCounts
from analytics.pipeline.sizing import SD_PER_TOLERANCE
from analytics.pipeline.tally import Losses, Tally

MOST_UNALIGNED = 200
DRIFT_POINTS = 300
COINCIDENT_M = 0.15
# A weld or two may be missing from the ends of a tally that covered the same pipe.
END_SLACK_M = 1.0
# With this much evidence for one direction, the other is not tried.
CERTAIN = 1050


@dataclass(frozen=True)
class Compared:
    earlier: Tally
    later: Tally
    alignment: Alignment
    pairs: Pairs
    clock_offset_deg: float
    # Whether the other run inspected the place of each defect.
    earlier_covered: Flags
    later_covered: Flags

    @property
    def new(self) -> Ints:
        return _unpaired(self.later.losses, self.pairs.later)

    @property
    def not_seen_again(self) -> Ints:
        return _unpaired(self.earlier.losses, self.pairs.earlier)


def _unpaired(losses: Losses, paired: Ints) -> Ints:
    alone = ~losses.duplicate
    alone[paired] = False
    return np.flatnonzero(alone)


def _coincidences(earlier_m: Floats, later_m: Floats, within_m: float = COINCIDENT_M) -> int:
    earlier, later = known(earlier_m), known(later_m)
    return int((np.searchsorted(later, earlier + within_m) > np.searchsorted(later, earlier - within_m)).sum())


def _by_lengths(earlier: Tally, later: Tally) -> Alignment | None:
    return align(earlier.welds_m, later.welds_m, sparse=earlier.welds_inferred or later.welds_inferred)


def align_runs(earlier: Tally, later: Tally) -> Alignment:
    """For runs that went the same way."""
    return _by_lengths(earlier, later) or _by_odometer(earlier, later)


def _by_odometer(earlier: Tally, later: Tally) -> Alignment:
    """Where the joint lengths single nothing out, the runs are taken to start near one another."""
    start = max(earlier.from_m, later.from_m)
    if not start <= min(earlier.to_m, later.to_m) + END_SLACK_M:
        return Alignment("none")
    ours, theirs = earlier.welds_m, later.welds_m
    if min(len(ours), len(theirs)) < FEWEST_WELDS:
        return Alignment("distance")
    sparse = earlier.welds_inferred or later.welds_inferred
    i = min(int(np.searchsorted(ours, start)), len(ours) - 1)
    nearest = int(np.abs(theirs - ours[i]).argmin())
    starts = [(i, nearest + shift) for shift in (0, 1, -1, 2, -2) if 0 <= nearest + shift < len(theirs)]
    # The defects choose among the starts. A tie goes to the nearest reading, or the first weld if the runs are as long.
    as_long = abs(np.ptp(ours) - np.ptp(theirs)) < 2 + 0.01 * np.ptp(ours)
    starts.insert(0 if as_long else len(starts), (0, 0))
    tried = (align_from(ours, theirs, *pair, sparse=sparse) for pair in dict.fromkeys(starts))
    if found := [one for one in tried if one]:
        return max(
            found, key=lambda one: _coincidences(one.forward(earlier.losses.distance_m), later.losses.distance_m)
        )
    return Alignment("distance" if sparse or min(len(ours), len(theirs)) < 8 else "none")


def orient(earlier: Tally, later: Tally) -> tuple[bool, Alignment]:
    """Whether the runs went opposite ways, and their alignment once the later is turned round if so."""
    ahead = _by_lengths(earlier, later)
    if ahead and ahead.evidence >= CERTAIN:
        return False, ahead
    turned = later.turned()
    back = _by_lengths(earlier, turned)
    if back and back.evidence > (ahead.evidence + 2 if ahead else 0):
        return True, back
    if ahead:
        return False, ahead
    ahead, back = _by_odometer(earlier, later), _by_odometer(earlier, turned)
    forward, backward = (
        _coincidences(one.forward(earlier.losses.distance_m), run.losses.distance_m) * (one.by != "none")
        for one, run in ((ahead, later), (back, turned))
    )
    return (True, back) if backward >= max(5, 2 * forward, len(earlier.losses) / 4) else (False, ahead)


def covered(alignment: Alignment, earlier: Tally, later: Tally, slack_m: float) -> tuple[Flags, Flags]:
    """For the defects of each run, whether the other run inspected the place."""
    ours, theirs = alignment.forward(earlier.losses.distance_m), later.losses.distance_m
    start, end = alignment.forward(np.array([earlier.from_m, earlier.to_m]))
    start, end = max(start, later.from_m) - slack_m, min(end, later.to_m) + slack_m
    if alignment.by == "welds" and not (earlier.welds_inferred or later.welds_inferred):
        # Where both runs go on past the last matched weld without agreeing, they are in different pipe.
        mapped, first, last = alignment.forward(earlier.welds_m), alignment.later_m[0], alignment.later_m[-1]
        if min((mapped < first).sum(), (later.welds_m < first).sum()) > FEWEST_WELDS:
            start = first
        if min((mapped > last).sum(), (later.welds_m > last).sum()) > FEWEST_WELDS:
            end = last
    overlap = alignment.by != "none"
    return (ours >= start) & (ours <= end) & overlap, (theirs >= start) & (theirs <= end) & overlap


def _spots(losses: Losses, distance_m: Floats, doubt_m: Floats) -> Spots:
    boxes = losses.boxes
    sizes = np.column_stack([np.log(losses.length_mm), np.log(losses.width_mm), losses.depth_pct])
    return Spots(distance_m, losses.clock_deg, sizes, boxes.length_m, boxes.width_deg, losses.surface, doubt_m)


def compare(
    earlier: Tally,
    later: Tally,
    alignment: Alignment,
    tolerance_m: float,
    forced: Sequence[tuple[int, int]] = (),
    forbidden: Sequence[tuple[int, int]] = (),
) -> Compared:
    """`forced` and `forbidden` are pairs of rows. No two forced pairs may share one."""
    mapped = alignment.forward(earlier.losses.distance_m)
    # A tally with no weld rows ends at its last defect, which says little of where the pig stopped.
    slack = tolerance_m if alignment.by == "distance" else END_SLACK_M
    covers = covered(alignment, earlier, later, slack)
    sides, rows, places = [], [], []
    for run, distance, inspected in zip((earlier, later), (mapped, later.losses.distance_m), covers, strict=True):
        usable = inspected & ~run.losses.duplicate & ~alignment.unaligned(distance)
        rows.append(np.flatnonzero(usable))
        places.append(np.where(usable, np.cumsum(usable) - 1, -1))
        sides.append(_spots(run.losses, distance, alignment.doubt_m(np.nan_to_num(distance))).take(usable))
    kept_apart = [(places[0][i], places[1][j]) for i, j in forbidden if min(places[0][i], places[1][j]) >= 0]
    reserved = [(places[0][i], places[1][j]) for i, j in forced]
    found, offset = match(sides[0], sides[1], tolerance_m if alignment.by == "distance" else None, reserved, kept_apart)
    ruled = np.array(forced, dtype=np.int64).reshape(-1, 2)
    pairs = Pairs.joined(
        [
            Pairs(rows[0][found.earlier], rows[1][found.later], found.confidence, found.forced),
            Pairs(ruled[:, 0], ruled[:, 1], np.ones(len(ruled)), np.ones(len(ruled), dtype=bool)),
        ]
    )
    return Compared(earlier, later, alignment, pairs.take(np.argsort(pairs.earlier)), offset, *covers)


def _own_odometer(run: Tally, distance_m: Floats) -> Floats:
    return distance_m if run.pivot_m is None else run.pivot_m - distance_m


def _unaligned(one: Compared) -> list[Unaligned]:
    alignment = one.alignment
    broken = np.flatnonzero(alignment.broken)
    longest = np.sort(broken[np.argsort(-np.diff(alignment.later_m)[broken])[:MOST_UNALIGNED]])
    ours, theirs = (
        np.sort(_own_odometer(run, np.column_stack([welds[longest], welds[longest + 1]]))).round(3)
        for run, welds in ((one.earlier, alignment.earlier_m), (one.later, alignment.later_m))
    )
    return [
        Unaligned(earlier_from_m=was[0], earlier_to_m=was[1], later_from_m=now[0], later_to_m=now[1])
        for was, now in zip(ours, theirs, strict=True)
    ]


def summarise(one: Compared) -> Comparison:
    earlier, later, pairs, alignment = one.earlier, one.later, one.pairs, one.alignment
    depths = np.column_stack([earlier.losses.depth_pct[pairs.earlier], later.losses.depth_pct[pairs.later]])
    sized = (depths <= 100).all(axis=1)
    depths, change = depths[sized], np.diff(depths[sized]).ravel()
    sd = np.hypot(earlier.losses.depth_sd_pct[pairs.earlier], later.losses.depth_sd_pct[pairs.later])[sized]
    tolerance = float(np.median(sd)) / SD_PER_TOLERANCE if len(sd) else 0.0
    cells, counts = np.unique(depths.round() @ [101, 1], return_counts=True)
    fewer_welds = min(len(earlier.welds_m), len(later.welds_m))
    fewer = min(int((~run.losses.duplicate).sum()) for run in (earlier, later))
    shown = slice(None, None, len(alignment.later_m) // DRIFT_POINTS + 1)
    return Comparison(
        earlier_run=earlier.id,
        later_run=later.id,
        interval_y=years_between(earlier.date, later.date),
        aligned_by=alignment.by,
        welds=WeldCounts(
            earlier=len(earlier.welds_m),
            later=len(later.welds_m),
            matched=len(alignment.later_m),
            share=len(alignment.later_m) / fewer_welds if fewer_welds else None,
        ),
        clock_offset_deg=round(one.clock_offset_deg, 1),
        matched=len(pairs),
        share_matched=min(len(pairs) / fewer, 1) if fewer else None,
        low_confidence=int((pairs.confidence < 0.5).sum()),
        new=int(one.later_covered[one.new].sum()),
        not_seen_again=int(one.earlier_covered[one.not_seen_again].sum()),
        mean_change_pct=float(change.mean()) if len(change) else None,
        unaligned=_unaligned(one),
        drift_at_m=column(alignment.later_m[shown]),
        drift_m=column((alignment.later_m - alignment.earlier_m)[shown]),
        unity=Unity(
            earlier_pct=column(cells // 101),
            later_pct=column(cells % 101),
            count=counts.tolist(),
            tolerance_pct=tolerance,
            share_within=float((np.abs(change) <= tolerance).mean()) if len(change) else None,
        ),
    )
