"""The record of an analysis: its whole input, its result, and who asked."""

import dataclasses
import hashlib
import zlib
from collections.abc import Callable
from functools import cache, cached_property
from pathlib import Path
from typing import Any, ClassVar, Self

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone
from pydantic_core import from_json, to_json

import analytics
from analytics.contract import Progress
from analytics.version import VERSION
from integrity.accounts.access import ScopedQuerySet
from integrity.accounts.locks import lock_in_order
from integrity.analyses import signals
from integrity.analyses.job import Job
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
        packed = self.payloads.filter(part=part).values_list("packed", flat=True).first()
        return None if packed is None else zlib.decompress(packed)

    def keep(self, part: str, text: bytes) -> None:
        row = Payload(analysis=self, part=part, packed=zlib.compress(text, 1))
        Payload.objects.bulk_create(
            [row], update_conflicts=True, update_fields=["packed"], unique_fields=["analysis", "part"]
        )

    def _parsed(self, part: str) -> Any:
        text = self.text_of(part)
        return None if text is None else from_json(text)

    def lock_first(self) -> None:
        if self.subject:
            lock_in_order([self.subject])

    def work(self, progress: Progress) -> Callable[[], None]:
        source = self.source
        if source:
            if lacks := source.lacks(self.subject) if self.subject else "What it was to analyse has been deleted.":
                raise ValueError(lacks)
            progress(0, "Gathering the data")
            # Kept before computing, so that a failure can be reproduced too.
            self.keep("input", text := to_json(source.build_input(self.subject)))
        else:
            text = self.text_of("input") or b"null"
        digest = hashlib.sha256(_code_digest() + text).hexdigest()
        latest = source and Analysis.objects.of(self.kind, self.subject).filter(status=self.Status.DONE).first()
        same = latest if latest and latest.digest == digest else None
        if same and not same.stale and self.only_if_changed:
            return self._withdraw
        # A result whose tables were moved to other rows is no longer whole.
        reusable = same and source and not source.store
        result = same.result if same and reusable else analytics.run(self.kind, from_json(text), progress)
        summary = dataclasses.asdict(source.summarise(result)) if source else {}

        def store() -> None:
            if source and source.store:
                source.store(self, result)
            self.keep("result", kept := to_json(result))
            facts = {"version": VERSION, "digest": digest, "due_on": summary.pop("due_on", None), "summary": summary}
            Analysis.objects.filter(pk=self.pk).update(**facts)
            if same:
                self._carry_approval(same, kept)
            vars(self).update(facts, status=self.Status.DONE)
            signals.finished.send(Analysis, analysis=self)

        return store

    def _withdraw(self) -> None:
        Analysis.objects.filter(pk=self.pk).delete()

    def _carry_approval(self, earlier: "Analysis", result: bytes) -> None:
        approval = Approval.objects.filter(analysis=earlier, result_sha256=hashlib.sha256(result).hexdigest()).first()
        if approval:
            approval.pk, approval.analysis = None, self
            approval.carried_from_id = approval.carried_from_id or earlier.pk
            approval.save()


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
        help_text="The analysis that was signed, when this one only repeats its input and result.",
    )
    result_sha256 = models.CharField(max_length=64, help_text="Of the result's JSON, as it is downloaded.")

    def __str__(self) -> str:
        return f"Approval of {self.analysis}"


class Payload(models.Model):
    """An input or a result, as compressed JSON in a row of its own, so that lists of analyses stay light."""

    analysis = models.ForeignKey(Analysis, models.CASCADE, related_name="payloads")
    part = models.CharField(max_length=10)
    packed = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["analysis", "part"], name="one_payload_per_part")]

    def __str__(self) -> str:
        return f"{self.part} of analysis {self.analysis_id}"


@cache
def _code_digest() -> bytes:
    files = sorted(path for path in Path(analytics.__file__).parent.rglob("*") if path.suffix in (".py", ".csv"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).digest()
