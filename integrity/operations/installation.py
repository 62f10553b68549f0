"""What `serve` does to the database before it takes requests."""

from django.conf import settings
from django.contrib.auth import get_user_model
from django.core.management import CommandError, call_command
from django.db import DatabaseError, connection
from django.db.migrations.executor import MigrationExecutor
from django.db.models import Q
from django.utils.crypto import get_random_string
from django.utils.module_loading import import_string

ADMIN = "admin"
# Leaves out the characters that are misread when copied from a screen.
PASSWORD_ALPHABET = "abcdefghjkmnpqrstuvwxyzABCDEFGHJKLMNPQRSTUVWXYZ23456789"


def needs_migration() -> bool:
    try:
        executor = MigrationExecutor(connection)
    except DatabaseError as error:
        raise CommandError(f"Cannot open the database {connection.settings_dict['NAME']}: {error}") from error
    return bool(executor.migration_plan(executor.loader.graph.leaf_nodes()))


def migrate() -> None:
    call_command("migrate", interactive=False, verbosity=0)


def create_admin() -> str | None:
    """Make the first administrator and return the password, or None if there already is one."""
    users = get_user_model().objects
    if users.filter(Q(is_superuser=True) | Q(username=ADMIN)).exists():
        return None
    password = get_random_string(16, PASSWORD_ALPHABET)
    users.create_superuser(ADMIN, email="", password=password)
    return password


def load_demo() -> None:
    for loader in settings.DEMO_LOADERS:
        import_string(loader)()
