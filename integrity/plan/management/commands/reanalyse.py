import time
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from integrity.assets.models import Site, Unit
from integrity.plan.models import Batch

BAR_WIDTH = 30
PATIENCE_S = 20


class Command(BaseCommand):
    help = "Analyse a unit, a site or the whole plant again, through the running workers."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--site", help="a site's name")
        parser.add_argument("--unit", help="a unit's name")
        parser.add_argument("--no-wait", action="store_true", help="queue the work and return")

    def handle(self, *args: Any, **options: Any) -> None:
        site = _named(Site.objects.all(), options["site"])
        unit = _named(Unit.objects.filter(site=site) if site else Unit.objects.all(), options["unit"])
        batch = Batch.objects.create(site=site, unit=unit)
        self.stdout.write(f"Re-analysis {batch.pk}, {batch}, is queued.")
        if options["no_wait"]:
            return
        tally = self.follow(batch)
        self.stdout.write(
            ", ".join(f"{tally[name]} {name}" for name in ("computed", "unchanged", "failed", "cancelled"))
        )
        if batch.error or tally["failed"]:
            raise CommandError(batch.error or f"The page {batch.get_absolute_url()} says why each failed.")

    def follow(self, batch: Batch) -> dict[str, Any]:
        warn_at = time.monotonic() + PATIENCE_S
        while True:
            batch.refresh_from_db()
            tally = batch.tally()
            if self.stdout.isatty():
                bar = "#" * round(BAR_WIDTH * tally["progress"])
                self.stdout.write(f"\r[{bar:{BAR_WIDTH}}] {tally['progress']:.0%}", ending="\n" * tally["finished"])
            if tally["finished"]:
                return tally
            if batch.status == Batch.Status.QUEUED and time.monotonic() > warn_at:
                self.stderr.write("No worker has taken it yet. Is `serve` or a Celery worker running?")
                warn_at = float("inf")
            time.sleep(0.5)


def _named(records: Any, name: str | None) -> Any:
    if not name:
        return None
    found, what = list(records.filter(name__iexact=name)[:2]), records.model._meta.verbose_name
    if len(found) != 1:
        raise CommandError(
            f"Several sites have a {what} {name!r}: give --site." if found else f"There is no {what} {name!r}."
        )
    return found[0]
