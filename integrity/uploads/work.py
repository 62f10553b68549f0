"""What the worker does at each step. Each returns the function that runs in the job's closing transaction."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from django.db import IntegrityError, connection
from django.db.models import ProtectedError, RestrictedError
from django.utils import timezone

from analytics.contract import Progress

from . import interview, previews, saving
from .kinds import Refused
from .models import Upload

logger = logging.getLogger(__name__)
Store = Callable[[], None]
MOST_LINKS = 50
_LOCK_KEY = 0x52454D41


def preview(upload: Upload, progress: Progress) -> Store:
    table = interview.read(upload, progress)
    progress(0.7, "Comparing it with what is stored")
    plan = interview.plan(upload, table)
    interview.ask_ahead(upload, table)
    outcome = previews.describe(upload, table, plan)
    return lambda: _save(upload, site_id=upload.site_id, **outcome)


def commit(upload: Upload, progress: Progress) -> Store:
    table = interview.read(upload, progress)
    progress(saving.STARTS_AT, f"Saving {len(table.frame):,} rows")

    @_in_turn(upload)
    def store() -> None:
        saving.report(0, "Comparing it with what is stored")
        # Planned again under the lock, as other data may have come in since the preview.
        outcome = previews.describe(upload, table, interview.plan(upload, table))
        if previews.needs_another_look(upload.preview, outcome["preview"]):
            outcome["preview"]["outdated"] = True
            _save(upload, step="preview", **outcome)
            return
        saving.report(0.1, f"Saving {len(table.frame):,} rows")
        linked = list(upload.importer.commit(upload, table))
        sites = {getattr(record, "site_id", upload.site_id) for record in linked} or {upload.site_id}
        _save(
            upload,
            links=[_link(record) for record in linked[:MOST_LINKS]],
            site_id=sites.pop() if len(sites) == 1 else None,
            receipt=upload.receipt,
            committed_at=timezone.now(),
            **outcome,
        )

    return store


def undo(upload: Upload, progress: Progress) -> Store:
    @_in_turn(upload)
    def store() -> None:
        saving.report(0.1, "Taking back what it saved")
        upload.preview["kept"] = []
        try:
            upload.importer.undo(upload)
        except (ProtectedError, RestrictedError) as error:
            kinds = sorted({str(blocker._meta.verbose_name_plural) for blocker in error.args[1]})
            raise Refused(f"There are {' and '.join(kinds)} that rest on its data.") from error
        _save(upload, links=[], preview=upload.preview, undone_at=timezone.now())

    return store


@contextmanager
def _in_turn(upload: Upload) -> Iterator[None]:
    """Two files may name the same new record. SQLite's transactions already take turns."""
    with saving.reporting(str(upload.file.name)):
        if connection.vendor == "postgresql":
            saving.report(0, "Waiting for another upload to be saved")
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_LOCK_KEY])
        try:
            yield
        except IntegrityError as error:
            logger.warning("Upload %s clashed with a stored record", upload.pk, exc_info=True)
            advice = "Change that record first." if upload.step == "undo" else "Read the file again."
            raise Refused(f"It clashes with a record that has been saved meanwhile. {advice}") from error


def _link(record: Any) -> dict[str, Any]:
    return {"model": record._meta.label_lower, "id": record.pk, "name": str(record), "url": record.get_absolute_url()}


def _save(upload: Upload, **changes: Any) -> None:
    known = {name: getattr(upload, name) for name in ("answers", "kind", "target_id", "mapping_id")}
    Upload.objects.filter(pk=upload.pk).update(**known | changes)
