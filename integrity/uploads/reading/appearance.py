"""What a person sees in a sheet, and the workbook library does not give: errors, formatted numbers, merged cells."""

import html
import io
import posixpath
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd
import xlrd
from defusedxml import ElementTree

from .cells import Cell, Cells, Grid, Merge, Shown, as_text, column_index, is_error
from .formats import ZIP
from .formatting import BUILT_IN, NumberFormat, number_format

# A formula that was never calculated has no value, and is no more a blank than an error is.
UNCALCULATED = "#UNCALCULATED!"
_CHUNK = 1 << 22
_PLACE = re.compile(rb"""\br=["']([A-Z]+)(\d+)""")
_ERROR = re.compile(rb"""<(?:\w+:)?c( [^<>]*\bt=["']e["'][^<>]*)(?<!/)>(.*?)</(?:\w+:)?c>""", re.DOTALL)
_FORMULA = re.compile(
    rb"<(?:\w+:)?c( [^<>]*)><(?:\w+:)?f\b[^<>]*(?:/>|>[^<]*</(?:\w+:)?f>)(?:<v ?/>|<v></v>)?</(?:\w+:)?c>"
)
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)")
_ROW_END = re.compile(rb"</(?:\w+:)?row>")
_TABLE, _TEXT = (f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "text"))
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_SHOWN_NAME = re.compile(r"[^\d]*\d+([.-]\d+)*[^\d]*")


@dataclass
class Appearance:
    """By column: the cells that are other than their stored value, and the rows that have each number format."""

    cells: dict[int, dict[int, Cell]] = field(default_factory=lambda: defaultdict(dict))
    formats: dict[tuple[int, NumberFormat], list[int]] = field(default_factory=lambda: defaultdict(list))
    merges: list[Merge] = field(default_factory=list)

    def apply(self, grid: Grid) -> None:
        width = max((index + 1 for index, cells in self.cells.items() if min(cells) < len(grid)), default=0)
        grid.columns += [Cells.constant("", len(grid))] * (width - len(grid.columns))
        for (index, style), listed in self.formats.items():
            rows = np.array([row for row in listed if row < len(grid)], dtype=int)
            if index < len(grid.columns) and len(rows):
                stored = grid.columns[index].take(rows)
                shown = [cell if isinstance(cell, str) else style.show(cell) for cell in stored.values]
                grid.columns[index] = grid.columns[index].with_cells(rows, Cells(stored.codes, np.array(shown, object)))
        for index, every in self.cells.items():
            if cells := {row: cell for row, cell in every.items() if row < len(grid)}:
                grid.columns[index] = grid.columns[index].with_cells(np.array([*cells]), Cells.of([*cells.values()]))
        grid.merges += self.merges


def appearance(file: IO[bytes], sheet: str) -> Appearance:
    file.seek(0)
    if file.read(4) != ZIP:
        file.seek(0)
        return _of_xls(file.read(), sheet)
    with zipfile.ZipFile(file) as archive:
        if "content.xml" in archive.namelist():
            return _of_ods(archive, sheet)
        return _of_xlsx(archive, sheet)


def _of_xlsx(archive: zipfile.ZipFile, sheet: str) -> Appearance:
    found, styles = Appearance(), _styles(archive)
    numbers = b"|".join(styles) or b"none"
    styled = re.compile(rb"""<(?:\w+:)?c r=["']([A-Z]+)(\d+)["'][^<>]*? s=["'](%b)["'][^<>]*(?<!/)>""" % numbers)
    with archive.open(_sheet_path(archive, sheet)) as part:
        for text in _whole_rows(part):
            for attributes, error in _errors(text):
                if place := _PLACE.search(attributes):
                    found.cells[column_index(place[1].decode())][int(place[2]) - 1] = error
            cells = pd.DataFrame(styled.findall(text) if styles else [], columns=["letters", "row", "style"])
            for (letters, style), rows in cells.groupby(["letters", "style"])["row"]:
                found.formats[column_index(letters.decode()), styles[style]] += [int(row) - 1 for row in rows]
    return found


