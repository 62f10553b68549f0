"""The database as its applied migrations left it, which may be older than the code."""

from collections.abc import Iterable
from typing import Any

from django.core.management import CommandError
from django.db import DatabaseError, connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader

from analytics.version import VERSION

Migration = tuple[str, str]


def executor() -> MigrationExecutor:
    try:
        return MigrationExecutor(connection)
    except DatabaseError as error:
        raise CommandError(f"Cannot open the database {connection.settings_dict['NAME']}: {error}") from error


def applied() -> list[Migration]:
    migrations = sorted(executor().loader.applied_migrations)
    refuse_newer(migrations, "The database")
    return migrations


def refuse_newer(migrations: Iterable[Migration], what: str) -> None:
    on_disk = MigrationLoader(None).disk_migrations
    known = {*on_disk, *(tuple(key) for migration in on_disk.values() for key in migration.replaces)}
    if unknown := sorted(set(migrations) - known):
        raise CommandError(
            f"{what} was written by a newer version of Remanent than this one, {VERSION}: it has the migration "
            f"{'.'.join(unknown[0])}. Nothing was changed. Install the newer version."
        )


def is_behind() -> bool:
    migrator = executor()
    return bool(migrator.migration_plan(migrator.loader.graph.leaf_nodes()))


def tables(migrations: list[Migration]) -> dict[str, Any]:
    """The model of each table, many-to-many ones included, as it stood after `migrations`."""
    loader = MigrationLoader(None)
    state = loader.project_state([key for key in migrations if key in loader.graph.nodes])
    return {
        model._meta.db_table: model
        for model in state.apps.get_models(include_auto_created=True)
        if model._meta.managed and not model._meta.proxy and model._meta.app_label in loader.migrated_apps
    }
