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

ROOT = Path(__file__).resolve().parents[2]
MANAGE = [sys.executable, str(ROOT / "manage.py")]
PATIENCE_S = float(os.environ.get("REMANENT_TEST_PATIENCE_S", 120))


def wait_for(condition, what, timeout=PATIENCE_S, every=0.25):
    """Poll `condition` and return its first true value."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Gave up after {timeout} s of waiting for {what}"
        time.sleep(every)
    return value


def still_running(processes):
    running = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                running.append(process)
    return running


def kill_all(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    wait_for(lambda: not still_running(processes), "killed processes to end")


class Server:
    """Once started, has `url` (no final slash), `username`, `password` and `token`."""

    username = "admin"
    program = MANAGE

    def __init__(self, folder, env=None):
        # A developer's own settings must never lead a test to a real database.
        ours = ("DJANGO_", "REMANENT_", "CELERY_", "DATABASE_URL", "REDIS_URL", "EMAIL_URL", "SECRET_KEY")
        inherited = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
        folder.mkdir(exist_ok=True)
        self.folder = folder
        self.home = folder / "home"
        self.log = folder / "serve.log"
        self.env = {**inherited, "REMANENT_HOME": str(self.home), **(env or {})}
        self.process = None
        self.password = None

    def start(self, *arguments):
        return self.launch([*self.program, "serve", "--port", "0", *arguments])

    def spawn(self, command, log):
        if log.exists():
            log.rename(log.with_stem(f"{log.stem}-{time.monotonic_ns()}"))
        with log.open("ab") as file:
            return subprocess.Popen(command, env=self.env, cwd=self.folder, stdout=file, stderr=subprocess.STDOUT)

    def launch(self, command):
        self.process = self.spawn(command, self.log)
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

    @property
    def all_output(self):
        """Of every process, and of earlier starts too."""
        return "".join(log.read_text(errors="replace") for log in sorted(self.folder.glob("*.log")))

    def manage(self, *arguments, check=True):
        """Run another command of manage.py on the same installation."""
        return self.run([*self.program, *map(str, arguments)], check=check)

    def shell(self, code):
        """What Python code prints, with the installation's models in scope."""
        return self.manage("shell", "-v0", "-c", code).stdout.strip()

    def run(self, command, check=True):
        done = subprocess.run(command, env=self.env, capture_output=True, text=True, timeout=PATIENCE_S)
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
        return self._ended(f"analyses/{analysis_id}/")

    def _ended(self, path):
        def ended():
            job = self.api(path)
            return job["status"] not in ("queued", "running") and job

        return wait_for(ended, path)

    def upload(self, text, kind="readings"):
        """Post a file, and return the upload's id."""
        part = "--part\r\nContent-Disposition: form-data; name="
        body = f'{part}"kind"\r\n\r\n{kind}\r\n{part}"file"; filename="survey.csv"\r\n\r\n{text}\r\n--part--\r\n'
        headers = {"Authorization": f"Bearer {self.token}", "Content-Type": "multipart/form-data; boundary=part"}
        with self.open("/api/v1/uploads/", body.encode(), headers) as response:
            return json.load(response)["id"]

    def settled(self, upload_id):
        """Wait for an upload's step to end, and return the upload."""
        return self._ended(f"uploads/{upload_id}/")

    def commit(self, upload_id):
        assert self.settled(upload_id)["state"] == "ready"
        self.api(f"uploads/{upload_id}/commit/", {})
        return upload_id

    def wait_until_idle(self, timeout=PATIENCE_S):
        def pending():
            return sum(self.api(f"analyses/?status={status}&page_size=1")["count"] for status in ("queued", "running"))

        wait_for(lambda: not pending(), "every analysis to end", timeout, every=0.5)

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def workers(self):
        """The worker and its pool."""
        return self.descendants()

    def kill_a_worker(self):
        """`kill -9`, in the middle of a job if one starts soon. `serve` starts another."""
        self._await_a_job()
        kill_all(self.workers())

    def _await_a_job(self):
        deadline = time.monotonic() + 5
        while time.monotonic() < deadline and not self.api("analyses/?status=running&page_size=1")["count"]:
            time.sleep(0.05)

    def processes(self):
        return [psutil.Process(self.process.pid), *self.descendants()]

    def kill(self):
        """`kill -9` of every process."""
        kill_all(self.processes())

    def stop(self, stop_signal=signal.SIGTERM):
        if self.process is None or self.process.poll() is not None:
            return
        self.process.send_signal(stop_signal)
        try:
            self.process.wait(PATIENCE_S)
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