def _errors(text: bytes) -> Iterator[tuple[bytes, str]]:
    if b't="e"' in text or b"t='e'" in text:
        for attributes, content in _ERROR.findall(text):
            value = _VALUE.search(content)
            yield attributes, html.unescape(value[1].decode(errors="replace")) if value else UNCALCULATED
    if b"<f" in text or b":f>" in text:
        # A formula that gives the empty string is marked as giving text.
        yield from ((each, UNCALCULATED) for each in _FORMULA.findall(text) if not re.search(rb"t=.str", each))


def _whole_rows(part: IO[bytes]) -> Iterator[bytes]:
    rest = b""
    while chunk := part.read(_CHUNK):
        text = rest + chunk
        # With no row's end in sight the text is cut all the same, so that memory stays bounded.
        cut = max((end.end() for end in _ROW_END.finditer(text, max(len(text) - _CHUNK // 8, 0))), default=len(text))
        yield text[:cut]
        rest = text[cut:]
    yield rest


def _sheet_path(archive: zipfile.ZipFile, sheet: str) -> str:
    book, links = (
        ElementTree.fromstring(archive.read(f"xl/{name}")) for name in ("workbook.xml", "_rels/workbook.xml.rels")
    )
    entry = next(each for each in book.iterfind(".//{*}sheet") if each.get("name") == sheet)
    link = next(value for name, value in entry.items() if name.endswith("}id"))
    target = next(each.get("Target") for each in links if each.get("Id") == link)
    return posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")


def _styles(archive: zipfile.ZipFile) -> dict[bytes, NumberFormat]:
    if "xl/styles.xml" not in archive.namelist():
        return {}
    root = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = {str(number): code for number, code in BUILT_IN.items()}
    codes |= {each.get("numFmtId"): each.get("formatCode", "") for each in root.iterfind("{*}numFmts/{*}numFmt")}
    styles = (number_format(codes.get(each.get("numFmtId"), "")) for each in root.iterfind("{*}cellXfs/{*}xf"))
    return {str(number).encode(): style for number, style in enumerate(styles) if style}


def _of_xls(content: bytes, name: str) -> Appearance:
    found = Appearance()
    book = xlrd.open_workbook(file_contents=content, formatting_info=True, on_demand=True, logfile=io.StringIO())
    sheet = book.sheet_by_name(name)
    for row in range(sheet.nrows):
        for index, cell in enumerate(sheet.row(row)):
            if cell.ctype == xlrd.XL_CELL_ERROR:
                found.cells[index][row] = xlrd.error_text_from_code.get(cell.value, "#N/A")
            elif cell.ctype == xlrd.XL_CELL_NUMBER:
                code = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
                if style := number_format(code or ""):
                    found.formats[index, style].append(row)
    return found


def _of_ods(archive: zipfile.ZipFile, sheet: str) -> Appearance:
    """OpenDocument stores the shown text beside each value."""
    found, row, is_wanted = Appearance(), 0, False
    with archive.open("content.xml") as part:
        if b"xmlns:table" not in part.read(1 << 16):
            return found
    with archive.open("content.xml") as part:
        for event, element in ElementTree.iterparse(part, ("start", "end")):
            if event == "start" and element.tag == f"{_TABLE}table":
                is_wanted = element.get(f"{_TABLE}name") == sheet
            elif event == "end" and element.tag == f"{_TABLE}table-row":
                rows = range(row, row + int(element.get(f"{_TABLE}number-rows-repeated", 1)) * is_wanted)
                _read_ods_row(element, rows, found)
                row = rows.stop
                element.clear()
    return found


def _read_ods_row(element: Element, rows: range, found: Appearance) -> None:
    column = 0
    for cell in element if rows else ():
        columns = range(column, column + int(cell.get(f"{_TABLE}number-columns-repeated", 1)))
        column = columns.stop
        if (span := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
            found.merges.append(Merge(columns.start, rows.start, rows.start + span - 1))
        text = "".join(piece for line in cell.iterfind(f"{_TEXT}p") for piece in line.itertext()).strip()
        value = cell.get(f"{_OFFICE}value")
        shown: Cell | None = None
        if is_error(text):
            shown = text
        elif value and text != as_text(float(value)) and _SHOWN_NAME.fullmatch(text.replace(",", ".")):
            shown = Shown(float(value), text)
        if shown is not None:
            for index in columns:
                found.cells[index] |= dict.fromkeys(rows, shown)
