"""A quick analysis with a known answer, for a real server."""

import pytest

# Stern-Geary by hand: 0.06 V / 2.303 / 1000 ohm cm2 is 26.05 uA/cm2, and iron loses 0.0116 mm/y for each.
RATE_MM_Y = pytest.approx(26.05 * 0.0116, rel=0.005)
POLARIZATION = {
    "kind": "polarization",
    "input": {
        "anodic_slope_v": 0.12,
        "cathodic_slope_v": 0.12,
        "resistance_ohm_cm2": 1000,
        "equivalent_weight": 27.92,
        "density_g_cm3": 7.86,
    },
}


def assert_finishes(server, accepted):
    analysis = server.finished(accepted["id"])
    assert analysis["status"] == "done"
    assert analysis["result"]["rate_mm_y"] == RATE_MM_Y


def assert_analyses(server):
    assert_finishes(server, server.api("analyses/", POLARIZATION))
