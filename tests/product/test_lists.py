"""Every list and table of the demo plant, under every order. PostgreSQL is where ties move, so CI runs it there too."""

import re

import pytest
from django.db import connection
from django.db.models import QuerySet
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from integrity.analyses.models import Analysis
from integrity.ui.tables import Table
from tests.product import rules
from tests.product.api_calls import TURNAROUNDS, good_call
from tests.support import schema

pytestmark = pytest.mark.django_db
OTHER_LISTS = ("plan-turnaround", "webhook-deliveries")
LISTS = [route for route in rules.API_ROUTES if route.name.endswith("-list") or route.name in OTHER_LISTS]
PAGES = 4


def follow(api, path, query):
    page = api.get(path, query).json()
    rows = page["results"]
    while page["next"]:
        page = api.get(page["next"]).json()
        rows += page["results"]
    assert len(rows) == page["count"]
    return rows


@pytest.mark.parametrize("route", LISTS, ids=lambda route: route.name)
def test_paging_gives_each_row_once_in_order(plant, route):
    api, call = plant.people["everywhere"][2], good_call(plant, route, "get")
    count = api.get(call.path, call.query | {"page_size": 1}).json()["count"]
    query = call.query | {"page_size": count // PAGES + 1}
    with CaptureQueriesContext(connection) as queries:
        whole = follow(api, call.path, query)
    if route.name == "upload-kind-list":
        return
    ids = sorted(row["id"] for row in whole)
    assert len(set(ids)) == count
    assert [row["id"] for row in follow(api, call.path, query | {"cursor": "start"})] == ids
    # A short list may have no ties to lose.
    paged = [each["sql"] for each in queries if re.search(r" OFFSET \d+$", each["sql"])]
    assert all(re.search(r'ORDER BY .*\."id" (ASC|DESC)( NULLS LAST)? LIMIT', sql) for sql in paged)
    fields = getattr(route.view.cls, "ordering_fields", ()) if route.name not in OTHER_LISTS else ()
    for field, sign in ((field, sign) for field in fields for sign in ("", "-")):
        rows = follow(api, call.path, query | {"ordering": sign + field})
        assert sorted(row["id"] for row in rows) == ids, sign + field
        values = [row[field] for row in rows]
        known = [value for value in values if value is not None]
        if field != "updated_at":
            assert values == sorted(known, reverse=bool(sign)) + [None] * (count - len(known)), sign + field


def tables_of(response):
    contexts = response.context if isinstance(response.context, list) else filter(None, [response.context])
    found = (value for context in contexts for value in context.flatten().values())
    return {id(value): value for value in found if isinstance(value, Table)}.values()


@pytest.mark.walks
@pytest.mark.parametrize("rule", [rule for rule in rules.rules_in(rules.PAGES) if rule.read], ids=str)
def test_every_table_has_a_total_order_under_every_heading(plant, rule):
    path = reverse(rule.name, args=rule.arguments(plant))
    response = plant.people["everywhere"][1].get(path, TURNAROUNDS if "turnaround" in rule.name else {})
    for table in tables_of(response):
        if not isinstance(table.rows, QuerySet):
            continue
        for column in [None, *(column for column in table.columns if column.sortable)]:
            rows = table._from_queryset(table.rows, column, descending=True)
            is_grouped = bool(rows.query.values_select)
            assert is_grouped or {"pk", "-pk", "id", "-id"} & set(map(str, rows.query.order_by)), (table.name, column)
            assert len(rows[:2]) == min(2, table.rows.count())


def test_every_result_and_input_fits_its_kind(plant):
    api = plant.people["everywhere"][2]
    done = Analysis.objects.filter(status="done")
    assert done.count() > 10
    for analysis in done:
        result = api.get(f"/api/v1/analyses/{analysis.pk}/").json()["result"]
        given = api.get(f"/api/v1/analyses/{analysis.pk}/input/").json()
        assert schema.misfits(result, f"{analysis.kind}.result") + schema.misfits(given, f"{analysis.kind}.input") == []
