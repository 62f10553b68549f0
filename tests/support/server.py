"""The real `manage.py serve`, with its worker, in a home of its own."""

import json
import os
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from urllib.request import ProxyHandler, Request, build_opener

import psutil
import pytest

MANAGE = [sys.executable, str(Path(__file__).resolve().parents[2] / "manage.py")]
PATIENCE_S = 120


def wait_for(condition, what, timeout=PATIENCE_S):
    """Poll `condition` and return its first true value."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Gave up after {timeout} s of waiting for {what}"
        time.sleep(0.1)
    return value


def still_running(processes):
    running = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                running.append(process)
    return running


class Server:
    """Once started, has `url` (no final slash), `username`, `password` and `token`."""

    username = "admin"

    def __init__(self, folder, env=None):
        # A developer's own settings must never lead a test to a real database.
        ours = ("DJANGO_", "REMANENT_", "CELERY_", "DATABASE_URL", "REDIS_URL")
        inherited = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
        self.home = folder / "home"
        self.log = folder / "serve.log"
        self.env = {**inherited, "REMANENT_HOME": str(self.home), **(env or {})}
        self.process = None
        self.password = None

    def start(self, *arguments):
        with self.log.open("wb") as log:
            command = [*MANAGE, "serve", "--port", "0", *arguments]
            self.process = subprocess.Popen(command, env=self.env, stdout=log, stderr=subprocess.STDOUT)
        self.url = wait_for(self._announced_url, "the server to start")
        if printed := re.search(r"Password: (\S+)", self.output):
            self.password = printed[1]
        return self

    def _announced_url(self):
        assert self.process.poll() is None, f"The server stopped:\n{self.output}"
        ready = re.search(r"Ready at (\S+)/ ", self.output)
        return ready and ready[1]

    @property
    def output(self):
        return self.log.read_text(errors="replace")

    def manage(self, *arguments, check=True):
        """Run another command of manage.py on the same installation."""
        done = subprocess.run([*MANAGE, *arguments], env=self.env, capture_output=True, text=True, timeout=PATIENCE_S)
        assert not (check and done.returncode), done.stderr
        return done

    @cached_property
    def token(self):
        return self.manage("create_token", self.username).stdout.strip()

    def open(self, path, data=None, headers=None):
        return build_opener(ProxyHandler({})).open(Request(self.url + path, data, headers or {}), timeout=PATIENCE_S)

    def api(self, path, body=None):
        """GET a path under /api/v1/, or POST `body` to it, and return the answer's JSON."""
        headers = {"Authorization": f"Bearer {self.token}", "Content-Type": "application/json"}
        with self.open(f"/api/v1/{path}", None if body is None else json.dumps(body).encode(), headers) as response:
            return json.load(response)

    def finished(self, analysis_id):
        """Wait for an analysis to end, and return it."""

        def ended():
            analysis = self.api(f"analyses/{analysis_id}/")
            return analysis["status"] not in ("queued", "running") and analysis

        return wait_for(ended, f"analysis {analysis_id}")

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def stop(self, stop_signal=signal.SIGTERM):
        if self.process is None or self.process.poll() is not None:
            return
        self.process.send_signal(stop_signal)
        try:
            self.process.wait(30)
        finally:
            self.process.kill()


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """One server on SQLite for the whole session. Tests share its records, so give yours names of their own."""
    shared = Server(tmp_path_factory.mktemp("server"))
    try:
        yield shared.start()
    finally:
        shared.stop()


@pytest.fixture
def start_server(tmp_path_factory):
    """Start a server for this test alone: `start_server("--demo", env={...})`."""
    servers = []

    def start(*arguments, env=None):
        servers.append(Server(tmp_path_factory.mktemp("server"), env))
        return servers[-1].start(*arguments)

    yield start
    for own in servers:
        own.stop()
        # pytest shows this if the test failed.
        print(own.output)
