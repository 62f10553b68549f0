from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand

from integrity.analyses import pruning
from integrity.assets.models import Site


class Command(BaseCommand):
    help = "Delete now the superseded analyses that each site no longer keeps. The scheduler does this every hour."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--dry-run", action="store_true", help="only count them")

    def handle(self, *args: Any, **options: Any) -> None:
        for site in Site.objects.all():
            if site.keep_analyses_days is None:
                self.stdout.write(f"{site}: keeps every analysis.")
            else:
                count = pruning.prunable(site).count()
                self.stdout.write(f"{site}: {count:,} past its period of {site.keep_analyses_days:,} days.")
        if not options["dry_run"]:
            self.stdout.write(f"Analyses deleted: {pruning.prune():,}.")
