import csv
import io

import openpyxl
from django.test import RequestFactory

from integrity.ui import units
from integrity.ui.charts import Axis, Chart
from integrity.ui.pages import render_page
from integrity.ui.tables import Column, Table

ROWS = [{"name": "S10", "wall": 12.7}, {"name": "=1+1", "wall": None}, {"name": "S2", "wall": -25.4}]


def table(rows=ROWS, **parameters):
    request = RequestFactory().get("/", {f"t-{name}": value for name, value in parameters.items()})
    return Table(request, "t", [Column("name", "Name"), Column("wall", "Wall", units.WALL)], rows, per_page=2)


def names(rows):
    return [row["name"] for row in rows]


def test_names_sort_naturally_and_blanks_come_last():
    assert names(table(sort="name").selected)[-2:] == ["S2", "S10"]
    assert names(table(sort="wall").selected) == ["S2", "S10", "=1+1"]
    assert names(table(sort="-wall").selected) == ["S10", "S2", "=1+1"]


def test_it_filters_and_pages_and_ignores_nonsense():
    assert names(table(q="s1").selected) == ["S10"]
    assert names(table(page=2).page) == ["S2"]
    assert names(table(page="x", sort="nothing").page) == ["S10", "=1+1"]


def test_downloads_hold_every_row_in_the_readers_units_and_no_formula():
    with units.using("us"):
        text, book = (table().download(extension).content for extension in ("csv", "xlsx"))
    rows = list(csv.reader(io.StringIO(text.decode("utf-8-sig"))))
    assert rows == [["Name", "Wall (in)"], ["S10", "0.5"], ["'=1+1", ""], ["S2", "-1.0"]]
    cell = openpyxl.load_workbook(io.BytesIO(book)).active["A3"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_text_stays_text_in_a_page():
    shown = table([{"name": "<b>x</b>", "wall": 1}])
    shown.request.META["HTTP_HX_TARGET"] = "table-t"
    assert "&lt;b&gt;x" in render_page(shown.request, "", {"table": shown}).text


def test_text_stays_text_in_a_chart():
    chart = Chart("c", "", Axis("CML"), Axis("Wall", units.WALL)).bars("<a href=x>", ["<i>%{y}"], [float("nan")])
    [trace] = chart.figure()["data"]
    assert (trace["name"], trace["x"], trace["y"]) == ("&lt;a href=x&gt;", ["&lt;i&gt;%&#123;y}"], [None])
