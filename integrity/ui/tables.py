"""A table that sorts, filters, pages and downloads, over a queryset or a list.

Put it in the context of `ui.pages.render_page` and draw it with `{% table NAME %}`.
"""

import datetime as dt
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import F, OrderBy, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils import formats, timezone
from django.utils.html import format_html

from integrity.ui import spreadsheets, units
from integrity.ui.ordering import in_total_order
from integrity.ui.text import fold


@dataclass(frozen=True)
class Column:
    """`key` is a path such as `cml__name`, through attributes or dict keys. A queryset is sorted by it too."""

    key: str
    label: str
    quantity: units.Quantity | None = None
    # Takes the place of the path. A queryset can then be sorted only if `key` is also a field.
    value: Callable[[Any], Any] | None = None
    link: Callable[[Any], str] | None = None
    # The cell as safe HTML. Sorting and downloads still use the value.
    html: Callable[[Any], str] | None = None
    sortable: bool = True

    @property
    def heading(self) -> str:
        return self.quantity.titled(self.label) if self.quantity else self.label

    def of(self, row: Any) -> Any:
        if self.value:
            return self.value(row)
        for step in self.key.split("__"):
            if row is None:
                break
            display = getattr(row, f"get_{step}_display", None)
            row = row[step] if isinstance(row, Mapping) else display() if display else getattr(row, step)
        return row

    def text(self, row: Any) -> str:
        value = self.of(row)
        if self.quantity:
            return self.quantity.number(value)
        if isinstance(value, bool):
            return "Yes" if value else "No"
        if isinstance(value, dt.date):
            return str(formats.localize(timezone.template_localtime(value)))  # type: ignore[attr-defined]
        return units.NO_VALUE if value in (None, "") else str(value)

    def cell(self, row: Any) -> str:
        if self.html:
            return self.html(row)
        url = self.link(row) if self.link and self.of(row) is not None else ""
        return format_html('<a href="{}">{}</a>', url, self.text(row)) if url else self.text(row)


def action(label: str, url: Callable[[Any], str]) -> Column:
    """A column of links, such as "Edit", which a download leaves out."""
    return Column("", "", value=lambda row: label, link=url, sortable=False)


def natural(value: Any) -> Any:
    """A sort key by which S2 comes before S10."""
    if not isinstance(value, str):
        return value
    return [int(part) if index % 2 else part for index, part in enumerate(re.split(r"(\d{1,18})", value.casefold()))]


@dataclass
class Table:
    request: HttpRequest
    # Unique in its page; it prefixes the table's query parameters and names its download.
    name: str
    columns: Sequence[Column]
    rows: QuerySet[Any] | Sequence[Any]
    # The text fields of a queryset that the filter looks in. A list is filtered on every column.
    search: Sequence[str] = ()
    empty: str = "Nothing here yet."
    per_page: int = 25
    # Replaces `columns` in a download.
    export: Sequence[Column] = field(default_factory=tuple)

    @property
    def element_id(self) -> str:
        return f"table-{self.name}"

    def parameter(self, name: str) -> str:
        return self.request.GET.get(f"{self.name}-{name}", "").replace("\0", "").strip()

    @property
    def query(self) -> str:
        return self.parameter("q")[:200]

    def url(self, **changes: Any) -> str:
        parameters = self.request.GET.copy()
        for name, value in {"page": "", **changes}.items():
            parameters[f"{self.name}-{name}"] = str(value)
            if not value:
                del parameters[f"{self.name}-{name}"]
        return f"{self.request.path}?{parameters.urlencode()}"

    @cached_property
    def selected(self) -> Any:
        order = self.parameter("sort")
        column = next((each for each in self.columns if each.sortable and each.key == order.removeprefix("-")), None)
        select = self._from_queryset if isinstance(self.rows, QuerySet) else self._from_list
        return select(self.rows, column, order.startswith("-"))

    def _from_queryset(self, rows: Any, column: Column | None, descending: bool) -> Any:
        if self.query and self.search:
            rows = rows.filter(Q(*((f"{name}__icontains", self.query) for name in self.search), _connector=Q.OR))
        if column:
            rows = rows.order_by(OrderBy(F(column.key), descending))
        return in_total_order(rows)

    def _from_list(self, rows: Any, column: Column | None, descending: bool) -> Any:
        if wanted := fold(self.query):
            rows = [row for row in rows if any(wanted in fold(each.text(row)) for each in self.columns if each.key)]
        if not column:
            return rows
        known = [row for row in rows if column.of(row) is not None]
        known.sort(key=lambda row: natural(column.of(row)), reverse=descending)
        return known + [row for row in rows if column.of(row) is None]

    @cached_property
    def page(self) -> Page[Any]:
        return Paginator(self.selected, self.per_page).get_page(self.parameter("page"))

    def can_filter(self) -> bool:
        return bool(self.search) or not isinstance(self.rows, QuerySet)

    def other_parameters(self) -> list[tuple[str, Any]]:
        return [pair for pair in self.request.GET.items() if pair[0] not in (f"{self.name}-q", f"{self.name}-page")]

    def headers(self) -> Iterator[dict[str, Any]]:
        for column in self.columns:
            state = {column.key: "ascending", f"-{column.key}": "descending"}.get(self.parameter("sort"), "")
            turn = f"-{column.key}" if state == "ascending" else column.key
            yield {"column": column, "state": column.key and state, "url": column.sortable and self.url(sort=turn)}

    def lines(self) -> list[list[tuple[Column, str]]]:
        return [[(column, column.cell(row)) for column in self.columns] for row in self.page]

    def links(self) -> dict[str, Any]:
        return {
            "previous": self.page.has_previous() and self.url(page=self.page.number - 1),
            "next": self.page.has_next() and self.url(page=self.page.number + 1),
            **{extension: self.url(download=extension) for extension in spreadsheets.TYPES},
        }

    def download(self, extension: str) -> HttpResponse:
        columns = [column for column in self.export or self.columns if column.key]
        rows = self.selected.iterator(5000) if isinstance(self.selected, QuerySet) else self.selected
        values = (
            [column.quantity.shown(column.of(row)) if column.quantity else column.of(row) for column in columns]
            for row in rows
        )
        return spreadsheets.download(self.name, extension, [column.heading for column in columns], values)
