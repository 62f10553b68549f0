"""Tags and names that differ only in case."""

import sqlite3
from contextlib import closing

import pytest
from django.db import IntegrityError

from integrity.accounts.models import Role
from integrity.assets.models import Equipment, Site
from tests.support.records import person
from tests.support.server import Server
from tests.support.services import empty_postgres

ALIKE = [("Ø-1", "ø-1"), ("Straße", "STRASSE"), ("é", "E\u0301"), ("e-1", "E-1")]
# As the first release could store them on SQLite.
OLD_ROWS = """
INSERT INTO assets_site (id, name, invented, updated_at) VALUES (1, 'Ås', 0, '2025-01-01'), (2, 'ås', 0, '2025-01-01');
INSERT INTO assets_unit (id, site_id, name, updated_at) VALUES (1, 1, 'Ü', '2025-01-01'), (2, 1, 'ü', '2025-01-01');
INSERT INTO assets_equipment (id, site_id, tag, name, notes, category, consequence, invented, updated_at) VALUES
    (1, 1, 'Ø-1', '', '', '', '', 0, '2025-01-01'),
    (2, 1, 'ø-1', '', '', '', '', 0, '2025-01-01'),
    (3, 2, 'Ø-1', printf('%.300c', 'x'), 'a' || char(0) || 'b', '', '', 0, '2025-01-01');
INSERT INTO assets_change (id, model, record_id, record, action, field, label, new, reason, updated_at) VALUES
    (1, 'assets.equipment', 3, 'Ø-1', 'changed', 'notes', '', '"a\\u0000 \\\\u0000 \\ud83d\\udd27"', '', '2025-01-01');
"""
CONTENTS = """
import json
rows = [*Site.objects.order_by("pk").values_list("name", "second_approver_for_deferrals")]
rows += [(item.tag, len(item.name), item.notes) for item in Equipment.objects.order_by("pk")]
print(json.dumps([*rows, Change.objects.get().new], ensure_ascii=False))
"""


@pytest.mark.django_db
@pytest.mark.parametrize(("first", "second"), ALIKE)
def test_the_second_of_two_alike_is_refused(first, second):
    _, pages, api = person("chief", Role.ADMINISTRATOR)
    site = Site.objects.create(name="North").pk
    places = [("sites", "name", {}), ("units", "name", {"site": site})]
    for route, field, place in [*places, ("equipment", "tag", {"site": site}), ("equipment", "tag", {})]:
        answers = [api.post(f"/api/v1/{route}/", place | {field: name}) for name in (first, second, "O-1")]
        assert [answer.status_code for answer in answers] == [201, 400, 201]
        own, _, other = (f"/api/v1/{route}/{answer.json().get('id')}/" for answer in answers)
        assert api.patch(other, {field: second}).status_code == 400
        assert api.patch(own, {field: second}).status_code == 200
    assert "already has equipment with this tag" in pages.post("/equipment/new/", {"tag": first, "site": site}).text
    with pytest.raises(IntegrityError):
        Equipment.objects.bulk_create([Equipment(tag=first)])


@pytest.mark.django_db
def test_twins_are_named_and_can_be_edited_until_one_is_renamed(api, signed_in):
    first, second = Equipment.objects.create(tag="Ø-1"), Equipment.objects.create(tag="ø-1", twin=2)
    for path in ("/sites/", f"/equipment/{second.pk}/details/"):
        assert f"“Ø-1” (id {first.pk}) and “ø-1” (id {second.pk})" in signed_in.get(path).text
    assert api.patch(f"/api/v1/equipment/{second.pk}/", {"name": "Cooler"}).status_code == 200
    assert api.delete(f"/api/v1/equipment/{first.pk}/").status_code == 204
    assert api.post("/api/v1/equipment/", {"tag": "Ø-1"}).status_code == 400
    assert "but for case" not in signed_in.get("/sites/").text


@pytest.mark.waits
def test_what_only_sqlite_would_store_upgrades_and_moves_to_postgresql_whole(tmp_path):
    old, backup = Server(tmp_path / "old"), tmp_path / "old.zip"
    old.manage("migrate", "assets", "0003")
    with closing(sqlite3.connect(old.home / "remanent.sqlite3")) as database:
        database.executescript(OLD_ROWS)
    old.manage("backup", backup)
    with empty_postgres() as env:
        new = Server(tmp_path / "new", env)
        upgraded, restored = old.manage("upgrade").stdout, new.manage("restore", backup).stdout
        contents = new.shell(CONTENTS)
    for said in (upgraded, restored):
        for pair in ("“Ås” (id 1) and “ås” (id 2)", "“Ü” (id 1) and “ü” (id 2)", "“Ø-1” (id 1) and “ø-1” (id 2) at Ås"):
            assert pair in said
    assert "In assets.equipment 3, `name` is beyond its limit" in restored
    assert "In assets.equipment 3, `notes` holds a character" in restored
    assert contents == (
        '[["Ås", false], ["ås", false], ["Ø-1", 0, ""], ["ø-1", 0, ""], ["Ø-1", 300, "a\ufffdb"], '
        '"a\ufffd \\\\u0000 🔧"]'
    )
