"""What one row of the plan says, given what is known of its equipment."""

import datetime as dt
import itertools
from dataclasses import dataclass

from django.utils import formats
from django.utils.text import Truncator

from integrity.analyses.models import Analysis
from integrity.analyses.sources import Danger, Source
from integrity.assets.models import Equipment
from integrity.plan.models import Deferral, Item
from integrity.plan.models.items import LIKELIHOODS

Status = Analysis.Status
NOT_YET = "It has not been analysed yet."
CANCELLED = "Its analysis was cancelled."
LONGEST_FAILURE = 300


@dataclass(frozen=True)
class Evidence:
    lacks: str
    # The latest that is done, unless there is no longer anything to analyse.
    analysis: Analysis | None
    # Why no later result stands, as a sentence.
    failure: str
    danger: Danger | None

    @classmethod
    def of(cls, equipment: Equipment, source: Source) -> "Evidence":
        if lacks := source.lacks(equipment):
            return cls(lacks, None, "", source.known_danger(equipment))
        analyses = Analysis.objects.of(source.kind, equipment)
        ended = analyses.filter(status__in=[Status.DONE, Status.FAILED, Status.CANCELLED]).first()
        done = analyses.filter(status=Status.DONE).first() if ended and ended.status != Status.DONE else ended
        is_current = bool(done and not done.stale)
        failure = ""
        if ended and ended.status == Status.FAILED:
            failure = f"Its analysis failed: {Truncator(' '.join(ended.error.split())).chars(LONGEST_FAILURE)}"
        elif ended and ended.status == Status.CANCELLED and not is_current:
            failure = CANCELLED
        # A current result has weighed the same records, and more carefully.
        return cls("", done, failure, None if is_current else source.known_danger(equipment))


def fill(item: Item, evidence: Evidence, deferral: Deferral | None) -> None:
    analysis, danger = evidence.analysis, evidence.danger
    summary = analysis.summary if analysis else {}
    item.analysis, item.deferral = analysis, deferral
    item.lacks, item.failure = evidence.lacks, evidence.failure
    item.warnings = summary.get("warnings", [])
    item.awaiting_decision = summary.get("awaiting_decision", 0)
    item.below_limit = bool(danger) or summary.get("below_limit", False)
    item.due_on = analysis.due_on if analysis else None
    item.headline = summary.get("headline") or evidence.lacks or evidence.failure or NOT_YET
    cause = summary.get("reason") or item.headline
    if danger:
        item.due_on = min(danger.since, item.due_on or dt.date.max)
        item.headline = cause = danger.headline
    elif deferral:
        item.due_on = deferral.until
        cause = f"Deferred from {formats.date_format(deferral.due_on)} by {deferral.decided_by}: {deferral.reason}"
    doubts = [evidence.lacks, evidence.failure, *(warning["message"] for warning in item.warnings)]
    item.reason = _joined([cause, *doubts])
    curve = [(dt.date.fromisoformat(date[:10]), chance) for date, chance in summary.get("chance_by_date", [])]
    item.forecast_until = curve[-1][0] if curve else None
    is_certain = bool(danger) or (item.below_limit and not curve)
    for level, chance in LIKELIHOODS.items():
        setattr(item, f"likelihood_{level}_on", dt.date.min if is_certain else first_reached(curve, chance))


def _joined(sentences: list[str]) -> str:
    *first, last = dict.fromkeys(filter(None, sentences))
    return " ".join([*(each if each.endswith((".", "!", "?", "…")) else f"{each}." for each in first), last])


def first_reached(curve: list[tuple[dt.date, float]], level: float) -> dt.date | None:
    """By a straight line between the curve's points, which errs early on a curve that bends upward."""
    if curve and curve[0][1] >= level:
        return dt.date.min
    for (start, low), (end, high) in itertools.pairwise(curve):
        if high >= level:
            return start + (end - start) * ((level - low) / (high - low))
    return None
