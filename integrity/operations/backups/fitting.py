"""Loading into PostgreSQL what only SQLite would store: long text, large numbers, NUL, and names alike but for case."""

import json
import re
import tempfile
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any

from django.db import DataError, connection, models, transaction

from integrity.operations.backups import rows

# The first release's, which fold case as the database does. The migration that follows replaces them.
FOLDED_BY_THE_DATABASE = {"site_name_unique", "unit_name_unique", "tag_unique_in_site", "tag_unique_without_site"}
# In JSON text. A pair of backslashes, or of surrogates, is matched first so that it is kept.
ESCAPES = re.compile(r"(\\\\|\\ud[89ab]..\\ud[c-f]..)|\\u0000|\\ud[89a-f]..", re.IGNORECASE)
REPLACEMENT = "\ufffd"
MOST_NAMED = 20
REPLACED = f"holds a character that PostgreSQL cannot store, such as NUL. It is now {REPLACEMENT} (U+FFFD)."
WIDENED = "is beyond its limit. It is kept whole, and must be brought within the limit when it is next edited."


def load(model: Any, names: list[str], open_table: Callable[[], IO[bytes]]) -> list[str]:
    """As `rows.load`. Returns a sentence for each way in which records did not fit."""
    if connection.vendor != "postgresql":
        with open_table() as file:
            rows.load(model, names, file)
        return []
    for constraint in model._meta.constraints:
        if constraint.name in FOLDED_BY_THE_DATABASE:
            _execute(f"DROP INDEX IF EXISTS {constraint.name}")
    # Misfits are rare, so they are looked for only once one has been refused.
    with suppress(DataError), transaction.atomic(), open_table() as file:
        rows.load(model, names, file)
        return []
    by_column = {field.column: field for field in model._meta.local_concrete_fields}
    with open_table() as file, tempfile.TemporaryFile() as fitted:
        misfits = _copy_fitted([by_column[name] for name in names], file, fitted)
        for field in (field for field, what in misfits if what == WIDENED):
            table, column = map(connection.ops.quote_name, (model._meta.db_table, field.column))
            wide = "bigint" if isinstance(field, models.IntegerField) else "text"
            _execute(f"ALTER TABLE {table} ALTER COLUMN {column} TYPE {wide}")
        fitted.seek(0)
        rows.load(model, names, fitted)
    return [_sentence(field, what, ids) for (field, what), ids in misfits.items()]


def _execute(sql: str) -> None:
    with connection.cursor() as cursor:
        cursor.execute(sql)


def _copy_fitted(fields: list[Any], source: IO[bytes], target: IO[bytes]) -> dict[tuple[Any, str], list[Any]]:
    """Returns the ids of the records that do not fit, by field and by what is to be done."""
    misfits = defaultdict(list)
    key = next(index for index, field in enumerate(fields) if field.primary_key)
    for line in source:
        row = json.loads(line)
        for index, (field, value) in enumerate(zip(fields, row, strict=True)):
            row[index] = _storable(field, value)
            if row[index] != value:
                misfits[field, REPLACED].append(row[key])
            if _is_too_large(field, value):
                misfits[field, WIDENED].append(row[key])
        target.write(json.dumps(row).encode() + b"\n")
    return misfits


def _storable(field: Any, value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if isinstance(field, models.JSONField):
        return ESCAPES.sub(lambda found: found[1] or REPLACEMENT, value)
    return value.replace("\0", REPLACEMENT)


def _is_too_large(field: Any, value: Any) -> bool:
    if isinstance(field, models.CharField | models.FileField) and isinstance(value, str):
        return len(value) > (field.max_length or len(value))
    if isinstance(field, models.IntegerField) and isinstance(value, int):
        least, most = connection.ops.integer_field_range(field.get_internal_type())
        return not least <= value <= most
    return False


def _sentence(field: Any, what: str, ids: list[Any]) -> str:
    listed = ", ".join(map(str, ids[:MOST_NAMED]))
    more = f" and {len(ids) - MOST_NAMED:,} more" if len(ids) > MOST_NAMED else ""
    return f"In {field.model._meta.label_lower} {listed}{more}, `{field.name}` {what}"
