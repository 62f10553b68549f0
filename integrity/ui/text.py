"""Text compares and sorts alike on SQLite and PostgreSQL, whatever locale the database was made with."""

import unicodedata
from functools import cache
from typing import Any

from django.db import models
from django.db.backends.signals import connection_created
from django.db.models import lookups
from django.db.models.expressions import OrderBy, Ref
from django.db.models.functions import Collate

TEXT_FIELDS = (models.CharField, models.TextField)


def fold(text: str) -> str:
    """Equal for texts that differ only in case, or in how an accent is encoded. An accent itself counts."""
    return unicodedata.normalize("NFC", text).casefold()


@cache
def _foldings() -> dict[str, str]:
    # No letter beyond the first two planes has a case.
    letters = map(chr, range(0x20000))
    return {letter: letter.casefold() for letter in letters if letter.casefold() != letter}


def _folded_on_sqlite(column: str, values: list[Any], wanted: str) -> tuple[str, list[Any]]:
    # Calling Python for each row is slow, and SQLite's own `lower` is right for ASCII.
    is_ascii = f"length({column}) = length(CAST({column} AS BLOB))"
    return f"CASE WHEN {is_ascii} THEN lower({column}) ELSE remanent_fold({column}) END", values * 4


def _folded_on_postgresql(column: str, values: list[Any], wanted: str) -> tuple[str, list[Any]]:
    """Its `lower` follows the locale, so Python says what to replace. Only what could become part of `wanted` is."""
    present = set(wanted)
    relevant = {letter: folded for letter, folded in _foldings().items() if not present.isdisjoint(folded)}
    single = {letter: folded for letter, folded in relevant.items() if len(folded) == 1}
    sql, replacements = f"translate(normalize({column}, NFC), %s, %s)", ["".join(single), "".join(single.values())]
    for letter in sorted(relevant.keys() - single.keys()):
        sql = f"replace({sql}, %s, %s)"
        replacements += [letter, relevant[letter]]
    is_ascii = f"length({column}) = octet_length({column})"
    return f'CASE WHEN {is_ascii} THEN lower({column} COLLATE "C") ELSE {sql} END', values * 4 + replacements


class Folding(lookups.BuiltinLookup):
    """`templates` holds, for each database, the test of a folded column against the folded value."""

    templates: dict[str, str]

    def as_sql(self, compiler: Any, connection: Any) -> Any:
        if not isinstance(self.rhs, str):
            return super().as_sql(compiler, connection)
        column, values = compiler.compile(self.lhs)
        wanted = fold(self.rhs)
        folded = _folded_on_sqlite if connection.vendor == "sqlite" else _folded_on_postgresql
        sql, values = folded(column, list(values), wanted)
        return self.templates[connection.vendor].format(sql), [*values, wanted]


class Equals(Folding, lookups.IExact):
    templates = {"sqlite": "{} = %s", "postgresql": "{} = %s"}


class Contains(Folding, lookups.IContains):
    templates = {"sqlite": "instr({}, %s) > 0", "postgresql": "strpos({}, %s) > 0"}


def _by_code_point(order: Any, compiler: Any, connection: Any, **context: Any) -> Any:
    """As SQLite sorts. A union, or a list of distinct values, may be sorted only by its very columns."""
    query, is_selected = compiler.query, isinstance(order.expression, Ref)
    is_bound = query.combinator or query.distinct_fields or (query.distinct and is_selected)
    expression = order.expression.source if is_selected else order.expression
    is_text = isinstance(getattr(expression, "_output_field_or_none", None), TEXT_FIELDS)
    if is_text and not is_bound and not isinstance(expression, Collate):
        order = order.copy()
        order.expression = Collate(expression, "C")
    return order.as_sql(compiler, connection, **context)


def _teach_sqlite(connection: Any, **signal: Any) -> None:
    if connection.vendor == "sqlite":
        connection.connection.create_function("remanent_fold", 1, lambda text: text and fold(text), deterministic=True)


def install() -> None:
    """Replace Django's `iexact`, `icontains` and order of text, so that every query has them, the admin site's too."""
    for field in TEXT_FIELDS:
        field.register_lookup(Equals)
        field.register_lookup(Contains)
    OrderBy.as_postgresql = _by_code_point  # type: ignore[attr-defined]
    connection_created.connect(_teach_sqlite)
