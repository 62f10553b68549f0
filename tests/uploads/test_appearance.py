"""A cell is what the person sees in it."""

import datetime as dt
import io
import zipfile
from pathlib import Path

import openpyxl
import pytest

from integrity.pipelines.layouts import PIG_RUN
from integrity.thinning.layouts import READINGS
from integrity.uploads.reading import read
from integrity.uploads.reading.cells import as_shown
from integrity.uploads.reading.formatting import number_format

DAY = dt.date(2022, 5, 17)


def workbook(rows, formats=None, merged=()):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for place, code in (formats or {}).items():
        book.active[place].number_format = code
    for span in merged:
        book.active.merge_cells(span)
    book.save(file)
    return file.getvalue()


def values(table, *names):
    assert not table.questions
    return [tuple(row[name] for name in names) for row in table.rows()]


@pytest.mark.parametrize(
    ("code", "value", "shown"),
    [
        ("0.00", 1.1, "1.10"),
        ("000", 7, "007"),
        ("00.0", 2.25, "02.3"),
        ('"CML-"00', 4, "CML-04"),
        ("0.0#", 3, "3.0"),
        ("00\\-000", 1204, "01-204"),
        ("0.00_);[Red](0.00)", 2.5, "2.50"),
        ("0%", 0.234, "23%"),
    ],
)
def test_number_formats(code, value, shown):
    assert as_shown(number_format(code).show(value)) == shown


def test_a_name_is_as_shown_and_a_wall_keeps_its_digits():
    rows = [("CML", "Date", "Thickness (mm)"), (1.1, DAY, 9.46), (1.1, DAY, 7.91), (7, DAY, 8)]
    table = read(workbook(rows, {"A3": "0.00", "A4": "000", "C2": "0.0"}), READINGS)
    assert values(table, "cml", "thickness_mm") == [("1.1", 9.46), ("1.10", 7.91), ("007", 8)]


def test_a_percentage_is_as_shown():
    rows = [("Distance (m)", "Feature", "Depth"), (0, "Weld"), (2, "Metal loss", 0.235)]
    assert values(read(workbook(rows, {"C3": "0%"}), PIG_RUN), "depth_pct") == [(None,), (23.5,)]


def test_errors_and_formulas_that_were_never_calculated_are_problems():
    rows = [("Tag", "CML", "Date", "Thickness (mm)"), ("D-7", "1", DAY, 9), ("#REF!", "2", DAY, 5)]
    rows += [(None, "3", DAY, 5), ("D-8", "1", DAY, "=4+4"), ("D-8", "2", DAY, "#DIV/0!")]
    table = read(workbook(rows), READINGS)
    assert values(table, "equipment", "cml") == [("D-7", "1")]
    errors = ["#REF!", "#REF!", "#UNCALCULATED!", "#DIV/0!"]
    assert all(error in problem.message for error, problem in zip(errors, table.problems, strict=True))


def test_a_merged_cell_stands_in_each_of_its_rows():
    rows = [("Date:", dt.date(2024, 1, 31)), ("Date", "CML", "Point", "Thickness (mm)")]
    rows += [(DAY, "1", "A", 9), (None, None, "B", 8), (None, "2", "A", 7)]
    table = read(workbook(rows, merged=["A3:A5", "B3:B4"]), READINGS)
    assert values(table, "date", "cml") == [(str(DAY), "1"), (str(DAY), "1"), (str(DAY), "2")]


def test_opendocument():
    def cell(text, value=None, more=""):
        kind = f'office:value-type="float" office:value="{value}"' if value else 'office:value-type="string"'
        return f"<table:table-cell {kind} {more}><text:p>{text}</text:p></table:table-cell>"

    error = cell("#N/A", more='office:string-value=""')
    rows = [
        [cell(heading) for heading in ("Tag", "CML", "Date", "Thickness (mm)")],
        [cell("D-7"), cell("1.10", 1.1), cell(DAY, more='table:number-rows-spanned="2"'), cell("9.5", 9.46)],
        [cell("D-7"), cell("1.1", 1.1), "<table:covered-table-cell/>", cell("8", 8)],
        [error, cell("2", 2), cell(DAY), cell("5", 5)],
    ]
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    body = "".join(f"<table:table-row>{''.join(row)}</table:table-row>" for row in rows)
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as packed:
        packed.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        packed.writestr("META-INF/manifest.xml", "<manifest/>")
        sheet = f'<table:table table:name="A">{body}</table:table>'
        packed.writestr("content.xml", f"<office:document-content {spaces}>{sheet}</office:document-content>")
    table = read(file.getvalue(), READINGS)
    assert values(table, "cml", "date", "thickness_mm") == [("1.10", str(DAY), 9.46), ("1.1", str(DAY), 8)]
    assert "#N/A" in table.problems[0].message


def test_the_old_excel_format():
    """Written by xlwt: a CML formatted `0.00`, a merged date, and an error for a tag."""
    table = read(Path(__file__).parent / "samples" / "appearance.xls", READINGS)
    assert values(table, "cml", "date") == [("1.10", str(DAY)), ("1.1", str(DAY))]
    assert "#N/A" in table.problems[0].message
