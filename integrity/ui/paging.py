"""The API's lists, by page number or by cursor."""

import re
from typing import Any

from django.db.models import QuerySet
from rest_framework import exceptions, pagination
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from integrity.ui.ordering import in_total_order

FIRST_CURSOR = "start"
# The last id that was given, and the count, which is then taken only once.
CURSOR = re.compile(r"([0-9]{1,18})-([0-9]{1,18})")
CURSOR_HELP = (
    f"Give `{FIRST_CURSOR}`, then follow `next`. Rows come in order of id, late pages are as quick as the first, and "
    "no row is lost if others are added or deleted meanwhile. `count` is as at the first page."
)


class Pages(pagination.PageNumberPagination):
    page_size = 100
    page_size_query_param = "page_size"
    max_page_size = 1000
    _by_cursor: dict[str, Any] | None = None

    def paginate_queryset(self, queryset: Any, request: Any, view: Any = None) -> Any:
        if not isinstance(queryset, QuerySet):
            return super().paginate_queryset(queryset, request, view)
        if "cursor" in request.query_params:
            return self._after_cursor(queryset, request)
        return super().paginate_queryset(in_total_order(queryset), request, view)

    def _after_cursor(self, rows: QuerySet[Any], request: Any) -> list[Any]:
        asked = request.query_params
        if asked.get("page") or asked.get("ordering", "") not in ("", "id"):
            raise exceptions.ValidationError({"cursor": ["It goes in order of id. Leave out `page` and `ordering`."]})
        if asked["cursor"] in ("", FIRST_CURSOR):
            after, count = 0, rows.count()
        elif position := CURSOR.fullmatch(asked["cursor"]):
            after, count = map(int, position.groups())
        else:
            raise exceptions.ValidationError({"cursor": [f"Give `{FIRST_CURSOR}`, or follow `next`."]})
        size = self.get_page_size(request)
        found = list(rows.filter(pk__gt=after).order_by("pk")[: size + 1])
        following = None
        if len(found) > size:
            following = replace_query_param(request.build_absolute_uri(), "cursor", f"{found[size - 1].pk}-{count}")
        self._by_cursor = {"count": count, "next": following, "previous": None}
        return found[:size]

    def get_paginated_response(self, data: Any) -> Response:
        if self._by_cursor:
            return Response({**self._by_cursor, "results": data})
        return super().get_paginated_response(data)

    def get_paginated_response_schema(self, schema: Any) -> dict[str, Any]:
        link = {"type": ["string", "null"], "format": "uri"}
        properties = {"count": {"type": "integer"}, "next": link, "previous": {**link}, "results": schema}
        return {"type": "object", "required": list(properties), "properties": properties}

    def get_schema_operation_parameters(self, view: Any) -> list[dict[str, Any]]:
        cursor = {"name": "cursor", "in": "query", "description": CURSOR_HELP, "schema": {"type": "string"}}
        return [*super().get_schema_operation_parameters(view), cursor]
