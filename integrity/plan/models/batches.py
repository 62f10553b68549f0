"""Analysing a whole unit, site or plant again."""

from collections.abc import Callable, Iterator
from typing import Any, ClassVar

from django.core.exceptions import ValidationError
from django.db import models, transaction
from django.urls import reverse

from analytics.contract import Progress
from integrity.accounts.access import Role, ScopedQuerySet
from integrity.accounts.locks import lock_in_order
from integrity.analyses.job import PENDING, Job
from integrity.analyses.models import Analysis
from integrity.analyses.queueing import analyse
from integrity.analyses.sources import SOURCES
from integrity.assets.models import Equipment, Site, Unit


class BatchQuerySet(ScopedQuerySet["Batch"]):
    def within(self, site_ids: list[int], user: Any) -> models.Q:
        return models.Q(site__in=site_ids) | models.Q(requested_by=user.pk)


class Batch(Job):
    """Its own work is only to queue the analyses. `tally` tells how they stand."""

    site = models.ForeignKey(Site, models.CASCADE, null=True, blank=True, related_name="+")
    unit = models.ForeignKey(Unit, models.CASCADE, null=True, blank=True, related_name="+")
    total = models.PositiveIntegerField(default=0, editable=False)
    analyses = models.ManyToManyField(Analysis, editable=False, related_name="+")

    objects: ClassVar[Any] = BatchQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]
        verbose_name = "re-analysis"
        verbose_name_plural = "re-analyses"

    def __str__(self) -> str:
        return f"of {self.unit or self.site or 'the whole plant'}"

    def save(self, *args: Any, **kwargs: Any) -> None:
        is_new = self.pk is None
        if self.unit:
            self.site = self.unit.site
        super().save(*args, **kwargs)
        if is_new:
            self.ring()

    def get_absolute_url(self) -> str:
        return reverse("plan:batch", args=[self.pk])

    def clean(self) -> None:
        if self.unit and self.site and self.unit.site != self.site:
            raise ValidationError({"unit": f"{self.unit.name} is not at {self.site}."})

    def work(self, progress: Progress) -> Callable[[], None]:
        wanted = list(self._subjects(progress))

        def store() -> None:
            held = set(lock_in_order(subject for _, subject in wanted))
            queued = [analyse(kind, subject, only_if_changed=True) for kind, subject in wanted if subject in held]
            self.analyses.add(*queued)
            Batch.objects.filter(pk=self.pk).update(total=len(queued))

        return store

    def _subjects(self, progress: Progress) -> Iterator[tuple[str, Any]]:
        place = {name: getattr(self, name) for name in ("site", "unit") if getattr(self, name)}
        for source in SOURCES.values():
            subjects: Any = source.model._default_manager.filter(**place)
            if self.requested_by:
                subjects = subjects.allowed(self.requested_by, Role.ENGINEER)
            for subject in subjects.filter(retired_on=None) if source.model is Equipment else subjects:
                progress(0, "Finding what to analyse")
                if not source.lacks(subject):
                    yield source.kind, subject

    def tally(self) -> dict[str, Any]:
        states = dict(self.analyses.order_by().values_list("status").annotate(models.Count("pk")))
        pending = sum(states.get(status, 0) for status in PENDING)
        return {
            "finished": not self.is_pending and not pending,
            "progress": 1 - pending / self.total if self.total else float(not self.is_pending),
            "pending": pending,
            "computed": states.get(Job.Status.DONE, 0),
            # An analysis whose input had not changed removes itself.
            "unchanged": self.total - sum(states.values()),
            "failed": states.get(Job.Status.FAILED, 0),
            "cancelled": states.get(Job.Status.CANCELLED, 0),
        }

    @transaction.atomic
    def cancel(self) -> bool:
        """Stop what it queued, but not an analysis that new data or a person has asked for too."""
        stopped = super().cancel()
        own = self.analyses.filter(status__in=PENDING, only_if_changed=True).order_by("pk")
        lock_in_order(filter(None, (analysis.subject for analysis in own)))
        return sum(analysis.cancel() for analysis in own) > 0 or stopped
