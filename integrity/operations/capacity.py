"""Keeps a share of the workers' processes for short jobs.

Nothing is predicted: a job is long once it has run for `SHORT_JOB_S`. One that then holds a reserved process while
others wait goes back to the queue, where its `started_at` marks it as long, and starts again when there is room.
"""

import datetime as dt
from typing import Any

from django.utils import timezone

from integrity.analyses.job import Job, job_models, send
from integrity.operations import presence, tuning

Key = tuple[str, int]
# A job that has waited for less may be on its way to an idle process.
DELIVERY_S = 1
RUNNING, QUEUED = Job.Status.RUNNING, Job.Status.QUEUED


def room_for_long(slots: int) -> int:
    """How many long jobs may run on so many processes: a quarter are kept back, and at least one of two."""
    return max(1, slots - max(1, slots // 4))


def _ago(seconds: float) -> dt.datetime:
    return timezone.now() - dt.timedelta(seconds=seconds)


def _jobs(order: str, most: int | None = None, **conditions: Any) -> list[Key]:
    """Jobs of every model, ordered by one field."""
    found = [
        (value, label, pk)
        for label, model in job_models().items()
        for value, pk in model.objects.filter(**conditions).order_by(order).values_list(order.lstrip("-"), "pk")[:most]
    ]
    return [(label, pk) for _, label, pk in sorted(found, reverse=order.startswith("-"))][:most]


def _long_running() -> tuple[list[Key], int]:
    """The long jobs that are running, oldest first, and how many there is room for."""
    running = _jobs("started_at", status=RUNNING, started_at__lt=_ago(tuning.SHORT_JOB_S))
    slots = sum(worker.slots for worker in presence.alive(presence.WORKER)) if running else 0
    return running, room_for_long(slots)


def choose(asked: Key) -> Key | None:
    """The job to run, if any, in answer to a message about `asked`."""
    running, room = _long_running()
    if len(running) < room:
        return asked
    label, pk = asked
    if not job_models()[label].objects.filter(pk=pk, status=QUEUED, started_at=None).exists():
        return None
    # The newest goes first. Otherwise it would wait while each of a batch of long jobs showed itself to be long.
    newest = _jobs("-updated_at", 1, status=QUEUED, started_at=None)
    return newest[0] if newest and newest[0] != asked and send(label, pk) else asked


def is_in_the_way(job: Key) -> bool:
    running, room = _long_running()
    waiting = {"status": QUEUED, "started_at": None, "updated_at__lt": _ago(DELIVERY_S)}
    return job in running[room:] and bool(_jobs("pk", 1, **waiting))


def call_next_long(ended: Job) -> None:
    """If it was a long job that ended, ring for the one that has waited longest for its room."""
    if ended.started_at and ended.started_at < _ago(tuning.SHORT_JOB_S):
        for label, pk in _jobs("started_at", 1, status=QUEUED, started_at__isnull=False):
            send(label, pk)
