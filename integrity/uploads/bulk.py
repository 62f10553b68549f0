"""For importers: large frames to and from the database, many times faster than through model instances."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import pandas as pd
from django.db import connection, models
from django.utils import timezone

from integrity.assets import history

from . import saving

BATCH = 50_000


def batches(ids: Sequence[int], size: int = 5000) -> Iterator[Sequence[int]]:
    """For `pk__in`, since a query takes only so many parameters."""
    return (ids[start : start + size] for start in range(0, len(ids), size))


def locked(records: Any) -> Any:
    """For rows that are read and then overwritten, so that no edit between the two is lost."""
    return records.select_for_update(no_key=True, of=["self"]).order_by("pk")


def load(records: Any, lookup: str, ids: Sequence[int], **columns: str) -> pd.DataFrame:
    """The records whose `lookup` is among `ids`. Each keyword names a column, and gives the field that fills it."""
    chosen = (records.filter(**{f"{lookup}__in": batch}).order_by("pk") for batch in batches(ids))
    rows = [row for batch in chosen for row in batch.values_list(*columns.values()).iterator(BATCH)]
    frame = pd.DataFrame(rows, columns=list(columns))
    return frame if rows else frame.astype({name: "int64" for name in columns if name.endswith("_id")})


def insert(model: type[models.Model], frame: pd.DataFrame, **constants: Any) -> None:
    """Add a record for each row. Columns and `constants` are named as the model's attributes, such as `cml_id`.

    Other fields take their defaults, and NaN is null. No `save` runs and no signal is sent.
    """
    fields = {field.attname: field for field in model._meta.concrete_fields if not field.primary_key}
    fixed = {name: _constant(field, constants) for name, field in fields.items() if name not in frame}
    quote = connection.ops.quote_name
    table = f"{quote(model._meta.db_table)} ({', '.join(quote(str(fields[name].column)) for name in [*frame, *fixed])})"
    with connection.cursor() as cursor:
        for start in range(0, len(frame), BATCH):
            part = frame.iloc[start : start + BATCH]
            if len(frame) > BATCH:
                stage = f"Saving {model._meta.verbose_name_plural}: {start:,} of {len(frame):,}"
                saving.report(0.1 + 0.8 * start / len(frame), stage)
            columns = [_values(fields[name], part[name]) for name in frame]
            rows = zip(*columns, *([value] * len(part) for value in fixed.values()), strict=True)
            if connection.vendor == "postgresql":
                with connection.wrap_database_errors, cursor.copy(f"COPY {table} FROM STDIN") as copy:
                    for row in rows:
                        copy.write_row(row)
            else:
                cursor.executemany(f"INSERT INTO {table} VALUES ({', '.join(['%s'] * len(fields))})", list(rows))
        if connection.vendor == "postgresql" and len(frame) > 2000:
            # Until the table is analysed, queries are planned as if these rows were not there.
            cursor.execute(f"ANALYZE {quote(model._meta.db_table)}")


def update(records: Sequence[models.Model], names: Iterable[str]) -> None:
    """Write these fields of records of one model, and the time. Django's `bulk_update` is many times slower."""
    if not records:
        return
    meta, quote = records[0]._meta, connection.ops.quote_name
    derived = ["updated_at", *["folded"] * hasattr(records[0], "folded")]
    fields: list[Any] = [meta.get_field(name) for name in dict.fromkeys([*names, *derived])]
    rows = [
        [*(field.get_db_prep_save(field.pre_save(record, False), connection) for field in fields), record.pk]
        for record in sorted(records, key=lambda record: record.pk)
    ]
    settings = ", ".join(f"{quote(field.column)} = %s" for field in fields)
    with connection.cursor() as cursor:
        cursor.executemany(f"UPDATE {quote(meta.db_table)} SET {settings} WHERE id = %s", rows)


def log_changes(pairs: Iterable[tuple[Any, Any]], reason: str) -> None:
    """Write to the history how each record was before and is after. None stands for one that does not exist."""
    log = [change for before, after in pairs for change in history.changes(before, after)]
    for change in log:
        change.reason = reason[:500]
    history.Change.objects.bulk_create(log, batch_size=1000)


def _constant(field: Any, constants: dict[str, Any]) -> Any:
    stamped = getattr(field, "auto_now", False) or getattr(field, "auto_now_add", False)
    value = constants.get(field.attname, timezone.now() if stamped else field.get_default())
    return field.get_db_prep_save(value, connection)


def _values(field: Any, column: pd.Series) -> list[Any]:
    if column.dtype.kind in "iuf" and not column.hasnans:
        whole = isinstance(field, models.IntegerField | models.ForeignKey)
        return column.astype("int64").tolist() if whole else column.tolist()
    codes, distinct = pd.factorize(column)
    values = distinct.tolist()
    if column.dtype.kind == "M":
        moments = distinct if distinct.tz else distinct.tz_localize("UTC")
        values = list(moments.to_pydatetime() if isinstance(field, models.DateTimeField) else moments.date)
    # A missing value has the code -1.
    prepared = [
        *(field.get_db_prep_save(value, connection) for value in values),
        None if field.null else field.get_default(),
    ]
    return [prepared[code] for code in codes.tolist()]
