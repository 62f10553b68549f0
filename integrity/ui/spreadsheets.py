"""Tables as downloads, in which text never becomes a formula."""

import csv
import datetime as dt
import io
import itertools
from collections.abc import Iterable, Sequence
from typing import Any

import xlsxwriter
from django.http import HttpResponse
from django.utils import timezone
from django.utils.http import content_disposition_header
from django.utils.text import slugify

TYPES = {"csv": "text/csv; charset=utf-8", "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"}
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
SHEET_ROWS = 1_048_576
Rows = Iterable[Sequence[Any]]


def download(name: str, extension: str, headings: Sequence[str], rows: Rows) -> HttpResponse:
    """A `csv` or `xlsx` attachment."""
    content = as_csv(headings, rows) if extension == "csv" else as_xlsx(headings, rows)
    disposition = content_disposition_header(True, f"{slugify(name) or 'table'}.{extension}") or ""
    return HttpResponse(content, content_type=TYPES[extension], headers={"Content-Disposition": disposition})


def as_csv(headings: Sequence[str], rows: Rows) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([_quoted(_plain(cell)) for cell in row] for row in itertools.chain([headings], rows))
    # Without the mark, Excel reads the file in the local code page.
    return text.getvalue().encode("utf-8-sig")


def as_xlsx(headings: Sequence[str], rows: Rows) -> bytes:
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"constant_memory": True, "nan_inf_to_errors": True}) as book:
        bold = book.add_format({"bold": True})
        formats = {
            dt.date: book.add_format({"num_format": "yyyy-mm-dd"}),
            dt.datetime: book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"}),
        }

        def new_sheet() -> Any:
            sheet = book.add_worksheet()
            sheet.freeze_panes(1, 0)
            for column, heading in enumerate(headings):
                sheet.set_column(column, column, max(12, min(40, len(heading) + 2)))
                sheet.write_string(0, column, heading, bold)
            return sheet

        sheet, line = new_sheet(), 0
        for row in rows:
            line += 1
            if line == SHEET_ROWS:
                sheet, line = new_sheet(), 1
            for column, cell in enumerate(map(_plain, row)):
                if isinstance(cell, str):
                    sheet.write_string(line, column, cell)
                elif cell is not None:
                    sheet.write(line, column, cell, formats.get(type(cell)))
    return file.getvalue()


def _plain(cell: Any) -> Any:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, dt.datetime):
        return (timezone.make_naive(cell) if timezone.is_aware(cell) else cell).replace(microsecond=0)
    if isinstance(cell, float):
        # Drops the dust that a change of unit leaves.
        return float(f"{cell:.12g}")
    return cell if cell is None or isinstance(cell, int | dt.date) else str(cell) or None


def _quoted(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else cell
