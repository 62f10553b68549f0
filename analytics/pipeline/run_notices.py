"""Warnings about a run, and about a comparison of two."""

from collections.abc import Iterator

import numpy as np

from analytics.contract import Notice
from analytics.pipeline.comparison import Compared
from analytics.pipeline.results import Comparison
from analytics.pipeline.tally import Tally


def counted(count: int | np.integer, noun: str = "defect", plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def about_run(run: Tally) -> Iterator[Notice]:
    if run.pivot_m is not None:
        yield Notice(
            code="reversed-run",
            message=f"The pig went the other way in {run.name}. Its distances and clocks were turned round, so they "
            "differ from those of its tally.",
        )
    if run.welds_inferred:
        yield Notice(
            code="welds-inferred",
            message=f"There are no weld rows in {run.name}. The welds were worked out from the defects' offsets, so "
            "joints with no defect are unknown.",
        )
    elif not len(run.welds_m):
        yield Notice(
            code="no-welds",
            message=f"There are no welds in {run.name}. Its defects can be matched and located by odometer alone.",
        )
    if run.impossible_values:
        yield Notice(
            code="impossible-value",
            message=f"In {run.name}, {counted(run.impossible_values, 'size')} could not be true (such as a negative "
            "depth or a length of zero) and counted as missing. A missing wall takes the segment's.",
        )
    if run.unpaired_sleeves:
        sleeves = counted(run.unpaired_sleeves, "sleeve or wrap", "sleeves or wraps")
        yield Notice(
            code="sleeve-without-end",
            message=f"In {run.name}, the extent of {sleeves} is unknown. Metal loss there counts as unrepaired.",
        )


def about_comparison(one: Compared, summary: Comparison, tolerance_m: float) -> Iterator[Notice]:
    earlier, later = one.earlier, one.later
    both = f"{earlier.name} and {later.name}"
    if earlier.date == later.date:
        yield Notice(
            code="same-day-runs",
            message=f"No time passed between {both}, so their differences are sizing error and give no growth rate.",
        )
    if summary.aligned_by == "none":
        yield Notice(
            code="no-overlap",
            message=f"No pipe was found in common between {both}, so no defects were matched. Check that they are of "
            "the same line and that their distances are in the right unit.",
        )
        return
    if summary.aligned_by == "distance":
        yield Notice(
            code="matched-by-distance",
            message=f"No welds align {both}, so defects were matched by odometer, within {tolerance_m:g} m. "
            "Odometers drift, so check any match that matters.",
        )
    elif not one.alignment.evidence:
        yield Notice(
            code="alignment-uncertain",
            message=f"The joints are too few or too alike to align {both} by their lengths alone. Odometers and "
            "defects settled it, and it may be out by whole joints.",
        )
    if broken := int(one.alignment.broken.sum()):
        metres = np.diff(one.alignment.later_m)[one.alignment.broken].sum()
        yield Notice(
            code="unaligned-stretch",
            message=f"The joints differ between {both} in {counted(broken, 'stretch', 'stretches')}, {metres:,.0f} m "
            "in all, as after a cut-out. No defects were matched there.",
        )
    fewer = min(one.earlier_covered.sum(), one.later_covered.sum())
    if fewer >= 10 and summary.matched < 0.5 * fewer:
        yield Notice(
            code="few-matches",
            message=f"Only {summary.matched:,} of {fewer:,} defects were matched between {both}. The tools may report "
            "differently, and rates from these matches may not stand for the rest.",
        )
    change = summary.mean_change_pct
    if change is not None and change < -0.5 and summary.matched >= 10 and earlier.date != later.date:
        yield Notice(
            code="depths-shrink",
            message=f"Matched defects are {-change:.1f}% of the wall shallower in {later.name} than in {earlier.name}, "
            "on average. Metal does not grow back: the tools size differently, and that hides real growth.",
        )
