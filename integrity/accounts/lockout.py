"""How django-axes tells who is signing in, and what it shows to someone who is locked out."""

import math
from contextlib import suppress
from ipaddress import ip_address
from typing import Any

from axes.backends import AxesStandaloneBackend
from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render


class LockoutBackend(AxesStandaloneBackend):
    def authenticate(self, request: Any, *args: Any, **credentials: Any) -> None:
        # Without a request the caller is code on the server, which has no address to lock out.
        if request is not None:
            super().authenticate(request, *args, **credentials)


def client_address(request: HttpRequest) -> str | None:
    """Behind the TLS proxy it is the last forwarded address, since the client may have written the earlier ones."""
    forwarded = request.META.get("HTTP_X_FORWARDED_FOR", "") if settings.REMANENT_HTTPS else ""
    last = forwarded.rpartition(",")[2].strip()
    # Some proxies add the client's port.
    for candidate in (last, last.rpartition(":")[0].strip("[]"), request.META.get("REMOTE_ADDR", "")):
        with suppress(ValueError):
            return str(ip_address(candidate.partition("%")[0]))
    return None


def locked_out(request: HttpRequest, response: HttpResponse, credentials: Any = None) -> HttpResponse:
    seconds = math.ceil(settings.AXES_COOLOFF_TIME.total_seconds())
    context = {"failures": settings.AXES_FAILURE_LIMIT, "minutes": seconds // 60}
    page = render(request, "accounts/locked_out.html", context, status=429)
    page["Retry-After"] = seconds
    return page
