"""Idle clients, against waitress with the product's options and an application of the test's own."""

import socket
import sys
import threading
from contextlib import ExitStack, contextmanager
from http.client import HTTPConnection

import pytest

from integrity.operations import connections, web
from tests.support.server import PATIENCE_S, wait_for


def application(environ, start_response):
    start_response("200 OK", [])
    return (bytes(2**20) for _ in range(24)) if environ["PATH_INFO"] == "/large" else [b"ok"]


@contextmanager
def serving(monkeypatch, **changes):
    monkeypatch.setattr(web, "get_wsgi_application", lambda: application)
    for name, value in changes.items():
        monkeypatch.setattr(connections, name, value)
    with web.listen("127.0.0.1", 0) as listener, ExitStack() as clients:
        server = web.make_server(listener)
        server.adj.cleanup_interval = server.adj.asyncore_loop_timeout = 0.1
        address = listener.getsockname()
        server.connect_idly = lambda: clients.enter_context(socket.create_connection(address, PATIENCE_S))
        thread = threading.Thread(target=server.run, daemon=True)
        thread.start()
        try:
            yield server
        finally:
            clients.close()
            wait_for(lambda: not server.active_channels, "the connections to close", every=0.02)
            server.trigger.pull_trigger(server.close)
            thread.join(PATIENCE_S)
            server.task_dispatcher.shutdown()


def answers(server):
    connection = HTTPConnection("127.0.0.1", server.effective_port, timeout=PATIENCE_S / 2)
    try:
        connection.request("GET", "/")
        return connection.getresponse().read() == b"ok"
    finally:
        connection.close()


@pytest.mark.parametrize(("most", "idle"), [(1000, 400), (20, 60)], ids=["within the limit", "past it"])
def test_it_answers_beside_idle_connections(monkeypatch, most, idle):
    with serving(monkeypatch, MOST_CONNECTIONS=most, MOST_ON_WINDOWS=min(most, 480), IDLE_S=3600) as server:
        for number in range(idle):
            server.connect_idly().sendall(b"GET / HTTP/1.1\r\nHost" * (number % 2))
        assert answers(server)
        assert min(idle, most - 2 * connections.SPARE) <= len(server.active_channels) <= most


def test_clients_that_read_nothing_hold_no_thread_and_are_closed(monkeypatch):
    monkeypatch.setattr(web, "THREADS", 2)
    with serving(monkeypatch, IDLE_S=1) as server:
        silent = server.connect_idly()
        for _ in range(3):
            server.connect_idly().sendall(b"GET /large HTTP/1.1\r\nHost: x\r\n\r\n")
        assert answers(server)
        assert silent.recv(1) == b""
        wait_for(lambda: not server.active_channels, "the server to close them all", every=0.05)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such limit")
def test_the_limit_leaves_room_for_other_files(monkeypatch):
    import resource

    asked = []
    monkeypatch.setattr(resource, "getrlimit", lambda which: (256, 1024))
    monkeypatch.setattr(resource, "setrlimit", lambda which, limits: asked.append(limits))
    assert connections.limit() == 298 and asked == [(1024, 1024)]
