"""The tables of the upload pages."""

from operator import itemgetter
from typing import Any

from django.http import HttpRequest
from django.utils.text import capfirst

from integrity.ui import units
from integrity.ui.tables import Column, Table
from integrity.ui.templatetags.ui import badge

from .models import Upload

TONES = {"asking": "warn", "ready": "info", "committed": "good", "failed": "bad"}


def state_badge(upload: Upload) -> str:
    return badge(upload.state.label, TONES.get(upload.state, ""))


def uploads(request: HttpRequest, rows: Any) -> Table:
    def concerns(upload: Upload) -> str:
        return ", ".join(link["name"] for link in upload.links[:3]) + "…" * (len(upload.links) > 3)

    columns = [
        Column("name", "File", link=Upload.get_absolute_url),
        Column("kind", "Kind", value=lambda upload: upload.importer.label),
        Column("state", "State", value=lambda upload: upload.state.label, html=state_badge, sortable=False),
        Column("rows", "Rows", units.COUNT, lambda upload: upload.preview.get("row_count"), sortable=False),
        Column("problems", "Problems", units.COUNT, lambda upload: upload.preview.get("problem_count"), sortable=False),
        Column("links", "Saved to", value=concerns, sortable=False),
        Column("created_at", "Uploaded"),
        Column("uploaded_by__username", "By"),
    ]
    return Table(
        request, "uploads", columns, rows.select_related("uploaded_by"), ["name", "kind", "uploaded_by__username"]
    )


def of_preview(request: HttpRequest, upload: Upload) -> dict[str, Table]:
    preview, layout = upload.preview, upload.importer.layout
    fields, rows = layout.by_name if layout else {}, preview.get("rows", [])
    names = [name for name in (rows[0] if rows else ()) if any(row[name] not in (None, "") for row in rows)]
    values = [
        Column(
            f"c{index}",
            capfirst(fields[name].label) if name in fields else name,
            units.of_field(name) if name in fields else None,
            itemgetter(name),
        )
        for index, name in enumerate(names)
        if name != "row"
    ]
    row, column = Column("row", "Row"), Column("column", "Column")
    edited = [
        Column("record", "Record"),
        Column("field", "Field"),
        Column("old", "From", value=lambda edit: units.in_prose(edit["old"])),
        Column("new", "To", value=lambda edit: units.in_prose(edit["new"])),
    ]
    return {
        "rows": Table(request, "rows", [row, *values], rows, per_page=10),
        "problems": Table(
            request, "problems", [row, column, Column("message", "Problem")], preview.get("problems", []), per_page=10
        ),
        "edits": Table(request, "edits", [row, *edited], preview.get("edits", []), per_page=10),
        "skipped": Table(request, "skipped", [row, Column("message", "Why")], preview.get("skipped", []), per_page=10),
    }
