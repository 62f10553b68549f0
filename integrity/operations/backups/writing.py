"""Making a backup, while the server runs."""

import json
import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from django.conf import settings
from django.core.management import CommandError
from django.db import models
from django.utils import timezone

from analytics.version import VERSION
from integrity.accounts.locks import snapshot
from integrity.operations import disk, schema
from integrity.operations.backups import rows

FORMAT = 1
MANIFEST = "manifest.json"
MOST_SNAPSHOTS = 3


def write(path: Path) -> dict[str, Any]:
    """Write the backup, readable by its owner alone, and return its manifest. It appears whole or not at all."""
    if path.exists():
        raise CommandError(f"{path} already exists. Choose another name.")
    migrations = schema.applied()
    if not migrations:
        raise CommandError("The database is empty. Check REMANENT_HOME and DATABASE_URL.")
    handle, draft = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.", suffix=".draft")
    try:
        with os.fdopen(handle, "wb") as file:
            with ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as archive:
                manifest = {"format": FORMAT, "version": VERSION, "migrations": migrations}
                manifest |= _fill(archive, schema.tables(migrations))
                archive.writestr(MANIFEST, json.dumps(manifest, indent=1))
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, path)
    finally:
        Path(draft).unlink(missing_ok=True)
    return manifest


def _fill(archive: ZipFile, tables: dict[str, Any]) -> dict[str, Any]:
    copied: set[str] = set()
    snapshots = 0
    while True:
        # Stored files never change, but one may be deleted just after the snapshot. Most are safe by then.
        _copy_new_files(archive, copied)
        with snapshot():
            snapshots += 1
            made_at, named = timezone.now(), set(_named_files(tables.values()))
            _copy_new_files(archive, copied)
            if named <= copied or snapshots == MOST_SNAPSHOTS:
                return {
                    "made_at": made_at.isoformat(),
                    "tables": {name: _copy_table(archive, name, model) for name, model in tables.items()},
                    "files": sorted(copied),
                    "missing_files": sorted(named - copied),
                }


def _named_files(tables: Iterable[Any]) -> Iterator[str]:
    for model in tables:
        for field in model._meta.local_concrete_fields:
            if isinstance(field, models.FileField):
                yield from filter(None, model._base_manager.values_list(field.attname, flat=True))


def _copy_new_files(archive: ZipFile, copied: set[str]) -> None:
    root = Path(settings.MEDIA_ROOT)
    for path in sorted(root.rglob("*")):
        name = path.relative_to(root).as_posix()
        if name not in copied and path.is_file() and path.parent != disk.drafts():
            with suppress(FileNotFoundError):
                archive.write(path, f"files/{name}")
                copied.add(name)


def _copy_table(archive: ZipFile, name: str, model: Any) -> dict[str, Any]:
    with archive.open(f"tables/{name}.jsonl", "w", force_zip64=True) as file:
        return {"columns": rows.columns(model), "rows": rows.dump(model, file), "last_id": rows.last_id(model)}


def summary(manifest: dict[str, Any]) -> str:
    count = sum(table["rows"] for table in manifest["tables"].values())
    return f"{count:,} rows and {len(manifest['files']):,} files, as of {manifest['made_at'][:19]} UTC"
