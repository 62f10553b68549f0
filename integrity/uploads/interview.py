"""Read an upload's file with all that is known so far: its kind, a saved mapping, and the person's answers."""

import copy
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from analytics.contract import Progress

from . import ahead, previews
from .kinds import KINDS, Plan, Refused
from .models import SavedMapping, Upload
from .reading import Question, Table
from .reading.naming import NONE
from .recognising import AUTO, KEY, read_as, tell_kind

MAPPING = "mapping"


def read(upload: Upload, progress: Progress) -> Table:
    progress(0.1, "Reading the file")
    with _opened(upload) as file:
        if question := _settle_kind(upload, file):
            return Table(questions=[question])
        _settle_mapping(upload)
        table = _read_with_mapping(upload, file, progress)
    if offer := _offer_mapping(upload, table):
        table.questions = [offer]
    return table


def plan(upload: Upload, table: Table) -> Plan:
    planned = Plan() if table.questions else upload.importer.plan(upload, table)
    return Plan() if table.questions else planned


def ask_ahead(upload: Upload, table: Table) -> None:
    def reread(assumed: dict[str, str], is_likely: bool) -> Table:
        trial = copy.copy(upload)
        trial.answers = upload.answers | assumed
        with _opened(upload) as file:
            later = read_as(upload.importer, file, trial.answers)
        if is_likely:
            plan(trial, later)
        return later

    comes_first = any(question.key in (KEY, MAPPING) for question in table.questions)
    if upload.size_bytes <= ahead.MOST_BYTES and not comes_first:
        ahead.ask_ahead(table, reread)


@contextmanager
def _opened(upload: Upload) -> Iterator[IO[bytes]]:
    try:
        stored = upload.file.storage.open(str(upload.file.name))
    except FileNotFoundError as error:
        raise Refused("The stored file is missing from the server. Upload it again.") from error
    with stored:
        yield stored.file


def _settle_kind(upload: Upload, file: IO[bytes]) -> Question | None:
    answer = upload.answers.get(KEY, "")
    if answer in KINDS:
        kind = KINDS[answer]
    elif answer == AUTO or not upload.kind:
        found = tell_kind(file, upload.answers, upload.kind)
        if isinstance(found, Question):
            return found
        kind = found
        upload.answers.pop(KEY, None)
    else:
        return None
    before = upload.importer.target
    if not (before and kind.target and before.model is kind.target.model):
        upload.target_id = upload.site_id = None
    upload.kind = kind.name
    return None


def _settle_mapping(upload: Upload) -> None:
    answer = upload.answers.get(MAPPING, "")
    if answer.isdecimal() and len(answer) < 19:
        upload.mapping = SavedMapping.objects.filter(pk=answer).first()
        del upload.answers[MAPPING]
    if upload.mapping and upload.mapping.kind != upload.kind:
        upload.mapping = None


def _read_with_mapping(upload: Upload, file: IO[bytes], progress: Progress) -> Table:
    """A saved mapping only names columns and answers what is asked: it never overrules what a file states."""
    saved = upload.mapping.answers if upload.mapping else {}
    upload.answers = {key: value for key, value in saved.items() if key.startswith("column:")} | upload.answers
    while True:
        table = read_as(upload.importer, file, upload.answers)
        known = [
            question
            for question in table.questions
            if question.key not in upload.answers and saved.get(question.key) in dict(question.choices)
        ]
        if not known:
            return table
        progress(0.1, "Reading the file again, with the saved answers")
        upload.answers |= {question.key: saved[question.key] for question in known}
        upload.preview["answered"] = [*upload.preview.get("answered", []), *map(previews.question_json, known)]


def _offer_mapping(upload: Upload, table: Table) -> Question | None:
    """It is offered and not simply used: two vendors may share headings, and differ in their unit."""
    headings = [column.heading for column in table.columns]
    if upload.mapping or upload.answers.keys() - {KEY, "sheet"} or not table.questions or not headings:
        return None
    alike = [each for each in SavedMapping.objects.filter(kind=upload.kind) if each.headings == headings]
    if not alike:
        return None
    choices = (*((str(each.pk), f"Yes, as for {each.name}") for each in alike), (NONE, "No, ask me"))
    text = "A mapping was saved for a file with these headings. Should it answer this file's questions?"
    return Question(MAPPING, text, choices, choices[0][0])
