import numpy as np
import pytest
from django.urls import reverse

from analytics import run
from analytics.life.families import FAMILIES
from integrity.analyses.models import Analysis
from integrity.pipelines.life import figures, wording
from tests.support.records import charts_in, run_queued

LEVELS = {"model": "linear", "potential_failure": 10, "failure": 80}
LIFE_CHARTS = {"probability-paper", "life-reliability", "life-hazard", "life-density"}


def calculate(client, kind, **data):
    posted = client.post(reverse(f"pipelines:{kind}"), data)
    assert posted.status_code == 302, posted.context["form"].errors
    run_queued()
    return client.get(posted.url)


def test_the_life_page_answers_for_a_date(signed_in):
    # Two failures in 40 years of service: a hazard of 0.05 a year, and exp(-0.4) after 8 years.
    text = "Age (years),State\n6,F\n14,F\n20,S"
    page = calculate(
        signed_in, "life", text=text, distribution="exponential", in_service="2020-01-01", dates="2028-01-01"
    )
    assert "the reliability is 67.0%" in page.text
    assert "the hazard 0.0500 per year" in page.text
    assert set(charts_in(page)) == LIFE_CHARTS
    assert "Exponential" in signed_in.get(page.request["PATH_INFO"], {"fits-download": "csv"}).getvalue().decode(
        "utf-8"
    )


@pytest.mark.parametrize("text", ["Age,State\n6,S\n14,F", "Age,State\n6,S\n14,S", "Age,State\n0,F\n14,F"])
def test_a_refusal_offers_a_fixed_shape_which_then_works(signed_in, text):
    assert "“Fixed Weibull shape”" in signed_in.post(reverse("pipelines:life"), {"text": text}).text
    assert not Analysis.objects.exists()
    page = calculate(signed_in, "life", text=text, fixed_shape=2, ages="5")
    assert "with a fixed shape" in page.text
    assert set(charts_in(page)) == LIFE_CHARTS


def test_the_degradation_page_leads_with_the_first_failure(signed_in):
    page = calculate(signed_in, "degradation", text="Age (y),<b>A,B,C\n5,20,10,5\n10,40,20,10", **LEVELS)
    assert "&lt;b&gt;A has the least life left, 10.0\u00a0years" in page.text
    assert "every 8.75\u00a0years" in page.text
    charts = charts_in(page)
    assert set(charts) == LIFE_CHARTS | {"degradation-paths", "pf-curve"}
    assert not any("<b>" in trace.name for chart in charts.values() for trace in chart.data)


def test_the_degradation_page_says_when_nothing_worsens(signed_in):
    page = calculate(signed_in, "degradation", text="Age,A\n5,20\n10,18", **LEVELS)
    assert "No unit is worsening" in page.text
    assert set(charts_in(page)) == {"degradation-paths"}


@pytest.mark.parametrize("family", sorted(set(FAMILIES) - {"gamma"}))
def test_a_fit_is_straight_on_its_own_paper(family):
    rows = [{"lower": age, "upper": age} for age in (5, 8, 9, 11, 14)]
    chart = figures.probability_paper(run("life", {"observations": rows, "distribution": family}))
    line = chart.traces[2]
    x = np.log(line["x"]) if chart.x.options.get("type") == "log" else line["x"]
    assert np.corrcoef(x, line["y"])[0, 1] > 1 - 1e-8


def test_figures_in_words():
    assert [wording.figure(value) for value in (27718.7, 0.05, 0, 2.5e-7)] == ["27,700", "0.0500", "0", "2.50×10⁻⁷"]
    assert [wording.chance(share) for share in (0.999996, 0.9991, 0.5)] == ["over 99.99%", "99.91%", "50.0%"]


def test_a_poor_fit_leads_the_page_and_its_mixture_is_drawn(signed_in):
    ages = [*np.linspace(0.5, 1.5, 15), *np.linspace(10, 14, 30)]
    page = calculate(signed_in, "life", text="Age\n" + "\n".join(f"{age:.2f}" for age in ages))
    assert page.text.index("No single distribution fits.") < page.text.index("One in ten fails")
    assert "two causes: about 33% of units" in page.text
    assert figures.MIXTURE in {trace.name for trace in charts_in(page)["probability-paper"].data}


@pytest.mark.parametrize("text", ["Age (y),A,B,C\n5,20,10,5 mm\n10,40,20,10 mm", "Pit,Age,Depth\nA,5,5 mm\nA,9,6 mm"])
def test_a_column_of_readings_with_units_in_its_cells_is_not_passed_over_as_words(signed_in, text):
    page = signed_in.post(reverse("pipelines:degradation"), {"text": text, **LEVELS})
    assert "“5 mm” is not a number" in page.text
