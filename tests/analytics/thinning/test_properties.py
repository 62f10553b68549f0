"""What holds of any history. `HISTORIES=1000` in the environment searches harder; docs/thinning.md has the limits."""

import datetime as dt
import os
from functools import cache

import numpy as np
import pytest

import analytics
from analytics.thinning import track_record
from tests.analytics.thinning import histories
from tests.analytics.thinning.surveys import codes

pytestmark = pytest.mark.parametrize("seed", range(int(os.environ.get("HISTORIES", "25"))))


@pytest.fixture(autouse=True)
def without_the_track_record(monkeypatch):
    """It takes half the time, and no date rests on it."""
    monkeypatch.setattr(track_record, "replays", lambda *arguments: [])


@cache
def before(seed):
    return analytics.run("thinning", histories.history(seed))


def after(seed, change):
    return analytics.run("thinning", change(histories.history(seed), np.random.default_rng(seed)))


def day(text):
    return dt.date.fromisoformat(text) if text else dt.date.max


def test_a_thinner_latest_reading_never_makes_the_date_later(seed):
    was, now = before(seed), after(seed, histories.thinner)
    assert day(now["code"]["due_on"]) <= day(was["code"]["due_on"])
    assert day(now["due"]["date"]) <= day(was["due"]["date"])


def test_a_higher_pressure_never_makes_a_date_later(seed):
    was, now = before(seed), after(seed, histories.higher_pressure)
    assert day(now["due"]["date"]) <= day(was["due"]["date"])
    for key, cml in now["cmls"].items():
        assert day(cml["end_of_life_on"]) <= day(was["cmls"][key]["end_of_life_on"])


def test_missing_design_data_never_makes_a_date_later_without_saying_so(seed):
    was, now = before(seed), after(seed, histories.without_design_datum)
    assert (now["due"]["date"] is None) == (was["due"]["date"] is None)
    if day(now["due"]["date"]) > day(was["due"]["date"]):
        assert not now["due"]["complete"]
        assert "missing-design-data" in codes(now)


def test_a_check_that_agrees_moves_nothing_much(seed):
    was, now = before(seed), after(seed, histories.read_again)
    assert len(now["suspect_readings"]) <= len(was["suspect_readings"]) + 3 * ("implausible-growth" in codes(was))
    # Of an interval of up to ten years. The forecast moves more, as a second reading narrows its band.
    assert abs((day(now["code"]["due_on"]) - day(was["code"]["due_on"])).days) <= 90
    assert abs((day(now["due"]["date"]) - day(was["due"]["date"])).days) <= 365


def test_excluding_every_reading_of_a_cml_does_not_close_the_matter(seed):
    data = histories.history(seed)
    name = data["readings"][0]["cml"]
    data["readings"] = [reading for reading in data["readings"] if reading["cml"] != name]
    data["readings"].append({"component": "a", "cml": "other", "date": "2020-01-01", "thickness_mm": 9})
    result = analytics.run("thinning", data)
    assert "no-reading" in result["cmls"][name]["flags"]
    assert not result["due"]["complete"]


def test_every_wall_has_a_date_and_only_a_thin_reading_is_called_thin(seed):
    result = before(seed)
    for cml in result["cmls"].values():
        assert (cml["due_on"] is None) == (cml["last_on"] is None)
        assert day(result["due"]["date"]) <= day(cml["due_on"]) <= day(cml["end_of_life_on"])
        is_thin = cml["last_on"] is not None and cml["last_thickness_mm"] <= cml["required_thickness_mm"]
        assert ("below-required-thickness" in cml["flags"]) == is_thin
