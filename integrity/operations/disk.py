"""A full disk or a kill leaves no part of a file, and a full disk is called by its name."""

import errno
import logging
import os
import shutil
import sqlite3
import time
from contextlib import suppress
from pathlib import Path
from typing import IO, Any
from uuid import uuid4

from django.conf import settings
from django.core.files.storage import FileSystemStorage
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.utils.deprecation import MiddlewareMixin

logger = logging.getLogger(__name__)

FULL = "The server has no disk space left, so nothing was saved. Tell an administrator, then try again."
ABANDONED_AFTER_S = 24 * 3600
POSTGRESQL_DISK_FULL = "53100"


def is_full(error: BaseException) -> bool:
    if isinstance(error, OSError):
        return error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    driver_error = error.__cause__
    return (
        getattr(driver_error, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL
        or getattr(driver_error, "sqlstate", None) == POSTGRESQL_DISK_FULL
    )


def drafts() -> Path:
    """Among the files, so that a draft is on the same disk as its place."""
    return Path(settings.MEDIA_ROOT) / ".drafts"


def write_whole(source: IO[bytes], path: Path) -> None:
    """`path` appears complete and on the disk, or not at all."""
    for folder in (drafts(), path.parent):
        folder.mkdir(parents=True, exist_ok=True)
    for old in drafts().iterdir():
        with suppress(FileNotFoundError):
            if time.time() - old.stat().st_mtime > ABANDONED_AFTER_S:
                old.unlink()
    draft = drafts() / uuid4().hex
    try:
        with draft.open("wb") as file:
            shutil.copyfileobj(source, file)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


class WholeFileStorage(FileSystemStorage):
    """A backup may read the folder at any moment, and a row must never outlive its file in a power cut."""

    def _save(self, name: str, content: Any) -> str:
        content.seek(0)
        write_whole(content, Path(self.path(name)))
        return name.replace("\\", "/")


class FullDiskMiddleware(MiddlewareMixin):
    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not is_full(error):
            return None
        logger.error("The disk is full: %s", error)
        if request.path.startswith("/api/"):
            return JsonResponse({"detail": FULL}, status=507)
        return render(request, "operations/full_disk.html", {"title": "The disk is full", "reason": FULL}, status=507)
