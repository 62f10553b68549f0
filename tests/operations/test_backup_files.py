"""Files that are not sound backups, and stored files that come and go during one."""

import json
from zipfile import ZipFile

import pytest
from django.core.files.base import ContentFile
from django.core.management import CommandError, call_command

from integrity.operations.backups import writing
from integrity.uploads import steps

SOUND = {"format": 1, "version": "9.0", "migrations": [], "tables": {}, "files": []}


@pytest.mark.parametrize(
    ("manifest", "reason"),
    [
        (SOUND | {"format": 2}, "newer version, 9.0"),
        (SOUND | {"migrations": [["assets", "9999_later"]]}, "newer version"),
        (SOUND | {"files": ["../beside"]}, "would be outside"),
        ([], "not a backup"),
        ({}, "not a backup"),
    ],
)
def test_a_manifest_is_checked_before_the_database_is_opened(manifest, reason, tmp_path):
    with ZipFile(tmp_path / "backup.zip", "w") as archive:
        archive.writestr("manifest.json", json.dumps(manifest))
    with pytest.raises(CommandError, match=reason):
        call_command("restore", tmp_path / "backup.zip")


def test_another_kind_of_file_or_none_is_named(tmp_path):
    with pytest.raises(CommandError, match=r"survey\.csv: No such file"):
        call_command("restore", tmp_path / "survey.csv")
    (tmp_path / "survey.csv").write_text("CML,Date\n")
    with pytest.raises(CommandError, match=r"survey\.csv is damaged, or is not a backup"):
        call_command("restore", tmp_path / "survey.csv")


@pytest.mark.django_db(transaction=True)
def test_a_file_deleted_after_the_snapshot_is_kept_and_one_already_gone_is_named(
    settings, tmp_path, monkeypatch, capsys
):
    settings.MEDIA_ROOT = tmp_path / "files"
    late, gone = (steps.start(None, "readings", ContentFile(text, "survey.csv")).file for text in (b"late", b"gone"))
    gone.storage.delete(gone.name)
    real, snapshots = writing._named_files, []

    def named_files(tables):
        snapshots.append(list(real(tables)))
        late.storage.delete(late.name)
        return snapshots[-1]

    monkeypatch.setattr(writing, "_named_files", named_files)
    call_command("backup", tmp_path / "backup.zip")
    with ZipFile(tmp_path / "backup.zip") as archive:
        assert archive.read(f"files/{late.name}") == b"late"
    warning = capsys.readouterr().err
    assert gone.name in warning and late.name not in warning
