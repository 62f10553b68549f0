"""How often the API may be called, and how large any request may be."""

import logging
import math
from collections.abc import Callable
from time import time
from typing import Any

from django.conf import settings
from django.core.cache import BaseCache, caches
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from redis import RedisError
from rest_framework import exceptions, throttling

log = logging.getLogger(__name__)

WINDOW_S = 60
REDIS_REST_S = 15
# Room for the form around a file of the largest size.
FORM_BYTES = 2**20


def _add_one(cache: BaseCache, key: str) -> int:
    try:
        return cache.incr(key)
    except ValueError:
        return 1 if cache.add(key, 1, 2 * WINDOW_S) else cache.incr(key)


def count(key: str) -> int:
    """Count in Redis, where all web processes see it, or in this process if Redis is absent or down."""
    local = caches["default"]
    if "shared" in settings.CACHES and not local.get("redis-is-down"):
        try:
            return _add_one(caches["shared"], key)
        except (RedisError, ValueError) as error:
            # Left alone for a while, so that requests do not each wait for it.
            local.set("redis-is-down", True, REDIS_REST_S)
            log.warning("Each web process counts API requests alone until Redis answers: %s", error)
    return _add_one(local, key)


class TokenRate(throttling.BaseThrottle):
    """Counts by the clock's minute. The framework's own throttles rewrite a list of times, and so lose counts."""

    def allow_request(self, request: Any, view: Any) -> bool:
        limit = settings.API_REQUESTS_PER_MINUTE
        minute, second = divmod(time(), WINDOW_S)
        caller = request.auth.digest[:32] if request.auth else f"user-{request.user.pk}"
        if limit and count(f"requests:{caller}:{minute:.0f}") > limit:
            reason = f"A token may make {limit:,} requests a minute."
            raise exceptions.Throttled(math.ceil(WINDOW_S - second), reason)
        return True


def size_middleware(respond: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """Refuse a request by its stated length, before anything reads its body."""

    def middleware(request: HttpRequest) -> HttpResponse:
        has_files = request.content_type == "multipart/form-data"
        limit = settings.MAX_UPLOAD_BYTES if has_files else settings.DATA_UPLOAD_MAX_MEMORY_SIZE
        length = str(request.META.get("CONTENT_LENGTH", ""))
        if not length.isdecimal() or int(length) <= limit + (FORM_BYTES if has_files else 0):
            return respond(request)
        what = "upload" if has_files else "request"
        reason = f"The {what} is larger than the limit of {limit // 2**20} MB. Nothing was saved. Send it in parts."
        if request.path_info.startswith("/api/"):
            return JsonResponse({"detail": reason}, status=413)
        return HttpResponse(render_to_string("accounts/too_large.html", {"reason": reason}), status=413)

    return middleware
