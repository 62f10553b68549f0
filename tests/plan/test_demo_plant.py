import datetime as dt

from django.conf import settings
from django.utils.module_loading import import_string

from integrity.analyses.approvals import chance_by
from integrity.analyses.sources import SOURCES
from integrity.assets.models import Site
from integrity.plan.models import Item
from tests.support.records import run_queued


def test_the_demo_is_one_plant_with_something_in_each_state(api, today):
    for loader in settings.DEMO_LOADERS:
        import_string(loader)()
    run_queued()

    def count(query):
        return api.get(f"/api/v1/plan/?{query}").json()["count"]

    assert Site.objects.get().invented
    assert count("state=overdue") and count("state=decision") and count("state=unapproved") < count("")
    assert {item.kind for item in Item.objects.all()} == {"thinning", "pipeline", "operating-life"}
    # Two turnarounds ahead, every kind can still state its chance.
    analysed = Item.objects.exclude(analysis=None)
    assert all(chance_by(item.summary, today + dt.timedelta(days=3650)) is not None for item in analysed)
    assert Item.objects.get(analysis=None).lacks
    line = Item.objects.get(equipment__tag="PL-16")
    end = dt.date.fromisoformat(line.analysis.result["answer"]["first_failure"]["on"])
    assert SOURCES["pipeline"].end_of_life(line.analysis.result) == end
    doubts = {warning["code"] for warning in Item.objects.get(equipment__tag="P-2110").warnings}
    assert {"unread-component", "possible-renewal"} <= doubts
