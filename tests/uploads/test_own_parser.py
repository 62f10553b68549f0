"""A kind of upload with no layout, which parses its own bytes."""

import pandas as pd
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from integrity.assets.models import Equipment
from integrity.uploads import kinds
from integrity.uploads.models import Upload
from integrity.uploads.reading import Table


class Notes(kinds.UploadKind):
    name = label = "notes"
    target = kinds.Target("vessel", Equipment)

    def read(self, file, answers):
        text = file.read().decode()
        return Table(frame=pd.DataFrame({"row": [1], "words": [len(text.split())]}), parsed=text)

    def template(self):
        return "notes.xml", b"<notes/>"

    def plan(self, upload, table):
        return kinds.Plan([kinds.Change("notes", changed=1)])

    def commit(self, upload, table):
        upload.receipt["before"] = upload.target.notes
        Equipment.objects.filter(pk=upload.target.pk).update(notes=table.parsed)
        return [upload.target]

    def undo(self, upload):
        Equipment.objects.filter(pk=upload.target.pk).update(notes=upload.receipt["before"])


@pytest.fixture
def page(engineer, signed_in, worked, monkeypatch):
    monkeypatch.setitem(kinds.KINDS, "notes", Notes())
    vessel = Equipment.objects.create(tag="V-1", notes="old")
    given = {"kind": "notes", "file": SimpleUploadedFile("a.xml", b"<notes/>"), "vessel": vessel.pk}
    return worked(signed_in.post, "/uploads/new/", given).url


def test_it_takes_the_same_path(page, signed_in, worked):
    assert "Download a template" in signed_in.get("/uploads/new/?kind=notes").text
    assert signed_in.get("/uploads/template/notes/").getvalue() == b"<notes/>"
    assert "ready to commit" in signed_in.get(page).text
    for action, notes in (("commit/", "<notes/>"), ("undo/", "old")):
        worked(signed_in.post, page + action)
        assert Equipment.objects.get().notes == notes


def test_a_deleted_target_is_named(page, signed_in, worked):
    Equipment.objects.get().delete()
    worked(signed_in.post, page + "commit/")
    assert "equipment has been deleted" in Upload.objects.get().error
