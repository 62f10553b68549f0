import csv
import datetime as dt
import io
import json

import numpy as np
import pytest
from django.db import connection
from django.db.models import ProtectedError
from django.test.utils import CaptureQueriesContext
from pytest import approx

from integrity.accounts.models import Role
from integrity.analyses.models import Analysis
from integrity.analyses.queueing import refresh
from integrity.assets.models import Site, Unit
from integrity.thinning.models import Campaign, Cml, Reading, Renewal
from integrity.thinning.track_record import answers, totals
from integrity.thinning.track_record.models import CampaignScore, Forecast, Trial
from tests.support.records import charts_in, person, run_queued, surveyed

WALLS = {"S1": (33, 32, 31), "S2": (33, 32.6, 32.2), "<b>S3": (33, 32.4, 31.6)}
# Read in 2021. S1 has lost far more than its quarter of a millimetre a year.
NEXT = {"S1": 27.5, "S2": 31.9, "<b>S3": 31.1}


@pytest.fixture
def unit(db):
    return Unit.objects.create(site=Site.objects.create(name="North"), name="Crude")


@pytest.fixture
def vessel(unit):
    """Read in 2010, 2014 and 2018, and analysed in June 2018."""
    equipment = surveyed(WALLS, years=(2010, 2014, 2018), site=unit.site, unit=unit)
    run_queued()
    finish(equipment, "2018-06-01")
    return equipment


def finish(equipment, day):
    latest = equipment.analyses.first()
    Analysis.objects.filter(pk=latest.pk).update(finished_at=f"{day}T12:00Z")
    return latest


def read_again(equipment, walls=NEXT, day="2021-01-01", **fields):
    campaign = Campaign.objects.create(equipment=equipment, date=dt.date.fromisoformat(day), **fields)
    for cml in Cml.objects.filter(component__equipment=equipment, name__in=walls):
        Reading.objects.create(cml=cml, campaign=campaign, thickness_mm=walls[cml.name])
    run_queued()
    return campaign


def made(equipment):
    return {(each.start_on.year, each.made): each.tested for each in Trial.objects.filter(equipment=equipment)}


def bands(year):
    return list(Forecast.objects.filter(read_on__year=year).order_by("cml").values_list("p10_mm", "p50_mm", "p90_mm"))


def test_a_forecast_made_before_its_campaign_is_scored_as_it_was_made(vessel):
    earlier = vessel.analyses.get()
    read_again(vessel)
    assert made(vessel) == {(2018, "back-test"): 3, (2021, "at-the-time"): 3}
    trial = Trial.objects.get(made="at-the-time")
    assert (trial.analysis, trial.held, trial.unsafe) == (earlier, 2, 1)
    assert trial.no_loss_error_mm == approx((3.5 + 0.3 + 0.5) / 3)
    # The mean rate was (2 + 0.8 + 1.4) / 3 mm in eight years, so 0.525 mm in three.
    assert trial.mean_rate_error_mm == approx((2.975 + 0.225 + 0.025) / 3, abs=0.002)
    miss = trial.forecasts.get(outcome="unsafe")
    assert (miss.cml, miss.p50_mm) == ("S1", approx(30.25, abs=0.3))
    assert miss.shortfall_mm == approx(miss.p10_mm - 27.5)
    with pytest.raises(ProtectedError):
        earlier.delete()


@pytest.mark.parametrize(("analysed_on", "kind"), [("2020-12-31", "at-the-time"), ("2021-01-01", "back-test")])
def test_no_forecast_sees_the_campaign_that_tests_it(vessel, analysed_on, kind):
    finish(vessel, analysed_on)
    campaign = read_again(vessel)
    before = bands(2021)
    campaign.readings.update(thickness_mm=29)
    refresh(vessel)
    run_queued()
    assert made(vessel) == {(2018, "back-test"): 3, (2021, kind): 3}
    assert bands(2021) == before
    assert set(Forecast.objects.filter(read_on__year=2021).values_list("measured_mm", flat=True)) == {29}


def test_a_campaign_that_is_given_a_later_date_was_still_seen(vessel):
    campaign = vessel.campaigns.get(date__year=2018)
    campaign.date = dt.date(2018, 9, 1)
    campaign.save()
    run_queued()
    assert made(vessel) == {(2018, "back-test"): 3}


