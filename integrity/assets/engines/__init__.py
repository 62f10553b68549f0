"""Django's own database engines, with the hook before a commit that Django lacks."""

import datetime as dt
from collections.abc import Callable
from typing import Any

from django.utils import timezone


class BeforeCommit:
    """Calls `before_commit`, if the transaction has set it, with the time at which the transaction was asked for."""

    before_commit: Callable[[dt.datetime], None] | None = None
    _began_at: dt.datetime | None = None

    def set_autocommit(self, autocommit: bool, *args: Any, **kwargs: Any) -> None:
        self.before_commit = None
        self._began_at = None if autocommit else timezone.now()
        super().set_autocommit(autocommit, *args, **kwargs)  # type: ignore[misc]

    def commit(self) -> None:
        hook, self.before_commit = self.before_commit, None
        if hook and self._began_at:
            hook(self._began_at)
        super().commit()  # type: ignore[misc]
