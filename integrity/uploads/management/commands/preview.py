import io
import json
from argparse import ArgumentParser
from pathlib import Path
from typing import IO, Any

from django.core.management.base import BaseCommand, CommandError

from integrity.uploads import ahead
from integrity.uploads.kinds import KINDS, Refused
from integrity.uploads.previews import account_json
from integrity.uploads.reading import Question, Table, Unreadable
from integrity.uploads.recognising import AUTO, KEY, read_as, tell_kind


class Command(BaseCommand):
    help = "Print, as JSON, how an upload would read a file: its rows, problems and columns. Needs no database."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("kind", choices=[*sorted(KINDS), AUTO], help="auto tells it from the file")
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
                name, table = _read(options["kind"], file, answers)
        except OSError as error:
            raise CommandError(f"Cannot open {options['file']}: {error.strerror}.") from error
        except (Unreadable, Refused) as error:
            raise CommandError(str(error)) from error
        problems, skipped = ([problem._asdict() for problem in found] for found in (table.problems, table.skipped))
        read = {} if table.questions else {"rows": table.rows(), "problems": problems, "skipped": skipped}
        self.stdout.write(json.dumps({**read, "kind": name, **account_json(table)}))
        if table.questions:
            raise CommandError("\n".join(map(_put, table.questions)))


def _read(name: str, file: IO[bytes], answers: dict[str, str]) -> tuple[str, Table]:
    name = answers[KEY] if answers.get(KEY) in KINDS else name
    found = tell_kind(file, answers) if name == AUTO else KINDS[name]
    if isinstance(found, Question):
        return "", Table(questions=[found])
    table = read_as(found, file, answers)
    if file.seek(0, io.SEEK_END) <= ahead.MOST_BYTES:
        ahead.ask_ahead(table, lambda assumed, is_likely: read_as(found, file, answers | assumed))
    return found.name, table


def _put(question: Question) -> str:
    likeliest = f" (likeliest: {question.suggested})" if question.suggested else ""
    return f"{question.text} Answer with {question.option}{likeliest}"
