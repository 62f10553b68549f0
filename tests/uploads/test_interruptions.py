"""Uploads that fail, are cut off, or meet each other."""

import errno
import json
import os
from pathlib import Path

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import transaction

from integrity.thinning import importer
from integrity.uploads import bulk, saving, steps
from integrity.uploads.models import Upload
from tests.support.server import Server

SURVEY = "Equipment,CML,Date,Thickness (mm)\n" + "".join(f"TWICE-1,S{n},2016-09-14,30\n" for n in range(300))


@pytest.fixture
def files(settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path
    return lambda: sorted(f"uploads/{path.name}" for path in (tmp_path / "uploads").iterdir())


def test_a_full_disk_leaves_nothing(uploader, files, monkeypatch):
    def half(name, content):
        Path(default_storage.path(name)).write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(default_storage, "save", half)
    with pytest.raises(OSError, match="No space left"):
        uploader.preview(SURVEY)
    assert (files(), Upload.objects.count()) == ([], 0)


def test_a_file_whose_row_was_lost_is_cleared_away_and_no_other(uploader, files, tmp_path):
    with transaction.atomic():
        steps.start(uploader.user, "readings", ContentFile(b"lost", "a.csv"))
        transaction.set_rollback(True)
    # Its row is saved, but the server stopped before it could settle the file.
    unsettled = steps.start(uploader.user, "readings", ContentFile(b"kept", "b.csv"))
    (tmp_path / "uploads" / "of-another-database").touch()
    for name in files():
        os.utime(tmp_path / name, (0, 0))
    later = uploader.save(SURVEY)
    assert files() == sorted([unsettled.file.name, later.file.name, "uploads/of-another-database"])


def test_a_commit_shows_progress_from_inside_its_transaction(uploader, files, monkeypatch):
    upload, seen, report = uploader.preview(SURVEY), [], saving.report

    def watch(share, stage):
        report(share, stage)
        # As anyone outside the transaction still sees the row.
        outside = Upload.from_db("default", ["id", "status", "file"], [upload.pk, "running", upload.file.name])
        seen.append((outside.progress, outside.stage))

    monkeypatch.setattr(saving, "report", watch)
    monkeypatch.setattr(bulk, "BATCH", 100)
    uploader.step(steps.commit, upload)
    assert "Saving readings: 200 of 300" in [stage for _, stage in seen]
    assert [fraction for fraction, _ in seen] == sorted(fraction for fraction, _ in seen)
    assert files() == [upload.file.name]


def test_a_record_saved_by_hand_at_the_same_moment_is_explained(uploader, monkeypatch):
    upload = uploader.preview(SURVEY)
    monkeypatch.setattr(importer, "refresh", lambda item: type(item).objects.create(tag=item.tag))
    assert "saved meanwhile" in uploader.step(steps.commit, upload).error


COMMIT_TWICE = """
import json, threading
from django.core.files.base import ContentFile
from django.core.management import call_command
from django.db import connection
from integrity.analyses import job, jobs
from integrity.assets.models import Equipment
from integrity.thinning.models import Reading
from integrity.uploads import steps

call_command("migrate", verbosity=0)
job.send = lambda label, pk: True
uploads = [steps.start(None, "readings", ContentFile({survey!r}, "survey.csv")) for _ in range(2)]
for upload in uploads:
    jobs.run("uploads.upload", upload.pk)
    steps.commit(None, upload)
together = threading.Barrier(2)

def commit(pk, together=together, run=jobs.run, connection=connection):
    together.wait()
    run("uploads.upload", pk)
    connection.close()

threads = [threading.Thread(target=commit, args=[upload.pk]) for upload in uploads]
for step in ("start", "join"):
    for thread in threads:
        getattr(thread, step)()
for upload in uploads:
    upload.refresh_from_db()
ends = sorted((upload.state, upload.error, upload.preview["changes"][0]["added"]) for upload in uploads)
print(json.dumps([ends, Equipment.objects.count(), Reading.objects.count()]))
"""


@pytest.mark.parametrize("database", ["sqlite", "postgres"])
def test_two_commits_of_one_file_at_once(database, request, tmp_path):
    installation = Server(tmp_path, request.getfixturevalue("postgres_env") if database == "postgres" else {})
    done = installation.manage("shell", "-v", "0", "-c", COMMIT_TWICE.format(survey=SURVEY.encode()))
    assert json.loads(done.stdout) == [[["committed", "", 0], ["committed", "", 300]], 1, 300]
