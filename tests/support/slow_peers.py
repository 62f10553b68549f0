"""Servers on loopback that take a connection, and then never give a whole answer."""

import json
import socket
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

DRIPS = {"silent": b"", "http": b"HTTP/1.1 200 OK\r\nX-Slow: ", "smtp": b"220-"}


@contextmanager
def slow_peer(manner):
    """Gives its `address`, and the `connections` that it has taken. Unless it is silent, it drips a byte at a time."""
    stopping = threading.Event()

    def drip(connection):
        with suppress(OSError):
            connection.sendall(DRIPS[manner])
            while not stopping.wait(0.05):
                connection.sendall(b"a")

    def accept():
        while not stopping.is_set():
            with suppress(TimeoutError):
                connection, _ = listener.accept()
                peer.connections.append(connection)
                if DRIPS[manner]:
                    threading.Thread(target=drip, args=[connection], daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(0.1)
        peer = threading.Thread(target=accept, daemon=True)
        peer.port, peer.connections = listener.getsockname()[1], []
        peer.address = f"127.0.0.1:{peer.port}"
        peer.start()
        try:
            yield peer
        finally:
            stopping.set()
            peer.join()
            for connection in peer.connections:
                connection.close()


@contextmanager
def sound_receiver():
    """A webhook's receiver that answers at once, and keeps the `events` that it was sent."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            server.events.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(204)
            self.end_headers()

        def log_message(self, *arguments):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.events, server.address = [], f"127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.1], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


@pytest.fixture(scope="module")
def receivers():
    with slow_peer("silent") as silent, slow_peer("http") as dripping, sound_receiver() as sound:
        yield silent, dripping, sound


def allowing(receivers):
    return {"REMANENT_WEBHOOK_HOSTS": ",".join(each.address for each in receivers)}
