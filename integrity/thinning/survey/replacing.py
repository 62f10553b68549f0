"""Stored readings that a survey overwrites, and that its undo brings back. Both go into the history."""

import copy
from typing import Any

import pandas as pd
from django.utils import timezone

from integrity.thinning.models import Reading
from integrity.uploads import bulk
from integrity.uploads.models import Upload

VALUES = ("thickness_mm", "original_thickness_mm", "decision", "reason", "decided_by_id", "decided_at")
ORIGIN = ("upload_id", "line")


def replace(upload: Upload, rows: pd.DataFrame) -> None:
    """A decision was about the old value, so it goes with it, into the receipt."""
    values, now = {}, timezone.now()
    for row in rows.to_dict("records"):
        decided = bool(row["decision"])
        values[int(row["_id"])] = {
            **(
                {"thickness_mm": row["thickness_mm"], "original_thickness_mm": None}
                if row["_action"] == "change"
                else {}
            ),
            "decision": row["decision"],
            "reason": row["reason"],
            "decided_by_id": upload.requested_by_id if decided else None,
            "decided_at": now if decided else None,
            "upload_id": upload.pk,
            "line": row["row"],
        }
    before = _overwrite(values, f"Upload {upload.pk}: {upload}")
    upload.receipt |= {"replaced": before, "overrides": list({old["upload_id"] for old in before})}


def restore(upload: Upload) -> None:
    _overwrite({old["id"]: old for old in upload.receipt["replaced"]}, f"Upload {upload.pk} was undone")


def _overwrite(values: dict[int, dict[str, Any]], reason: str) -> list[dict[str, Any]]:
    """Write the values, which are by id, and return those that they replace."""
    replaced = []
    for batch in bulk.batches(sorted(values)):
        stored = list(bulk.locked(Reading.objects.filter(pk__in=batch)).select_related("cml", "campaign__equipment"))
        replaced += [{name: getattr(old, name) for name in ("id", *VALUES, *ORIGIN)} for old in stored]
        changed = [_with(old, VALUES, values[old.pk]) for old in stored]
        # Before the origin changes: the reason names the upload already.
        bulk.log_changes(zip(stored, changed, strict=True), reason)
        bulk.update([_with(new, ORIGIN, values[new.pk]) for new in changed], (*VALUES, *ORIGIN))
    return replaced


def _with(reading: Reading, names: tuple[str, ...], values: dict[str, Any]) -> Reading:
    changed = copy.copy(reading)
    for name in values.keys() & names:
        setattr(changed, name, values[name])
    return changed
