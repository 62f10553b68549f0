from typing import Any

from django.core.management import BaseCommand

from analytics.version import VERSION
from integrity.operations import installation


class Command(BaseCommand):
    help = "Bring the database up to date, as `serve` does when it starts. Refuses one from a newer version."
    requires_system_checks: list[str] = []

    def handle(self, *args: Any, **options: Any) -> None:
        installation.upgrade(self.stdout.write)
        self.stdout.write(f"The database is ready for Remanent {VERSION}.")
