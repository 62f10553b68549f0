"""Asking for analyses."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from django.db import transaction
from django.db.models import Subquery
from django.http import Http404
from django.utils import timezone
from pydantic_core import to_json

import analytics
from integrity.accounts.acting import current_user
from integrity.accounts.locks import lock_in_order
from integrity.analyses import signals
from integrity.analyses.models import Analysis
from integrity.analyses.sources import SOURCES
from integrity.assets.history import Change
from integrity.assets.models import Equipment
from integrity.assets.records import LinkedRecord

# Each subject that awaits its refresh, with the kinds of analysis, by its model and id.
PutOff = dict[tuple[str, int], tuple[Any, set[str]]]
_put_off: ContextVar[PutOff | None] = ContextVar("put_off", default=None)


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
    if not lock_in_order([subject]):
        raise Http404(f"{subject} has just been deleted.")
    return _analyse(kind, subject, only_if_changed)


def _analyse(kind: str, subject: Any, only_if_changed: bool = False) -> Analysis:
    # Only the newest will do. An older one may be back in the queue, but its result would never be the latest.
    newest = Analysis.objects.of(kind, subject).filter(pk=Subquery(Analysis.objects.of(kind, subject).values("pk")[:1]))
    # The lock keeps a worker from starting on the waiting row before the caller's changes can be seen.
    waiting = newest.filter(status=Analysis.Status.QUEUED, stale=False).select_for_update(no_key=True).first()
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
    kinds = [each.kind for each in SOURCES.values() if isinstance(subject, each.model) and kind in (None, each.kind)]
    if (put_off := _put_off.get()) is not None:
        # The latest copy of the record replaces any earlier one.
        put_off[subject._meta.label, subject.pk] = subject, {*kinds, *_kinds_put_off(put_off, subject)}
    elif lock_in_order([subject]):
        _refresh(subject, kinds)


def _kinds_put_off(put_off: PutOff, subject: Any) -> set[str]:
    _, kinds = put_off.get((subject._meta.label, subject.pk), (None, set()))
    return kinds


@contextmanager
def refreshing_last() -> Iterator[None]:
    """A transaction that changes many records. Each subject is refreshed once, at its end, in order of id."""
    if _put_off.get() is not None:
        with transaction.atomic():
            yield
        return
    put_off: PutOff = {}
    with transaction.atomic():
        token = _put_off.set(put_off)
        try:
            yield
        finally:
            _put_off.reset(token)
        for subject in lock_in_order(subject for subject, _ in put_off.values()):
            _refresh(subject, _kinds_put_off(put_off, subject))


def _refresh(subject: Any, kinds: Collection[str]) -> None:
    for source in SOURCES.values():
        if source.kind in kinds:
            outdated = Analysis.objects.of(source.kind, subject).filter(stale=False)
            if source.lacks(subject):
                outdated.update(stale=True, updated_at=timezone.now())
                signals.withdrawn.send(Analysis, kind=source.kind, subject=subject)
            else:
                waiting = _analyse(source.kind, subject)
                outdated.exclude(pk=waiting.pk).update(stale=True, updated_at=timezone.now())


class Feed(LinkedRecord):
    """A record that analyses rest on. Saving or deleting it refreshes those of its `subject`.

    `subject_path` leads there, as in `"component__equipment"`; it is empty for a record that is itself a subject.
    """

    subject_path = "equipment"

    class Meta:
        abstract = True

    def saved(self, before: Any) -> None:
        super().saved(before)
        subjects = {self.subject, before and before.subject} - {None}
        for subject in sorted(subjects, key=lambda subject: subject.pk):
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
