"""Running a `Job` in a worker, and recovering those that a worker or the broker dropped."""

import datetime as dt
import logging
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from celery.exceptions import SoftTimeLimitExceeded
from django.apps import apps
from django.conf import settings
from django.db import DatabaseError, connection, transaction
from django.db.models import F
from django.utils import timezone

from integrity.accounts.acting import acting_as
from integrity.analyses.job import Job, send
from integrity.ui import units

logger = logging.getLogger(__name__)

HEARTBEAT_S = 5
SILENCE = dt.timedelta(seconds=40)
PROGRESS_EVERY_S = 0.25
MOST_REQUEUES = 3
# Of a long queue only the head is sent again: the rest are most likely just waiting their turn.
MOST_RESENT = 200


class ClaimLost(Exception):
    """The job was cancelled, or handed to another worker."""


def job_models() -> dict[str, type[Job]]:
    return {model._meta.label_lower: model for model in apps.get_models() if issubclass(model, Job)}


def run(model_label: str, pk: int) -> None:
    """Claim the job and work on it. A repeated message finds nothing to claim."""
    row, claim, now = job_models()[model_label].objects.filter(pk=pk), uuid.uuid4(), timezone.now()
    started = {"started_at": now, "heartbeat_at": now, "updated_at": now, "attempts": F("attempts") + 1}
    if not row.filter(status=Job.Status.QUEUED).update(status=Job.Status.RUNNING, claim=claim, **started):
        return
    mine = row.filter(claim=claim)
    job = mine.first()
    if job is None:
        return
    try:
        with _heartbeat(mine), acting_as(lambda: job.requested_by), units.using("si"):
            store = job.work(_Reporter(mine))
            with transaction.atomic():
                if _finish(mine, Job.Status.DONE, progress=1):
                    store()
    except ClaimLost:
        logger.info("%s %s was cancelled or taken over", model_label, pk)
    except Exception as error:
        logger.warning("%s %s failed", model_label, pk, exc_info=not isinstance(error, ValueError))
        _finish(mine, Job.Status.FAILED, error=_reason(error))


def _finish(rows: Any, status: Job.Status, **changes: Any) -> bool:
    now = timezone.now()
    return bool(rows.update(status=status, stage="", claim=None, finished_at=now, updated_at=now, **changes))


def _reason(error: Exception) -> str:
    if isinstance(error, SoftTimeLimitExceeded | TimeoutError):
        return f"It ran for longer than the limit of {settings.JOB_TIME_LIMIT_S} s."
    if isinstance(error, MemoryError):
        return "It needed more memory than the worker has."
    if isinstance(error, ValueError):
        return str(error).replace("\0", "")[:5000]
    return f"Remanent met a fault of its own ({type(error).__name__}). The server's log has the details."


class _Reporter:
    """Writes progress. It is also where a job learns that it is cancelled or out of time."""

    def __init__(self, mine: Any) -> None:
        self.mine = mine
        self.written = time.monotonic()
        # Celery enforces time limits only in its prefork pool, which Windows lacks.
        self.deadline = self.written + settings.JOB_TIME_LIMIT_S

    def __call__(self, fraction: float, stage: str) -> None:
        now = time.monotonic()
        if now > self.deadline:
            raise TimeoutError
        if now - self.written >= PROGRESS_EVERY_S:
            self.written = now
            if not self.mine.update(progress=fraction, stage=stage[:200], heartbeat_at=timezone.now()):
                raise ClaimLost


@contextmanager
def _heartbeat(mine: Any) -> Iterator[None]:
    """Show life from a thread, since one step of a job may be long."""
    stop = threading.Event()

    def beat() -> None:
        while not stop.wait(HEARTBEAT_S):
            with suppress(DatabaseError):
                mine.all().update(heartbeat_at=timezone.now())
            connection.close()

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        stop.set()


def sweep() -> None:
    """Requeue the jobs whose worker fell silent, and send again for those whose message may be lost."""
    for label, model in job_models().items():
        silent = model.objects.filter(heartbeat_at__lt=timezone.now() - SILENCE)
        dead = silent.filter(status=Job.Status.RUNNING)
        # Looking first spares an idle SQLite database the write lock.
        if dead.exists():
            reason = f"Its worker stopped {MOST_REQUEUES + 1} times while running it, perhaps for lack of memory."
            _finish(dead.filter(attempts__gt=MOST_REQUEUES), Job.Status.FAILED, error=reason)
            dead.update(status=Job.Status.QUEUED, claim=None, progress=0, stage="", updated_at=timezone.now())
        waiting = silent.filter(status=Job.Status.QUEUED)
        for pk in list(waiting.order_by("pk").values_list("pk", flat=True)[:MOST_RESENT]):
            if not send(label, pk):
                return
            waiting.filter(pk=pk).update(heartbeat_at=timezone.now())
