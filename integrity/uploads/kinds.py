"""The kinds of upload. A job app subclasses `UploadKind` in its `importer.py`, which its `AppConfig.ready` imports.

    @register
    class LifeData(UploadKind):
        name = "life-data"
        label = "Life data"
        description = "Failures and survivals of one kind of valve."
        layout = LIVES
        target = Target("equipment", Equipment)

        def plan(self, upload, table):
            return Plan([Change("lives", added=len(table.frame))])

        def commit(self, upload, table):
            rows = table.frame.rename(columns={"row": "line"})
            bulk.insert(Life, rows, equipment_id=upload.target.pk, upload_id=upload.pk)
            refresh(upload.target)
            return [upload.target]

        def undo(self, upload):
            Life.objects.filter(upload=upload).delete()
            refresh(upload.target)

The pages, the admin site, the API, the template and `manage.py preview` follow from that. The worker calls `read`
and `plan` for a preview; for a commit it calls `read` again, then `plan` and `commit` in one transaction.
`commit` and `undo` should `refresh` what they touch. `uploads.bulk.insert` saves a large frame quickly. Look up any
record that a file names in `upload.writable(Model)`, which holds only what the person may change.
`uploads.matching` and `uploads.undoing` have more helpers; `thinning/importer.py` uses them all.
"""

from .models import Upload
from .registry import KINDS, MOST_EDITS, Change, Edit, Importer, Plan, Refused, Target

__all__ = ["KINDS", "MOST_EDITS", "Change", "Edit", "Plan", "Refused", "Target", "UploadKind", "register"]


class UploadKind(Importer[Upload]):
    """`Importer` has the attributes and methods to give."""


def register(kind: type[UploadKind]) -> type[UploadKind]:
    KINDS[kind.name] = kind()
    return kind
