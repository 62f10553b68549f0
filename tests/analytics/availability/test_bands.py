import math

import numpy as np
import pytest

from analytics import run
from analytics.availability import analysis, hulls, interval, tight
from tests.analytics.availability.reference import BLEACHING, over_all_corners, random_system, six_indices


def codes(result):
    return {each["code"] for each in result["warnings"]}


def assert_equals_the_corners(data, result):
    fuzzy = result["tight"]["curves"]["fuzzy"]
    for level in (0, 3):
        for index, ends in over_all_corners(data, 1 - fuzzy["alpha"][level]).items():
            assert [fuzzy["low"][index][level], fuzzy["high"][index][level]] == pytest.approx(ends, rel=1e-9, abs=0)


@pytest.mark.parametrize("entangled", [False, True])
@pytest.mark.parametrize("seed", range(28))
def test_tight_equals_a_search_of_all_corners(seed, entangled):
    data = random_system(seed, 1 + seed % 7, entangled)
    result = run("availability", data)
    assert result["tight"]["accuracy"] == "exact"
    assert_equals_the_corners(data, result)


@pytest.mark.parametrize("seed", range(12))
def test_bands_nest_and_hold_the_crisp_value_and_tight_lies_within_interval(seed):
    result = run("availability", random_system(seed, 3 + 2 * seed, seed % 3 == 0))
    for index, crisp in result["crisp"].items():
        for curve in ("membership", "non_membership", "fuzzy"):
            wide, narrow = (result[method]["curves"][curve] for method in ("interval", "tight"))
            for band in (wide, narrow):
                round_trip = np.array([*band["low"][index], crisp, *band["high"][index][::-1]])
                assert (np.diff(round_trip) >= -1e-12 * round_trip[1:]).all()
            assert (np.array(wide["low"][index]) <= narrow["low"][index]).all()
            assert (np.array(wide["high"][index]) >= narrow["high"][index]).all()
    for index in ("availability", "reliability"):
        over_time = result["tight"][f"{index}_over_time"]
        bands = [over_time[name] for name in ("support", "non_membership", "membership")]
        lines = [*(band["low"] for band in bands), over_time["crisp"], *(band["high"] for band in bands[::-1])]
        assert (np.diff(lines, axis=0) >= -1e-12).all()


@pytest.mark.parametrize("seed", range(10))
def test_no_point_inside_the_box_leaves_the_tight_band(seed):
    data = random_system(seed, 2 + seed % 3, entangled=True) | {"mission_time_h": 10.0 ** (seed % 4)}
    for each in data["components"].values():
        each["failure_rate_per_h"] *= 30
    random = np.random.default_rng(seed)
    rates, repairs = (
        {
            name: each[field] * (1 + each.get("spread", data["spread"]) * (2 * random.beta(0.2, 0.2, 20_000) - 1))
            for name, each in data["components"].items()
        }
        for field in ("failure_rate_per_h", "repair_time_h")
    )
    support = run("availability", data)["tight"]["support"]
    for index, values in six_indices(data, rates, repairs).items():
        assert support[index][0] * (1 - 1e-9) <= values.min() <= values.max() <= support[index][1] * (1 + 1e-9)


def test_the_direction_of_repair_time_depends_on_the_other_inputs():
    """So no fixed rule of signs finds its corner: more failures of `a` lengthen the mean stop only if `a` is slow."""
    data = {"components": dict.fromkeys("ab"), "system": {"series": ["a", "b"]}}
    rates = {"a": np.array([1e-3, 2e-3]), "b": 1e-3}
    slopes = [np.diff(six_indices(data, rates, {"a": 10, "b": other})["repair_time_h"])[0] for other in (9, 11)]
    assert slopes[0] > 0 > slopes[1]
    alike = {name: {"failure_rate_per_h": 1e-3, "repair_time_h": 10} for name in "ab"}
    assert run("availability", data | {"components": alike})["tight"]["support"]["repair_time_h"] == pytest.approx(
        [8.5, 11.5]
    )


