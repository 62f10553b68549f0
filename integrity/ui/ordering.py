"""The one rule for the order of anything that is paged or downloaded."""

from typing import Any

from django.db.models import F, OrderBy, QuerySet


def in_total_order(rows: QuerySet[Any]) -> QuerySet[Any]:
    """Its own order, with empty values last and the id to break ties.

    A database may order ties afresh for each page, and the two put nulls at opposite ends.
    """
    query = rows.query
    if query.is_sliced:
        return rows
    is_default = query.default_ordering and not query.group_by
    terms: list[Any] = [*(query.order_by or (is_default and rows.model._meta.ordering) or ())]
    named = {term.removeprefix("-") for term in terms if isinstance(term, str)}
    ties = [key for key in _identity(rows) if key not in named and not (key == "pk" and "id" in named)]
    return rows.order_by(*(_nulls_last(rows, term) for term in [*terms, *ties]))


def _identity(rows: QuerySet[Any]) -> list[str]:
    """What tells one row from another. Sorting groups by the id would split them."""
    query = rows.query
    if query.values_select and (isinstance(query.group_by, tuple) or query.distinct):
        return list(query.values_select)
    return ["pk"]


def _nulls_last(rows: QuerySet[Any], term: Any) -> Any:
    if isinstance(term, str):
        path = term.removeprefix("-")
        # Where there can be none, saying so would only keep PostgreSQL from using an index.
        return OrderBy(F(path), term.startswith("-"), nulls_last=True) if _may_be_null(rows, path) else term
    order = term.copy() if isinstance(term, OrderBy) else term.asc()
    order.nulls_last = None if order.nulls_first else True
    return order


def _may_be_null(rows: QuerySet[Any], path: str) -> bool:
    if path.partition("__")[0] in rows.query.annotations:
        return True
    model: Any = rows.model
    for step in path.split("__"):
        if model is None:
            # A key within JSON, or a part of a date.
            return True
        field = model._meta.pk if step == "pk" else model._meta.get_field(step)
        if field.null:
            return True
        model = field.related_model
    return False
