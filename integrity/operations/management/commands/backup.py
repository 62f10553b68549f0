from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError
from django.db import DatabaseError
from django.utils import timezone

from integrity.operations import installation
from integrity.operations.backups import writing


class Command(BaseCommand):
    help = "Write the database and the stored files to one zip file. The server may keep running."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "path", nargs="?", type=Path, help="a new file, or a folder; default: REMANENT_HOME/backups"
        )

    def handle(self, *args: Any, path: Path | None, **options: Any) -> None:
        try:
            path = Path(path or installation.backup_folder())
            if path.is_dir():
                path /= f"remanent-{timezone.now():%Y%m%d-%H%M%S}.zip"
            manifest = writing.write(path)
        except (OSError, DatabaseError) as error:
            raise CommandError(f"No backup was written to {path}: {getattr(error, 'strerror', error)}") from error
        for name in manifest["missing_files"]:
            self.stderr.write(
                f"A record names the file {name}, which is gone from the disk and so is not in the backup."
            )
        self.stdout.write(f"Wrote {path}: {writing.summary(manifest)}.")
