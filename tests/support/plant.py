"""The commands of docker-compose.yml, run as processes of this machine."""

import os
import shutil
import socket
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import redis
import yaml

from tests.support.server import ROOT, Server, kill_all, still_running, wait_for
from tests.support.services import borrowed_redis, empty_postgres, lacking

COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
SERVICES = COMPOSE["services"]
# The programs that the image has on its PATH.
PROGRAMS = {
    "remanent": Server.program,
    "celery": [str(Path(sys.executable).with_name("celery"))],
    "python": [sys.executable],
}


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Plant(Server):
    """Web, two workers and beat. Only the web server's address differs from the containers'."""

    def __init__(self, folder, env):
        super().__init__(folder, {"PYTHONPATH": str(ROOT), "SECRET_KEY": os.urandom(32).hex(), **env})
        self.port = 0
        self.parts = {}

    def local(self, command):
        address = {"0.0.0.0": "127.0.0.1", "8000": str(self.port)}
        return [*PROGRAMS[command[0]], *(address.get(word, word) for word in command[1:])]

    def install(self):
        self.run(self.local(SERVICES["migrate"]["command"]))
        self.token = self.shell("print(Token.issue(User.objects.create_superuser('admin')))")
        return self

    def start(self):
        self.start_workers()
        self.parts["beat"] = self.spawn(self.local(SERVICES["beat"]["command"]), self.folder / "beat.log")
        return self.start_web()

    def start_web(self):
        self.port = 0
        self.launch(self.local(SERVICES["web"]["command"]))
        self.port = int(self.url.rpartition(":")[2])
        return self

    def start_workers(self):
        for number in range(SERVICES["worker"]["deploy"]["replicas"]):
            self._start_worker(f"worker{number}")

    def _start_worker(self, name):
        self.parts[name] = self.spawn(self.local(SERVICES["worker"]["command"]), self.folder / f"{name}.log")

    def kill_a_worker(self):
        """It is started again, as Docker would."""
        self._await_a_job()
        kill_all(self._families("worker0"))
        self._start_worker("worker0")

    def is_healthy(self, service):
        return not self.run(self.local(SERVICES[service]["healthcheck"]["test"][1:]), check=False).returncode

    def _families(self, name):
        parents = [psutil.Process(part.pid) for key, part in self.parts.items() if name in key and part.poll() is None]
        return [process for parent in parents for process in (parent, *parent.children(recursive=True))]

    def workers(self):
        return self._families("worker")

    def descendants(self):
        return self._families("")

    def stop(self):
        """As Docker does: SIGTERM, some grace, then SIGKILL."""
        processes = self.descendants()
        for part in self.parts.values():
            part.terminate()
        try:
            super().stop()
            wait_for(lambda: not still_running(processes), "the workers and beat to stop")
        finally:
            kill_all(processes)


@contextmanager
def running(installation):
    try:
        yield installation.start()
    finally:
        installation.stop()


@contextmanager
def plant(folder, env=None):
    with (
        empty_postgres() as database,
        borrowed_redis() as broker,
        running(Plant(folder, database | broker | (env or {})).install()) as started,
    ):
        yield started


class PrivateRedis:
    """The Redis container's command on a free loopback port, for tests that stop it."""

    def __init__(self, folder, *options):
        self.options = options
        if not shutil.which("redis-server"):
            lacking("redis-server is not on PATH")
        self.runner = Server(folder)
        self.data = folder / "data"
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"

    def start(self):
        """Each start is an empty one."""
        shutil.rmtree(self.data, ignore_errors=True)
        self.data.mkdir()
        place = ["--bind", "127.0.0.1", "--port", str(self.port), "--dir", str(self.data), *self.options]
        self.process = self.runner.spawn([*SERVICES["redis"]["command"], *place], self.runner.log)
        wait_for(self._answers, "Redis to start")
        return self

    def restart(self):
        """It is away for long enough that messages fail, and comes back with nothing."""
        self.stop()
        time.sleep(3)
        self.start()

    def _answers(self):
        assert self.process.poll() is None, self.runner.output
        with suppress(redis.RedisError), redis.Redis.from_url(self.url) as client:
            return client.ping()

    def stop(self):
        self.process.kill()
        self.process.wait()
