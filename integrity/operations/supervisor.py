"""Keeps one Celery worker alive beside the web server, and does the housekeeping that beat does at plant scale."""

import logging
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

from django.conf import settings
from django.db import connection, connections, transaction

import integrity
from integrity.analyses import jobs
from integrity.operations import broker, presence
from integrity.operations.courier import Courier
from integrity.operations.tuning import SWEEP_EVERY_S

logger = logging.getLogger(__name__)

GRACE_S = 3
RESTART_AT_MOST_EVERY_S = 5


class Worker:
    """A worker process and its pool."""

    def __init__(self) -> None:
        search_path = [str(Path(integrity.__file__).parent.parent), os.environ.get("PYTHONPATH")]
        self.started = time.monotonic()
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "integrity.operations.worker"],
            env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, search_path))},
            # Never written to: the worker stops when this pipe closes.
            stdin=subprocess.PIPE,
            # Celery's announcements go here. Its log goes to standard error.
            stdout=subprocess.DEVNULL,
            start_new_session=True,
        )

    def stop(self) -> None:
        """Give running jobs a moment to finish, then end every process. The sweep restarts what was cut short."""
        self.process.terminate()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(GRACE_S)
        if sys.platform != "win32":
            # macOS reports a group with no live member as a lack of permission.
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
        # Closes the pipe and collects the exit status.
        self.process.communicate()
        presence.forget(self.process.pid)


class Supervisor:
    """Within its `with` block, a worker and a courier run, and lost jobs are recovered."""

    def __enter__(self) -> "Supervisor":
        if not settings.REDIS_URL:
            broker.prepare()
        self.stopping = threading.Event()
        self.announcement = presence.Announcement(presence.SCHEDULER)
        self.courier = Courier()
        self.worker = Worker()
        self.watcher = threading.Thread(target=self.keep_worker, name="watcher", daemon=True)
        self.watcher.start()
        threading.Thread(target=self.keep_house, name="housekeeper", daemon=True).start()
        return self

    def __exit__(self, *exception: object) -> None:
        self.stopping.set()
        self.watcher.join()
        self.worker.stop()
        self.courier.stop()
        self.announcement.withdraw()

    def keep_worker(self) -> None:
        while not self.stopping.wait(0.5):
            status = self.worker.process.poll()
            if status is None or time.monotonic() - self.worker.started < RESTART_AT_MOST_EVERY_S:
                continue
            logger.warning("The worker stopped with status %s. Starting another.", status)
            dead = self.worker
            try:
                self.worker = Worker()
            except OSError as error:
                logger.error("No worker could be started: %s", error)
                self.stopping.wait(RESTART_AT_MOST_EVERY_S)
            else:
                dead.stop()

    def sweep(self) -> None:
        if connection.vendor == "sqlite" and jobs.any_seems_dead():
            # One long write holds up every heartbeat. Wait for it to end, and let them catch up.
            with transaction.atomic():
                pass
            self.stopping.wait(SWEEP_EVERY_S)
        jobs.sweep()

    def keep_house(self) -> None:
        chores = [self.sweep] + ([] if settings.REDIS_URL else [broker.prune])
        while not self.stopping.is_set():
            for chore in chores:
                try:
                    chore()
                except Exception:
                    # A database that is away for a moment must not end recovery for good.
                    logger.exception("The %s failed. It runs again in %s s.", chore.__name__, SWEEP_EVERY_S)
            connections.close_all()
            self.stopping.wait(SWEEP_EVERY_S)
