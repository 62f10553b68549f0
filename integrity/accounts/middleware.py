from collections.abc import Callable
from typing import Any
from urllib.parse import urlsplit

from django.contrib.auth.middleware import LoginRequiredMiddleware
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.http import urlencode
from django_htmx.http import HttpResponseClientRedirect

from integrity.accounts.acting import acting_as
from integrity.ui import units


class SignInRequiredMiddleware(LoginRequiredMiddleware):
    def handle_no_permission(self, request: Any, view_func: Any) -> Any:
        # A plain redirect would put the sign-in page inside whatever part was being refreshed.
        if request.htmx:
            page = urlsplit(request.htmx.current_url_abs_path or "/").path
            return HttpResponseClientRedirect(f"{reverse('login')}?{urlencode({'next': page})}")
        return super().handle_no_permission(request, view_func)


def reader_middleware(respond: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """Put the person and their units in force for one request."""

    def middleware(request: HttpRequest) -> HttpResponse:
        preferences = getattr(request.user, "preferences", None)
        with acting_as(lambda: request.user), units.using(preferences.unit_system if preferences else "si"):
            return respond(request)

    return middleware
