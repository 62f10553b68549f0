"""The one path of an upload, which the pages, the admin site and the API all take. A wrong step raises `Refused`."""

import hashlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from django.core.files import File
from django.db import transaction

from integrity.accounts.access import has_role, require, require_role_anywhere
from integrity.accounts.models import Role

from . import orphans
from .kinds import KINDS, Refused
from .models import SavedMapping, Upload, stored_name
from .recognising import KEY as KIND

State = Upload.State
OPEN = (State.ASKING, State.READY, State.FAILED, State.CANCELLED)
# Answers that hold for every file of a vendor, unlike a date, a tag or a decision about stored data.
LASTING = (
    *("column", "field", "unit", "date_order", "decimal", "fractions"),
    *("tag", "average_depth", "joints_start_at_welds", "depth_at_dent", "planned"),
    *("title", "block", "footer", "word", "groups", "blanks", "encoding", "sheet", "time_zone", "pressure_reference"),
)


def start(
    user: Any,
    kind: str,
    file: File,
    target: Any = None,
    answers: Mapping[str, str] | None = None,
    mapping: SavedMapping | None = None,
) -> Upload:
    """Keep the file and queue its preview. `user` is None for the product's own files.

    With no `kind`, or with the answer `kind=auto`, the worker tells the kind. `kind` is then only what was expected.
    """
    if user:
        require_role_anywhere(user, Role.ENGINEER)
    digest = hashlib.sha256()
    for chunk in file.chunks():
        digest.update(chunk)
    upload = Upload(
        kind=kind,
        name="".join(filter(str.isprintable, file.name or ""))[-255:] or "file",
        size_bytes=file.size,
        sha256=digest.hexdigest(),
        uploaded_by=user,
        requested_by=user,
        target_id=target and target.pk,
        site_id=getattr(target, "site_id", None),
        answers=dict(answers or {}),
        mapping=mapping,
    )
    _keep(upload, file)
    upload.ring()
    return upload


def _keep(upload: Upload, file: File) -> None:
    orphans.clear(lambda name: Upload.objects.filter(file=name).exists())
    name = stored_name(upload, "")
    orphans.mark(name)
    try:
        upload.file = upload.file.storage.save(name, file)
        upload.save()
    except BaseException:
        orphans.remove(name)
        raise
    transaction.on_commit(lambda: orphans.keep(name))


@contextmanager
def _from(states: tuple[Upload.State, ...], user: Any, upload: Upload, action: str) -> Iterator[None]:
    if user:
        require_role_anywhere(user, Role.ENGINEER)
        require(user, upload)
    with transaction.atomic():
        upload.refresh_from_db(from_queryset=Upload.objects.select_for_update())
        if upload.state not in states:
            raise Refused(f"It cannot be {action} now. Its state is: {upload.state.label.lower()}.")
        yield


def answer(user: Any, upload: Upload, answers: Mapping[str, str], afresh: bool = False) -> None:
    """Read it again with more answers. An empty answer takes back an earlier one, and `afresh` takes back all."""
    with _from(OPEN, user, upload, "read again"):
        merged = {} if afresh else upload.answers
        merged = {key: value for key, value in {**merged, **answers}.items() if value}
        merged = _without_unfounded(merged, upload)
        if merged.get(KIND) in KINDS and merged[KIND] != upload.kind:
            merged = {KIND: merged[KIND]}
        elif upload.preview.get("sheet") and merged.get("sheet") != upload.answers.get("sheet"):
            # A tag or a date that was given for one sheet is not that of another.
            merged = {key: value for key, value in merged.items() if key in ("sheet", KIND)}
        mapping = None if afresh else upload.mapping
        upload.requeue(step=Upload.Step.PREVIEW, requested_by=user, answers=merged, mapping=mapping)


def _without_unfounded(answers: dict[str, str], upload: Upload) -> dict[str, str]:
    """A question that was found by reading ahead is asked again if an earlier one got another answer."""
    unfounded = {
        question["key"]
        for question in upload.preview.get("questions", [])
        if any(answers.get(key, assumed) != assumed for key, assumed in question.get("assumes", {}).items())
    }
    return {key: value for key, value in answers.items() if key not in unfounded}


def commit(user: Any, upload: Upload, leave_out_problems: bool = False) -> None:
    with _from((State.READY,), user, upload, "committed"):
        if not upload.preview["row_count"]:
            raise Refused("The file has no row that can be committed.")
        if upload.preview["problem_count"] and not leave_out_problems:
            raise Refused("Some rows have problems. Correct the file, or choose to leave those rows out.")
        upload.requeue(step=Upload.Step.COMMIT, requested_by=user)


def undo(user: Any, upload: Upload) -> None:
    with _from((State.COMMITTED,), user, upload, "undone"):
        upload.requeue(step=Upload.Step.UNDO, requested_by=user)


def discard(user: Any, upload: Upload) -> None:
    """Delete an upload that was never committed, and its file."""
    with _from(OPEN, user, upload, "discarded"):
        Upload.objects.get(pk=upload.pk).delete()


def save_mapping(user: Any, upload: Upload, name: str) -> SavedMapping:
    with _from((State.READY, State.COMMITTED), user, upload, "saved as a mapping"):
        answers = {key: value for key, value in upload.answers.items() if key.partition(":")[0] in LASTING}
        for column in upload.preview["columns"]:
            if unit := answers.get(f"unit:{column['heading']}"):
                answers[f"unit:{column['field']}"] = unit
        if not answers:
            raise Refused("There is nothing to save: this file needs no correction.")
        mapping, _ = SavedMapping.objects.get_or_create(kind=upload.kind, name=name, defaults={"owner": user})
        if mapping.owner != user and not has_role(user, Role.ADMINISTRATOR, None):
            raise Refused(f"Someone else has saved a mapping named {name}. Choose another name.")
        mapping.answers = answers
        mapping.headings = [column["heading"] for column in upload.preview["columns"]]
        mapping.save()
    return mapping
