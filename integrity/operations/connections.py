"""Keeps idle clients from using up the web server's connections."""

import sys
import time
from typing import Any

from waitress.channel import HTTPChannel

IDLE_S = 30
MOST_CONNECTIONS = 1000
# `select`, which is all that Windows has, takes 512 sockets.
MOST_ON_WINDOWS = 480
# Each connection may also hold a temporary file for its request, and one for its answer.
FILES_PER_CONNECTION = 3
OTHER_FILES = 128
# waitress counts its own sockets against the limit, and stops accepting when that is reached.
SPARE = 4


def limit() -> int:
    """How many connections this process can hold, once it has asked the system for room."""
    if sys.platform == "win32":
        return MOST_ON_WINDOWS
    import resource

    wanted = MOST_CONNECTIONS * FILES_PER_CONNECTION + OTHER_FILES
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY or soft >= wanted:
        return MOST_CONNECTIONS
    allowed = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
    resource.setrlimit(resource.RLIMIT_NOFILE, (allowed, hard))
    return max(4 * SPARE, (allowed - OTHER_FILES) // FILES_PER_CONNECTION)


def options() -> dict[str, Any]:
    return {
        "connection_limit": limit(),
        "channel_timeout": IDLE_S,
        "cleanup_interval": 5,
        "asyncore_use_poll": sys.platform != "win32",
        # An answer that its client does not read goes to a temporary file. Past this mark it would hold a thread.
        "outbuf_high_watermark": 2**40,
    }


class Channel(HTTPChannel):
    """When the server is full, a new connection takes the place of the one that has been silent for longest."""

    def __init__(self, server: Any, *args: Any, **kwargs: Any) -> None:
        super().__init__(server, *args, **kwargs)
        others = server.active_channels.values()
        if len(others) >= self.adj.connection_limit - SPARE:
            idle = [each for each in others if each is not self and not each.requests]
            if idle:
                min(idle, key=lambda each: each.last_activity).handle_close()

    def writable(self) -> Any:
        # waitress closes a connection only once it can write to it, which it never can if the client reads nothing.
        if self.will_close and not self.requests and time.time() - self.last_activity > IDLE_S:
            self.handle_close()
            return False
        return super().writable()