@pytest.mark.parametrize("seed", range(8))
def test_past_the_limits_it_searches_or_encloses_and_says_so(seed, monkeypatch):
    data = random_system(seed, 6, entangled=True)
    data["system"] = {"at_least": 2, "of": [data["system"], "c0", "c1"]}
    monkeypatch.setattr(hulls, "MOST_CORNERS", 0)
    searched = run("availability", data)
    assert "tight-searched" in codes(searched)
    assert_equals_the_corners(data, searched)
    monkeypatch.setattr(tight, "MOST_STEPS_SEARCHED", 0)
    enclosed = run("availability", data)
    assert "tight-enclosed" in codes(enclosed)
    for index, (low, high) in over_all_corners(data).items():
        assert enclosed["tight"]["support"][index][0] <= low * (1 + 1e-12)
        assert enclosed["tight"]["support"][index][1] >= high * (1 - 1e-12)


def test_the_exact_outline_agrees_with_the_search_on_a_larger_system(monkeypatch):
    data = random_system(4, 40)
    exact = run("availability", data)["tight"]["support"]
    monkeypatch.setattr(hulls, "MOST_PAIRS", 0)
    searched = run("availability", data)["tight"]
    assert searched["accuracy"] == "searched"
    for index, ends in exact.items():
        assert searched["support"][index] == pytest.approx(ends, rel=1e-6)


def test_a_vote_is_the_or_over_its_cut_sets_listed_or_not(monkeypatch):
    data = {"components": {name: {"failure_rate_per_h": 1e-3, "repair_time_h": 10} for name in "abc"}, "spread": 0.2}
    data["system"] = {"at_least": 2, "of": list("abc")}
    # Each pair has τ from 8²/24 to 12²/16, and λ from 0.8³ to 1.2³ of its crisp value.
    by_hand = [64 / 24 * (0.8 / 1.2) ** 3, 144 / 16 * (1.2 / 0.8) ** 3]
    assert run("availability", data)["interval"]["support"]["repair_time_h"] == pytest.approx(by_hand)
    monkeypatch.setattr(interval, "MOST_LISTED", 0)
    assert run("availability", data)["interval"]["support"]["repair_time_h"] == pytest.approx(by_hand)


def test_three_points_give_the_centroid_of_their_triangle():
    pump = {"failure_rate_per_h": 2e-3, "failure_rate_low_per_h": 1e-3, "failure_rate_high_per_h": 6e-3}
    bands = run("availability", {"components": {"p": pump | {"repair_time_h": 4, "spread": 0}}, "system": "p"})["tight"]
    assert bands["support"]["failure_rate_per_h"] == pytest.approx([1e-3, 6e-3])
    assert bands["centroid"]["membership"]["failure_rate_per_h"] == pytest.approx(3e-3)
    assert bands["centroid"]["fuzzy"]["repair_time_h"] == pytest.approx(4)


def test_a_group_whose_rate_underflows_does_not_spoil_the_rest():
    spares = {f"s{number}": {"failure_rate_per_h": 1e-5, "repair_time_h": 1} for number in range(100)}
    data = {"components": BLEACHING["components"] | spares, "alpha_step": 0.2}
    whole = run("availability", data | {"system": {"series": [BLEACHING["system"], {"parallel": list(spares)}]}})
    assert whole["tight"]["support"]["repair_time_h"] == pytest.approx([1.21812662, 1.74974933])
    alone = run("availability", data | {"system": {"parallel": list(spares)}})
    assert alone["crisp"] is None
    assert "lambda-tau-out-of-range" in codes(alone)


def test_a_diagram_too_large_for_bands_keeps_its_downtime(monkeypatch):
    monkeypatch.setattr(analysis, "MOST_STEPS_BANDED", 1)
    result = run("availability", BLEACHING)
    assert (result["tight"], codes(result)) == (None, {"too-large-for-bands"})
    assert math.isclose(result["downtime"]["crisp_h"], 8766 * 0.001089439579, rel_tol=1e-9)


def test_it_warns_where_repairs_are_not_short():
    result = run(
        "availability", {"components": {"p": {"failure_rate_per_h": 0.01, "repair_time_h": 11}}, "system": "p"}
    )
    assert codes(result) == {"lambda-tau-strained"}
