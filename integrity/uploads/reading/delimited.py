"""CSV and its kin: the encoding, then the separator."""

import codecs
import csv
import io
import re
from collections.abc import Callable
from itertools import islice
from typing import IO

import numpy as np
from charset_normalizer import from_bytes

from .cells import Grid
from .errors import Unreadable
from .finding import Header
from .formats import SAVE_AS
from .limits import check_size
from .outcome import Answers, Question

SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1256": "Arabic",
    "cp850": "DOS",
    "mac_roman": "Macintosh",
    "cp932": "Japanese",
    "gb18030": "Chinese",
    "cp949": "Korean",
    "utf-8": "Unicode, with some damaged characters",
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Read as Western European, other code pages give runs of accents, or signs inside words.
_NOT_WESTERN = re.compile(
    rb"[\x80-\x9f\xa1-\xff]{3}|[\xc2\xc3][\x80-\xbf]"
    rb"|[\x81\x8d\x8f\x90\x9d]|[A-Za-z][\x80-\x91\x95-\x9f\xa1-\xaf\xb1-\xb3\xb9\xbc-\xbf][a-z]"
)
HEAD_ROWS = 120
HEAD_BYTES = 1 << 20


class Delimited:
    """A text file. `doubt` is the question to ask if its code page is uncertain and turns out to matter."""

    def __init__(self, file: IO[bytes], answers: Answers, most_bytes: int | None = None) -> None:
        self._file = io.BytesIO(file.read(most_bytes)) if most_bytes else file
        self.doubt: Question | None = None
        self.encoding = self._marked_encoding()
        foreign = self._scan()
        if foreign:
            self.encoding = self._code_page(foreign, answers.get("encoding", ""))

    def _marked_encoding(self) -> str:
        start = self._file.read(4096)
        for mark, encoding in _MARKS.items():
            if start.startswith(mark):
                return encoding
        even, odd = start[::2].count(0), start[1::2].count(0)
        if max(even, odd) > len(start) / 5 and min(even, odd) < len(start) / 50:
            return "utf-16-be" if even > odd else "utf-16-le"
        if len(re.findall(rb"[\x00-\x08\x0e-\x19]", start.rstrip(b"\0"))) > max(1, len(start) / 100):
            raise Unreadable(f"This is neither a spreadsheet nor text. {SAVE_AS}")
        return "utf-8-sig"

    def _scan(self) -> bytes:
        """Count the lines, and return some that are not ASCII if the file is not valid Unicode."""
        self._file.seek(0)
        decoder = codecs.getincrementaldecoder(self.encoding)()
        valid, feeds, returns, foreign = True, 0, 0, b""
        while chunk := self._file.read(1 << 22):
            feeds, returns = feeds + chunk.count(b"\n"), returns + chunk.count(b"\r")
            check_size(max(feeds, returns) - 1, 1)
            if len(foreign) < 20_000 and not chunk.isascii():
                foreign += b"\n".join(islice((line[:2000] for line in chunk.splitlines() if not line.isascii()), 200))
            try:
                decoder.decode(chunk)
            except UnicodeError:
                valid = False
        return b"" if valid or self.encoding != "utf-8-sig" else foreign

    def _code_page(self, foreign: bytes, answer: str) -> str:
        if answer in CODE_PAGES:
            return answer
        if not _NOT_WESTERN.search(foreign):
            return "cp1252"
        line = next(line for line in foreign.splitlines() if _NOT_WESTERN.search(line))[:60]
        choices = tuple((page, f"{name}: {line.decode(page, 'replace')}") for page, name in CODE_PAGES.items())
        self.doubt = Question("encoding", "The file does not state its text encoding. Which reads correctly?", choices)
        best = from_bytes(foreign, cp_isolation=list(CODE_PAGES)).best()
        return best.encoding if best else "cp1252"

    def grid(self, separator: str, rows: int | None = None) -> Grid:
        self._file.seek(0)
        text = io.TextIOWrapper(self._file, self.encoding, errors="replace", newline="")
        lines = (line.strip(" \r\n") + "\n" for line in text) if separator == " " else text
        records = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        try:
            grid = Grid.of(islice(records, rows))
        except csv.Error as error:
            raise Unreadable(
                f"Near line {records.line_num} a cell runs on without end. "
                "Look for a quotation mark that is never closed."
            ) from error
        finally:
            text.detach()
        grid.separator = separator
        name = CODE_PAGES.get(self.encoding) or self.encoding.removesuffix("-sig").upper()
        grid.facts = [f"{name} text" + (f", separated by {SEPARATORS[separator]}." if len(grid.columns) > 1 else ".")]
        return grid

    def top(self, lines: int) -> bytes:
        """The first lines, in UTF-8."""
        self._file.seek(0)
        text = self._file.read(HEAD_BYTES).decode(self.encoding, "replace")
        return "".join(islice(io.StringIO(text, newline=""), lines)).encode()

    def best_grid(self, find: Callable[[Grid], Header | None]) -> Grid:
        """Split by the separator whose headings the rows under them fit; else by the best headings."""
        ranks: dict[str, tuple[float, float, bool, float]] = {}
        refusal, is_regular = None, False
        for separator in SEPARATORS:
            try:
                head = self.grid(separator, HEAD_ROWS)
            except Unreadable as error:
                if separator != " " and "limit" in str(error):
                    raise
                refusal = error
                continue
            widths = head.widths[head.widths > 0]
            if not len(widths):
                raise Unreadable("The file holds only blank lines. Save it again, and check that it opens.")
            usual = np.bincount(widths).argmax()
            if separator == " " and (is_regular or any(rank[0] for rank in ranks.values())):
                continue
            # Where a true separator splits every row alike, spaces only part the words of its cells.
            is_regular |= bool(usual > 2 and len(widths) > 1 and (widths == usual).all())
            header = find(head)
            named = int(header.score) if header else 0
            # A lone heading over `0,12` is one column with decimal commas.
            split = usual > 1 and separator != " " and (not named or usual in widths[:1] or len(set(widths)) > 2)
            ranks[separator] = (
                _fit(head, header),
                named - (separator == " ") / 2,
                bool(split),
                float(np.mean(widths == usual)),
            )
        if refusal and not ranks:
            raise refusal
        grid = self.grid(max(ranks, key=lambda separator: ranks[separator]))
        _check_quotes(grid)
        return grid


def _fit(head: Grid, header: Header | None) -> float:
    """The share of the rows under known headings that are as wide as they, if most are. A title's commas fail this."""
    if not header or not header.score or head.separator == " ":
        return 0.0
    width, below = head.widths[header.end - 1], head.widths[header.end :]
    share = float(np.mean(below[below > 0] == width)) if below.any() and width > 1 else 0.0
    return share if share >= 0.5 else 0.0


def _check_quotes(grid: Grid) -> None:
    """An unclosed quotation mark swallows the rows after it, which must not vanish."""
    separators = len(grid.columns) - 1
    for column in grid.columns:
        swallowed = column.where(
            lambda cell: (
                ("\n" in cell or "\r" in cell)
                and cell.count(grid.separator) >= separators
                and cell.count(grid.separator) + any(map(str.isdigit, cell)) > 1
            )
        )
        if swallowed.any():
            raise Unreadable(
                f"Row {swallowed.argmax() + 1} opens a quotation mark that it does not close. Remove or close it."
            )
