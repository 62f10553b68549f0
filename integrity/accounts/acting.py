"""The person on whose behalf code is running, so that a saved record can say who changed it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

# A function, because the API learns who is calling only after the middleware has run.
_who: ContextVar[Callable[[], Any]] = ContextVar("who", default=lambda: None)


@contextmanager
def acting_as(who: Callable[[], Any]) -> Iterator[None]:
    token = _who.set(who)
    try:
        yield
    finally:
        _who.reset(token)


def current_user() -> Any:
    user = _who.get()()
    return user if user and user.is_authenticated else None
