"""The files that the pages and the API hand out."""

import io
from typing import Any

from django.http import FileResponse, Http404, HttpResponse

from integrity.ui import spreadsheets

from .kinds import KINDS
from .models import Upload
from .previews import problem_sheet
from .registry import Importer

BINARY = "application/octet-stream"


def has_template(kind: Importer[Any]) -> bool:
    return bool((kind.layout and kind.layout.example) or kind.template())


def template(name: str, extension: str) -> HttpResponse | FileResponse:
    kind = KINDS.get(name)
    if kind and (own := kind.template()):
        return FileResponse(io.BytesIO(own[1]), as_attachment=True, filename=own[0], content_type=BINARY)
    if not kind or not kind.layout or not kind.layout.example:
        raise Http404("There is no such template.")
    headings, *rows = kind.layout.example
    return spreadsheets.download(f"{name}-template", _known(extension), list(map(str, headings)), rows)


def export(name: str, user: Any, extension: str) -> HttpResponse:
    kind = KINDS.get(name)
    if not kind or not kind.exports:
        raise Http404("There is no such export.")
    return spreadsheets.download(name, _known(extension), *kind.export(user))


def original(upload: Upload) -> FileResponse:
    try:
        return FileResponse(upload.file.open("rb"), as_attachment=True, filename=upload.name, content_type=BINARY)
    except FileNotFoundError:
        raise Http404("The stored file is missing from the server.") from None


def problems(upload: Upload, extension: str) -> HttpResponse:
    headings, *rows = problem_sheet(upload)
    return spreadsheets.download(f"upload-{upload.pk}-problems", _known(extension), headings, rows)


def _known(extension: str) -> str:
    return extension if extension in spreadsheets.TYPES else "xlsx"
