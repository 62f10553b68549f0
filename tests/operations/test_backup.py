"""`backup`, `restore` and upgrading, as real commands."""

import pickle
import shutil
import sqlite3
import sys
import zipfile
from contextlib import closing

import pytest

from tests.support.faults import survey
from tests.support.plant import running
from tests.support.polarization import assert_analyses
from tests.support.server import Server
from tests.support.services import empty_postgres

pytestmark = pytest.mark.waits

# Read through today's models, which the backup itself does not use.
SAVE_CONTENTS = """
import pickle
from pathlib import Path
from django.apps import apps
from django.conf import settings

def plain(row):
    return [bytes(value) if isinstance(value, memoryview) else value for value in row]

tables = {
    model._meta.label: [plain(row) for row in model._base_manager.order_by("pk").values_list()]
    for model in apps.get_models(include_auto_created=True)
}
root = settings.MEDIA_ROOT
files = {str(path.relative_to(root)): path.read_bytes() for path in root.rglob("*") if path.is_file()}
(settings.REMANENT_HOME / "contents").write_bytes(pickle.dumps((tables, files)))
"""
# Between two tables, someone else commits a change to an early one and to a late one.
BACK_UP_DURING_A_WRITE = """
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import patch
from django.core.management import call_command
from integrity.operations.backups import rows

def write():
    Token.issue(User.objects.create_user("latecomer"))
    Equipment.objects.create(tag="V-LATE")

def dump(model, file, real=rows.dump, pending=[write]):
    if pending:
        ThreadPoolExecutor().submit(pending.pop()).result(timeout=60)
    return real(model, file)

with patch.object(rows, "dump", dump):
    call_command("backup", settings.REMANENT_HOME / "backup.zip")
assert User.objects.filter(username="latecomer").exists()
"""
AWKWARD = "Tab\t, line\n, return\r, \\N, \\., 'quotes\" and Å→😀"


def saved_contents(site):
    return pickle.loads((site.home / "contents").read_bytes())


def assert_same(restored, source):
    (tables, files), (source_tables, source_files) = restored, source
    assert list(tables) == list(source_tables)
    assert [name for name in tables if tables[name] != source_tables[name]] == []
    assert files == source_files


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """The demo and an upload, backed up while its server ran."""
    site = Server(tmp_path_factory.mktemp("source"))
    try:
        site.start("--demo")
        assert site.settled(site.commit(site.upload(survey("V-1"))))["state"] == "committed"
        site.api("equipment/", {"tag": "V-2", "notes": AWKWARD})
        site.wait_until_idle()
        deletion = "gone = Equipment.objects.create(tag='V-GONE'); print(gone.pk); gone.delete()"
        site.deleted_id = int(site.shell(deletion + SAVE_CONTENTS + BACK_UP_DURING_A_WRITE).split()[0])
    finally:
        site.stop()
    site.backup, site.contents = site.home / "backup.zip", saved_contents(site)
    tables, files = site.contents
    assert files and all(tables[name] for name in ("thinning.Reading", "analyses.Payload", "analyses.Approval"))
    return site


@pytest.fixture
def copied(source, tmp_path):
    site = Server(tmp_path / "copy")
    shutil.copytree(source.home, site.home)
    return site


def sql(site, statement, name="remanent.sqlite3"):
    with closing(sqlite3.connect(site.home / name)) as database, database:
        return database.execute(statement).fetchall()


def assert_refused(done, words):
    assert done.returncode == 1 and words in done.stderr and "Traceback" not in done.stderr


def test_a_restored_backup_equals_its_source_and_works(source, tmp_path):
    site = Server(tmp_path)
    assert "Restored" in site.manage("restore", source.backup).stdout
    site.shell(SAVE_CONTENTS)
    assert_same(saved_contents(site), source.contents)
    assert sys.platform == "win32" or source.backup.stat().st_mode & 0o077 == 0
    site.token = source.token
    with running(site):
        assert_analyses(site)
        assert site.api("equipment/", {"tag": "V-NEXT"})["id"] > source.deleted_id


def test_an_installation_moves_to_postgresql_and_back(source, tmp_path):
    with empty_postgres() as env:
        plant, embedded = Server(tmp_path / "plant", env), Server(tmp_path / "embedded")
        plant.manage("restore", source.backup)
        newest = plant.shell(SAVE_CONTENTS + BACK_UP_DURING_A_WRITE + "print(Equipment.objects.get(tag='V-LATE').pk)")
    assert_same(saved_contents(plant), source.contents)
    assert int(newest.split()[-1]) > source.deleted_id
    embedded.manage("restore", plant.home / "backup.zip")
    embedded.shell(SAVE_CONTENTS)
    assert_same(saved_contents(embedded), source.contents)


def test_neither_records_nor_a_backup_are_ever_overwritten(source, copied):
    before = source.backup.read_bytes()
    assert_refused(copied.manage("restore", source.backup, check=False), "already holds records")
    assert_refused(copied.manage("backup", source.backup, check=False), "already exists")
    assert sql(copied, "SELECT tag FROM assets_equipment WHERE tag = 'V-LATE'") and source.backup.read_bytes() == before


def test_a_damaged_backup_restores_nothing(source, tmp_path):
    data = bytearray(source.backup.read_bytes())
    with zipfile.ZipFile(source.backup) as archive:
        entry = next(entry for entry in archive.infolist() if entry.filename.startswith("files/"))
    data[entry.header_offset + 30 + len(entry.filename) + entry.compress_size // 2] ^= 0xFF
    (tmp_path / "damaged.zip").write_bytes(data)
    site = Server(tmp_path)
    assert_refused(site.manage("restore", tmp_path / "damaged.zip", check=False), "is damaged")
    assert sql(site, "SELECT * FROM auth_user") == []
    assert not any(path.is_file() for path in (site.home / "files").rglob("*"))


def test_an_older_database_is_copied_before_it_is_migrated_and_its_backup_still_restores(copied, tmp_path):
    # As it was before `accounts` had its second migration, and before there were sessions.
    for app, migration in [("sessions", "zero"), ("accounts", "0001")]:
        copied.manage("migrate", app, migration, "--skip-checks")
    counts = "SELECT (SELECT count(*) FROM django_migrations), (SELECT count(*) FROM accounts_membership)"
    [(old, members)] = sql(copied, counts)
    copied.manage("backup", tmp_path / "old.zip")
    with running(copied):
        [kept] = (copied.home / "backups").glob("before-*.sqlite3")
        assert str(kept) in copied.output
    [(new, _)] = sql(copied, counts)
    assert sql(copied, counts, kept) == [(old, members)] and new > old and members

    fresh = Server(tmp_path / "fresh")
    fresh.manage("upgrade")
    fresh.manage("restore", tmp_path / "old.zip")
    assert sql(fresh, counts) == [(new, members)]


def test_a_database_from_a_newer_version_is_refused_untouched(copied):
    sql(copied, "INSERT INTO django_migrations (app, name, applied) VALUES ('assets', '9999_later', '2040-01-01')")
    before = (copied.home / "remanent.sqlite3").read_bytes()
    assert_refused(copied.manage("serve", "--port", "0", check=False), "newer version")
    assert (copied.home / "remanent.sqlite3").read_bytes() == before
