"""A file and its row cannot be written in one step, so a file is marked for as long as its row is in doubt.

Only marked files are ever cleared away: a server that is pointed at the wrong database must not lose its originals.
"""

import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from django.core.files.storage import default_storage

from . import saving

FOLDER = "uploads"
MARK = ".unsettled"
# Longer than any request that is still on its way to saving the row.
SETTLES_WITHIN_S = 3600


def _mark_of(stored_name: str) -> Path:
    return Path(default_storage.path(stored_name + MARK))


def mark(stored_name: str) -> None:
    _mark_of(stored_name).parent.mkdir(parents=True, exist_ok=True)
    _mark_of(stored_name).touch()


def keep(stored_name: str) -> None:
    _mark_of(stored_name).unlink(missing_ok=True)


def remove(stored_name: str) -> None:
    default_storage.delete(stored_name)
    saving.forget(stored_name)
    keep(stored_name)


def clear(has_row: Callable[[str], bool]) -> None:
    """Settle the files that a crash or a rolled-back transaction left marked."""
    for path in Path(default_storage.path(FOLDER)).glob(f"*{MARK}"):
        name = f"{FOLDER}/{path.stem}"
        with suppress(OSError):
            if time.time() - path.stat().st_mtime > SETTLES_WITHIN_S:
                (keep if has_row(name) else remove)(name)
