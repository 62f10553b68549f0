"""One deadline for a whole exchange with another system.

A socket's own timeout starts afresh with each byte, so it never stops a peer that drips its answer.
"""

import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

_current: ContextVar["_Deadline | None"] = ContextVar("deadline", default=None)


class _Deadline:
    def __init__(self) -> None:
        self.sockets: list[socket.socket] = []
        self.has_passed = False

    def cut(self) -> None:
        self.has_passed = True
        for each in self.sockets:
            with suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)


@contextmanager
def within(seconds: float) -> Iterator[None]:
    """After `seconds`, cut every socket that the block has given to `watch`, and raise `TimeoutError` from it."""
    deadline = _Deadline()
    timer = threading.Timer(seconds, deadline.cut)
    timer.daemon = True
    token = _current.set(deadline)
    timer.start()
    try:
        yield
    except Exception as error:
        if deadline.has_passed:
            raise TimeoutError(f"no whole answer within {seconds:g} s") from error
        raise
    else:
        # An answer that was cut short may look whole.
        if deadline.has_passed:
            raise TimeoutError(f"no whole answer within {seconds:g} s")
    finally:
        timer.cancel()
        timer.join()
        _current.reset(token)
        for each in deadline.sockets:
            each.close()


def watch(connection: socket.socket) -> socket.socket:
    """Put a connected socket under the deadline in force, and return it."""
    if deadline := _current.get():
        # A copy, since starting TLS leaves the original object empty.
        deadline.sockets.append(socket.fromfd(connection.fileno(), connection.family, connection.type))
        if deadline.has_passed:
            deadline.cut()
    return connection
