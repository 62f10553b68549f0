"""Restoring a backup into an empty installation, on either database."""

import json
import zlib
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

from django.conf import settings
from django.core.management import CommandError, call_command
from django.db import DatabaseError, connection, transaction

from integrity.assets import twins
from integrity.operations import disk, schema
from integrity.operations.backups import fitting, rows
from integrity.operations.backups.writing import FORMAT, MANIFEST

# Migrating fills these, so they are no sign of use.
MADE_BY_MIGRATING = ("django_content_type", "auth_permission")
NOTHING = "Nothing was restored."


def restore(path: Path) -> dict[str, Any]:
    """Load all of it or none, bring it up to this version, and return its manifest, with `notes` for the user."""
    try:
        with ZipFile(path) as archive:
            manifest = _manifest(archive)
            notes = _load(archive, manifest, _empty_tables([tuple(key) for key in manifest["migrations"]]))
    except (BadZipFile, zlib.error, EOFError, KeyError, ValueError, TypeError) as error:
        raise CommandError(f"{path} is damaged, or is not a backup of Remanent ({error}). {NOTHING}") from error
    call_command("migrate", interactive=False, verbosity=0)
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute(f"ANALYZE {', '.join(map(connection.ops.quote_name, schema.tables(schema.applied())))}")
    return manifest | {"notes": [*notes, *twins.sentences()]}


def _manifest(archive: ZipFile) -> dict[str, Any]:
    manifest = json.loads(archive.read(MANIFEST))
    if manifest["format"] != FORMAT:
        raise CommandError(f"The backup was written by a newer version, {manifest['version']}. Install that one.")
    schema.refuse_newer(map(tuple, manifest["migrations"]), "The backup")
    root = Path(settings.MEDIA_ROOT).resolve()
    for name in manifest["files"]:
        if root not in (root / name).resolve().parents:
            raise ValueError(f"the file {name!r} would be outside {root}")
    return manifest


def _empty_tables(migrations: list[schema.Migration]) -> dict[str, Any]:
    """Give the database the shape that the backup's had."""
    applied = schema.applied()
    present = schema.tables(applied)
    for name, model in present.items():
        if name not in MADE_BY_MIGRATING and model._base_manager.exists():
            raise CommandError(
                f"The database already holds records ({model._meta.verbose_name_plural}), and a restore never "
                f"overwrites any. Set REMANENT_HOME to a new folder, or DATABASE_URL to an empty database. {NOTHING}"
            )
    if set(applied) - set(migrations):
        with connection.schema_editor() as editor:
            for name in present:
                editor.execute(editor.sql_delete_table % {"table": editor.quote_name(name)})
            schema.executor().recorder.flush()
    migrator = schema.executor()
    graph = migrator.loader.graph
    wanted = {key for key in migrations if key in graph.nodes}
    ordered = dict.fromkeys(key for leaf in graph.leaf_nodes() for key in graph.forwards_plan(leaf) if key in wanted)
    plan = [(graph.nodes[key], False) for key in ordered if key not in migrator.loader.applied_migrations]
    migrator.migrate(None, plan)
    return schema.tables(migrations)


def _load(archive: ZipFile, manifest: dict[str, Any], tables: dict[str, Any]) -> list[str]:
    added: list[Path] = []
    notes = []
    try:
        with connection.constraint_checks_disabled(), transaction.atomic():
            for name, model in tables.items():
                notes += _load_table(archive, name, model, manifest["tables"][name])
            connection.check_constraints(list(tables))
            for name in manifest["files"]:
                _load_file(archive, name, added)
    except BaseException:
        for path in added:
            path.unlink(missing_ok=True)
        raise
    return notes


def _load_table(archive: ZipFile, name: str, model: Any, stated: dict[str, Any]) -> list[str]:
    try:
        with connection.cursor() as cursor:
            cursor.execute(f"DELETE FROM {connection.ops.quote_name(name)}")
        notes = fitting.load(model, stated["columns"], lambda: archive.open(f"tables/{name}.jsonl"))
    except DatabaseError as error:
        raise CommandError(f"The database refused a row of {name}: {error}\n{NOTHING}") from error
    if (count := model._base_manager.count()) != stated["rows"]:
        raise ValueError(f"{name} has {count} rows, not {stated['rows']}")
    if stated["last_id"]:
        rows.set_last_id(model, stated["last_id"])
    return notes


def _load_file(archive: ZipFile, name: str, added: list[Path]) -> None:
    path = Path(settings.MEDIA_ROOT) / name
    with archive.open(f"files/{name}") as source:
        if not path.exists():
            added.append(path)
        disk.write_whole(source, path)
