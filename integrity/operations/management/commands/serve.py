import os
import signal
import socket
import sys
from argparse import ArgumentParser
from contextlib import suppress
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand
from django.db import connections

from analytics.version import VERSION
from integrity.operations import installation, web
from integrity.operations.supervisor import Supervisor


class Command(BaseCommand):
    help = "Bring the database up to date, then run the web server and a worker until Ctrl-C."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--demo", action="store_true", help="load the demonstration plant")
        self.add_address(parser)

    def add_address(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=8000, help="default: 8000; 0 takes any free port")
        parser.add_argument("--host", default="127.0.0.1", help="default: 127.0.0.1, which is this machine only")

    def handle(self, *args: Any, **options: Any) -> None:
        # SIGINT is named too, because a shell starts its background jobs with it ignored.
        for stop_signal in (signal.SIGINT, signal.SIGTERM):
            signal.signal(stop_signal, signal.default_int_handler)
        host = options["host"].strip("[]") or "127.0.0.1"
        with suppress(KeyboardInterrupt), web.listen(host, options["port"]) as listener:
            self.say(f"Remanent {VERSION}, with its files in {settings.REMANENT_HOME}")
            if sys.platform != "win32" and os.geteuid() == 0:
                self.say("It is running as root. An ordinary account is safer.")
            self.work(host, listener, options)
        self.say("Remanent has stopped.")

    def work(self, host: str, listener: socket.socket, options: dict[str, Any]) -> None:
        self.install()
        with Supervisor():
            self.check()
            if options["demo"]:
                self.say("Loading the demonstration plant...")
                installation.load_demo()
            self.serve(host, listener)

    def install(self) -> None:
        installation.upgrade(self.say)
        if password := installation.create_admin():
            program = sys.argv[0] if Path(sys.argv[0]).suffix != ".py" else f"{sys.executable} {sys.argv[0]}"
            self.say(f"\n  User:     {installation.ADMIN}\n  Password: {password}\n\n")
            self.say(f"The password is shown only once. To set another: {program} changepassword {installation.ADMIN}")

    def serve(self, host: str, listener: socket.socket) -> None:
        connections.close_all()
        settings.ALLOWED_HOSTS = web.allowed_hosts(host)
        server = web.make_server(listener)
        if host in web.EVERY_ADDRESS and not settings.REMANENT_HTTPS:
            self.say("Other machines can connect, over plain HTTP.")
        self.say(f"Ready at {web.url(host, listener.getsockname()[1])} (Ctrl-C stops it)")
        # Returns on Ctrl-C, once the requests in hand are answered.
        server.run()

    def say(self, message: str) -> None:
        self.stdout.write(message)
        # Output to a file or a pipe would otherwise stay in the buffer until the end.
        self.stdout.flush()
