"""The log. Each line names the request and the job that it belongs to."""

import logging
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any
from uuid import uuid4

logger = logging.getLogger(__name__)

HEADER = "X-Request-ID"
_USABLE_ID = re.compile(r"[\w.-]{8,64}", re.ASCII)
_ids: ContextVar[dict[str, object] | None] = ContextVar("log_ids", default=None)


def configuration(level: str) -> dict[str, Any]:
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "filters": {"ids": {"()": lambda: add_ids}},
        "formatters": {"plain": {"format": "{asctime} {levelname} {name}{ids}: {message}", "style": "{"}},
        "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain", "filters": ["ids"]}},
        "root": {"handlers": ["console"], "level": level.upper()},
        "loggers": {
            "django": {"handlers": []},
            "django.request": {"level": "ERROR"},
            "axes.apps": {"level": "WARNING"},
            # These would write three lines for every message, the sweep's included.
            **{f"celery.{name}": {"level": "WARNING"} for name in ("app.trace", "worker.strategy", "beat")},
        },
    }


def add_ids(record: logging.LogRecord) -> bool:
    record.ids = "".join(f" {name}={value}" for name, value in (_ids.get() or {}).items() if value)
    return True


@contextmanager
def about(**ids: object) -> Iterator[None]:
    token = _ids.set((_ids.get() or {}) | ids)
    try:
        yield
    finally:
        _ids.reset(token)


def request_id() -> str:
    return str((_ids.get() or {}).get("request", ""))


def request_id_middleware(respond: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Give each request an id, or keep the one that a proxy gave it, and send that back in a header."""

    def middleware(request: Any) -> Any:
        given, started = request.headers.get(HEADER, ""), time.monotonic()
        with about(request=given if _USABLE_ID.fullmatch(given) else uuid4().hex[:16]):
            response = respond(request)
            response[HEADER] = request_id()
            # The view's name, since an address may hold a secret, as that of a calendar does.
            view = request.resolver_match.view_name if request.resolver_match else "-"
            level = logging.DEBUG if view == "healthz" else logging.INFO
            logger.log(
                level, "%s %s %s in %.3f s", request.method, view, response.status_code, time.monotonic() - started
            )
        return response

    return middleware
