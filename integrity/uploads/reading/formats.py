"""Tell what a file is from its first bytes. Its name is never trusted."""

import re

from .errors import Unreadable

ZIP = b"PK\x03\x04"
OLE = b"\xd0\xcf\x11\xe0"
SAVE_AS = "Save the table as an Excel workbook (.xlsx) or as CSV, and upload that."

_OTHERS = {
    rb"%PDF": "a PDF",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*": "a picture",
    rb"\x1f\x8b|7z\xbc\xaf|Rar!\x1a|BZh\d1AY|\xfd7zXZ": "a compressed archive",
    rb"SQLite format|\x00\x01\x00\x00Standard (Jet|ACE)": "a database",
    rb"\{\\rtf": "a word-processor document",
    rb"(?i:<!doctype html|<html|<table|<meta|<head)": "a web page",
    rb"<\?xml": "an XML document",
    rb'\{\s*"|\[\s*\{': "a JSON document",
}


def is_workbook(start: bytes) -> bool:
    """True for a workbook and False for text; anything else is refused by name."""
    for signature, what in _OTHERS.items():
        if re.match(signature, start.removeprefix(b"\xef\xbb\xbf").lstrip()):
            raise Unreadable(f"This is {what}, not a spreadsheet. {SAVE_AS}")
    return start.startswith((ZIP, OLE))
