"""Keeps the plan in step with equipment, analyses and deferrals, and tells other systems when it moves.

Whatever writes a row or a deferral holds its equipment first, as `accounts.locks` lays down.
"""

from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from integrity.accounts.access import require
from integrity.accounts.models import Role
from integrity.analyses.sources import SOURCES
from integrity.assets.models import Equipment
from integrity.plan import coverage, moves, rows, webhooks
from integrity.plan.models import Deferral, Item
from integrity.plan.rows import Evidence, first_reached

__all__ = ["decide", "first_reached", "track", "track_all"]

Status = Deferral.Status


def _hold(equipment: Equipment) -> Equipment | None:
    """Lock the equipment, and give it as it is now."""
    return Equipment.objects.select_for_update(no_key=True).filter(pk=equipment.pk).first()


@transaction.atomic
def track(equipment: Equipment, kind: str) -> None:
    """Bring one row up to date."""
    if held := _hold(equipment):
        came_or_went = _track(held, kind)
        # Equipment with no class has a thinning row for want of any other.
        if came_or_went and kind != coverage.THINNING and held.category in coverage.UNCLASSED:
            _track(held, coverage.THINNING)


@transaction.atomic
def track_all(equipment: Equipment) -> None:
    """Bring all its rows up to date."""
    if held := _hold(equipment):
        kinds = [kind for kind, source in SOURCES.items() if source.model is Equipment]
        for kind in sorted(kinds, key=lambda kind: kind == coverage.THINNING):
            _track(held, kind)


def _track(equipment: Equipment, kind: str) -> bool:
    """Return whether the row came or went."""
    stored = Item.objects.filter(equipment=equipment, kind=kind).first()
    evidence = None if equipment.retired_on else Evidence.of(equipment, SOURCES[kind])
    if not evidence or (evidence.lacks and not evidence.danger and not coverage.is_expected(equipment, kind)):
        if stored:
            _lapse(equipment, kind, None)
            stored.equipment = equipment
            stored.delete()
        return bool(stored)
    item = stored or Item(kind=kind, announced_site_id=equipment.site_id)
    item.equipment = equipment
    before = item.values()
    rows.fill(item, evidence, _lapse(equipment, kind, evidence))
    if item.announced_site_id != equipment.site_id:
        webhooks.site_changed(equipment, kind, item.due_on, item.announced_site_id)
        item.announced_site_id = equipment.site_id
    if item.values() != before:
        item.save()
        webhooks.due_date_moved(equipment, kind, before["due_on"], item.due_on, item.reason)
    if item.analysis_id and item.analysis_id != before["analysis_id"]:
        moves.settle(item)
    return not stored


def _lapse(equipment: Equipment, kind: str, evidence: Evidence | None) -> Deferral | None:
    """End the deferrals that the evidence no longer supports, and give the one in force."""
    analysis = evidence.analysis if evidence and not evidence.danger else None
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
    _hold(deferral.equipment)
    deferral.refresh_from_db()
    if deferral.status != Status.PROPOSED and not (withdrawing and deferral.status == Status.APPROVED):
        raise ValidationError(f"It is already {deferral.status}.")
    if status == Status.APPROVED and (refusal := deferral.obstacle(user)):
        raise ValidationError(refusal)
    deferral.status = status
    if not withdrawing:
        deferral.decided_by, deferral.decided_at = user, timezone.now()
    deferral.save()
    track(deferral.equipment, deferral.kind)
    return deferral
