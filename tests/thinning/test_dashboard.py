import datetime as dt
import json

import pytest

from analytics.thinning.results import CmlResult, Due, ThinningResult
from integrity.analyses.models import Analysis
from integrity.assets.models import Equipment
from integrity.thinning import demo
from integrity.thinning.models import Reading
from tests.support.records import SHELL, charts_in, run_queued, surveyed

pytestmark = pytest.mark.django_db
CHARTS = {"maop", "wall", "density", "cdf", "chance", "map", "backtest", "location_mm_y", "scale_mm_y", "shape"}


@pytest.fixture
def dashboard(signed_in):
    def show(equipment, query=""):
        run_queued()
        assert set(equipment.analyses.values_list("error", flat=True)) == {""}
        response = signed_in.get(f"/equipment/{equipment.pk}/thinning/{query}")
        assert response.status_code == 200 and "NaN" not in response.text
        return response

    return show


def test_the_answer_and_every_chart_are_there(dashboard):
    page = dashboard(surveyed())
    result = page.context["result"]
    # S1 loses 0.25 mm/y and needs 25.256 mm: 22.98 years of life, so API 510's ten years apply.
    assert result["code"]["life_y"] == pytest.approx((31 - 25.2557) / 0.25, rel=1e-3)
    assert "Next inspection due" in page.text and "CML S1 " in page.context["headline"]
    charts = charts_in(page)
    assert set(charts) == CHARTS
    assert charts["maop"].layout.shapes[0].y0 == 5
    assert charts["maop"].data[-1].y[-1] == pytest.approx(91 * 31 / (444.5 + 0.6 * 31))


def test_us_units_reach_the_charts_and_tables(dashboard, signed_in):
    signed_in.post("/accounts/units/", {"system": "us"})
    page = dashboard(surveyed(), "?cml=S2")
    wall = charts_in(page)["wall"]
    assert wall.layout.yaxis.title.text == "Wall (in)" and wall.data[-1].y[-1] == pytest.approx(32 / 25.4)
    assert "Long-term rate (mpy)" in page.text and "725\u00a0psi" in page.text


def test_without_design_data_rates_show_and_the_page_asks(dashboard):
    page = dashboard(surveyed(design={}))
    assert "Enter design data for Shell" in page.text and "needs design data" in page.text
    assert set(charts_in(page)) == CHARTS - {"maop", "chance"}


@pytest.mark.parametrize(
    ("walls", "years"),
    [
        ({"A": (33, 32)}, (2016, 2020)),
        ({"A": (33,), "B": (32,)}, (2016,)),
        (dict.fromkeys("ABCDE", (33, 32)), (2016, 2020)),
        (dict.fromkeys("ABC", (33, 33)), (2016, 2020)),
        ({"A": (32, 32.2), "B": (32, 32.5), "C": (31, 31.1)}, (2016, 2020)),
        ({"<img src=x>": (33, 32), "=B": (33, 0.01)}, (2016, 2020)),
    ],
)
@pytest.mark.parametrize("design", [SHELL, {}, {"required_thickness_mm": 20}])
def test_awkward_surveys_give_a_sound_page(dashboard, walls, years, design):
    page = dashboard(surveyed(walls, years=years, design=design))
    assert {"wall", "density", "map"} <= set(charts_in(page)) and "<img src=x>" not in page.text


def test_a_thin_wall_is_the_first_thing_said(dashboard):
    equipment = surveyed({"A": (27, 26, 25), "B": (33, 32, 31)})
    assert dashboard(equipment).context["headline"] == "Act now. CML A is at or below the required wall."
    assert equipment.analyses.get().summary["below_limit"]


def test_changing_an_option_runs_it_again_with_progress(dashboard, signed_in):
    equipment = surveyed()
    first = dashboard(equipment).context["standing"].shown
    url = f"/equipment/{equipment.pk}/thinning/"
    page = signed_in.post(url, {"prior": "hds-joint", "percentile": 90, "ut_sd_mm": 0.5}, follow=True)
    pending = equipment.analyses.first()
    assert pending.progress_url in page.text and "Stale." in page.text
    result = dashboard(equipment).context["result"]
    assert (result["prior"]["name"], result["bayesian"]["percentile"], result["ut_sd_mm"]) == ("hds-joint", 90, 0.5)
    assert signed_in.get(pending.progress_url)["HX-Refresh"] == "true"
    assert "earlier analysis" in dashboard(equipment, f"?analysis={first.pk}").text


