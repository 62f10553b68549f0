"""`manage.py serve`, as real processes."""

import json
import signal
import socket
import sqlite3
import sys
from contextlib import closing
from urllib.error import HTTPError

import psutil
import pytest

from tests.support.polarization import POLARIZATION, assert_analyses, assert_finishes
from tests.support.server import Server, still_running, wait_for

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


def assert_stops_everything(server, stop_signal):
    workers = server.descendants()
    assert len(workers) >= 2, "a worker and its pool"
    server.stop(stop_signal)
    wait_for(lambda: not still_running(workers), "the worker to end")


def embedded_messages(server):
    with closing(sqlite3.connect(server.home / "broker.sqlite3", timeout=30)) as database:
        return database.execute("SELECT count(*) FROM kombu_message").fetchone()[0]


def test_health_needs_no_sign_in(server):
    with server.open("/healthz") as response:
        assert json.load(response) == {"status": "ok"}


def test_other_host_names_are_refused(server):
    with pytest.raises(HTTPError, match="400"):
        server.open("/healthz", headers={"Host": "plant.example"})


def test_a_burst_of_analyses_finishes_and_its_messages_are_pruned(server):
    for accepted in [server.api("analyses/", POLARIZATION) for _ in range(12)]:
        assert_finishes(server, accepted)
    wait_for(lambda: embedded_messages(server) == 0, "delivered messages to be pruned")


def test_the_printed_password_signs_in(page):
    assert "/accounts/login/" not in page.url
    assert page.goto("/admin/").url.endswith("/admin/")


@posix_only
def test_a_second_start_keeps_the_password_and_no_way_of_ending_leaves_a_process(start_server):
    server = start_server()
    assert_analyses(server)
    assert_stops_everything(server, signal.SIGINT)
    assert server.process.returncode == 0
    assert "Traceback" not in server.output

    first_url = server.url
    (server.home / "broker.sqlite3").write_text("A damaged broker file must not prevent a start.")
    server.start("--port", first_url.rpartition(":")[2])
    assert server.url == first_url
    assert "Password" not in server.output
    check = f"print(User.objects.get(username='admin').check_password('{server.password}'))"
    assert server.shell(check) == "True"
    assert_analyses(server)

    first_workers = server.descendants()
    psutil.Process(server.process.pid).children()[0].kill()
    wait_for(lambda: not still_running(first_workers), "the dead worker's pool to be ended")
    assert_analyses(server)
    assert_stops_everything(server, signal.SIGKILL)


@posix_only
def test_postgresql_and_redis(postgres_env, redis_env, start_server):
    server = start_server(env=postgres_env | redis_env)
    assert_analyses(server)
    assert not list(server.home.glob("*.sqlite3"))
    assert_stops_everything(server, signal.SIGTERM)
    assert server.process.returncode == 0
    assert "Traceback" not in server.output


def test_a_taken_port_is_named_before_anything_is_made(tmp_path):
    server = Server(tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        done = server.manage("serve", "--port", str(port), check=False)
    assert done.returncode == 1
    assert f"Port {port} is already in use" in done.stderr
    assert "Traceback" not in done.stderr
    assert not list(server.home.glob("*.sqlite3"))
