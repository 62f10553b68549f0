"""Running a `Job` in a worker, and recovering those that a worker or the broker dropped."""

import contextvars
import datetime as dt
import logging
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from itertools import takewhile
from typing import Any

from celery.exceptions import SoftTimeLimitExceeded
from django.conf import settings
from django.db import DatabaseError, connection, transaction
from django.db.models import F, Value
from django.db.models.functions import Coalesce
from django.utils import timezone

from integrity.accounts import locks
from integrity.accounts.acting import acting_as
from integrity.analyses.job import Job, job_models, send
from integrity.analyses.queueing import refreshing_last
from integrity.operations import capacity, disk, logs, pool, tuning
from integrity.ui import units

logger = logging.getLogger(__name__)

PROGRESS_EVERY_S = 0.25
MOST_REQUEUES = 3
# Of a long queue only the head is sent again: the rest are most likely just waiting their turn.
MOST_RESENT = 200
MOST_TIMEOUT_MS = 2**31 - 1
QUERY_CANCELLED = "57014"


class ClaimLost(Exception):
    """The job was cancelled, or put back in the queue."""


def run(model_label: str, pk: int) -> None:
    """Claim the job and work on it. A repeated message finds nothing to claim."""
    row, claim, now = job_models()[model_label].objects.filter(pk=pk), uuid.uuid4(), timezone.now()
    # A job that made way for short ones keeps its first start, and so still counts as long.
    times = {"started_at": Coalesce("started_at", Value(now)), "heartbeat_at": now, "updated_at": now}
    waiting = row.filter(status=Job.Status.QUEUED)
    if not waiting.update(status=Job.Status.RUNNING, claim=claim, attempts=F("attempts") + 1, **times):
        return
    mine = row.filter(claim=claim)
    job = mine.first()
    if job is None:
        return
    with logs.about(**{str(job._meta.model_name): pk}):
        logger.info("Started, attempt %s", job.attempts)
        # Recorded only now, when the memory that a failed job held is free again.
        if reason := _work(job, mine):
            logger.warning("Failed: %r", reason)
            locks.retrying(lambda: _fail(mine, reason))
        capacity.call_next_long(job)


def _work(job: Job, mine: Any) -> str:
    """Return why it failed, or nothing."""
    started = time.monotonic()
    deadline = started + settings.JOB_TIME_LIMIT_S
    try:
        with acting_as(lambda: job.requested_by), units.using("si"):
            locks.retrying(lambda: _attempt(mine, deadline))
        logger.info("Done in %.2f s", time.monotonic() - started)
    except ClaimLost:
        logger.info("Stopped: it was cancelled, or put back in the queue")
    except Exception as error:
        return _reason(error)
    return ""


def _attempt(mine: Any, deadline: float) -> None:
    # Read afresh, since an attempt that was rolled back may have changed its copy.
    job = mine.all().first()
    if job is None:
        raise ClaimLost
    with _watched(job, mine, deadline) as stop_watching:
        store = job.work(_Reporter(mine, deadline))
        with transaction.atomic(), _until(deadline):
            job.lock_first()
            # From here the lock on its row keeps the sweep away.
            stop_watching()
            if not _finish(mine, Job.Status.DONE, progress=1):
                raise ClaimLost
            with refreshing_last():
                store()


@contextmanager
def _until(deadline: float) -> Iterator[None]:
    """Fail the transaction once it is out of time. No other thread can do that, since it holds the job's row."""

    def check(execute: Callable[..., Any], sql: Any, *arguments: Any) -> Any:
        if time.monotonic() > deadline and "SAVEPOINT" not in str(sql):
            raise TimeoutError
        return execute(sql, *arguments)

    if connection.vendor == "postgresql":
        left_ms = min(max(1, 1000 * (deadline - time.monotonic())), MOST_TIMEOUT_MS)
        with connection.cursor() as cursor:
            cursor.execute("SELECT set_config('statement_timeout', %s, true)", [f"{left_ms:.0f}"])
    with connection.execute_wrapper(check):
        yield
    if time.monotonic() > deadline:
        raise TimeoutError


def _finish(rows: Any, status: Job.Status, **changes: Any) -> bool:
    now = timezone.now()
    return bool(rows.update(status=status, stage="", claim=None, finished_at=now, updated_at=now, **changes))


@transaction.atomic
def _fail(row: Any, reason: str, wait: bool = True) -> bool:
    job = row.all().first()
    if job is None or not job.lock_first(wait):
        return False
    if not _finish(row if wait else _free(row), Job.Status.FAILED, error=reason):
        return False
    job.refresh_from_db()
    job.abandoned()
    return True


def _put_back(rows: Any, **changes: Any) -> int:
    return rows.update(status=Job.Status.QUEUED, claim=None, progress=0, stage="", updated_at=timezone.now(), **changes)


