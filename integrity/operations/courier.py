"""Runs webhooks, e-mails and pruning in threads of the scheduler, so that they take no process from the analyses.

Their queue is the database, so they go on while the broker is down.
"""

import logging
import threading
from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import Any

from django.db import DatabaseError, connections
from django.utils.module_loading import import_string

from integrity.operations import presence, tuning

logger = logging.getLogger(__name__)

# Seconds between runs.
ERRANDS = {
    "integrity.plan.webhooks.dispatch": 1,
    "integrity.plan.digests.send_waiting": 120 * tuning.HEARTBEAT_S,
    "integrity.analyses.pruning.prune": 720 * tuning.HEARTBEAT_S,
}
# The first run of each comes soon after the start, or a server that is often restarted would never get to it.
FIRST_WITHIN_S = tuning.SWEEP_EVERY_S

_lanes: dict[Hashable, threading.Thread] = {}
_lanes_lock = threading.Lock()


def aside(lane: Hashable, errand: Callable[[], Any]) -> None:
    """Run `errand` in a thread of its own, unless the last one in this lane is still running."""

    def run() -> None:
        try:
            errand()
        except Exception:
            logger.exception("The errand %s failed, and will be tried again", lane)
        finally:
            connections.close_all()
            with _lanes_lock:
                del _lanes[lane]

    with _lanes_lock:
        if lane not in _lanes:
            thread = threading.Thread(target=run, name=str(lane), daemon=True)
            thread.start()
            _lanes[lane] = thread


def is_running() -> bool:
    return bool(presence.alive(presence.COURIER))


class Courier:
    """Runs every errand at its interval, from now until `stop`."""

    def __init__(self) -> None:
        self.stopping = threading.Event()
        self.announcement = presence.Announcement(presence.COURIER)
        for name, every_s in ERRANDS.items():
            threading.Thread(target=self._repeat, args=[name, every_s], name=name, daemon=True).start()

    def _repeat(self, name: str, every_s: float) -> None:
        wait_s = min(every_s, FIRST_WITHIN_S)
        while not self.stopping.wait(wait_s):
            wait_s = every_s
            try:
                import_string(name)()
            except Exception:
                # A database that is away for a moment must neither end the errand for good nor flood the log.
                wait_s = max(every_s, tuning.SWEEP_EVERY_S)
                logger.exception("The errand %s failed. It runs again in %g s.", name, wait_s)
            if wait_s >= tuning.SWEEP_EVERY_S:
                with suppress(DatabaseError):
                    connections.close_all()

    def stop(self) -> None:
        self.stopping.set()
        self.announcement.withdraw()
