"""Single sign-on by OpenID Connect: the authorization code flow, with PKCE."""

import logging
import re
from typing import Any

from authlib.common.errors import AuthlibBaseError
from django.conf import settings
from django.contrib import auth
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.models import User
from django.db import IntegrityError, transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_GET
from joserfc.errors import JoseError
from requests import RequestException

from integrity.accounts import provider
from integrity.accounts.models import Identity

log = logging.getLogger(__name__)

NO_ANSWER = "The sign-on provider does not answer as it should."
# Authlib raises the built-in ones for a provider's answer that is not in the standard's shape.
PROVIDER_ERRORS = (AuthlibBaseError, JoseError, RequestException, ValueError, KeyError, TypeError, RuntimeError)


def _failed(request: HttpRequest, reason: str, status: int, cause: object) -> HttpResponse:
    log.warning("Single sign-on failed: %r", cause)
    return render(request, "accounts/sign_on_failed.html", {"reason": reason}, status=status)


@login_not_required
@never_cache
@require_GET
def start(request: HttpRequest) -> HttpResponse:
    if not settings.OIDC_ISSUER:
        return redirect("login")
    back = request.GET.get("next", "")
    ours = back.startswith("/") and url_has_allowed_host_and_scheme(back, None)
    request.session["after_sign_on"] = back if ours else ""
    try:
        with provider.calling() as client:
            return client.authorize_redirect(request, request.build_absolute_uri(reverse("finish_sign_on")))
    except (TimeoutError, *PROVIDER_ERRORS) as error:
        return _failed(request, NO_ANSWER, 502, error)


@login_not_required
@never_cache
@require_GET
def finish(request: HttpRequest) -> HttpResponse:
    if not settings.OIDC_ISSUER:
        return redirect("login")
    issuer = settings.OIDC_ISSUER.rstrip("/")
    required = {
        "iss": {"essential": True, "values": [issuer, f"{issuer}/"]},
        "aud": {"essential": True, "value": settings.OIDC_CLIENT_ID},
    }
    try:
        with provider.calling() as client:
            token = client.authorize_access_token(request, claims_options=required)
        # Only then is `userinfo` the content of a token whose signature was checked.
        if "id_token" not in token:
            raise ValueError("The provider sent no ID token.")
        user = person_of(issuer, token["userinfo"])
    except TimeoutError as error:
        return _failed(request, NO_ANSWER, 502, error)
    except PROVIDER_ERRORS as error:
        return _failed(request, "The sign-on provider did not confirm who you are.", 403, error)
    if not user.is_active:
        return _failed(request, "Your account here is switched off.", 403, f"{user} is not active")
    back = request.session.pop("after_sign_on", "")
    auth.login(request, user, "django.contrib.auth.backends.ModelBackend")
    return redirect(back or "home") if user.is_superuser or user.memberships.exists() else redirect("account")


def person_of(issuer: str, claims: dict[str, Any]) -> User:
    """The person with this subject, or a new one with no role. A name or an address never finds an account."""
    subject = claims["sub"]
    if not isinstance(subject, str) or not 0 < len(subject) <= 255 or not subject.isprintable():
        raise ValueError("The subject must be text of 1 to 255 characters.")
    known = Identity.objects.filter(issuer=issuer, subject=subject).select_related("user")
    for _ in range(3):
        if identity := known.first():
            return identity.user
        try:
            with transaction.atomic():
                return Identity.objects.create(issuer=issuer, subject=subject, user=_new_person(claims)).user
        except IntegrityError:
            continue  # Another sign-on took the subject or the name at this moment.
    raise ValueError("No account could be made.")


def _new_person(claims: dict[str, Any]) -> User:
    def text(name: str) -> str:
        return str(claims.get(name) or "").replace("\0", "")

    wanted = User.normalize_username(text("preferred_username") or text("email").partition("@")[0])
    name = stem = re.sub(r"[^\w.@+-]", "", wanted)[:140] or "person"
    number = 1
    while User.objects.filter(username__iexact=name).exists():
        number += 1
        name = f"{stem}-{number}"
    return User.objects.create_user(
        name,
        # The digest is sent to this address.
        email=text("email")[:254] if claims.get("email_verified") is True else "",
        first_name=text("given_name")[:150],
        last_name=text("family_name")[:150],
    )
