"""Which workers and schedulers are running. Each keeps a small file fresh in the folder that they all share.

Files, and not rows, so that a long write to SQLite silences nobody and a page pays no query to look.
"""

import json
import logging
import os
import socket
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from uuid import uuid4

from analytics.version import VERSION
from integrity import home
from integrity.operations import tuning

logger = logging.getLogger(__name__)

WORKER, SCHEDULER, COURIER = "worker", "scheduler", "courier"
FORGET_AFTER_S = 24 * 3600


class Member(NamedTuple):
    role: str
    host: str
    pid: int
    slots: int
    version: str
    started: float
    seen: float

    @property
    def is_alive(self) -> bool:
        return time.time() - self.seen < tuning.SILENCE_S


def _folder() -> Path:
    return home.data_folder() / "running"


def members() -> list[Member]:
    """Those that are running, and those that fell silent in the last day without saying that they stopped."""
    found = []
    for path in sorted(_folder().glob("*.json")):
        with suppress(OSError, ValueError, TypeError):
            member = Member(**json.loads(path.read_bytes()))
            if time.time() - member.seen > FORGET_AFTER_S:
                path.unlink()
            else:
                found.append(member)
    return found


def alive(role: str) -> list[Member]:
    return [member for member in members() if member.role == role and member.is_alive]


def forget(pid: int) -> None:
    """For the parent of a process on this machine that had no chance to withdraw."""
    for path in _folder().glob("*.json"):
        with suppress(OSError, ValueError, KeyError):
            told = json.loads(path.read_bytes())
            if (told["host"], told["pid"]) == (socket.gethostname(), pid):
                path.unlink()


class Announcement:
    """Says that this process is running, from now until `withdraw`."""

    def __init__(self, role: str, slots: int = 0) -> None:
        self.member = Member(role, socket.gethostname(), os.getpid(), slots, VERSION, time.time(), 0)
        self.path = _folder() / f"{uuid4().hex}.json"
        self.stopping = threading.Event()
        self.thread = threading.Thread(target=self._repeat, name="presence", daemon=True)
        self.thread.start()

    def _repeat(self) -> None:
        draft = self.path.with_suffix(".draft")
        while not self.stopping.is_set():
            try:
                draft.parent.mkdir(exist_ok=True)
                draft.write_text(json.dumps(self.member._replace(seen=time.time())._asdict()))
                draft.replace(self.path)
            except OSError as error:
                logger.warning("This %s cannot record that it is running: %s", self.member.role, error)
            self.stopping.wait(tuning.HEARTBEAT_S)

    def withdraw(self) -> None:
        self.stopping.set()
        self.thread.join()
        self.path.unlink(missing_ok=True)
