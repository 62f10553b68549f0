import socket
from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError

from integrity.operations import schema
from integrity.operations.management.commands import serve


class Command(serve.Command):
    help = "Run the web server alone, beside workers that are started separately."

    def add_arguments(self, parser: ArgumentParser) -> None:
        self.add_address(parser)

    def work(self, host: str, listener: socket.socket, options: dict[str, Any]) -> None:
        schema.applied()
        if schema.is_behind():
            raise CommandError("The database is not ready for this version. Run `remanent upgrade` first.")
        self.check()
        self.serve(host, listener)
