"""Signing off an analysis, and saying what has moved since."""

import datetime as dt
import hashlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import formats, timezone
from django.utils.text import capfirst

from integrity.accounts.access import require
from integrity.accounts.locks import lock_in_order
from integrity.accounts.models import Role
from integrity.analyses.models import Analysis, Approval
from integrity.ui import units

FIGURE_NAMES = {"maop": "MAOP", "rate": "median rate"}


def obstacle(analysis: Analysis, user: Any = None) -> str:
    """Why it cannot be approved, by anyone or by this person, if it cannot."""
    if analysis.status != Analysis.Status.DONE or not analysis.source:
        return "Only a finished analysis of stored data can be approved."
    if Approval.objects.filter(analysis=analysis).exists():
        return "It is already approved."
    if analysis.stale or not Analysis.objects.current().filter(pk=analysis.pk).exists():
        return "Its data has changed since, or a later analysis exists. Approve the latest one."
    return own_request(analysis, user) if user else ""


def own_request(analysis: Analysis, user: Any) -> str:
    """The refusal, where the person asked for it and its site wants another's signature."""
    if analysis.requested_by_id != user.pk:
        return ""
    site = analysis.equipment.site if analysis.equipment else analysis.site
    if site and site.second_approver_for_analyses:
        return f"You asked for this analysis, and {site} requires that someone else signs it."
    return ""


@transaction.atomic
def approve(analysis: Analysis, user: Any, note: str = "") -> Approval:
    require(user, analysis, Role.APPROVER)
    # Locked, so that it cannot turn stale between the check and the signature.
    lock_in_order([analysis.subject] if analysis.subject else [])
    analysis = Analysis.objects.select_for_update(no_key=True).get(pk=analysis.pk)
    if refusal := obstacle(analysis, user):
        raise ValidationError(refusal)
    digest = hashlib.sha256(analysis.text_of("result") or b"").hexdigest()
    Analysis.objects.filter(pk=analysis.pk).update(updated_at=timezone.now())
    return Approval.objects.create(analysis=analysis, approved_by=user, note=note, result_sha256=digest)


def chance_by(summary: dict[str, Any], day: dt.date) -> float | None:
    """The chance of having passed the limit by a day. None where the forecast does not reach, unless it is certain."""
    curve = summary.get("chance_by_date") or []
    days = [dt.date.fromisoformat(date[:10]).toordinal() for date, _ in curve]
    if not curve or (day.toordinal() > days[-1] and curve[-1][1] < 1):
        return None
    return float(np.interp(day.toordinal(), days, [chance for _, chance in curve]))


def what_moved(before: Analysis, after: Analysis) -> list[tuple[str, str, str]]:
    """Label, old text and new text of each headline figure that differs."""
    old, new = dict(_facts(before)), dict(_facts(after))
    rows = ((label, old.get(label, units.NO_VALUE), new.get(label, units.NO_VALUE)) for label in old | new)
    return [row for row in rows if row[1] != row[2]]


def _facts(analysis: Analysis) -> Iterator[tuple[str, str]]:
    summary = analysis.summary
    yield "Finding", units.in_prose(summary["headline"])
    if analysis.due_on:
        yield "Due", formats.date_format(analysis.due_on)
    if (chance := chance_by(summary, timezone.localdate() + dt.timedelta(days=365))) is not None:
        yield "Chance of passing the limit within a year", units.CHANCE.text(chance)
    yield "Data awaiting a decision", str(summary["awaiting_decision"])
    # The two databases keep an object's keys in different orders.
    for name, value in sorted(summary["figures"].items()):
        if isinstance(value, int | float) and (quantity := units.of_field(name)):
            stem = units.without_ending(name)
            yield capfirst(FIGURE_NAMES.get(stem, stem.replace("_", " "))), quantity.text(value)
