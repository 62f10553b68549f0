"""Settings for a real server, with an analysis and an upload that misbehave on request."""

import sys
import time
from pathlib import Path

from celery.signals import task_prerun
from django.db import connection
from django.db.backends.signals import connection_created
from django.db.models.signals import post_save

from analytics import kinds
from analytics.contract import Input, Kind, Result
from integrity.settings import *  # noqa: F403
from integrity.settings import REMANENT_HOME


class Trial(Input):
    # It runs for as long as a file of this name is in the installation's folder.
    held_by: str = ""
    reports: bool = True
    megabytes: int = 0


def compute(trial, progress):
    bytearray(trial.megabytes * 2**20)
    while trial.held_by and Path(REMANENT_HOME, trial.held_by).exists():
        if trial.reports:
            progress(0.5, "Held")
        time.sleep(0.1)
    return Result()


KIND = Kind(Trial, Result, compute)
kinds.KINDS["trial"] = __name__


def hold_commit(sender, **signal):
    """An upload's commit queues its analysis last, with its rows written but its transaction still open."""
    while sender.__name__ == "Analysis" and (REMANENT_HOME / "hold-commit").exists():
        (REMANENT_HOME / "committing").touch()
        time.sleep(0.1)


def fill_database(**signal):
    """SQLite then gives the error of a full disk. The web server is spared, or it would keep the limit."""
    if connection.vendor == "sqlite" and "serve" not in sys.argv:
        with connection.cursor() as cursor:
            cursor.execute("PRAGMA page_count")
            room = 20 if (REMANENT_HOME / "database-full").exists() else 10**8
            cursor.execute(f"PRAGMA max_page_count = {cursor.fetchone()[0] + room}")


post_save.connect(hold_commit)
task_prerun.connect(fill_database)
# Celery may also open a new connection for a task.
connection_created.connect(fill_database)
