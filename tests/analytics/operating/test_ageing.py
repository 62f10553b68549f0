import numpy as np
import pytest
from pytest import approx

from analytics import InputError, run
from analytics.operating.packing import pack, packed_input, unpack
from tests.analytics.operating.signals import CHOI, SWING, analyse, by_the_equations, codes, tones, years


@pytest.mark.parametrize(
    ("swings", "heat"), [([], 0), ([], 100), ([(0.8, 6)], 100), ([(0.8, 6), (0.2, 48)], 100), ([(1, 6)], 100)]
)
def test_the_papers_cases_follow_its_equations(swings, heat):
    ages = years(step_h=6)
    result = analyse(ages, tones(ages, swings), tones(ages, [(heat, 6)], 450), at_y=2)
    probability, limit_at = by_the_equations(swings, heat)
    assert result["failure_probability"] == approx(probability, rel=0.01)
    assert result["hazard_limit_at_y"] == approx(limit_at, abs=0.01)
    assert ("no-temperature-cycling-factor" in codes(result)) == bool(heat)


@pytest.mark.parametrize("seed", range(10))
def test_noisy_tones_are_recovered_at_any_scale(seed):
    random, ages, scale = np.random.default_rng(seed), years(step_h=4), 10.0 ** (seed % 5 * -2 + 1)
    slow = random.uniform(3, 10)
    swings = [(random.uniform(0.5, 1.1), slow), (random.uniform(0.1, 0.3), slow * random.uniform(4, 12))]
    pressure = scale * (tones(ages + random.uniform(), swings) + random.normal(0, 0.02, len(ages)))
    model = CHOI | {"pressure_cycling": SWING | {"amplitude_mpa": scale}}
    result = analyse(ages, pressure, model=model, at_y=2)
    found = [(mode["amplitude_mpa"] / scale, mode["frequency_per_y"]) for mode in result["pressure_modes"]]
    assert np.array(found) == approx(np.array(swings), rel=0.03)
    assert result["failure_probability"] == approx(by_the_equations(swings)[0], rel=0.04)


def test_a_growing_swing_is_followed_to_the_ends_of_the_record():
    ages = years()
    result = analyse(ages, 5 + (0.4 + 0.2 * ages) * np.sin(2 * np.pi * 12 * ages))
    expected = 0.4 + 0.2 * np.array(result["records"]["pressure"]["ages_y"])
    assert result["pressure_modes"][0]["amplitudes"] == approx(expected, abs=0.04)


def test_it_says_when_peaks_would_come_before_the_average_forecast():
    ages = years(1)
    result = analyse(ages, tones(ages, [(0.8, 6)]), tones(ages, [(100, 6)], 450))
    [message] = [each["message"] for each in result["warnings"] if each["code"] == "peaks-come-sooner"]
    days = float(message.split("about ")[1].split()[0])
    assert result["hazard_limit_at_y"] - days / 365.25 == approx(by_the_equations([(0.8, 6)], 100)[1], abs=1 / 6)


def test_causes_what_ifs_and_a_plan():
    ages = years(0.25, 3)
    pressure = tones(ages, [(0.5, 6 * 2**3.3)])
    result = analyse(ages, pressure)
    assert {each["cause"]: each["share"] for each in result["causes"]} == approx(
        {"time": 0.5, "pressure-cycling": 0.5}, abs=0.01
    )
    what_ifs = {each["name"]: each for each in result["what_ifs"]}
    assert what_ifs["pressure-half-frequency"]["acceleration"] == approx(1.25, abs=0.01)
    # A quarter of a year at twice the rate uses up half a year of the steady 2.554.
    assert what_ifs["pressure-steady"]["hazard_limit_at_y"] == approx(2.554 - 0.25, abs=0.01)
    planned = analyse(ages, pressure, plan={"pressure_amplitude_mpa": 0.25, "pressure_frequency_per_y": 6 * 2**3.3})
    assert planned["hazard_limit_at_y"] == approx(what_ifs["pressure-half-swing"]["hazard_limit_at_y"], rel=0.01)
    assert "plan-not-applied" in codes(analyse(ages, pressure, plan={"temperature_k": 400}))


def test_a_power_law_and_temperature_cycling():
    ages, law = years(), {"reference_pressure_mpa": 4, "pressure_exponent": 2}
    model = {"scale_y": 10, "shape": 2, "temperature_cycling": {"amplitude_k": 20, "frequency_per_y": 3}, **law}
    result = analyse(ages, tones(ages, []), tones(ages, [(40, 24)], 400), model=model)
    assert result["acceleration"] == approx(1.25**2 * 2 * 2**1.9 * 8 ** (2 / 3), rel=0.01)
    assert "far-from-reference" in codes(result)
    assert sum(cause["share"] for cause in result["causes"]) == approx(1)
    assert result["records"]["temperature"]["rainflow_index"] == approx(2**1.9 * 4, rel=0.05)


@pytest.mark.parametrize(("shape", "scale", "age"), [(1, 10, 0), (1, 100, None), (0.7, 100, 0), (2, 10, 2.5)])
def test_any_shape(shape, scale, age):
    result = run("operating-life", {"model": {"scale_y": scale, "shape": shape}})
    assert result["hazard_limit_at_y"] == (age if age is None else approx(age))


def test_packed_blocks_give_what_plain_lists_give():
    ages = years(1)
    times, pressure = np.rint(ages * 8766).astype(np.int64) * 3_600_000, tones(ages, [(0.8, 12)])
    assert [each.tolist() for each in unpack([pack(times, pressure)])] == [
        times.tolist(),
        np.float32(pressure).tolist(),
    ]
    history = {"pressure_mpa_packed": packed_input(times, pressure)}
    packed = run("operating-life", {"model": CHOI, "in_service_on": "1970-01-01", "history": history})
    assert packed["failure_probability"] == approx(analyse(ages, pressure)["failure_probability"], rel=1e-4)


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"model": {"shape": 2}}, "model.scale_y"),
        ({"model": CHOI | {"pressure_cycling": SWING | {"factor": 1.5}}}, "pressure_cycling.factor"),
        ({"model": CHOI | {"pressure_exponent": 2}}, "reference_pressure_mpa"),
        ({"history": {"pressure_mpa": [1, 2]}}, "step_h"),
        ({"history": {"step_h": 1, "pressure_mpa": [1, 2], "temperature_k": [300]}}, "history.pressure_mpa"),
        ({"history": {"step_h": 1, "temperature_k": [300, -5]}}, "history.temperature_k.1"),
        ({"history": {"pressure_mpa_packed": ["AAAA"]}, "in_service_on": "2020-01-01"}, "pressure_mpa_packed.0"),
        ({"as_of": "2020-01-01"}, "in_service_on"),
        ({"plan": {"pressure_amplitude_mpa": 1}}, "plan.pressure_frequency_per_y"),
    ],
)
def test_bad_input_names_its_field(change, field):
    with pytest.raises(InputError, match=field):
        run("operating-life", {"model": CHOI} | change)
