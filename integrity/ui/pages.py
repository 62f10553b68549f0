"""Rendering a page, or the part of it that was asked for."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.cache import patch_vary_headers

from integrity.ui import spreadsheets
from integrity.ui.tables import Table


def render_page(request: HttpRequest, template: str, context: dict[str, Any]) -> HttpResponse:
    """Like `render`, but it also answers for the `Table`s in the context: one alone, or its download.

    Give costly things such as charts as callables, so that turning a table's page does not build them.
    """
    for table in context.values():
        if not isinstance(table, Table):
            continue
        if table.parameter("download") in spreadsheets.TYPES:
            return table.download(table.parameter("download"))
        if request.headers.get("HX-Target") == table.element_id:
            template, context = "ui/table.html", {"table": table}
            break
    response = render(request, template, context)
    patch_vary_headers(response, ["HX-Target"])
    return response
