"""The date by counted cycles: against a slow plain version, and the properties that make it safe."""

from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

from analytics.operating.counting import count_cycles
from tests.analytics.operating.signals import CHOI, SWING, VALVE, analyse, codes, tones, years

AGES = years(2, 12)
STEADY_AGE = 12.4 * (0.05 * 12.4 / 1.6) ** (1 / 0.6)


def plain_cycles(values):
    """ASTM E1049, 5.4.4, step by step: (range, weight)."""
    turns = []
    for value in values:
        if len(turns) > 1 and (turns[-1] - turns[-2]) * (value - turns[-1]) >= 0:
            turns[-1] = value
        elif not turns or value != turns[-1]:
            turns.append(value)
    stack, found = [], []
    for turn in turns:
        stack.append(turn)
        while len(stack) > 2 and abs(stack[-1] - stack[-2]) >= (span := abs(stack[-2] - stack[-3])):
            found.append((span, 0.5 if len(stack) == 3 else 1))
            stack = stack[1:] if len(stack) == 3 else stack[:-3] + stack[-1:]
    return found + [(abs(one - other), 0.5) for one, other in pairwise(stack)]


def plain_index(stretches, running_y, per_y=6):
    damage = sum(weight * (span / 2) ** 3.3 for each in stretches for span, weight in plain_cycles(each))
    return damage / (per_y * running_y)


def plain_age(index):
    rate = (1 + index**2 if index < 1 else 2 * index) / 12.4
    return (0.05 / (1.6 * rate**1.6)) ** (1 / 0.6)


def load(seed):
    """Swings about zero, of a kind that plants give: a wander, set points, tones, or lone peaks."""
    random = np.random.default_rng(seed)
    match seed % 4:
        case 0:
            swings = np.cumsum(random.normal(size=len(AGES)))
            swings -= np.convolve(swings, np.ones(200) / 200, "same")
        case 1:
            swings = np.repeat(random.uniform(size=len(AGES)), random.integers(2, 40, len(AGES)))[: len(AGES)]
        case 2:
            swings = tones(AGES, zip(random.uniform(0.2, 1, 3), random.uniform(2, 30, 3), strict=True), 0)
        case _:
            swings = np.convolve(random.random(len(AGES)) < 0.02, np.ones(2), "same")
    return (swings - swings.mean()) / np.ptp(swings) * random.uniform(1.2, 2.2)


def with_stops(pressure, starts, length=4):
    stopped = pressure.copy()
    for start in starts:
        stopped[start : start + length] = 0
    return stopped


def index_of(result):
    return result["records"]["pressure"]["rainflow_index"]


def age_of(result):
    return result["due"]["age_y"]


@pytest.fixture(autouse=True)
def no_modes(monkeypatch):
    """Sifting takes most of the time, and the count does not use it."""
    monkeypatch.setattr("analytics.operating.modes.decompose", lambda *_: [])


def test_the_standards_own_example():
    values = [-2, 1, -3, 5, -1, 3, -4, 4, -2]
    cycles = count_cycles(np.array(values, float), 0)
    for found in (plain_cycles(values), list(zip(2 * cycles.amplitude, cycles.weight, strict=True))):
        counts = {span: sum(weight for each, weight in found if each == span) for span, _ in found if span}
        assert counts == {3: 0.5, 4: 1.5, 6: 0.5, 8: 1, 9: 0.5}


@pytest.mark.parametrize("seed", range(12))
def test_the_date_is_that_of_a_plain_count(seed):
    pressure = 5 + load(seed)
    result, index = analyse(AGES, pressure, at_y=2), plain_index([pressure], AGES[-1])
    assert index_of(result) == approx(index, rel=0.02)
    assert age_of(result) == approx(plain_age(index), rel=0.04)
    ageing = 2 * (1 + index**2 if index < 1 else 2 * index) / 12.4
    assert result["due"]["failure_probability"] == approx(1 - np.exp(-(ageing**1.6)), rel=0.03)
    curves, outlook = result["curves"], result["outlook"]
    for drawn in ((curves["ages_y"], curves["failure_probability"]), (outlook["ages_y"], outlook["probability"])):
        assert np.interp(2, *drawn) == approx(result["due"]["failure_probability"], rel=0.01)
    assert result["what_ifs"][0]["hazard_limit_at_y"] == approx(result["due"]["history_age_y"])
    assert sum(band["share"] for band in result["records"]["pressure"]["cycles"]) == approx(1)


