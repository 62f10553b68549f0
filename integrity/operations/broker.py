"""The embedded broker: kombu's SQLAlchemy transport on a SQLite file of its own."""

import sqlite3
import time
from contextlib import closing, suppress
from pathlib import Path
from queue import Empty
from typing import Any

from django.conf import settings
from kombu.transport import sqlalchemy as transport
from sqlalchemy import Engine, NullPool, create_engine

from integrity.celery import app

LOCK_TIMEOUT_S = 3
IDLE_POLL_S, BUSY_POLL_S = 0.2, 0.02


def path() -> Path:
    return Path(settings.REMANENT_HOME) / "broker.sqlite3"


def connect() -> sqlite3.Connection:
    return sqlite3.connect(path(), timeout=LOCK_TIMEOUT_S, check_same_thread=False)


class Channel(transport.Channel):
    def _engine_from_config(self) -> Engine:
        # No pool, because the worker forks and a SQLite connection must not cross a fork.
        return create_engine("sqlite://", creator=connect, poolclass=NullPool)

    def _get(self, queue: str, timeout: float | None = None) -> Any:
        # An idle worker asks five times a second. This look costs little, and takes no write lock.
        with suppress(sqlite3.OperationalError), closing(connect()) as database:
            if not database.execute("SELECT 1 FROM kombu_message WHERE visible LIMIT 1").fetchone():
                raise Empty
        return super()._get(queue)


class Transport(transport.Transport):
    Channel = Channel
    polling_interval = IDLE_POLL_S
    delivered_at = 0.0

    def drain_events(self, connection: Any, timeout: float | None = None, **options: Any) -> None:
        # The worker acknowledges messages only between two waits, and takes no more until it has.
        # So the waits are short while there is work, or a burst of short jobs would crawl.
        self.polling_interval = BUSY_POLL_S if time.monotonic() - self.delivered_at < 1 else IDLE_POLL_S
        super().drain_events(connection, timeout=self.polling_interval if timeout else timeout, **options)
        self.delivered_at = time.monotonic()


def prepare() -> None:
    """Make the tables and the queue now, so that web server and worker do not race to make them."""
    try:
        with closing(connect()) as database:
            sound = database.execute("PRAGMA quick_check").fetchone() == ("ok",)
    except sqlite3.OperationalError:
        raise
    except sqlite3.DatabaseError:
        sound = False
    if not sound:
        # Nothing is lost with the file: the sweep sends a new message for each waiting job.
        path().unlink()
    with app.connection_for_write() as connection:
        app.amqp.queues[app.conf.task_default_queue](connection.default_channel).declare()


def prune() -> None:
    """Delete the messages that have been delivered, which the transport only hides."""
    with closing(connect()) as database, database:
        database.execute("DELETE FROM kombu_message WHERE NOT visible")
