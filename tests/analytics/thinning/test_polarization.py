import pytest

import analytics

STEEL = {
    "anodic_slope_v": 0.12,
    "cathodic_slope_v": 0.12,
    "resistance_ohm_cm2": 2605.3,
    "equivalent_weight": 27.92,
    "density_g_cm3": 7.86,
}


def test_ten_microamps_on_iron():
    # Slopes of 120 mV give a Stern–Geary constant of 26.05 mV.
    result = analytics.run("polarization", STEEL)
    assert result["current_density_ua_cm2"] == pytest.approx(10, rel=1e-4)
    grams_per_year = 10e-6 * 365.25 * 86_400 / 96_485 * 27.92
    assert result["rate_mm_y"] == pytest.approx(10 * grams_per_year / 7.86, rel=1e-3)


@pytest.mark.parametrize("field", STEEL)
def test_zero_is_refused_by_name(field):
    with pytest.raises(ValueError, match=field):
        analytics.run("polarization", STEEL | {field: 0})
