"""What historians really give."""

import numpy as np
import pytest
import rainflow
from pytest import approx

from analytics.operating import study
from analytics.operating.counting import count_cycles
from tests.analytics.operating.signals import VALVE, analyse, codes, tones, years

AGES = years(step_h=6)
PRESSURE = tones(AGES, [(0.7, 12)])
INDEX = 0.7**3.3 * 2


def index_of(result):
    return result["records"]["pressure"]["cycling_index"]


def test_blanks_repeats_disorder_and_dropouts():
    pressure = PRESSURE.copy()
    pressure[::97], pressure[1000] = np.nan, 0
    order = np.random.default_rng(1).permutation(np.r_[np.arange(len(AGES)), 5, 6])
    result = analyse(AGES[order], pressure[order])
    assert codes(result) == {"blank-readings", "unsorted-times", "repeated-times", "dropouts"}
    assert index_of(result) == approx(INDEX, rel=0.02)


def test_a_gap_ages_at_the_average_rate():
    keep = (AGES < 1) | (AGES > 1.6)
    result = analyse(AGES[keep], PRESSURE[keep])
    assert result["failure_probability"] == approx(analyse(AGES, PRESSURE)["failure_probability"], rel=0.02)
    assert result["records"]["pressure"]["spans"] == [
        {"kind": "gap", "from_y": approx(1, abs=0.01), "to_y": approx(1.6, abs=0.01)}
    ]


def test_a_shutdown_does_not_spoil_the_modes():
    running = np.clip((np.abs(AGES - 1.5) - 0.1) / 0.01, 0, 1)
    result = analyse(AGES, PRESSURE * running, 290 + 160 * running)
    assert codes(result) == {"shutdowns", "flat-signal"}
    assert index_of(result) == approx(INDEX, rel=0.05)
    assert "shutdowns" not in codes(analyse(AGES, PRESSURE * running, history={"shutdown_below_mpa": -1}))
    assert "shutdowns" in codes(analyse(AGES, None, 290 + 160 * running))


def test_deep_swings_and_batches_are_cycles_and_not_shutdowns():
    deep = analyse(AGES, tones(AGES, [(1, 6)], 1.0))
    assert (index_of(deep), codes(deep)) == (approx(1, rel=0.02), set())
    batch = analyse(AGES, np.where(np.sin(2 * np.pi * 52 * AGES) > 0, 1.0, 0.0))
    assert "batch-cycles" in codes(batch)
    assert batch["records"]["pressure"]["rainflow_index"] == approx(0.5**3.3 * 52 / 6, rel=0.02)
    # The Hilbert amplitude of a square wave overshoots, which is said.
    assert index_of(batch) > 0.5**3.3 * 52 / 6
    assert "rainflow-disagrees" in codes(batch)


@pytest.mark.parametrize("step", [0.01, 0.1, 0.25])
def test_a_quantised_signal(step):
    rounded = np.round(PRESSURE / step) * step
    # Rounding itself changes the size of the swing.
    amplitude = 2 * np.mean((rounded - 5) * np.sin(2 * np.pi * 12 * AGES))
    assert index_of(analyse(AGES, rounded)) == approx(amplitude**3.3 * 2, rel=0.03)


def test_noise_alone_and_a_flat_signal_do_not_age_it():
    noisy = analyse(AGES, np.random.default_rng(2).normal(5, 0.05, len(AGES)))
    assert (noisy["acceleration"], noisy["pressure_modes"], codes(noisy)) == (approx(1), [], set())
    assert codes(analyse(AGES, 5 + 0 * AGES)) == {"flat-signal"}


def test_a_short_record_is_counted_by_rainflow():
    result = analyse(np.arange(13) / 12, np.resize([4, 6], 13))
    assert (index_of(result), codes(result)) == (approx(1), {"too-short-to-decompose"})


def test_cycles_that_resampling_hides_still_count(monkeypatch):
    monkeypatch.setattr(study, "MOST_SAMPLES", 500)
    ages = years(1, 0.25)
    result = analyse(ages, tones(ages, [(0.2, 2000)]))
    assert index_of(result) == approx(0.2**3.3 * 2000 / 6, rel=0.15)
    assert any("counted by rainflow" in line for line in result["assumptions"])


def test_it_warns_when_rainflow_disagrees():
    result = analyse(AGES, tones(AGES, [(0.4, 3), (0.4, 15), (0.4, 75)]), at_y=1)
    record = result["records"]["pressure"]
    assert record["rainflow_index"] > 2 * record["cycling_index"]
    assert "rainflow-disagrees" in codes(result)
    assert result["due"]["age_y"] < result["hazard_limit_at_y"]
    assert result["due"]["failure_probability"] > result["failure_probability"]


def test_readings_from_before_the_overhaul_do_not_age_it():
    dates = {"in_service_on": "2020-01-01", "overhauls": ["2022-01-01"], "history": {"start": "2020-01-01T00:00Z"}}
    result = analyse(AGES, np.where(AGES < 1.9, PRESSURE, 5), **dates)
    assert result["failure_probability"] == approx(1 - np.exp(-((1 / 12.4) ** 1.6)), rel=0.01)
    earlier = analyse(AGES, PRESSURE, **dates | {"overhauls": ["2024-01-01"]})
    assert (earlier["failure_probability"], earlier["acceleration"]) == approx((0, 1 + INDEX**2), rel=0.02)


def test_the_gate_changes_no_cycle_above_it():
    walk = np.cumsum(np.random.default_rng(3).normal(size=3000))
    cycles = count_cycles(walk, 4)
    plain = sum(span**3 * count for span, count in rainflow.count_cycles(walk) if span > 4)
    assert np.sum(cycles.weight * (2 * cycles.amplitude) ** 3) == approx(plain)


@pytest.mark.parametrize("seed", range(40))
def test_any_record_gives_a_sound_result(seed):
    random = np.random.default_rng(seed)
    count = [0, 1, 2, 3, 31, 33, 100, 400][seed % 8]
    ages = np.cumsum(random.choice([0, 1, 1, 1, 1, 1, 1, 50], count)) * 10.0 ** random.uniform(-7, -2)
    shapes = [
        random.uniform(0, 9, count),
        np.abs(np.cumsum(random.normal(size=count))),
        np.zeros(count),
        random.choice([0, 5, 5, 5, np.nan], count),
        np.linspace(0, 5, count),
    ]
    result = analyse(ages, shapes[seed % 5], 280 + 30 * shapes[(seed // 8) % 5], model={}, device=VALVE)
    assert "not-computable" not in codes(result)
    assert np.all(np.diff(result["curves"]["failure_probability"]) >= 0)
    assert sum(cause["share"] for cause in result["causes"]) == approx(1)
    assert result["due"]["age_y"] <= result["due"]["standard_age_y"]
