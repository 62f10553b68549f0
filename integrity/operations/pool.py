"""What Celery's processes do as they start and stop. Importing this module connects it."""

import atexit
import gc
import logging
import os
import sys
from typing import Any

from celery import signals

from integrity.operations import courier, doorbell, presence, tuning

logger = logging.getLogger(__name__)

_is_replaceable = False


@signals.setup_logging.connect
def keep_our_log(**signal: Any) -> None:
    """With any receiver here, Celery leaves the log as the settings made it."""


@signals.celeryd_after_setup.connect
def announce_worker(instance: Any, **signal: Any) -> None:
    slots = 1 if instance.pool_cls.__module__.endswith("solo") else instance.concurrency
    announcement = presence.Announcement(presence.WORKER, slots)
    signals.worker_shutdown.connect(lambda **signal: announcement.withdraw(), weak=False)


@signals.beat_init.connect
def announce_scheduler(**signal: Any) -> None:
    atexit.register(presence.Announcement(presence.SCHEDULER).withdraw)
    atexit.register(courier.Courier().stop)


@signals.worker_process_shutdown.connect
def send_last_messages(**signal: Any) -> None:
    """A pool's process ends without running `atexit`."""
    doorbell.bell.flush()


@signals.worker_before_create_process.connect
def freeze_libraries(**signal: Any) -> None:
    """The collector then leaves loaded libraries alone, so it is quicker and their pages stay shared after the fork."""
    gc.freeze()


@signals.worker_process_init.connect
def prepare_process(**signal: Any) -> None:
    from billiard import current_process

    global _is_replaceable
    # The solo pool sends this signal too, from the worker's only process.
    _is_replaceable = current_process().name != "MainProcess"
    if sys.platform == "linux":
        import resource

        # Past this a job gets a MemoryError, before the system would kill a process of its own choosing.
        most = int(tuning.JOB_MEMORY_MB * 2**20)
        _, hard = resource.getrlimit(resource.RLIMIT_DATA)
        resource.setrlimit(resource.RLIMIT_DATA, (most if hard == resource.RLIM_INFINITY else min(most, hard), hard))


def end_this_process() -> None:
    """The one safe way to stop a computation from outside. It does nothing unless a pool will start another."""
    if _is_replaceable:
        logger.warning("The job is over but did not stop, so its process ends. The worker starts another.")
        os._exit(1)
