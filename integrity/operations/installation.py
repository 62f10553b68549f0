"""What `serve` does to the database before it takes requests."""

import sqlite3
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from django.conf import settings
from django.contrib.auth import get_user_model
from django.core.management import CommandError, call_command
from django.db import connection
from django.db.models import Q
from django.utils import timezone
from django.utils.crypto import get_random_string
from django.utils.module_loading import import_string

from analytics.version import VERSION
from integrity.assets import twins
from integrity.operations import schema

ADMIN = "admin"
# Leaves out the characters that are misread when copied from a screen.
PASSWORD_ALPHABET = "abcdefghjkmnpqrstuvwxyzABCDEFGHJKLMNPQRSTUVWXYZ23456789"


def backup_folder() -> Path:
    folder = Path(settings.REMANENT_HOME) / "backups"
    folder.mkdir(mode=0o700, exist_ok=True)
    return folder


def upgrade(say: Callable[[str], object]) -> None:
    """Migrate if need be, after copying an embedded database. One from a newer version is refused."""
    in_use = bool(schema.applied())
    if not schema.is_behind():
        return
    if in_use and connection.vendor == "sqlite":
        say(f"Kept a copy of the database as it was: {_copy_embedded_database()}")
    say("Preparing the database...")
    call_command("migrate", interactive=False, verbosity=0)
    for sentence in twins.sentences():
        say(sentence)


def _copy_embedded_database() -> Path:
    path = backup_folder() / f"before-{VERSION}-{timezone.now():%Y%m%d-%H%M%S}.sqlite3"
    draft = path.with_suffix(".draft")
    try:
        with closing(sqlite3.connect(draft)) as copy:
            connection.connection.backup(copy)
        draft.replace(path)
    except (OSError, sqlite3.Error) as error:
        raise CommandError(f"The database was not upgraded, as it cannot first be copied to {path}: {error}") from error
    finally:
        draft.unlink(missing_ok=True)
    return path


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
