"""Asking for analyses."""

from typing import Any

from django.db import transaction
from django.utils import timezone
from pydantic_core import to_json

import analytics
from integrity.accounts.acting import current_user
from integrity.analyses import signals
from integrity.analyses.models import Analysis
from integrity.analyses.sources import SOURCES
from integrity.assets.history import Change
from integrity.assets.models import Equipment
from integrity.assets.records import LinkedRecord


def submit(kind: str, data: Any) -> Analysis:
    """Queue an analysis of a bare input. Bad input raises `analytics.InputError`, and nothing is saved."""
    analytics.validate(kind, data)
    text = to_json(data)
    with transaction.atomic():
        analysis = Analysis.objects.create(kind=kind, requested_by=current_user())
        analysis.keep("input", text)
        analysis.ring()
    return analysis


@transaction.atomic
def analyse(kind: str, subject: Any, only_if_changed: bool = False) -> Analysis:
    """Queue an analysis of a stored subject, unless one is waiting: its input is gathered only when it starts."""
    # The lock keeps a worker from starting on the waiting row before the caller's changes can be seen.
    waiting = Analysis.objects.of(kind, subject).filter(status=Analysis.Status.QUEUED).select_for_update().first()
    if waiting:
        if waiting.only_if_changed and not only_if_changed:
            Analysis.objects.filter(pk=waiting.pk).update(only_if_changed=False)
        return waiting
    place = {"equipment": subject} if isinstance(subject, Equipment) else {"site_id": subject.site_id}
    analysis = Analysis.objects.create(
        kind=kind, subject_id=subject.pk, requested_by=current_user(), only_if_changed=only_if_changed, **place
    )
    analysis.ring()
    return analysis


@transaction.atomic
def refresh(subject: Any, kind: str | None = None) -> None:
    """The subject's data has changed: mark its analyses stale, and queue new ones. Call it after any bulk write."""
    for source in SOURCES.values():
        if isinstance(subject, source.model) and kind in (None, source.kind):
            if source.lacks(subject):
                signals.withdrawn.send(Analysis, kind=source.kind, subject=subject)
            else:
                analyse(source.kind, subject)
            # Second, so that it also catches a row that a worker claimed a moment ago.
            outdated = Analysis.objects.of(source.kind, subject).filter(stale=False).exclude(status="queued")
            outdated.update(stale=True, updated_at=timezone.now())


class Feed(LinkedRecord):
    """A record that analyses rest on. Saving or deleting it refreshes those of its `subject`.

    `subject_path` leads there, as in `"component__equipment"`; it is empty for a record that is itself a subject.
    """

    subject_path = "equipment"

    class Meta:
        abstract = True

    def saved(self, before: Any) -> None:
        super().saved(before)
        for subject in {self.subject, before and before.subject} - {None}:
            refresh(subject)

    def deleted(self, log: list[Change]) -> None:
        super().deleted(log)
        if self.subject and self.subject is not self:
            refresh(self.subject)

    @property
    def subject(self) -> Any:
        found: Any = self
        for step in filter(None, self.subject_path.split("__")):
            found = found and getattr(found, step)
        return found
