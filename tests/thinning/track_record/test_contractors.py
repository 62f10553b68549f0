"""Simulated surveys with a known truth, scored by plain least squares."""

import datetime as dt

import numpy as np
import pytest
from pytest import approx

from integrity.thinning.track_record import contractors as module
from integrity.thinning.track_record.contractors import Visit, contractors

CMLS = 20


def visits(teams, truth, random):
    """`teams` names who read each item in each campaign; `truth` gives each one's offset and gauge error."""
    for item, team in enumerate(teams):
        years = np.cumsum(random.integers(2, 6, len(team)))
        offsets, gauges = np.array([truth[name] for name in team]).T
        errors = random.normal(offsets + random.normal(0, 0.03, len(team)), gauges, (CMLS, len(team)))
        design = np.vander(years, 2)
        hat = design @ np.linalg.pinv(design)
        residuals = errors - errors @ hat
        for name, year, own, kept in zip(team, years, residuals.T, 1 - np.diag(hat), strict=True):
            sd = own.std(ddof=1) / np.sqrt(kept)
            error = gauges.mean() / np.sqrt(CMLS * kept)
            day = dt.date(1990 + year, 1, 1)
            yield Visit(item, day, name, name, CMLS, sd, (CMLS - 1) * kept, own.mean(), error, False)


def by_name(*arguments):
    return {each.name: each for each in contractors(visits(*arguments))}


@pytest.mark.parametrize("seed", range(5))
def test_offsets_and_gauge_errors_are_recovered_at_their_full_size(seed):
    random, truth = np.random.default_rng(seed), {"A": (0, 0.1), "B": (0, 0.15), "C": (0.2, 0.3)}
    found = by_name([random.choice(list(truth), size) for size in random.integers(3, 7, 200)], truth, random)
    for name, (offset, gauge) in truth.items():
        assert found[name].offset_mm == approx(offset, abs=0.025)
        assert found[name].gauge_sd_mm == approx(gauge, rel=0.1)
    assert [found[name].reads for name in truth] == [None, None, "thick"]


def test_equal_contractors_are_seldom_named():
    random, truth = np.random.default_rng(0), dict.fromkeys("ABC", (0, 0.25))
    sites = [by_name(random.choice(list(truth), (6, 4)), truth, random) for _ in range(100)]
    assert sum(any(each.reads for each in site.values()) for site in sites) <= 3


def test_what_cannot_be_compared_gets_no_offset():
    random, truth = np.random.default_rng(0), {"A": (0, 0.1), "B": (0.3, 0.2), "C": (0, 0.1)}
    apart = by_name(["AAAA", "BBBB"] * 10, truth, random)
    assert [(each.offset_mm, each.gauge_sd_mm) for each in apart.values()] == [
        (None, approx(0.1, rel=0.1)),
        (None, approx(0.2, rel=0.1)),
    ]
    # Three campaigns leave one residual, which any of the three could have caused.
    assert [each.offset_mm for each in by_name(["ABC"], truth, random).values()] == [None] * 3


def test_a_long_list_of_names_is_listed_whole(monkeypatch):
    monkeypatch.setattr(module, "MOST_FITTED", 2)
    found = by_name(["AABAC", "ABABD"] * 5, dict.fromkeys("ABCD", (0, 0.1)), np.random.default_rng(0))
    assert [(name, each.gauge_sd_mm is None) for name, each in found.items()] == list(
        zip("ABCD", [False, False, True, True], strict=True)
    )
