"""One table to and from JSON lines, in a form that is the same for SQLite and PostgreSQL. It is never held whole."""

import base64
import datetime as dt
import io
import json
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import IO, Any

from django.db import connection, models
from django.db.models.functions import Cast
from django.utils.duration import duration_iso_string

PLAIN = (models.IntegerField, models.FloatField, models.BooleanField, models.CharField, models.TextField)
# A single value of these may be hundreds of megabytes.
BULKY = (models.BinaryField, models.JSONField)


def columns(model: Any) -> list[str]:
    return [field.column for field in _fields(model)]


def _fields(model: Any) -> list[Any]:
    return [field for field in model._meta.local_concrete_fields if not field.generated]


def _as_text(value: object) -> str:
    if isinstance(value, bytes | memoryview):
        return base64.b64encode(value).decode()
    return duration_iso_string(value) if isinstance(value, dt.timedelta) else str(value)


def dump(model: Any, file: IO[bytes]) -> int:
    """Write a line for each row, and return how many."""
    fields = _fields(model)
    # JSON stays text, which keeps its null apart from SQL's.
    values = [Cast(f.attname, models.TextField()) if isinstance(f, models.JSONField) else f.attname for f in fields]
    at_a_time = 10 if any(isinstance(field, BULKY) for field in fields) else 5000
    encode, count = json.JSONEncoder(default=_as_text, separators=(",", ":")).encode, 0
    with io.TextIOWrapper(file, "ascii", newline="\n") as text:
        for row in model._base_manager.order_by().values_list(*values).iterator(at_a_time):
            text.write(encode(row) + "\n")
            count += 1
    return count


def _decoder(field: Any) -> Callable[[Any], Any] | None:
    while field.is_relation:
        field = field.target_field
    if isinstance(field, (*PLAIN, models.FileField, models.JSONField)):
        return None
    if isinstance(field, models.BinaryField):
        return base64.b64decode
    return lru_cache(10_000)(lambda text: field.get_db_prep_save(field.to_python(text), connection))


def load(model: Any, names: list[str], file: IO[bytes]) -> None:
    """Insert the rows as they are: no `save` runs, and no time is stamped."""
    fields = {field.column: field for field in _fields(model)}
    decoders = [(index, decode) for index, name in enumerate(names) if (decode := _decoder(fields[name]))]

    def rows() -> Iterator[list[Any]]:
        for line in io.TextIOWrapper(file, "ascii"):
            row = json.loads(line)
            for index, decode in decoders:
                if row[index] is not None:
                    row[index] = decode(row[index])
            yield row

    quote = connection.ops.quote_name
    table = f"{quote(model._meta.db_table)} ({', '.join(map(quote, names))})"
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {table} FROM STDIN") as copy:
                for row in rows():
                    copy.write_row(row)
        else:
            insert = f"INSERT INTO {table} VALUES ({', '.join(['%s'] * len(names))})"
            # The stubs ask for a list, but Django streams an iterator.
            cursor.executemany(insert, rows())  # type: ignore[arg-type]


def last_id(model: Any) -> int | None:
    """The highest id ever given. The history names deleted records by id, so none may be given twice."""
    if not (key := model._meta.auto_field):
        return None
    table = model._meta.db_table
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            sequence = [connection.ops.quote_name(table), key.column]
            cursor.execute("SELECT pg_sequence_last_value(pg_get_serial_sequence(%s, %s)::regclass)", sequence)
        else:
            cursor.execute("SELECT max(seq) FROM sqlite_sequence WHERE name = %s", [table])
        counter = cursor.fetchone()[0]
    return max(counter or 0, model._base_manager.aggregate(top=models.Max("pk"))["top"] or 0) or None


def set_last_id(model: Any, value: int) -> None:
    table = model._meta.db_table
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            sequence = [connection.ops.quote_name(table), model._meta.auto_field.column]
            cursor.execute("SELECT setval(pg_get_serial_sequence(%s, %s), %s)", [*sequence, value])
        else:
            cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table])
            cursor.execute("INSERT INTO sqlite_sequence (name, seq) VALUES (%s, %s)", [table, value])
