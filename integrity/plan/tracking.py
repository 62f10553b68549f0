"""Keeps the plan in step with analyses and deferrals, and tells other systems when it moves."""

import datetime as dt
import itertools
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import formats, timezone

from integrity.accounts.access import require
from integrity.accounts.models import Role
from integrity.analyses.models import Analysis
from integrity.assets.models import Equipment
from integrity.plan import webhooks
from integrity.plan.models import Deferral, Item
from integrity.plan.models.items import LIKELIHOODS

Status = Deferral.Status


def on_finished(analysis: Analysis, **signal: Any) -> None:
    if analysis.source and analysis.equipment:
        track(analysis.equipment, analysis.kind)
    if analysis.source:
        webhooks.analysis_finished(analysis)


def on_withdrawn(kind: str, subject: Any, **signal: Any) -> None:
    if isinstance(subject, Equipment) and (item := Item.objects.filter(equipment=subject, kind=kind).first()):
        item.delete()
        _lapse(subject, kind, None)
        webhooks.due_date_moved(subject, kind, item.due_on, None, "There is no longer anything to analyse.")


@transaction.atomic
def track(equipment: Equipment, kind: str) -> None:
    """Bring one item up to date with its latest analysis."""
    # Two analyses of one item may finish at once.
    Equipment.objects.select_for_update(no_key=True).filter(pk=equipment.pk).first()
    analysis = Analysis.objects.of(kind, equipment).filter(status=Analysis.Status.DONE).first()
    if not analysis or (analysis.stale and analysis.source and analysis.source.lacks(equipment)):
        return
    summary, deferral = analysis.summary, _lapse(equipment, kind, analysis)
    item = Item.objects.filter(equipment=equipment, kind=kind).first() or Item(equipment=equipment, kind=kind)
    was_due_on = item.due_on
    item.analysis, item.deferral, item.headline = analysis, deferral, summary["headline"]
    item.due_on, item.reason = analysis.due_on, summary["reason"] or summary["headline"]
    if deferral:
        item.due_on = deferral.until
        item.reason = (
            f"Deferred from {formats.date_format(deferral.due_on)} by {deferral.decided_by}: {deferral.reason}"
        )
    item.below_limit, item.awaiting_decision = summary["below_limit"], summary["awaiting_decision"]
    curve = [(dt.date.fromisoformat(date[:10]), chance) for date, chance in summary["chance_by_date"]]
    item.forecast_until = curve[-1][0] if curve else None
    for level, chance in LIKELIHOODS.items():
        setattr(item, f"likelihood_{level}_on", first_reached(curve, chance))
    item.save()
    if item.due_on != was_due_on:
        webhooks.due_date_moved(equipment, kind, was_due_on, item.due_on, item.reason)


def first_reached(curve: list[tuple[dt.date, float]], level: float) -> dt.date | None:
    """By a straight line between the curve's points, which errs early on a curve that bends upward."""
    if curve and curve[0][1] >= level:
        return dt.date.min
    for (start, low), (end, high) in itertools.pairwise(curve):
        if high >= level:
            return start + (end - start) * ((level - low) / (high - low))
    return None


def _lapse(equipment: Equipment, kind: str, analysis: Analysis | None) -> Deferral | None:
    """End the deferrals that the analysis no longer supports, and give the one in force."""
    in_force = None
    for deferral in equipment.deferrals.filter(kind=kind, status__in=[Status.PROPOSED, Status.APPROVED]):
        is_approved = deferral.status == Status.APPROVED
        if not analysis or not deferral.holds_under(analysis) or (is_approved and in_force):
            deferral.status = Status.LAPSED
            deferral.save()
        elif is_approved:
            in_force = deferral
    return in_force


@transaction.atomic
def decide(deferral: Deferral, user: Any, status: str) -> Deferral:
    """Approve or reject a proposal, as an approver; or withdraw any deferral, as an engineer."""
    withdrawing = status == Status.WITHDRAWN
    require(user, deferral, Role.ENGINEER if withdrawing else Role.APPROVER)
    Equipment.objects.select_for_update(no_key=True).filter(pk=deferral.equipment_id).first()
    deferral.refresh_from_db()
    if deferral.status != Status.PROPOSED and not (withdrawing and deferral.status == Status.APPROVED):
        raise ValidationError(f"It is already {deferral.status}.")
    item = Item.objects.get(equipment=deferral.equipment, kind=deferral.kind)
    if status == Status.APPROVED and item.analysis.stale:
        raise ValidationError("Its data has changed. Wait for the new analysis.")
    deferral.status = status
    if not withdrawing:
        deferral.decided_by, deferral.decided_at = user, timezone.now()
    deferral.save()
    track(deferral.equipment, deferral.kind)
    return deferral
