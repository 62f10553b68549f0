"""How far a commit has got. Nobody sees its rows until its transaction ends, so it says so in a file instead."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from django.core.files.storage import default_storage

STARTS_AT, ENDS_AT = 0.3, 0.95
_stored_name: ContextVar[str] = ContextVar("stored_name", default="")


def _path(stored_name: str) -> Path:
    return Path(default_storage.path(f"{stored_name}.progress"))


@contextmanager
def reporting(stored_name: str) -> Iterator[None]:
    forget(stored_name)
    token = _stored_name.set(stored_name)
    try:
        yield
    finally:
        _stored_name.reset(token)
        forget(stored_name)


def forget(stored_name: str) -> None:
    with suppress(OSError):
        _path(stored_name).unlink()


def report(share: float, stage: str) -> None:
    """`share` is that of the saving alone. Outside a commit it does nothing."""
    if name := _stored_name.get():
        so_far, _ = latest(name) or (0, "")
        with suppress(OSError):
            _path(name).write_text(json.dumps([max(so_far, STARTS_AT + share * (ENDS_AT - STARTS_AT)), stage]))


def latest(stored_name: str) -> tuple[float, str] | None:
    try:
        fraction, stage = json.loads(_path(stored_name).read_text())
    except (OSError, ValueError):
        return None
    return fraction, stage
