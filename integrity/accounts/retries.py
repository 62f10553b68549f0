"""Runs a request again when it loses a deadlock, whether it came to the API, a page or the admin site."""

from collections.abc import Callable
from typing import Any

from django.db import connection, transaction
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render

from integrity.accounts import locks
from integrity.accounts.versions import RecordChanged, RetryChangedMiddleware

CLASH = "Others were changing the same records, so this change could not be saved. Try again."
SAFE_METHODS = ("GET", "HEAD", "OPTIONS")
WRITING = ("INSERT", "UPDATE", "DELETE")


class _Writes:
    """Notes whether anything that a request wrote has been committed. It may then not be run again."""

    def __init__(self) -> None:
        self.committed = False
        self.awaited: Any = None

    def __call__(self, execute: Callable[..., Any], sql: Any, *arguments: Any) -> Any:
        outcome = execute(sql, *arguments)
        if not str(sql).startswith(WRITING):
            return outcome
        if connection.get_autocommit():
            self.note()
        # Django starts a new list of callbacks whenever it commits or rolls back.
        elif connection.in_atomic_block and self.awaited is not connection.run_on_commit:
            transaction.on_commit(self.note)
            self.awaited = connection.run_on_commit
        return outcome

    def note(self) -> None:
        self.committed = True


class RetryMiddleware(RetryChangedMiddleware):
    """Takes its parent's place, since that one's second run of a view can deadlock too."""

    def process_view(self, request: Any, *view: Any) -> None:
        # The API reads JSON as a stream, which cannot be read twice. A form is kept once it is parsed.
        if request.method not in SAFE_METHODS and request.content_type != "multipart/form-data":
            _ = request.body

    def __call__(self, request: Any) -> Any:
        request.writes = _Writes()
        with connection.execute_wrapper(request.writes):
            return super().__call__(request)

    def process_exception(self, request: Any, error: Exception) -> HttpResponse | None:
        for tries in range(1, locks.MOST_TRIES + 1):
            try:
                if not locks.is_deadlock(error):
                    return _refusal(request) if locks.is_busy(error) else super().process_exception(request, error)
                if tries == locks.MOST_TRIES or not _can_repeat(request):
                    break
                locks.back_off(tries)
                return _repeat(request)
            except Exception as next_error:
                if not _is_clash(next_error):
                    raise
                error = next_error
        return _refusal(request)


def _is_clash(error: Exception) -> bool:
    return locks.is_deadlock(error) or locks.is_busy(error) or isinstance(error, RecordChanged)


def _can_repeat(request: Any) -> bool:
    # Django keeps the files of a POST alone.
    is_spent = request.content_type == "multipart/form-data" and request.method != "POST"
    return not (request.writes.committed or is_spent)


def _repeat(request: Any) -> HttpResponse:
    for _, files in request.FILES.lists():
        for file in files:
            file.seek(0)
    view, args, kwargs = request.resolver_match
    return view(request, *args, **kwargs)


def _refusal(request: HttpRequest) -> HttpResponse:
    if request.path_info.startswith("/api/"):
        return JsonResponse({"detail": CLASH}, status=409, headers={"Retry-After": "1"})
    return render(request, "operations/clash.html", {"title": "It was not saved", "reason": CLASH}, status=409)