@pytest.mark.parametrize(
    ("decision", "last_wall"),
    [
        ({"decision": "accepted"}, 310),
        ({"decision": "excluded"}, 32),
        ({"decision": "corrected", "thickness_mm": 31}, 31),
    ],
)
def test_a_suspect_reading_is_decided_in_place(dashboard, signed_in, user, decision, last_wall):
    equipment = surveyed({"A": (33, 32, 310), "B": (33, 32, 31)})
    [suspect] = dashboard(equipment).context["suspects"]
    url = f"/thinning/readings/{suspect['id']}/decide/"
    assert "Give a reason" in signed_in.post(url, decision).text
    assert signed_in.post(url, decision | {"reason": "Checked"})["HX-Refresh"] == "true"
    result = dashboard(equipment).context["result"]
    assert (result["suspect_readings"], result["cmls"]["A"]["last_thickness_mm"]) == ([], last_wall)
    reading = Reading.objects.get(pk=suspect["id"])
    assert (reading.decided_by, reading.original_thickness_mm or reading.thickness_mm) == (user, 310)


def test_the_number_of_queries_does_not_grow_with_the_cmls(signed_in, django_assert_max_num_queries):
    equipment = surveyed({f"S{n}": (33, 32, 31 + n / 50) for n in range(30)})
    run_queued()
    for tab in ("thinning", "readings", "cmls", "components", "campaigns", "analyses"):
        with django_assert_max_num_queries(20):
            assert signed_in.get(f"/equipment/{equipment.pk}/{tab}/").status_code == 200


def test_the_demo_loads_once_and_says_that_it_is_invented(dashboard):
    demo.load()
    demo.load()
    for equipment in Equipment.objects.all():
        page = dashboard(equipment)
        assert "Invented data" in page.text and set(charts_in(page)) == CHARTS
    assert Analysis.objects.count() == Equipment.objects.count() == 4
    first = Reading.objects.filter(campaign__equipment__tag="HE-A", campaign__date__lt=dt.date(2005, 1, 1))
    assert (first.count(), Reading.objects.filter(campaign__equipment__tag="HE-A").count()) == (42, 77)


def test_the_gauge_a_thick_campaign_and_the_rivals_are_told(dashboard):
    walls = {f"S{n}": (33, 32.6 + n / 50, 32.8 - n / 50, 31.8, 31.4 + n / 50) for n in range(8)}
    text = dashboard(surveyed(walls, years=(2008, 2012, 2016, 2020, 2024))).text
    assert "learnt from these readings" in text and "Reads thick" in text
    assert "the best simple rival" in text and "No further loss" in text


def test_the_governing_point_is_named_and_drawn(dashboard):
    equipment = surveyed({"A": (29, 28.9, 28.8)})
    for reading, wall in zip(Reading.objects.order_by("campaign__date"), (38, 34, 30), strict=True):
        Reading.objects.create(cml=reading.cml, campaign=reading.campaign, point="<b>out", thickness_mm=wall)
    Reading.objects.filter(point="").update(point="in")
    page = dashboard(equipment)
    assert "Wall at CML A, point &lt;b&gt;out" in page.text and "<b>out" not in page.text
    assert charts_in(page)["wall"].data[-1].y == (38, 34, 30)


def test_an_unread_component_is_shown_as_an_estimate(dashboard):
    equipment = surveyed(in_service_on=dt.date(2000, 1, 1))
    equipment.components.create(name="Boot", nominal_thickness_mm=27, **SHELL)
    text = dashboard(equipment).text
    assert "estimated for Boot" in text and "Only a reading can tell" in text
    assert "Required wall reached" not in text and "CML None" not in text


def test_a_result_without_the_newer_fields_still_shows(dashboard, signed_in):
    equipment = surveyed()
    analysis = dashboard(equipment).context["standing"].shown
    # Every field added since the first release has a default.
    old = analysis.result
    for model, parts in ((ThinningResult, [old]), (Due, [old["due"]]), (CmlResult, old["cmls"].values())):
        for name in (name for name, field in model.model_fields.items() if not field.is_required()):
            for part in parts if name != "warnings" else []:
                del part[name]
    old["backtest"]["methods"] = old["backtest"]["methods"][:5]
    analysis.keep("result", json.dumps(old).encode())
    page = dashboard(equipment)
    assert set(charts_in(page)) == CHARTS and "How good are the readings?" not in page.text
    assert signed_in.get(f"/analyses/{analysis.pk}/report/").status_code == 200
