"""The base of any row that a worker works on."""

from abc import abstractmethod
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from django.apps import apps
from django.conf import settings
from django.core.exceptions import ObjectDoesNotExist
from django.db import models, transaction
from django.urls import reverse
from django.utils import timezone

from analytics.contract import Progress
from integrity.assets.records import Record
from integrity.operations import logs
from integrity.operations.doorbell import bell

TASK_NAME = "integrity.analyses.tasks.run_job"


class Job(Record):
    """Save the row and `ring`. A worker claims it, calls `work`, and records the outcome.

    A subclass supplies `work`, and a `site_path` or a queryset that says who may see it.
    """

    class Status(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"
        CANCELLED = "cancelled"

    status = models.CharField(max_length=10, choices=Status, default=Status.QUEUED, db_index=True, editable=False)
    progress = models.FloatField(default=0, editable=False, help_text="From 0 to 1.")
    stage = models.CharField(max_length=200, blank=True, editable=False, help_text="What the worker is doing.")
    error = models.TextField(blank=True, editable=False, help_text="Why it failed.")
    requested_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, editable=False, related_name="+"
    )
    created_at = models.DateTimeField(auto_now_add=True)
    started_at = models.DateTimeField(null=True, blank=True, editable=False)
    finished_at = models.DateTimeField(null=True, blank=True, editable=False)
    # When a message was last sent or, once it runs, when its worker last showed life.
    heartbeat_at = models.DateTimeField(default=timezone.now, editable=False)
    # Each claim has its own key, so a worker that was given up for dead can write nothing more.
    claim = models.UUIDField(null=True, blank=True, editable=False)
    attempts = models.PositiveSmallIntegerField(default=0, editable=False)

    class Meta:
        abstract = True

    @property
    def is_pending(self) -> bool:
        return self.status in PENDING

    @property
    def is_waiting_long(self) -> bool:
        return self.status == self.Status.QUEUED and (timezone.now() - self.updated_at).total_seconds() > 20

    @property
    def progress_url(self) -> str:
        return reverse("analyses:progress", args=[self._meta.label_lower, self.pk])

    @property
    def cancel_url(self) -> str:
        return reverse("analyses:cancel", args=[self._meta.label_lower, self.pk])

    @abstractmethod
    def work(self, progress: Progress) -> Callable[[], None]:
        """Do the slow part outside any transaction, calling `progress(fraction, stage)` now and then.

        Return a function that stores the outcome, with `update` or `update_fields`. It runs in the transaction that
        marks the job done, so all is kept or nothing. A `ValueError` from either fails the job with its message.
        """

    def lock_first(self, wait: bool = True) -> bool:
        """Take the locks that come before the job's own row. Without `wait`, give False if another holds them."""
        return True

    def abandoned(self) -> None:
        """Runs in the transaction that has marked the job failed or cancelled."""

    def ring(self) -> None:
        """Tell a worker about this row, once the current transaction commits."""
        transaction.on_commit(lambda: bell.ring(TASK_NAME, self._meta.label_lower, self.pk, logs.request_id()))

    def requeue(self, **changes: Any) -> bool:
        """Queue a finished job for a further step, with `changes` to its fields. False if it is still pending."""
        fresh = {"status": self.Status.QUEUED, "progress": 0, "stage": "", "error": "", "attempts": 0}
        times = {"started_at": None, "finished_at": None, "heartbeat_at": timezone.now()}
        if not self._change(~models.Q(status__in=PENDING), **fresh, **times, **changes):
            return False
        self.ring()
        return True

    @transaction.atomic
    def cancel(self) -> bool:
        """Its worker stops when it next reports progress, and keeps nothing. False if it had already finished."""
        pending = models.Q(status__in=PENDING)
        self.lock_first()
        if stopped := self._change(pending, status=self.Status.CANCELLED, claim=None, finished_at=timezone.now()):
            self.abandoned()
        return stopped

    def _change(self, condition: models.Q, **changes: Any) -> bool:
        changed = type(self).objects.filter(condition, pk=self.pk).update(updated_at=timezone.now(), **changes)
        # An analysis that found nothing new has removed itself.
        with suppress(ObjectDoesNotExist):
            self.refresh_from_db()
        return bool(changed)


PENDING = (Job.Status.QUEUED, Job.Status.RUNNING)


def job_models() -> dict[str, type[Job]]:
    return {model._meta.label_lower: model for model in apps.get_models() if issubclass(model, Job)}


def send(model_label: str, pk: int) -> bool:
    """Send the message now. If the broker is down the row stays queued, and the sweep sends it again."""
    return bell.send(TASK_NAME, model_label, pk, logs.request_id())
