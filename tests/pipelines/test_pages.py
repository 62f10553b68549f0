import csv
import io
import math

import pytest
from django.db import connection
from django.template.loader import render_to_string
from django.test.utils import CaptureQueriesContext

from integrity.analyses.sources import SOURCES
from integrity.pipelines import demo
from integrity.pipelines.models import Defect, Dig, Feature, MatchCorrection, Pipeline, Segment, Sighting
from tests.pipelines.lines import DATES, HEADINGS, WELDS, answers_for, assessed, latest, load, new_pipeline, url
from tests.support.records import charts_in

pytestmark = pytest.mark.django_db
TABS = ["", "digs/", "digs/?repair=all", "defects/", "comparison/", "probability/", "study/", "joint/?at=50"]
TABS += ["defects/?show=unassessed", "comparison/?show=new", "comparison/?show=lost", "runs/", "repairs/", "pipe/"]


def digs_of(pipeline):
    return Dig.objects.filter(analysis=latest(pipeline)).order_by("number")


def visit_everything(client, pipeline):
    analysis, charts = latest(pipeline), set()
    rows = [*Defect.objects.filter(analysis=analysis)[:6], Feature.objects.filter(run__pipeline=pipeline).first()]
    paths = [url(pipeline, tab) for tab in TABS] + [row.get_absolute_url() for row in rows]
    for path in [*paths, *(dig.sheet_url() for dig in digs_of(pipeline)[:3]), "/pipelines/"]:
        response = client.get(path)
        assert response.status_code == 200, path
        charts |= set(charts_in(response))
    assert "Dig list" in render_to_string(*SOURCES["pipeline"].report(response.wsgi_request, analysis))
    return charts


def test_the_dashboard_leads_with_the_answer_and_has_every_chart(signed_in):
    pipeline = assessed()
    assert "1 dig is needed now, and 1 more due by" in signed_in.get(url(pipeline)).text
    assert visit_everything(signed_in, pipeline) >= {
        *("depth-along", "unrolled", "joint", "depth-length", f"unity-{pipeline.runs.last().pk}", "pressure"),
        *("probability", "zones", "kilometres", "pf-curve", "probability-paper", "life-reliability", "life-hazard"),
        *("history", "lives", "gain-pressure"),
    }


@pytest.mark.parametrize(
    "rows", [",1,Weld,8,,,,\n,12,Weld,8,,,,", ",1,Pit,8,120,,,\n,5,Pit,8,,,,\n,9,Pit,8,30,,,"], ids=["sound", "gaps"]
)
def test_every_page_draws_for_a_poor_tally(signed_in, rows):
    pipeline = new_pipeline()
    load(pipeline, f"{HEADINGS}\n{rows}".encode(), answers_for(DATES[1]))
    visit_everything(signed_in, pipeline)
    assert Defect.objects.exclude(unassessed="").count() == Defect.objects.count() == rows.count("Pit")


def test_the_dig_list_downloads_with_weld_offset_and_clock(signed_in):
    text = signed_in.get(url(assessed(), "digs/?digs-download=csv")).content.decode("utf-8-sig")
    first, second = csv.DictReader(io.StringIO(text))
    assert (first["Urgency"], first["Joint"], first["Clock"], second["Joint"]) == ("At once", "50", "6:00", "120")
    assert float(first["Upstream weld (m)"]) == pytest.approx(1.002 * WELDS[5], abs=0.001)
    assert float(first["From weld (m)"]) == pytest.approx(2.004, abs=0.001)
    # Modified B31G by hand, for 52% over 400 mm of 406.4 × 8 mm X52.
    z = 400**2 / (406.4 * 8)
    bulge, lost = math.sqrt(1 + 0.6275 * z - 0.003375 * z**2), 0.85 * 0.52
    failure = 2 * 8 / 406.4 * (358.527 + 68.95) * (1 - lost) / (1 - lost / bulge)
    assert float(second["ERF"]) == pytest.approx(7 / (0.72 * failure), rel=1e-3)


@pytest.mark.parametrize("backward", [False, True])
def test_a_repair_recorded_from_its_sheet_clears_the_dig_as_the_what_if_said(signed_in, backward):
    pipeline = assessed(backward)
    foretold = signed_in.get(url(pipeline, "digs/?repair=ticked&dig=1")).context["gain"]["after"]
    dig = digs_of(pipeline)[0]
    [landmark] = signed_in.get(dig.sheet_url()).context["landmarks"]
    assert landmark["side"] == "upstream" and landmark["away_m"] == pytest.approx(WELDS[5] + 1 - WELDS[3], abs=0.1)
    offered = signed_in.get(f"{dig.sheet_url()}repair/").context["form"].initial
    data = {name: offered[name] for name in ("run", "from_m", "to_m")} | {"kind": "sleeve", "date": DATES[1]}
    assert signed_in.post(f"{dig.sheet_url()}repair/", data).status_code == 302
    assert [dig.depth_pct for dig in digs_of(pipeline)] == [52]
    assert latest(pipeline).result["answer"]["first_failure"]["on"] == foretold["first_failure_on"]
    assert "The data has changed" in signed_in.get(dig.sheet_url()).text


