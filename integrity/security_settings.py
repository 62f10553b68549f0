"""The settings for TLS, the content security policy, sign-in and limits. docs/security.md explains them."""

import datetime as dt
from typing import Any
from urllib.parse import urlsplit

import environ
from django.core.exceptions import ImproperlyConfigured

from integrity.operations import redis_url

_env = environ.Env()


def _count(name: str, default: int, least: int = 1) -> int:
    text = _env.str(name, "").strip() or str(default)
    if not text.isdecimal() or int(text) < least:
        raise ImproperlyConfigured(f"{name} must be a whole number of at least {least}, not {text!r}.")
    return int(text)


def _switch(name: str) -> bool:
    # A slip of the keyboard must not leave a protection off.
    text = _env.str(name, "").strip().lower()
    if text not in ("1", "true", "yes", "on", "", "0", "false", "no", "off"):
        raise ImproperlyConfigured(f"{name} must be 1 or 0, not {text!r}.")
    return text in ("1", "true", "yes", "on")


PUBLIC_URL = _env.str("REMANENT_URL", "")
_public = urlsplit(PUBLIC_URL)
ALLOWED_HOSTS = _env.list("REMANENT_ALLOWED_HOSTS", default=[]) or ["127.0.0.1", "localhost", "[::1]"]
if _public.scheme and _public.hostname:
    ALLOWED_HOSTS.append(f"[{_public.hostname}]" if ":" in _public.hostname else _public.hostname)
    CSRF_TRUSTED_ORIGINS = [f"{_public.scheme}://{_public.netloc}"]

REMANENT_HTTPS = _switch("REMANENT_HTTPS")
if REMANENT_HTTPS:
    if PUBLIC_URL and _public.scheme != "https":
        raise ImproperlyConfigured("With REMANENT_HTTPS=1, REMANENT_URL must start with https://.")
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_SSL_HOST = _public.netloc or None
    # A health check comes from beside the server, not through the proxy.
    SECURE_REDIRECT_EXEMPT = [r"^healthz$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "script-src": ["'self'"],
        # Plotly and Swagger UI write styles as they draw, and Plotly saves a picture by way of a blob.
        "style-src": ["'self'", "'unsafe-inline'"],
        "img-src": ["'self'", "data:", "blob:"],
        "object-src": ["'none'"],
        "base-uri": ["'none'"],
        "form-action": ["'self'"],
        "frame-ancestors": ["'none'"],
    }
}

AUTHENTICATION_BACKENDS = ["integrity.accounts.lockout.LockoutBackend", "django.contrib.auth.backends.ModelBackend"]
AXES_FAILURE_LIMIT = _count("REMANENT_LOCKOUT_FAILURES", 5)
AXES_COOLOFF_TIME = dt.timedelta(minutes=_count("REMANENT_LOCKOUT_MINUTES", 15))
# By name alone, anyone could lock a colleague out; by address alone, one person could lock out a control room.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_CLIENT_IP_CALLABLE = "integrity.accounts.lockout.client_address"
AXES_LOCKOUT_CALLABLE = "integrity.accounts.lockout.locked_out"
AXES_SENSITIVE_PARAMETERS = ["username"]

OIDC_ISSUER = _env.str("REMANENT_OIDC_ISSUER", "")
OIDC_CLIENT_ID = _env.str("REMANENT_OIDC_CLIENT_ID", "")
OIDC_CLIENT_SECRET = _env.str("REMANENT_OIDC_CLIENT_SECRET", "")
if any(_oidc := (OIDC_ISSUER, OIDC_CLIENT_ID, OIDC_CLIENT_SECRET)) and not all(_oidc):
    raise ImproperlyConfigured(
        "Single sign-on needs REMANENT_OIDC_ISSUER, REMANENT_OIDC_CLIENT_ID and REMANENT_OIDC_CLIENT_SECRET."
    )
_issuer = urlsplit(OIDC_ISSUER)
if OIDC_ISSUER and _issuer.scheme != "https" and _issuer.hostname not in ("127.0.0.1", "localhost", "::1"):
    raise ImproperlyConfigured("REMANENT_OIDC_ISSUER must start with https://.")

API_REQUESTS_PER_MINUTE = _count("REMANENT_API_REQUESTS_PER_MINUTE", 12_000, least=0)
DATA_UPLOAD_MAX_MEMORY_SIZE = _count("REMANENT_MAX_BODY_MB", 100) * 2**20
MAX_UPLOAD_BYTES = _count("REMANENT_MAX_UPLOAD_MB", 200) * 2**20

REDIS_URL = redis_url.checked(_env.str("REDIS_URL", ""), _env.str("REMANENT_REDIS_CA", ""))
CACHES: dict[str, dict[str, Any]] = {"default": {"BACKEND": "django.core.cache.backends.locmem.LocMemCache"}}
if REDIS_URL:
    CACHES["shared"] = {
        "BACKEND": "django.core.cache.backends.redis.RedisCache",
        "LOCATION": [REDIS_URL],
        "KEY_PREFIX": _env.str("REMANENT_REDIS_PREFIX", "remanent:") + "cache",
        "OPTIONS": {"socket_connect_timeout": 0.25, "socket_timeout": 0.25},
    }
