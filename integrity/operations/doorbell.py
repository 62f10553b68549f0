"""Sending messages to the broker without ever waiting long for it. The sweep makes up for any that are lost."""

import atexit
import logging
import os
import threading
import time
from collections import deque
from typing import Any

from celery import current_app
from django.conf import settings

from integrity.operations import tuning

logger = logging.getLogger(__name__)

# After a failure the broker is left alone for so long.
REST_S = tuning.HEARTBEAT_S
MOST_WAITING = 10_000
FLUSH_S = 5


class Doorbell:
    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.waiting: deque[tuple[str, tuple[Any, ...]]] = deque()
        self.changed = threading.Condition()
        self.thread: threading.Thread | None = None
        self.failed_at: float | None = None

    @property
    def is_resting(self) -> bool:
        return self.failed_at is not None and time.monotonic() - self.failed_at < REST_S

    def send(self, task: str, *arguments: Any) -> bool:
        """Send it now, and say whether the broker took it."""
        if settings.CELERY_TASK_ALWAYS_EAGER:
            current_app.signature(task, arguments).apply_async()
            return True
        if self.is_resting:
            return False
        try:
            current_app.signature(task, arguments).apply_async()
        except Exception as error:
            if self.failed_at is None:
                logger.warning("The broker does not answer, so jobs stay queued until it does: %s", error)
            self.failed_at = time.monotonic()
            return False
        self.failed_at = None
        return True

    def ring(self, task: str, *arguments: Any) -> None:
        """Return at once. A thread sends it, and keeps it for as long as the broker is away."""
        if settings.CELERY_TASK_ALWAYS_EAGER:
            self.send(task, *arguments)
            return
        with self.changed:
            if len(self.waiting) < MOST_WAITING:
                self.waiting.append((task, arguments))
            if self.thread is None:
                self.thread = threading.Thread(target=self._send_waiting, name="doorbell", daemon=True)
                self.thread.start()
            self.changed.notify_all()

    def flush(self) -> None:
        """Give the thread a moment to finish, before the process ends."""
        with self.changed:
            self.changed.wait_for(lambda: not self.waiting or self.is_resting, FLUSH_S)

    def _send_waiting(self) -> None:
        while True:
            with self.changed:
                self.changed.wait_for(lambda: self.waiting)
                task, arguments = self.waiting[0]
            was_sent = self.send(task, *arguments)
            with self.changed:
                if was_sent:
                    self.waiting.popleft()
                self.changed.notify_all()
            if not was_sent:
                time.sleep(REST_S / 5)


bell = Doorbell()
atexit.register(bell.flush)
if hasattr(os, "register_at_fork"):
    # A thread does not cross a fork.
    os.register_at_fork(after_in_child=bell.reset)