@pytest.mark.parametrize("seed", range(12))
def test_more_cycling_or_a_higher_pressure_never_makes_the_date_later(seed):
    swings, more = load(seed), np.random.default_rng(seed).uniform(1.02, 1.5)
    by_power = {"model": CHOI | {"reference_pressure_mpa": 5, "pressure_exponent": 2}}
    for options in (by_power, {"model": {}, "device": VALVE}):
        age = age_of(analyse(AGES, 5 + swings, **options))
        assert age_of(analyse(AGES, 5 * more + swings, **options)) <= age + 1e-9
        assert age_of(analyse(AGES, 5 + swings * more, **options)) <= age + 1e-9
    assert age_of(analyse(AGES / more, 5 + swings)) <= age_of(analyse(AGES, 5 + swings)) + 1e-9


def test_sharp_edges_do_not_pass_for_noise():
    """They lift the whole spectrum, and a gate that followed it would hide the very swings that made them."""
    held = np.random.default_rng(0).integers(3, 12, len(AGES))
    pressure = np.repeat(np.resize([4.7, 5.3], len(AGES)), held)[: len(AGES)]
    assert index_of(analyse(AGES, pressure)) == approx(plain_index([pressure], AGES[-1]))


def test_a_rough_wander_does_not_pass_for_noise():
    steps = np.random.default_rng(0).normal(0, 0.13, len(AGES))
    pressure = 5 + np.convolve(steps, 0.9 ** np.arange(100))[: len(AGES)]
    assert index_of(analyse(AGES, pressure)) == approx(plain_index([pressure], AGES[-1]), rel=0.04)


def test_evenly_spaced_set_points_are_not_a_transmitters_steps():
    pressure = np.repeat(np.resize([4, 4.5, 5, 5.5, 6, *[5.5, 6] * 40], len(AGES)), 4)[: len(AGES)]
    assert index_of(analyse(AGES, pressure)) == approx(plain_index([pressure], AGES[-1]))


def test_noise_on_a_steady_pressure_is_not_counted():
    for seed in range(5):
        pressure = np.random.default_rng(seed).normal(5, 0.05, len(AGES))
        assert age_of(analyse(AGES, pressure)) == approx(STEADY_AGE)


def test_a_record_written_only_on_change_gives_the_date_of_the_whole_one():
    ages = years(1, 1)
    pressure = 5 - np.maximum(20 - np.abs(np.arange(len(ages)) % 700 - 350), 0) / 12
    moves = np.flatnonzero(np.diff(pressure))
    kept = np.unique(np.r_[0, moves, moves + 1, len(ages) - 1])
    sparse = analyse(ages[kept], pressure[kept])
    assert index_of(sparse) == approx(plain_index([pressure], ages[-1]))
    assert not codes(sparse) & {"gaps", "steady-gap"}
    assert (sparse["records"]["pressure"]["steady_gap_count"], sparse["records"]["pressure"]["gap_count"]) == (13, 0)


@pytest.mark.parametrize(("shift", "is_lost"), [(0.04, False), (0.06, True)])
def test_a_gap_is_lost_only_if_its_ends_differ_by_over_one_per_cent(shift, is_lost):
    first = np.linspace(0, 1, 721)
    halves = [tones(first, [(0.8, 6)]), tones(first, [(0.8, 6)]) + shift]
    result = analyse(np.r_[first, first + 2], np.concatenate(halves))
    expected = plain_index(halves, 2) if is_lost else plain_index([np.concatenate(halves)], 3)
    assert index_of(result) == approx(expected)
    assert codes(result) & {"gaps", "steady-gap"} == {"gaps" if is_lost else "steady-gap"}


