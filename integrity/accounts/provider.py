"""Calls to the sign-on provider. A page has to wait for them, so they are limited in time and in number."""

import base64
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any
from urllib.parse import quote_plus

from authlib.integrations.django_client import OAuth
from authlib.integrations.requests_client import OAuth2Session
from django.conf import settings
from requests.adapters import HTTPAdapter

from integrity.operations import deadlines

TIMEOUT_S = 10
# Well under the web server's threads, so that the rest go on serving pages.
MOST_AT_ONCE = 3
# A sign-on waits for its turn only while the calls ahead of it are younger than this.
PROMPT_S = 1

_turns = threading.Condition()
_started: list[float] = []


@cache
def _watched(connection_class: type[Any]) -> type[Any]:
    class Watched(connection_class):
        def _new_conn(self) -> Any:
            return deadlines.watch(super()._new_conn())

    return Watched


class _Adapter(HTTPAdapter):
    def get_connection_with_tls_context(self, *args: Any, **kwargs: Any) -> Any:
        pool: Any = super().get_connection_with_tls_context(*args, **kwargs)
        pool.ConnectionCls = _watched(type(pool).ConnectionCls)
        return pool


class _Session(OAuth2Session):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.register_client_auth_method(("client_secret_basic", _basic_header))
        for scheme in ("http://", "https://"):
            self.mount(scheme, _Adapter())


def _basic_header(client: Any, method: str, uri: str, headers: Any, body: Any) -> tuple[str, Any, Any]:
    """RFC 6749, 2.3.1: the id and the secret are form-encoded first. Authlib sends them as they are."""
    pair = f"{quote_plus(client.client_id)}:{quote_plus(client.client_secret)}"
    headers["Authorization"] = f"Basic {base64.b64encode(pair.encode()).decode()}"
    return uri, headers, body


@contextmanager
def _turn() -> Iterator[None]:
    with _turns:
        while len(_started) >= MOST_AT_ONCE:
            patience_s = max(_started) + PROMPT_S - time.monotonic()
            if patience_s <= 0:
                raise TimeoutError("the provider has not answered earlier calls")
            _turns.wait(patience_s)
        _started.append(started := time.monotonic())
    try:
        yield
    finally:
        with _turns:
            _started.remove(started)
            _turns.notify_all()


@contextmanager
def calling() -> Iterator[Any]:
    """The provider's client. A provider that is too slow gives a `TimeoutError`."""
    client = OAuth().register(
        "provider",
        client_id=settings.OIDC_CLIENT_ID,
        client_secret=settings.OIDC_CLIENT_SECRET,
        server_metadata_url=f"{settings.OIDC_ISSUER.rstrip('/')}/.well-known/openid-configuration",
        client_kwargs={"scope": "openid profile email", "code_challenge_method": "S256", "default_timeout": TIMEOUT_S},
    )
    client.client_cls = _Session
    with _turn(), deadlines.within(TIMEOUT_S):
        yield client
