"""The record of an analysis: its whole input, its result, and who asked."""

import dataclasses
import hashlib
from collections.abc import Callable
from functools import cache, cached_property
from pathlib import Path
from typing import Any, ClassVar, Self

from django.conf import settings
from django.db import models, transaction
from django.urls import reverse
from django.utils import timezone
from pydantic_core import from_json, to_json

import analytics
from analytics.contract import Progress
from analytics.version import VERSION
from integrity.accounts.access import ScopedQuerySet
from integrity.accounts.locks import snapshot
from integrity.analyses import carrying, payloads, signals
from integrity.analyses.job import Job
from integrity.analyses.payloads import Payload as Payload
from integrity.analyses.sources import CALCULATORS, SOURCES, Source, title_of
from integrity.assets.models import Equipment, Site


class AnalysisQuerySet(ScopedQuerySet["Analysis"]):
    def within(self, site_ids: list[int], user: Any) -> models.Q:
        own = models.Q(subject_id=None, requested_by=user.pk)
        return models.Q(equipment__site__in=site_ids) | models.Q(site__in=site_ids) | own

    def of(self, kind: str, subject: models.Model) -> Self:
        return self.filter(kind=kind, subject_id=subject.pk)

    def current(self) -> Self:
        """The latest finished analysis of each subject and kind."""
        done = self.model.objects.filter(status=Job.Status.DONE)
        later = done.filter(
            kind=models.OuterRef("kind"), subject_id=models.OuterRef("subject_id"), pk__gt=models.OuterRef("pk")
        )
        return self.filter(~models.Exists(later), status=Job.Status.DONE, subject_id__isnull=False)