def test_a_forecast_from_one_campaign_is_scored_although_no_back_test_can_be(unit):
    equipment = surveyed({"S1": (33,), "S2": (33,)}, years=(2018,), site=unit.site)
    run_queued()
    finish(equipment, "2018-06-01")
    read_again(equipment)
    assert made(equipment) == {(2021, "at-the-time"): 2}


def test_new_metal_tests_nothing_and_a_later_renewal_hides_no_miss(vessel):
    shell = vessel.components.get()
    Renewal.objects.create(component=shell, cml=shell.cmls.get(name="S2"), renewed_on=dt.date(2020, 1, 1))
    read_again(vessel)
    Renewal.objects.create(component=shell, renewed_on=dt.date(2021, 6, 1))
    run_queued()
    trial = Trial.objects.get(start_on__year=2021)
    assert (trial.made, trial.tested, trial.unsafe) == ("at-the-time", 2, 1)


def test_a_result_from_before_the_gauge_was_learnt_is_scored(vessel):
    earlier = vessel.analyses.get()
    old = {name: part for name, part in earlier.result.items() if name not in ("gauge", "track_record")}
    for cml in old["cmls"].values():
        del cml["trend"], cml["points"], cml["governing_point"]
    earlier.keep("result", json.dumps(old).encode())
    read_again(vessel)
    forecast = Forecast.objects.get(trial__made="at-the-time", cml="S1")
    assert forecast.p50_mm == approx(31 - 3 * old["cmls"]["S1"]["forecast_mm_y"]["p50"], abs=0.002)


def test_an_old_result_that_cannot_be_read_costs_no_due_date(vessel, caplog):
    vessel.analyses.get().keep("result", b'{"cmls": {}}')
    read_again(vessel)
    assert (vessel.analyses.first().status, made(vessel)[2021, "back-test"]) == ("done", 3)
    assert "could not be scored" in caplog.text


def test_the_point_that_was_forecast_is_the_one_that_tests_it(unit):
    equipment = surveyed({"S1": (29, 29, 29)}, years=(2010, 2014, 2018), site=unit.site)
    cml = Cml.objects.get()
    Reading.objects.update(point="thin")
    for campaign, wall in zip(equipment.campaigns.order_by("date"), (38, 36, 34), strict=True):
        Reading.objects.create(cml=cml, campaign=campaign, point="fast", thickness_mm=wall)
    run_queued()
    finish(equipment, "2018-06-01")
    campaign = Campaign.objects.create(equipment=equipment, date=dt.date(2021, 1, 1))
    for point, wall in (("thin", 29), ("fast", 32.5)):
        Reading.objects.create(cml=cml, campaign=campaign, point=point, thickness_mm=wall)
    run_queued()
    forecast = Forecast.objects.get(trial__made="at-the-time")
    assert (forecast.measured_mm, forecast.outcome) == (32.5, "held")


def test_scores_follow_the_readings(vessel):
    kept = set(Forecast.objects.values_list("pk", flat=True))
    refresh(vessel)
    run_queued()
    assert set(Forecast.objects.values_list("pk", flat=True)) == kept
    read_again(vessel).readings.all().delete()
    refresh(vessel)
    run_queued()
    assert (made(vessel), CampaignScore.objects.count()) == ({(2018, "back-test"): 3}, 3)
    Reading.objects.all().delete()
    refresh(vessel)
    run_queued()
    assert not Trial.objects.exists()


def test_the_pages_and_the_api_give_the_same_answer(vessel, unit):
    read_again(vessel, inspector="=Acme <NDT>")
    _, pages, api = person("reader", Role.VIEWER, unit.site)
    score = api.get(f"/api/v1/track-record/sites/{unit.site_id}/").json()
    assert score == api.get(f"/api/v1/track-record/units/{unit.pk}/").json()
    assert [score[name]["tested"] for name in ("overall", "at_the_time", "back_test")] == [6, 3, 3]
    rows = api.get("/api/v1/track-record/forecasts/", {"unit": unit.pk}).json()["results"]
    assert score["overall"]["error_mm"] == approx(np.mean([abs(row["p50_mm"] - row["measured_mm"]) for row in rows]))
    lead = f"The 80% band held {score['overall']['held'] / 6:.0%} of 6 forecasts, and 17% missed on the unsafe side."
    for url in ("/track-record/", f"/track-record/sites/{unit.site_id}/", f"/track-record/units/{unit.pk}/"):
        page = pages.get(url)
        assert lead in page.text
        assert "Made at the time: 3." in page.text
    assert set(charts_in(page)) == {"outcomes", "rivals"}
    assert "=Acme &lt;NDT&gt;" in page.text
    assert "of 3 forecasts, and 33% missed" in pages.get(url, {"made": "at-the-time"}).text
    download = pages.get(url, {"forecasts-download": "csv"}).getvalue().decode("utf-8-sig")
    worst, *others = csv.DictReader(io.StringIO(download))
    assert (worst["CML"], worst["Made"], worst["Outcome"], len(others)) == ("S1", "At the time", "Unsafe miss", 5)
    page = pages.get(Trial.objects.get(made="at-the-time").get_absolute_url())
    assert set(charts_in(page)) == {"trial"}
    assert "<b>S3" not in page.text


