"""Transactions that end well after they stamped their rows.

A client that asks for changes meanwhile cannot see those rows, and next time asks from a later moment than their
stamps. So each such transaction leaves a note, and a question from a moment within it is answered from its start.
"""

import datetime as dt
from typing import Any

from django.db import connection, models
from django.utils import timezone

# Quicker ones are covered by the overlap that a client needs anyway, for its clock.
SLOW = dt.timedelta(seconds=0.25)
# A stamp may be taken just before its transaction begins.
LEAD = dt.timedelta(seconds=1)


class SlowCommit(models.Model):
    began_at = models.DateTimeField()
    ended_at = models.DateTimeField(db_index=True)

    def __str__(self) -> str:
        return f"{self.began_at} to {self.ended_at}"


def stamping(**signal: Any) -> None:
    """Say that the current transaction writes an `updated_at`."""
    connection.before_commit = _note  # type: ignore[attr-defined]


def _note(began_at: dt.datetime) -> None:
    if connection.vendor == "postgresql":
        # Checking the keys of a large upload takes seconds, which would otherwise pass after the note.
        with connection.cursor() as cursor:
            cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
    if (now := timezone.now()) - began_at > SLOW:
        # Not through the model, which would open and commit a transaction of its own here.
        times = [connection.ops.adapt_datetimefield_value(moment) for moment in (began_at, now)]
        with connection.cursor() as cursor:
            cursor.execute(f"INSERT INTO {SlowCommit._meta.db_table} (began_at, ended_at) VALUES (%s, %s)", times)


def earliest_stamp(since: dt.datetime) -> dt.datetime:
    """The earliest stamp that a row may bear, if it could first be seen at `since` or later."""
    spanning = SlowCommit.objects.filter(began_at__lt=since, ended_at__gte=since)
    began_at = spanning.aggregate(first=models.Min("began_at"))["first"]
    return began_at - LEAD if began_at else since
