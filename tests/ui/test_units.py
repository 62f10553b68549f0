import pytest
from django import forms
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import constants

from integrity.ui import units
from integrity.ui.forms import PageForm


class WallForm(PageForm):
    wall_mm = forms.FloatField(label="Wall")


@pytest.mark.parametrize(
    ("quantity", "stored", "expected"),
    [
        (units.WALL, 1000 * constants.inch, 1),
        (units.DISTANCE, constants.foot, 1),
        (units.RATE, 1000 * constants.mil, 1),
        (units.PRESSURE, constants.psi / 1e6, 1),
        (units.TEMPERATURE, 100, 212),
    ],
)
def test_us_units_agree_with_scipy(quantity, stored, expected):
    with units.using("us"):
        assert quantity.shown(stored) == pytest.approx(expected, rel=1e-9)
        assert quantity.stored(expected) == pytest.approx(stored, rel=1e-9)


def test_a_small_value_never_reads_as_zero():
    assert units.RATE.number(0.00012) == "0.00012"
    assert units.RATE.number(-1e-15) == "0.000"
    assert units.RATE.text(None) == "–"


def test_prose_keeps_the_original_beside_its_equal():
    with units.using("us"):
        assert units.in_prose("Down to 25.4 mm.") == "Down to 25.4 mm [1.000\u00a0in]."
        assert units.in_prose("At 3,048 m, 2 more.") == "At 3,048 m [10,000.00\u00a0ft], 2 more."
    assert units.in_prose("Down to 25.4 mm.") == "Down to 25.4 mm."


def test_a_form_takes_the_readers_unit():
    with units.using("us"):
        form = WallForm({"wall_mm": "0.5", "units": "us"})
        assert form.is_valid()
        assert form["wall_mm"].label == "Wall (in)"
    assert form.cleaned_data["wall_mm"] == 12.7


def test_a_form_filled_in_under_other_units_is_refused():
    assert "units changed" in WallForm({"wall_mm": "0.5", "units": "us"}).non_field_errors()[0]


@settings(derandomize=True, max_examples=60)
@given(st.floats(0.01, 10_000))
def test_an_untouched_figure_does_not_drift(stored):
    with units.using("us"):
        shown = WallForm(initial={"wall_mm": stored})["wall_mm"].value()
        form = WallForm({"wall_mm": shown}, initial={"wall_mm": stored})
        assert form.is_valid()
    assert form.cleaned_data["wall_mm"] == stored


def test_a_rate_is_not_taken_for_a_time():
    assert (units.of_field("failure_rate_per_h"), units.of_field("limit_per_y")) == (None, None)
    assert (units.of_field("repair_time_h"), units.of_field("rate_mm_y")) == (units.HOURS, units.RATE)
