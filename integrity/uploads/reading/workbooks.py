"""Excel and OpenDocument workbooks."""

import datetime as dt
import math
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any
from xml.etree.ElementTree import ParseError

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum
from xlrd import XLRDError

from .appearance import appearance
from .cells import Cell, Grid, Merge, column_index, tidy
from .errors import Unreadable
from .formats import SAVE_AS, ZIP
from .limits import MAX_UNPACKED_BYTES, check_size

_DAMAGED = (
    "The workbook is damaged or cut short, or is not a spreadsheet. Open it, save it again, and upload the new copy."
)
_LOCKED = "The workbook is protected by a password. Save a copy without one, and upload that."
# Only cells with content count: formatting often runs to the edge of the sheet.
_FAR_CELL = re.compile(rb' r="([A-Z]{2,})\d+"[^<>]*(?<!/)>')
_LOW_CELL = re.compile(rb' r="[A-Z]+(\d{5,})"[^<>]*(?<!/)>')
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(?=[\s/>])([^<>]*)>")
_ODS_REPEAT = re.compile(rb"""-repeated\s*=\s*["'](\d+)""")


class Workbook:
    def __init__(self, file: IO[bytes]) -> None:
        self._file, self.hides_errors = file, False
        with _explained():
            if file.read(4) == ZIP:
                _check_archive(file)
                self.hides_errors = "xl/workbook.bin" in zipfile.ZipFile(file).namelist()
            else:
                _check_not_encrypted(file)
            file.seek(0)
            self._book = CalamineWorkbook.from_filelike(file)
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]

    def grid(self, name: str, rows: int | None = None) -> Grid:
        with _explained():
            sheet = self._book.get_sheet_by_name(name)
            if sheet.end:
                check_size(sheet.end[0] + 1, sheet.end[1] + 1)
            cells = sheet.to_python(skip_empty_area=False, nrows=rows)
        # True equals 1, and would be merged with it.
        grid = Grid.of(([str(cell) if cell is True or cell is False else cell for cell in row] for row in cells), _cell)
        # The top alone is only looked at for its headings.
        if rows is None and not self.hides_errors:
            merged = sheet.merged_cell_ranges or ()
            grid.merges = [Merge(left, top, bottom) for (top, left), (bottom, _) in merged if bottom > top]
            with _explained():
                appearance(self._file, name).apply(grid)
        return grid


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except Unreadable:
        raise
    except PasswordError as error:
        raise Unreadable(_LOCKED) from error
    except (
        CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        OSError,
        ValueError,
        RuntimeError,
        OverflowError,
        ParseError,
        XLRDError,
    ) as error:
        raise Unreadable(_DAMAGED) from error
    except BaseException as error:
        # The library reports some damage as a Rust panic, which is no Exception and cannot be imported.
        if type(error).__name__ == "PanicException":
            raise Unreadable(_DAMAGED) from error
        raise


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        # A workbook has evaluated its formulas, so what still looks like one is text.
        return value.strip() if value.startswith('="') else tidy(value)
    if isinstance(value, dt.datetime | dt.date | dt.time):
        return value.isoformat()
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return float(value) if math.isfinite(value) else str(value)


def _check_not_encrypted(file: IO[bytes]) -> None:
    if "EncryptedPackage".encode("utf-16-le") in file.read():
        raise Unreadable(_LOCKED)


def _check_archive(file: IO[bytes]) -> None:
    with zipfile.ZipFile(file) as archive:
        members = archive.infolist()
        if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
            raise Unreadable("The workbook unpacks to more than the limit of 2 GB. Split it into smaller files.")
        if any(member.flag_bits & 1 for member in members):
            raise Unreadable(_LOCKED)
        names = {member.filename.split("/")[0] for member in members}
        if not names & {"xl", "content.xml"}:
            what = "a Word document" if "word" in names else "a presentation" if "ppt" in names else "a zip archive"
            raise Unreadable(f"This is {what}, not a spreadsheet. {SAVE_AS}")
        for member in members:
            # Reading each to its end also proves the size that it declares.
            with archive.open(member) as part:
                (_check_repeats if member.filename == "content.xml" else _check_extent)(part)


def _check_repeats(part: IO[bytes]) -> None:
    """OpenDocument can say that a row or cell repeats, so a few bytes may stand for a vast sheet."""
    row = column = rows = columns = 0
    text = b""
    while chunk := part.read(1 << 22):
        text += chunk
        for tag, attributes in _ODS_TAG.findall(text):
            repeated = _ODS_REPEAT.search(attributes) if b"-repeated" in attributes else None
            count = int(repeated[1][:18]) if repeated else 1
            if tag == b"table":
                row = rows = columns = 0
            elif tag == b"table-row":
                row, column = row + count, 0
            else:
                column += count
                if b"value" in attributes and (row > rows or column > columns):
                    rows, columns = row, max(columns, column)
                    check_size(rows, columns)
        text = text[text.rfind(b">") + 1 :][-10_000:]


def _check_extent(part: IO[bytes]) -> None:
    """A sheet is loaded as a full rectangle, so one far cell in a tiny file could take all the memory."""
    rows, columns, tail = 1, 26, b""
    while chunk := part.read(1 << 22):
        text, tail = tail + chunk, chunk[-200:]
        rows = max(rows, *map(int, _LOW_CELL.findall(text)), 1)
        for letters in set(_FAR_CELL.findall(text)):
            columns = max(columns, column_index(letters.decode()) + 1)
        check_size(rows, columns)
