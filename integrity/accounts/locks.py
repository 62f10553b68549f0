"""Row locks, and what to do about a deadlock. Every transaction takes its locks in this order:

1. the row of its own upload or batch, and then the uploads' turn;
2. records, by id;
3. subjects (equipment, then systems), by id;
4. their analyses;
5. plan rows.

SQLite has one lock for the whole database, which each transaction takes as it begins.
"""

import logging
import random
import sqlite3
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from django.db import connection, models, transaction

logger = logging.getLogger(__name__)

MOST_TRIES = 5
# PostgreSQL's codes for a deadlock, and for a transaction that could not be serialised.
DEADLOCK_STATES = ("40P01", "40001")
Outcome = TypeVar("Outcome")
Row = TypeVar("Row", bound=models.Model)


def lock_in_order(records: Iterable[Row]) -> list[Row]:
    """Hold these rows until the transaction ends, by model and then by id. Return those that still exist."""
    by_model: dict[Any, dict[int, Row]] = defaultdict(dict)
    for record in records:
        if record.pk is not None:
            by_model[type(record)][record.pk] = record
    held = []
    for model in sorted(by_model, key=lambda model: model._meta.label_lower):
        ids = sorted(by_model[model])
        at_a_time = connection.features.max_query_params or len(ids)
        for start in range(0, len(ids), at_a_time):
            rows = model._base_manager.filter(pk__in=ids[start : start + at_a_time]).order_by("pk")
            # The weaker lock lets others add rows that refer to these.
            found = rows.select_for_update(no_key=True).values_list("pk", flat=True)
            held += [by_model[model][pk] for pk in found]
    return held


def is_deadlock(error: BaseException) -> bool:
    return getattr(error.__cause__, "sqlstate", None) in DEADLOCK_STATES


def is_busy(error: BaseException) -> bool:
    """Whether SQLite gave up waiting for another writer."""
    return getattr(error.__cause__, "sqlite_errorcode", 0) & 0xFF == sqlite3.SQLITE_BUSY


def back_off(tries: int) -> None:
    """Let the winner finish. The pause is random, so that two losers do not meet again."""
    logger.warning("Two transactions wanted the same rows, and this one gave way on try %s", tries)
    time.sleep(random.uniform(0.02, 0.1) * tries)


def retrying(attempt: Callable[[], Outcome]) -> Outcome:
    """Call `attempt`, which holds one whole transaction and reads its records afresh, until it gets its locks."""
    for tries in range(1, MOST_TRIES):
        try:
            return attempt()
        except Exception as error:
            # Within a wider transaction the locks are still held, so only its owner can try again.
            if connection.in_atomic_block or not (is_deadlock(error) or is_busy(error)):
                raise
        back_off(tries)
    return attempt()


@contextmanager
def snapshot() -> Iterator[None]:
    """For reading: every query within sees the database as the first one did, and keeps no writer waiting."""
    if connection.in_atomic_block:
        yield
        return
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            with transaction.atomic():
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
                yield
        else:
            # `atomic` would take the write lock.
            cursor.execute("BEGIN DEFERRED")
            try:
                yield
            finally:
                connection.rollback()
