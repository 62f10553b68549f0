import pytest

from integrity.accounts.models import Role
from integrity.assets.models import Change, Site
from tests.support.records import person

pytestmark = pytest.mark.django_db
RULES = ("second_approver_for_deferrals", "second_approver_for_analyses", "keep_analyses_days")


@pytest.mark.parametrize("encoding", ["json", "multipart"])
def test_a_new_site_wants_a_second_approver_for_deferrals_alone(encoding):
    _, _, api = person("chief", Role.ADMINISTRATOR)
    site = api.post("/api/v1/sites/", {"name": "North"}, format=encoding).json()
    assert [site[name] for name in RULES] == [True, False, None]


def test_only_the_sites_administrator_changes_its_rules_and_the_history_says_so():
    site, other = Site.objects.create(name="North"), Site.objects.create(name="South")
    form = {"name": "North", "second_approver_for_analyses": "on", "keep_analyses_days": 90}
    for name, role, where, refusal in [("a", Role.APPROVER, site, 403), ("b", Role.ADMINISTRATOR, other, 404)]:
        _, pages, api = person(name, role, where)
        assert api.patch(f"/api/v1/sites/{site.pk}/", {"keep_analyses_days": 1}).status_code == refusal
        assert pages.post(f"/sites/{site.pk}/edit/", form).status_code == refusal
    _, pages, api = person("chief", Role.ADMINISTRATOR, site)
    assert "keep_analyses_days" in api.patch(f"/api/v1/sites/{site.pk}/", {"keep_analyses_days": 0}).json()
    assert pages.post(f"/sites/{site.pk}/edit/", form).status_code == 302
    logged = Change.objects.filter(action="changed", by__username="chief").order_by("pk")
    assert list(logged.values_list("field", "new")) == list(zip(RULES, [False, True, 90], strict=True))
