import json
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from integrity.uploads.kinds import KINDS, Refused
from integrity.uploads.reading import Unreadable
from integrity.uploads.recognising import read_as


class Command(BaseCommand):
    help = "Print, as JSON, the rows and problems that an upload would read from a file. Needs no database."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("kind", choices=sorted(KINDS))
        parser.add_argument("file", type=Path)
        parser.add_argument("--sheet", help="the sheet of a workbook to read")
        parser.add_argument("--unit", help="the unit of columns that state none, such as mm or in")
        parser.add_argument("--date-order", help="dmy, mdy or ymd")
        parser.add_argument("--encoding", help="the code page of a text file that is not Unicode, such as cp1251")
        parser.add_argument("--answer", action="append", default=[], metavar="KEY=VALUE", help="any other answer")

    def handle(self, *args: Any, **options: Any) -> None:
        answers = {key: options[key] for key in ("sheet", "unit", "date_order", "encoding") if options[key]}
        for answer in options["answer"]:
            key, equals, value = answer.partition("=")
            if not equals:
                raise CommandError(f"--answer takes KEY=VALUE, not {answer}.")
            answers[key] = value
        try:
            with options["file"].open("rb") as file:
                table = read_as(KINDS[options["kind"]], file, answers)
        except OSError as error:
            raise CommandError(f"Cannot open {options['file']}: {error.strerror}.") from error
        except (Unreadable, Refused) as error:
            raise CommandError(str(error)) from error
        if table.questions:
            raise CommandError("\n".join(f"{asked.text} Answer with {asked.option}" for asked in table.questions))
        problems, skipped = ([problem._asdict() for problem in found] for found in (table.problems, table.skipped))
        self.stdout.write(json.dumps({"rows": table.rows(), "problems": problems, "skipped": skipped}))
