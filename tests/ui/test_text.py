"""Search and order give what plain Python gives, on whichever database the tests run."""

import random

import pytest
from django.db import connection
from django.db.models import Count, F

from integrity.assets.models import Equipment
from integrity.ui.ordering import in_total_order
from integrity.ui.text import fold

pytestmark = pytest.mark.django_db
# Pairs of cases, an accent in both encodings, letters that fold to two, and what LIKE takes for a pattern.
LETTERS = [*"aAbBoOøØéÉßẞsSσςΣıIiİжЖﬁfK%_\\ -1", "e\u0301", "\u212a"]


@pytest.fixture
def names():
    draw = random.Random(7)
    texts = ["".join(draw.choices(LETTERS, k=draw.randint(1, 4))) for _ in range(400)]
    Equipment.objects.bulk_create(Equipment(tag=str(number), name=text) for number, text in enumerate(texts))
    return texts


def found(**lookup):
    return list(Equipment.objects.filter(**lookup).order_by("pk").values_list("name", flat=True))


def test_search_ignores_case_and_minds_accents(names):
    for wanted in [*LETTERS, "SS", "FI", *(name.swapcase() for name in names[:60])]:
        assert found(name__icontains=wanted) == [name for name in names if fold(wanted) in fold(name)], wanted
        assert found(name__iexact=wanted) == [name for name in names if fold(wanted) == fold(name)], wanted


def test_the_api_and_the_pages_search_that_way(api, signed_in):
    for tag in ("Ø-1", "O-1"):
        Equipment.objects.create(tag=tag)
    assert [row["tag"] for row in api.get("/api/v1/equipment/", {"search": "ø"}).json()["results"]] == ["Ø-1"]
    page = signed_in.get("/equipment/", {"equipment-q": "ø"}).text
    assert "Ø-1" in page and "O-1" not in page


def test_text_sorts_by_code_point_whatever_the_locale(names):
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
            cursor.execute('ALTER TABLE assets_equipment ALTER name TYPE varchar(200) COLLATE "en-x-icu"')
    assert [item.name for item in Equipment.objects.order_by("name")] == sorted(names)
    values = Equipment.objects.order_by("-name").values_list("name", flat=True)
    assert list(values) == sorted(names, reverse=True)
    assert set(values.distinct()) == set(names)
    assert [item.name for item in Equipment.objects.order_by("name").distinct()] == sorted(names)
    groups = Equipment.objects.values("name").annotate(items=Count("pk"))
    assert [group["name"] for group in in_total_order(groups)] == sorted(set(names))


@pytest.mark.parametrize(
    ("order", "expected"), [("external_id", "ab"), ("-external_id", "ba"), (F("external_id"), "ab")]
)
def test_what_is_empty_comes_last_and_ties_go_by_id(order, expected):
    for tag, external_id in (("x", None), ("b", "b"), ("y", None), ("a", "a")):
        Equipment.objects.create(tag=tag, external_id=external_id)
    assert "".join(item.tag for item in in_total_order(Equipment.objects.order_by(order))) == expected + "xy"
