"""All the runs of a line together: turned one way, placed on one odometer, and their matches chained."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analytics.contract import Floats, Notice, Progress, years_between
from analytics.pipeline.alignment import Alignment
from analytics.pipeline.arrays import Flags, Ints, Rows
from analytics.pipeline.assignment import components
from analytics.pipeline.comparison import Compared, align_runs, compare, orient
from analytics.pipeline.inputs import Correction, PipelineInput
from analytics.pipeline.matching import Pairs
from analytics.pipeline.run_notices import counted
from analytics.pipeline.tally import Losses, Tally, read_run

# A defect is looked for in this many runs before, and every run is compared with the latest.
RUNS_BACK = 3

Rulings = dict[tuple[str, int, int], list[tuple[int, int]]]


@dataclass(frozen=True)
class Seen(Rows):
    """Every run's metal loss, run after run, in the frame of the latest."""

    run: Ints
    # From the latest run, so zero or less.
    year: Floats
    distance_m: Floats
    clock_deg: Floats
    chain: Ints
    matched_before: Flags
    matched_after: Flags
    covered_before: Flags
    # By a run on a later day.
    covered_after: Flags


@dataclass(frozen=True)
class History:
    runs: list[Tally]
    comparisons: dict[tuple[int, int], Compared]
    losses: Losses
    seen: Seen
    # Pairs of rows of `seen`.
    links: Pairs
    warnings: list[Notice]

    def to_latest(self, run: int, distance_m: Floats) -> Floats:
        return _to_latest(self.comparisons, run, len(self.runs) - 1, distance_m)

    def first_row(self, run: int) -> int:
        return sum(len(one.losses) for one in self.runs[:run])


def trace(data: PipelineInput, progress: Progress) -> History:
    given = sorted(data.runs, key=lambda run: run.date)
    runs = [read_run(run, data.segments) for run in given]
    progress(0.1, "Aligning the welds")
    runs, alignments = _one_way(runs, [run.direction for run in given])
    rulings, warnings = _rulings(data.corrections, runs)
    last, comparisons = len(runs) - 1, {}
    for j in range(1, len(runs)):
        progress(0.15 + 0.25 * j / len(runs), f"Matching the defects of {runs[j].name}")
        for i in reversed(range(j)):
            if j - i <= RUNS_BACK or j == last or ("force", i, j) in rulings:
                alignment = alignments.get((i, j)) or align_runs(runs[i], runs[j])
                forced, forbidden = (rulings.get((action, i, j), []) for action in ("force", "forbid"))
                comparisons[i, j] = compare(runs[i], runs[j], alignment, data.match_tolerance_m, forced, forbidden)
    starts = np.cumsum([0, *(len(run.losses) for run in runs)])
    links = _links(comparisons, starts, rulings)
    losses = Losses.joined([run.losses for run in runs])
    return History(runs, comparisons, losses, _seen(runs, comparisons, starts, links), links, warnings)


def _one_way(runs: list[Tally], stated: Sequence[str | None]) -> tuple[list[Tally], dict[tuple[int, int], Alignment]]:
    """Turns round the runs that went against the line. Also gives the alignments that this leaves valid."""
    against, alignments = [False], {}
    for j in range(1, len(runs)):
        opposed = against[-1]
        for i in reversed(range(max(j - RUNS_BACK, 0), j)):
            differs, alignments[i, j] = orient(runs[i], runs[j])
            if alignments[i, j].by != "none":
                opposed = against[i] != differs
                break
        against.append(opposed)
    votes = [against[k] != (said == "reverse") for k, said in enumerate(stated) if said] or against
    swap = 2 * sum(votes) > len(votes)
    turn = [said == "reverse" if said else against[k] != swap for k, said in enumerate(stated)]
    forward = [run for run, turned in zip(runs, turn, strict=True) if not turned]
    valid = {(i, j): one for (i, j), one in alignments.items() if not (turn[i] or turn[j] or against[i] != against[j])}
    return [_turned(run, forward) if turned else run for run, turned in zip(runs, turn, strict=True)], valid


def _turned(run: Tally, forward: list[Tally]) -> Tally:
    """Its new odometer starts as a forward run's does, so that segments and zones stay where they were."""
    turned = run.turned()
    alignment = align_runs(forward[-1], turned) if forward else None
    if alignment and alignment.by == "welds" and turned.pivot_m is not None:
        return run.turned(turned.pivot_m + alignment.earlier_m[0] - alignment.later_m[0])
    return turned


