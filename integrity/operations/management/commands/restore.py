from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError
from django.db import DatabaseError

from integrity.operations.backups import restoring, writing


class Command(BaseCommand):
    help = "Load a backup into an empty installation, on SQLite or PostgreSQL."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("path", type=Path, help="a file that `backup` wrote")

    def handle(self, *args: Any, path: Path, **options: Any) -> None:
        try:
            manifest = restoring.restore(Path(path))
        except (OSError, DatabaseError) as error:
            raise CommandError(f"Cannot restore {path}: {getattr(error, 'strerror', error)}") from error
        self.stdout.write(f"Restored {writing.summary(manifest)}.")
        for note in manifest["notes"]:
            self.stdout.write(note)
