"""The most that one file may hold."""

from .errors import Unreadable

MAX_BYTES = 200 * 1024**2
MAX_UNPACKED_BYTES = 2 * 1024**3
MAX_ROWS = 5_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 60_000_000


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise Unreadable(
            f"The file is larger than the limit of {MAX_BYTES // 1024**2} MB. Split it into smaller files."
        )
    if not size:
        raise Unreadable("The file is empty. Save it again, and check that it opens.")


def check_size(rows: int, columns: int) -> None:
    for count, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise Unreadable(
                f"The table has more than the limit of {limit:,} {what}. "
                "Delete any stray cells far from the table, or split it."
            )