def _rulings(corrections: list[Correction], runs: list[Tally]) -> tuple[Rulings, list[Notice]]:
    """Corrections as pairs of rows, by action and pair of runs. Of two that clash, the later in the list holds."""
    rows = {}
    for index, run in enumerate(runs):
        ids = [one.earlier for one in corrections if one.earlier_run == run.id]
        ids += [one.later for one in corrections if one.later_run == run.id]
        rows.update(
            {(run.id, key): (index, int(row)) for key, row in zip(ids, run.row_of(ids), strict=True) if row >= 0}
        )
    rulings: Rulings = {}
    taken: set[tuple[str, tuple[int, int]]] = set()
    ruled, ignored = set(), []
    for one in reversed(corrections):
        first, second = rows.get((one.earlier_run, one.earlier)), rows.get((one.later_run, one.later))
        if first is None or second is None or first[0] == second[0]:
            ignored.append(one)
            continue
        first, second = sorted((first, second))
        ends = {("after", first), ("before", second)} if one.action == "force" else set()
        if (first, second) in ruled:
            continue
        if ends & taken:
            ignored.append(one)
            continue
        ruled.add((first, second))
        taken |= ends
        rulings.setdefault((one.action, first[0], second[0]), []).append((first[1], second[1]))
    if not ignored:
        return rulings, []
    message = (
        f"{counted(len(ignored), 'match correction')} could not be applied, such as that of features "
        f"{ignored[0].earlier} and {ignored[0].later}. Each must name metal loss in two different runs, and a defect "
        "can be forced into only one pair."
    )
    return rulings, [Notice(code="correction-ignored", message=message)]


def _links(comparisons: dict[tuple[int, int], Compared], starts: Ints, rulings: Rulings) -> Pairs:
    """Each sighting has at most one before it and one after. The runs closest in time are linked first."""
    size = starts[-1]
    after, before = np.full((2, size), -1)
    confidence, forced = np.zeros(size), np.zeros(size, dtype=bool)
    for i, j in sorted(comparisons, key=lambda pair: pair[1] - pair[0]):
        pairs = comparisons[i, j].pairs
        first, second = starts[i] + pairs.earlier, starts[j] + pairs.later
        free = (after[first] < 0) & (before[second] < 0)
        after[first[free]], before[second[free]] = second[free], first[free]
        confidence[first[free]], forced[first[free]] = pairs.confidence[free], pairs.forced[free]

    def cut(row: int) -> None:
        if row >= 0 and after[row] >= 0:
            before[after[row]], after[row] = -1, -1

    # The runs between a ruled pair may have joined it or parted it. Forbidding comes last, so that it holds.
    for (action, i, j), rows in sorted(rulings.items(), key=lambda item: item[0][0] == "forbid"):
        for start, goal in starts[[i, j]] + np.array(rows):
            path = [start]
            while 0 <= after[path[-1]] < goal:
                path.append(after[path[-1]])
            joined = after[path[-1]] == goal
            if joined and action == "forbid":
                cut(min(path, key=lambda row: (forced[row], confidence[row])))
            elif not joined and action == "force":
                cut(start)
                cut(before[goal])
                after[start], before[goal], confidence[start], forced[start] = goal, start, 1, True
    linked = np.flatnonzero(after >= 0)
    return Pairs(linked, after[linked], confidence[linked], forced[linked])


def _to_latest(comparisons: dict[tuple[int, int], Compared], run: int, last: int, distance_m: Floats) -> Floats:
    while run < last:
        by_welds = (j for j in range(last, run, -1) if (run, j) in comparisons)
        step = next((j for j in by_welds if comparisons[run, j].alignment.by == "welds"), last)
        run, distance_m = step, comparisons[run, step].alignment.forward(distance_m)
    return distance_m


def _seen(runs: list[Tally], comparisons: dict[tuple[int, int], Compared], starts: Ints, links: Pairs) -> Seen:
    size, last = int(starts[-1]), len(runs) - 1
    run = np.repeat(np.arange(len(runs)), np.diff(starts))
    matched_before, matched_after, covered_before, covered_after = np.zeros((4, size), dtype=bool)
    matched_after[links.earlier], matched_before[links.later] = True, True
    for (i, j), one in comparisons.items():
        covered_before[starts[j] : starts[j + 1]] |= one.later_covered
        covered_after[starts[i] : starts[i + 1]] |= one.earlier_covered & (runs[i].date < runs[j].date)
    offsets = [comparisons[k, last].clock_offset_deg for k in range(last)] + [0]
    return Seen(
        run=run,
        year=np.array([years_between(runs[last].date, one.date) for one in runs])[run],
        distance_m=np.concatenate(
            [_to_latest(comparisons, k, last, one.losses.distance_m) for k, one in enumerate(runs)]
        ),
        clock_deg=np.concatenate([(one.losses.clock_deg + offsets[k]) % 360 for k, one in enumerate(runs)]),
        chain=components(links.earlier, links.later, size),
        matched_before=matched_before,
        matched_after=matched_after,
        covered_before=covered_before,
        covered_after=covered_after,
    )