def _reason(error: Exception) -> str:
    was_stopped = getattr(error.__cause__, "sqlstate", None) == QUERY_CANCELLED
    if isinstance(error, SoftTimeLimitExceeded | TimeoutError) or was_stopped:
        return f"It ran for longer than the limit of {settings.JOB_TIME_LIMIT_S:.10g} s."
    if locks.is_deadlock(error) or locks.is_busy(error):
        return "Others kept changing the same records, so nothing was saved. Try again."
    if isinstance(error, MemoryError):
        return f"It needed more memory than the worker has, which is {tuning.JOB_MEMORY_MB:,.0f} MB at most."
    if isinstance(error, ValueError):
        return str(error).replace("\0", "")[:5000] or "Its input cannot be used."
    if disk.is_full(error):
        return disk.FULL
    logger.error("A fault in Remanent", exc_info=error)
    return f"Remanent met a fault of its own ({type(error).__name__}). The server's log has the details."


class _Reporter:
    """Writes progress. It is also where a job learns that it is cancelled or out of time."""

    def __init__(self, mine: Any, deadline: float) -> None:
        self.mine = mine
        self.written = time.monotonic()
        # Celery enforces time limits only in its prefork pool, which Windows lacks.
        self.deadline = deadline

    def __call__(self, fraction: float, stage: str) -> None:
        now = time.monotonic()
        if now > self.deadline:
            raise TimeoutError
        if now - self.written >= PROGRESS_EVERY_S:
            self.written = now
            moment = timezone.now()
            if not self.mine.update(progress=fraction, stage=stage[:200], heartbeat_at=moment, updated_at=moment):
                raise ClaimLost


@contextmanager
def _watched(job: Job, mine: Any, deadline: float) -> Iterator[Callable[[], None]]:
    """Show life from a thread, since one step of a job may be long. Stop a job that is over but goes on computing."""
    stop = threading.Event()

    def is_over() -> bool:
        if time.monotonic() > deadline:
            if _fail(mine, _reason(TimeoutError())):
                logger.warning("Failed: it ran out of time")
        elif capacity.is_in_the_way((job._meta.label_lower, job.pk)) and _put_back(mine, attempts=F("attempts") - 1):
            logger.info("Makes way for short jobs, and starts again when there is room")
        return not mine.all().update(heartbeat_at=timezone.now())

    def watch() -> None:
        over = False
        while not stop.wait(tuning.HEARTBEAT_S):
            with suppress(DatabaseError):
                if over:
                    capacity.call_next_long(job)
                    pool.end_this_process()
                over = is_over()
            connection.close()

    threading.Thread(target=contextvars.copy_context().run, args=[watch], daemon=True).start()
    try:
        yield stop.set
    finally:
        stop.set()


def _silent(model: type[Job], status: Job.Status) -> Any:
    return model.objects.filter(heartbeat_at__lt=timezone.now() - dt.timedelta(seconds=tuning.SILENCE_S), status=status)


def any_seems_dead() -> bool:
    return any(_silent(model, Job.Status.RUNNING).exists() for model in job_models().values())


def _free(rows: Any) -> Any:
    """Those of `rows` that nobody holds, locked for this transaction. A job whose row is held is alive."""
    ids = rows.select_for_update(skip_locked=True, no_key=True).values_list("pk", flat=True)
    return rows.model.objects.filter(pk__in=list(ids))


def sweep() -> None:
    """Requeue the jobs whose worker fell silent, and send again for those whose message may be lost."""
    for model in job_models().values():
        # Looking first spares an idle SQLite database the write lock.
        if _silent(model, Job.Status.RUNNING).exists():
            _recover(model)
    for label, model in job_models().items():
        waiting = _silent(model, Job.Status.QUEUED)
        head = list(waiting.order_by("heartbeat_at", "pk").values_list("pk", flat=True)[:MOST_RESENT])
        if sent := list(takewhile(partial(send, label), head)):
            with transaction.atomic():
                _free(waiting.filter(pk__in=sent)).update(heartbeat_at=timezone.now())


def _recover(model: type[Job]) -> None:
    dead = _silent(model, Job.Status.RUNNING)
    reason = f"Its worker stopped {MOST_REQUEUES + 1} times while running it, perhaps for lack of memory."
    hopeless = list(dead.filter(attempts__gt=MOST_REQUEUES).values_list("pk", flat=True))
    lost = [pk for pk in hopeless if _fail(dead.filter(pk=pk), reason, wait=False)]
    with transaction.atomic():
        free = _free(dead.filter(attempts__lte=MOST_REQUEUES))
        lost += free.values_list("pk", flat=True)
        _put_back(free, started_at=None)
    if lost:
        logger.warning("The worker fell silent on %s", " ".join(f"{model._meta.model_name}={pk}" for pk in lost))