class Analysis(Job):
    """Once it is finished, only `stale` ever changes."""

    kind = models.CharField(max_length=50)
    # The id of the record that its `Source` analyses; null for a bare input.
    subject_id = models.BigIntegerField(null=True, blank=True)
    equipment = models.ForeignKey(Equipment, models.PROTECT, null=True, blank=True, related_name="analyses")
    # Set only where the subject is not equipment.
    site = models.ForeignKey(Site, models.PROTECT, null=True, blank=True, related_name="+")
    stale = models.BooleanField(default=False, help_text="Its data has changed since.")
    version = models.CharField(max_length=40, blank=True, help_text="The version of Remanent that computed it.")
    # Of the input and the code together: equal digests give equal results.
    digest = models.CharField(max_length=64, blank=True)
    # Asked for by a batch alone. If its input turns out to be that of the latest analysis, the row removes itself.
    only_if_changed = models.BooleanField(default=False)
    due_on = models.DateField(null=True, blank=True)
    summary = models.JSONField(default=dict, blank=True)
    approval_lapsed = models.CharField(
        max_length=10,
        blank=True,
        choices=[(carrying.TIME, "The passing of time"), (carrying.VERSION, "Another version of Remanent")],
        help_text="Set where the same data had been approved: what has changed the answer since.",
    )

    objects: ClassVar[Any] = AnalysisQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]
        verbose_name_plural = "analyses"
        indexes = [models.Index(fields=["subject_id", "kind", "status"])]

    def __str__(self) -> str:
        return f"{self.title} {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("analyses:detail", args=[self.pk])

    @property
    def title(self) -> str:
        return title_of(self.kind)

    @property
    def source(self) -> Source | None:
        return SOURCES.get(self.kind) if self.subject_id else None

    @cached_property
    def subject(self) -> Any:
        return self.source and self.source.model._default_manager.filter(pk=self.subject_id).first()

    @property
    def result_url(self) -> str:
        """The page that draws this very result, if its kind has one."""
        if self.source:
            return f"{reverse(self.source.url_name, args=[self.subject_id])}?analysis={self.pk}"
        return reverse(CALCULATORS[self.kind].url_name, args=[self.pk]) if self.kind in CALCULATORS else ""

    @cached_property
    def input(self) -> Any:
        return self._parsed("input")

    @cached_property
    def result(self) -> Any:
        return self._parsed("result")

    def text_of(self, part: str) -> bytes | None:
        """The input or the result as JSON text."""
        return payloads.read(self, part)

    def keep(self, part: str, text: bytes) -> None:
        payloads.write(self, part, text)

    def stored_bytes(self, part: str) -> int:
        return payloads.stored_bytes(self, part)

    def _parsed(self, part: str) -> Any:
        text = self.text_of(part)
        return None if text is None else from_json(text)

    def lock_first(self, wait: bool = True) -> bool:
        if not self.source:
            return True
        row = self.source.model._base_manager.filter(pk=self.subject_id).order_by()
        held = row.select_for_update(no_key=True, skip_locked=not wait).first()
        # It may have been edited while the analysis ran.
        vars(self)["subject"] = held
        if isinstance(held, Equipment):
            self.equipment = held
        return wait or held is not None or not row.exists()

    def abandoned(self) -> None:
        signals.failed.send(Analysis, analysis=self)

    def work(self, progress: Progress) -> Callable[[], None]:
        source = self.source
        text = self._gather(source, progress) if source else self.text_of("input") or b"null"
        digest = _digest(text)
        latest = source and self._others_done().first()
        same = latest if latest and latest.digest == digest else None
        if same and not same.stale and self.only_if_changed:
            return self._withdraw
        if source:
            # Kept before computing, so that a failure can be reproduced too.
            self._keep_input(text)
        # A result whose tables were moved to other rows is no longer whole.
        reused = same.result if same and source and not source.store else None
        result = reused or analytics.run(self.kind, from_json(text), progress)
        summary = dataclasses.asdict(source.summarise(result)) if source else {}

        def store() -> None:
            if source and source.store:
                source.store(self, result)
            self.keep("result", kept := to_json(result))
            facts = {"version": VERSION, "digest": digest, "due_on": summary.pop("due_on", None), "summary": summary}
            vars(self).update(facts, status=self.Status.DONE)
            self.approval_lapsed = self._carry_approval(kept) if source else ""
            Analysis.objects.filter(pk=self.pk).update(**facts, approval_lapsed=self.approval_lapsed)
            signals.finished.send(Analysis, analysis=self)

        return store

    def _gather(self, source: Source, progress: Progress) -> bytes:
        progress(0, "Gathering the data")
        # An edit between two queries would otherwise give an input that the records never held.
        with snapshot():
            if lacks := source.lacks(self.subject) if self.subject else "What it was to analyse has been deleted.":
                raise ValueError(lacks)
            return to_json(source.build_input(self.subject))

    @transaction.atomic
    def _keep_input(self, text: bytes) -> None:
        # A worker that was given up for dead must not replace the input of the one that took over.
        if Analysis.objects.filter(pk=self.pk, claim=self.claim).select_for_update(no_key=True).first():
            self.keep("input", text)

    def _others_done(self) -> Any:
        done = Analysis.objects.filter(kind=self.kind, subject_id=self.subject_id, status=self.Status.DONE)
        return done.exclude(pk=self.pk)

    def _withdraw(self) -> None:
        Analysis.objects.filter(pk=self.pk).delete()

    def _carry_approval(self, result: bytes) -> str:
        earlier = self._others_done().filter(pk__lt=self.pk).select_related("approval").first()
        if earlier is None or not (hasattr(earlier, "approval") or earlier.approval_lapsed):
            return ""
        is_same_code = earlier.digest == _digest(earlier.text_of("input") or b"")
        return carrying.follow(earlier, self, is_same_code, result)


class Approval(models.Model):
    """An approver's acceptance of one finished analysis. It is never changed or withdrawn; a later one follows it."""

    analysis = models.OneToOneField(Analysis, models.PROTECT, related_name="approval")
    approved_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    approved_at = models.DateTimeField(default=timezone.now, editable=False)
    note = models.CharField(max_length=1000, blank=True)
    carried_from = models.ForeignKey(
        Analysis,
        models.PROTECT,
        null=True,
        editable=False,
        related_name="+",
        help_text="The analysis that was signed, when this one has the same data, due date and findings.",
    )
    result_sha256 = models.CharField(max_length=64, help_text="Of the result's JSON, as it is downloaded.")

    def __str__(self) -> str:
        return f"Approval of {self.analysis}"


def _digest(text: bytes) -> str:
    return hashlib.sha256(_code_digest() + text).hexdigest()


@cache
def _code_digest() -> bytes:
    files = sorted(path for path in Path(analytics.__file__).parent.rglob("*") if path.suffix in (".py", ".csv"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).digest()
