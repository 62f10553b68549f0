import math

import pytest
from scipy import stats

from analytics import InputError, run, validate
from analytics.availability import bdd
from analytics.availability.estimates import from_outages
from tests.analytics.availability.reference import BLEACHING, cut_sets, random_system, unavailability

PUMP = {"failure_rate_per_h": 1e-3, "repair_time_h": 10}


@pytest.mark.parametrize("seed", range(25))
def test_the_diagram_agrees_with_a_table_of_every_state(seed):
    data = random_system(seed, 2 + seed % 7, entangled=True)
    exact, top = run("availability", data)["exact"], unavailability(data)
    assert exact["steady_unavailability"] == pytest.approx(top, rel=1e-12, abs=0)
    assert sorted(sorted(each["components"]) for each in exact["cut_sets"]) == sorted(map(sorted, cut_sets(data)))
    assert exact["cut_set_count"] == len(exact["cut_sets"])
    chances = [float(f"{each['probability']:.10g}") for each in exact["cut_sets"]]
    assert chances == sorted(chances, reverse=True)
    for name, found in exact["importance"].items():
        down, up = (unavailability(data, **{name: chance}) for chance in (1, 0))
        assert (found["birnbaum"], found["fussell_vesely"]) == pytest.approx((down - up, 1 - up / top), abs=1e-12)


def test_cut_sets_are_counted_without_being_listed():
    events = {f"e{number}": {"probability": 0.3} for number in range(80)}
    result = run("availability", {"components": events, "system": {"at_least": 41, "of": list(events)}})
    assert result["exact"]["cut_set_count"] == math.comb(80, 40)
    assert result["exact"]["steady_unavailability"] == pytest.approx(stats.binom.sf(39, 80, 0.3))
    assert (len(result["exact"]["cut_sets"]), result["downtime"]) == (200, None)
    assert [each["code"] for each in result["warnings"]] == ["probability-only"]


def test_a_shared_group_fails_once():
    data = {"components": dict.fromkeys("abcd", PUMP), "groups": {"power": {"parallel": ["c", "d"]}}}
    result = run("availability", data | {"system": {"parallel": [{"series": [each, "power"]} for each in "ab"]}})
    assert result["exact"]["steady_unavailability"] == pytest.approx(1 - (1 - 101**-2) ** 2)


def test_components_that_cannot_matter_are_named():
    data = {"components": dict.fromkeys("abc", PUMP), "system": {"series": ["a", {"parallel": ["a", "b"]}]}}
    warnings = {each["code"]: each["message"] for each in run("availability", data)["warnings"]}
    assert ": c." in warnings["unused-component"]
    assert ": b." in warnings["irrelevant-component"]


@pytest.mark.parametrize(
    ("before", "change", "after"),
    [
        ("a", {"spares": 1}, {"parallel": ["a", "x"]}),
        ({"series": ["a", "b"]}, {"spares": 2}, {"series": [{"parallel": ["a", "x", "y"]}, "b"]}),
        ({"at_least": 2, "of": list("abc")}, {"spares": 1}, {"at_least": 2, "of": list("abcx")}),
        ({"at_least": 2, "of": list("abc")}, {"spares": -1}, {"series": ["b", "c"]}),
        ({"parallel": ["a", "b"]}, {"failure_rate_per_h": 5e-4, "repair_time_h": 3}, {"parallel": ["better", "b"]}),
    ],
)
def test_a_what_if_equals_the_changed_system(before, change, after):
    components = dict.fromkeys("abcxy", PUMP) | {"better": {"failure_rate_per_h": 5e-4, "repair_time_h": 3}}
    data = {"components": components, "alpha_step": 1}
    [outcome] = run("availability", data | {"system": before, "what_if": [{"component": "a", **change}]})["what_if"]
    assert outcome["downtime"] == pytest.approx(run("availability", data | {"system": after})["downtime"])


def nested(depth):
    block = "tank"
    for _ in range(depth):
        block = {"series": [block, "tank"]}
    return block


def tank(**fields):
    return {"components": BLEACHING["components"] | {"tank": PUMP | fields}}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (tank(failure_rate_per_h=0), "components.tank.failure_rate_per_h: must be greater than"),
        (tank(repair_time_h=-1), "components.tank.repair_time_h"),
        (tank(repair_time_h=None), "components.tank.repair_time_h: is required"),
        (tank(spread=1), "components.tank.spread"),
        (tank(probability=0.1), "components.tank.probability"),
        (tank(repair_time_low_h=11, repair_time_high_h=12), "tank.repair_time_low_h: must not be above"),
        (tank(repair_time_low_h=1), "tank.repair_time_high_h: is required"),
        ({"spread": 1}, "spread: must be less than 1"),
        ({"mission_time_h": 0}, "mission_time_h"),
        ({"membership": 0.9}, "membership: and non_membership must not sum past 1"),
        ({"system": {"series": ["tank", "pump"]}}, "system.series.1: names an unknown component, “pump”"),
        ({"system": {"series": ["tank", {"parallel": []}]}}, "system.series.1.parallel: is an empty group"),
        ({"system": {"at_least": 2, "of": ["tank"]}}, "system.at_least: needs 2 working"),
        ({"system": {"at_least": True, "of": ["tank"]}}, "system.at_least: must be a whole number"),
        ({"system": {"series": [{"not": "tank"}]}}, "system.series.0.not: is a non-coherent gate"),
        ({"system": {"series": "tank"}}, "system.series: must be a list"),
        ({"system": None}, "system: must be a name"),
        ({"groups": {"a": {"series": ["b"]}, "b": {"series": ["a"]}}}, "groups.a: is in a cycle: a → b → a"),
        ({"system": nested(5000)}, "more than 80 levels"),
        ({"system": {"series": ["tank"] * 50_000}}, "more than 20,000 blocks"),
        ({"components": dict.fromkeys(map(str, range(2001)), PUMP)}, "components: has more than 2,000"),
        ({"what_if": [{"component": "pump"}]}, "what_if.0.component"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(InputError) as raised:
        validate("availability", BLEACHING | change)
    assert message in str(raised.value)


def test_a_diagram_past_its_budget_is_refused(monkeypatch):
    monkeypatch.setattr(bdd, "MOST_NODES", 5)
    with pytest.raises(InputError, match="system: needs a decision diagram of more than 5 nodes"):
        run("availability", BLEACHING)


def test_estimates_follow_the_chi_square_table():
    # The 5% and 95% points at 10 degrees of freedom are 3.940 and 18.307; the 95% point at 12 is 21.026.
    assert from_outages(5, up_h=10_000, down_h=40) == pytest.approx(
        {
            "failure_rate_per_h": 5e-4,
            "failure_rate_low_per_h": 3.940 / 20_000,
            "failure_rate_high_per_h": 21.026 / 20_000,
            "repair_time_h": 8,
            "repair_time_low_h": 80 / 18.307,
            "repair_time_high_h": 80 / 3.940,
        },
        rel=2e-4,
    )