@pytest.mark.parametrize("stops", [10, 24, 30, 60, 100, 110])
def test_stops_count_by_degrees(stops):
    model = CHOI | {"pressure_cycling": SWING | {"frequency_per_y": 1000}}
    pressure = with_stops(np.full(len(AGES), 5.0), np.linspace(5, len(AGES) - 10, stops).astype(int))
    result = analyse(AGES, pressure, model=model, in_service_on="2020-01-01")
    weight = np.clip((stops / AGES[-1] - 12) / 40, 0, 1)
    with_each = plain_age(plain_index([pressure], AGES[-1], 1000))
    assert age_of(result) == approx((1 - weight) * STEADY_AGE + weight * with_each, abs=0.003)
    assert plain_age(index_of(result)) == approx(age_of(result), abs=0.003)
    assert ("batch-cycles" in codes(result)) == (weight > 0)
    if 0 < weight < 1:
        both = result["stops"]
        assert (both["age_without_y"], both["age_with_y"]) == approx((STEADY_AGE, with_each))
        [message] = [each["message"] for each in result["warnings"] if each["code"] == "batch-cycles"]
        assert both["date_without"] in message
        assert both["date_with"] in message
    stated = analyse(AGES, pressure, model=model, history={"shutdown_below_mpa": 1})
    assert (age_of(stated), stated["stops"]) == (approx(STEADY_AGE), None)


def test_a_short_record_counts_its_stops_over_half_a_year():
    ages = years(0.1, 2)
    result = analyse(ages, with_stops(np.full(len(ages), 5.0), range(20, 400, 65)))
    assert (result["stops"]["per_y"], age_of(result)) == (12, approx(STEADY_AGE))


@pytest.mark.parametrize("seed", range(4))
def test_one_more_stop_never_moves_the_date_far(seed):
    random = np.random.default_rng(seed)
    pressure = 5 + load(seed) / 4 + random.normal(0, 0.01, len(AGES))
    starts, length = random.permutation(np.arange(5, len(AGES) - 10, 12)), seed + 1
    for stops in (0, 6, 14, 24, 60, 103, 104):
        fewer, more = (analyse(AGES, with_stops(pressure, starts[: stops + extra], length)) for extra in (0, 1))
        # Half a stop a year is an eightieth of the way from one age to the other.
        assert age_of(more) == approx(age_of(fewer), abs=1.2 * STEADY_AGE / 80)


def test_a_short_stop_between_slow_ramps_is_a_stop():
    ages = years(0.5, 0.5)
    running = np.clip((np.abs(ages * 8766 - 2000) - 3) / 24, 0, 1)
    result = analyse(ages, 5 * running)
    assert (result["stops"]["count"], age_of(result)) == (1, approx(STEADY_AGE))


def test_batches_near_the_set_pressure_keep_the_tables_factor():
    batches = with_stops(np.full(len(AGES), 5.7), range(5, len(AGES), 10))
    result = analyse(AGES, batches, model={}, device=VALVE)
    assert (result["stops"]["weight"], result["records"]["pressure"]["average"]) == (1, approx(5.7))
    assert [factor["name"] for factor in result["baselines"][0]["factors"]] == ["near_set_pressure"]


def test_temperature_is_counted_likewise():
    model = {"scale_y": 12.4, "shape": 1.6, "temperature_cycling": {"amplitude_k": 20, "frequency_per_y": 3}}
    ages = np.linspace(0, 2, 1441)
    result = analyse(ages, None, np.where(np.cos(2 * np.pi * 6 * ages) > 0, 410.0, 390.0), model=model)
    assert age_of(result) == approx(plain_age(0.5**1.9 * 2 ** (2 / 3)))


@pytest.mark.parametrize("length_y", [0.3, 1.003, 2])
def test_the_date_does_not_move_as_the_days_go_by(length_y):
    ages = years(length_y, 6)
    signals = tones(ages, [(1, 6)]), tones(ages, [(100, 6)], 450)
    days = np.datetime64("2020-01-01") + int(length_y * 365.25) + np.arange(30)
    dues = [analyse(ages, *signals, in_service_on="2020-01-01", as_of=str(day))["due"] for day in days]
    assert len({due["date"] for due in dues}) == 1
