from django.contrib.auth.models import User

from integrity.accounts.models import Membership, Role
from integrity.assets.models import Site
from tests.support.records import person


def test_a_sites_administrator_gives_roles_there_and_nowhere_else(db):
    north, south = (Site.objects.create(name=name) for name in ("North", "South"))
    _, pages, api = person("administrator", Role.ADMINISTRATOR, north)
    pages.post("/people/new/", {"username": "new", "password1": "a long phrase 1", "password2": "a long phrase 1"})
    new = User.objects.get(username="new")
    assert pages.post("/people/roles/new/", {"user": new.pk, "role": Role.ADMINISTRATOR}).status_code == 403
    assert api.post("/api/v1/roles/", {"user": "new", "role": Role.VIEWER, "site": south.pk}).status_code == 400
    pages.post("/people/roles/new/", {"user": new.pk, "role": Role.APPROVER, "site": north.pk})
    held = Membership.objects.get(user=new)
    assert (held.site, held.role, new.is_staff) == (north, Role.APPROVER, False)
    assert api.patch(f"/api/v1/roles/{held.pk}/", {"site": None}).status_code == 403