def test_every_column_sorts(vessel, unit, signed_in):
    url = f"/track-record/sites/{unit.site_id}/"
    context = signed_in.get(url).context
    for name in ("units", "misses", "trials", "contractors", "campaigns", "forecasts"):
        for column in context[name].columns:
            query = {f"{name}-sort": f"-{column.key}", f"{name}-q": "1"}
            assert signed_in.get(url, query, headers={"HX-Target": f"table-{name}"}).status_code == 200


def test_another_site_sees_nothing_and_an_empty_page_says_what_to_do(vessel, unit):
    south = Site.objects.create(name="South")
    _, pages, api = person("outsider", Role.ENGINEER, south)
    for path in (f"sites/{unit.site_id}/", f"units/{unit.pk}/", f"trials/{Trial.objects.get().pk}/"):
        assert pages.get(f"/track-record/{path}").status_code == 404
        assert api.get(f"/api/v1/track-record/{path}").status_code == 404
    for name in ("trials", "forecasts", "campaigns"):
        assert api.get(f"/api/v1/track-record/{name}/").json()["count"] == 0
    assert "No forecast has been tested yet" in pages.get("/track-record/").text
    assert "Upload a survey" in pages.get(f"/track-record/sites/{south.pk}/").text
    assert api.get(f"/api/v1/track-record/sites/{south.pk}/").json()["overall"] is None


def test_a_page_opens_no_result_and_its_queries_do_not_grow(vessel, unit, signed_in):
    def queries():
        with CaptureQueriesContext(connection) as made:
            for url in ("/track-record/", f"/track-record/sites/{unit.site_id}/"):
                signed_in.get(url)
        assert not any("payload" in query["sql"] for query in made)
        return len(made)

    read_again(vessel)
    queries()
    few = queries()
    for number in range(3):
        own = Unit.objects.create(site=unit.site, name=f"Unit {number}")
        read_again(surveyed(WALLS, f"V-{number}", years=(2010, 2014, 2018), site=unit.site, unit=own))
    assert queries() == few


def test_a_contractor_who_reads_thick_and_scatters_is_found(unit):
    """Each item has five campaigns, and Rough reads one of them."""
    random, years = np.random.default_rng(0), np.arange(2006, 2019, 3)
    drawn = []
    for item in range(5):
        rough = np.arange(5) == item
        errors = random.normal(0.4 * rough, np.where(rough, 0.25, 0.08), (12, 5))
        drawn.append(errors[:, item])
        walls = 33 - np.outer(random.uniform(0.2, 0.3, 12), years - years[0]) + errors
        equipment = surveyed({f"S{n}": row for n, row in enumerate(walls)}, f"V-{item}", years=years, site=unit.site)
        equipment.campaigns.update(inspector="Fine")
        equipment.campaigns.filter(date__year=years[item]).update(inspector="Rough Ltd" if item else "rough  ltd")
    run_queued()
    fine, rough = totals.Scope(unit.site).contractors()
    assert (fine.campaigns, rough.campaigns, rough.reads) == (20, 5, "thick")
    assert (fine.is_reference, rough.offset_mm) == (True, approx(np.mean(drawn), abs=0.04))
    assert (fine.gauge_sd_mm, rough.gauge_sd_mm) == approx((0.08, np.std(drawn)), rel=0.2)


@pytest.mark.parametrize(("ours", "words"), [(0.5, "better than"), (0.6, "about the same as"), (0.65, "worse than")])
def test_the_best_rival_is_named_whatever_the_outcome(ours, words):
    score = totals.Score(1, 100, 70, 20, ours, no_loss_error_mm=0.9, mean_rate_error_mm=0.6)
    assert f"{words} the best simple rival, “the mean rate”" in answers.against_rivals(score)
    assert "thinner than forecast" in answers.caution(score)