def test_dig_rules_are_editable(signed_in):
    pipeline = assessed()
    rules = {"immediate_depth_pct": 50, "immediate_pressure_ratio": 1.1, "scheduled_erf": 1, "max_interval_y": 5}
    assert signed_in.post(url(pipeline, "rules/edit/"), rules).status_code == 302
    assert [dig.urgency for dig in digs_of(pipeline)] == ["immediate", "immediate"]


def test_a_correction_outlives_reanalysis_and_goes_with_its_run(signed_in):
    pipeline = assessed()
    earlier, matched, other = (Feature.objects.get(depth_pct=depth) for depth in (20, 22, 18))
    assert Sighting.objects.get(analysis=latest(pipeline), feature=matched).earlier == earlier
    signed_in.post(f"/pipelines/features/{earlier.pk}/and/{other.pk}/", {"action": "force"})
    refused = signed_in.post(f"/pipelines/features/{earlier.pk}/and/{matched.pk}/", {"action": "force"})
    assert "already ruled" in refused.text
    latest(pipeline)
    pipeline.save()
    partner = Sighting.objects.get(analysis=latest(pipeline), earlier=earlier)
    assert (partner.feature, partner.forced) == (other, True)
    assert "The same defect" in signed_in.get(url(pipeline, "comparison/")).text
    signed_in.post(f"/pipelines/runs/{earlier.run_id}/delete/")
    assert not MatchCorrection.objects.exists() and len(latest(pipeline).result["runs"]) == 1


def test_a_lower_maop_holds_for_every_wall_in_its_stretch():
    pipeline = new_pipeline()
    Segment.objects.create(pipeline=pipeline, wall_mm=12, grade="X42")
    Segment.objects.create(pipeline=pipeline, from_m=100, to_m=200, maop_mpa=5)
    rows = "".join(f"\n,{at},Pit,{wall},30,50,50," for at, wall in ((1, 8), (9, 8), (50, 12), (120, 8), (150, 12)))
    load(pipeline, (HEADINGS + rows).encode(), answers_for(DATES[1]))
    found = list(Defect.objects.filter(analysis=latest(pipeline)).order_by("distance_m"))
    assert [defect.maop_mpa for defect in found] == [7, 7, 7, 5, 5]
    assert found[2].failure_mpa == found[4].failure_mpa


def test_old_assessments_keep_their_digs_alone(signed_in):
    pipeline = assessed()
    old = latest(pipeline)
    for _ in range(3):
        pipeline.save()
        latest(pipeline)
    assert [model.objects.filter(analysis=old).count() for model in (Dig, Defect, Sighting)] == [2, 2, 0]
    assert "only the defects on the dig list" in signed_in.get(url(pipeline, f"defects/?analysis={old.pk}")).text
    assert "84.0%" in signed_in.get(Dig.objects.filter(analysis=old).first().sheet_url()).text


def test_a_pipeline_is_added_with_its_equipment_or_not_at_all(signed_in):
    data = {"tag": "<b>PL", "outside_diameter_mm": 400, "maop_mpa": 7, "design_factor": 0.72}
    assert "Choose a grade" in signed_in.post("/pipelines/new/", data).text
    page = signed_in.post("/pipelines/new/", data | {"grade": "X60"}, follow=True).text
    assert "No pig run yet" in page and "<b>PL" not in page
    assert "already exists" in signed_in.post("/pipelines/new/", data | {"grade": "X60"}).text
    assert Pipeline.objects.get().equipment.category == "pipeline"


def test_every_form_saves_as_it_is_shown(signed_in):
    pipeline = assessed(study_classes=["GENE"])
    feature = Feature.objects.get(depth_pct=52)
    Feature.objects.filter(pk=feature.pk).update(profile_mm=[[0, 0], [200, 4.2], [400, 0]])
    before = latest(pipeline).input
    paths = [url(pipeline, f"{name}/edit/") for name in ("pipe", "rules", "options", "study")]
    for path in [*paths, f"/pipelines/runs/{feature.run_id}/edit/", f"/pipelines/features/{feature.pk}/edit/"]:
        shown = {field.name: field.value() for field in signed_in.get(path).context["form"]}
        assert signed_in.post(path, {k: v for k, v in shown.items() if v is not None}).status_code == 302, path
    before["runs"][1]["profiles_mm"] = {str(feature.pk): [[0, 0], [200, 4.2], [400, 0]]}
    assert latest(pipeline).input == before


def test_the_demo_has_the_thesis_figures_and_a_dig_list(signed_in):
    demo.load()
    demo.load()
    published, invented = (Pipeline.objects.get(equipment__tag=tag) for tag in ("Pipeline A", "PL-16"))
    assert (published.equipment.invented, invented.equipment.invented) == (False, True)
    lives = {life["key"]: life["life_y"] for life in latest(published).result["study"]["lives"]}
    wanted = {"first_failure": 7.5, "pf_thesis": 44.6, "degradation": 30.6, "operator": 35}
    assert {key: lives[key] for key in wanted} == pytest.approx(wanted, abs=0.15)
    assert len(digs_of(invented)) > 1 and "Published data" in signed_in.get(url(published)).text
    small = assessed()
    for tab in ("", "digs/", "defects/", "probability/", "comparison/", "runs/"):
        counts = []
        for line in (small, invented):
            with CaptureQueriesContext(connection) as queries:
                signed_in.get(url(line, tab))
            counts.append(len(queries))
        # The demo's line also has a site and a unit to name.
        assert counts[1] <= counts[0] + 2, tab
