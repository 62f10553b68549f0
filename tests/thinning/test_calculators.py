import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from integrity.analyses.models import Analysis
from tests.support.records import POLARIZATION, charts_in, run_queued, surveyed


def calculated(client, url, data):
    response = client.post(url, data)
    assert response.status_code == 302, response.context["form"].errors
    run_queued()
    return client.get(response.url)


def test_pasted_rates_give_a_distribution(signed_in):
    page = calculated(signed_in, "/calculators/rates/", {"text": "Rate (mpy)\n4\n-1\n10", "prior": "vague"})
    assert Analysis.objects.get().input["rates_mm_y"] == pytest.approx([0.1016, -0.0254, 0.254])
    assert {"density", "cdf"} <= set(charts_in(page))


def test_rates_without_a_unit_are_asked_about(signed_in):
    page = signed_in.post("/calculators/rates/", {"text": "0.1\n0.2", "prior": "vague"})
    assert "mpy" in page.text and not Analysis.objects.exists()


def test_a_rate_that_is_no_number_names_its_row(signed_in):
    assert (
        "Row 3" in signed_in.post("/calculators/rates/", {"text": "Rate (mm/y)\n0.1\n0.2x\n0.3", "prior": "vague"}).text
    )


def test_the_riser_rates_give_a_distribution(signed_in, reference_data):
    file = SimpleUploadedFile("rates.csv", (reference_data / "riser-rates.csv").read_bytes())
    result = calculated(signed_in, "/calculators/rates/", {"file": file, "prior": "vague"}).context["result"]
    rates = sorted(result["observed"]["rates_mm_y"])
    assert len(rates) == 142 and rates[50] < result["predictive_mm_y"]["p50"] < rates[92]


def test_polarization_stands_beside_the_field_rates(signed_in):
    surveyed()
    page = calculated(signed_in, "/calculators/polarization/", POLARIZATION)
    assert "0.121\u00a0mm/y" in page.text and "E-101" in page.text


def test_a_bad_test_value_is_shown_at_its_field(signed_in):
    page = signed_in.post("/calculators/polarization/", POLARIZATION | {"anodic_slope_v": 120})
    assert list(page.context["form"].errors) == ["anodic_slope_v"]
