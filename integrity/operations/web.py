"""The web server of `serve`: waitress, on a socket that is claimed before anything else is done."""

import errno
import logging
import os
import socket
from typing import Any

from django.conf import settings
from django.core.management import CommandError
from django.core.wsgi import get_wsgi_application
from waitress.server import BaseWSGIServer, create_server

from integrity.accounts import provider
from integrity.accounts.limits import FORM_BYTES
from integrity.operations import connections

EVERY_ADDRESS = ("0.0.0.0", "::")
# Eight for pages, beside those that may be waiting for the sign-on provider.
THREADS = 8 + provider.MOST_AT_ONCE


def listen(host: str, port: int) -> socket.socket:
    if not 0 <= port <= 65535:
        raise CommandError(f"--port must be between 0 and 65535, not {port}.")
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise CommandError(
                f"Port {port} is already in use, perhaps by another Remanent. Stop that, or choose another with --port."
            ) from error
        raise CommandError(
            f"Cannot listen on {host}, port {port}: {error.strerror}. Check --host and --port."
        ) from error


def url_host(host: str) -> str:
    return f"[{host}]" if ":" in host else host


def url(host: str, port: int) -> str:
    """The address to open in a browser on this machine."""
    reachable = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://{url_host(reachable)}:{port}/"


def allowed_hosts(host: str) -> list[str]:
    """The names to answer to when listening on `host`. An administrator's own list stands as it is."""
    if os.environ.get("REMANENT_ALLOWED_HOSTS") or (settings.REMANENT_HTTPS and settings.PUBLIC_URL):
        return list(settings.ALLOWED_HOSTS)
    # A machine cannot list the names and addresses under which others know it.
    return ["*"] if host in EVERY_ADDRESS else [*settings.ALLOWED_HOSTS, url_host(host)]


def make_server(listener: socket.socket) -> BaseWSGIServer:
    application = get_wsgi_application()
    # It warns whenever a request waits for a thread, which one page's burst of requests can cause.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    most = max(settings.MAX_UPLOAD_BYTES, settings.DATA_UPLOAD_MAX_MEMORY_SIZE) + FORM_BYTES
    server = create_server(
        application,
        sockets=[listener],
        threads=THREADS,
        max_request_body_size=most,
        ident="Remanent",
        **connections.options(),
        **proxy_options(),
    )
    server.channel_class = connections.Channel
    return server


def proxy_options() -> dict[str, Any]:
    """waitress drops a proxy's headers unless told otherwise. With REMANENT_HTTPS, only the proxy may reach it."""
    if not settings.REMANENT_HTTPS:
        return {}
    return {"trusted_proxy": "*", "trusted_proxy_headers": {"x-forwarded-proto", "x-forwarded-for"}}
