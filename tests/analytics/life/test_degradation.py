import json

import numpy as np
import pytest

from analytics import InputError, run
from analytics.life.degradation import study_degradation
from analytics.life.paths import MODELS, Readings, fit_paths
from tests.analytics.life.reference import codes

TIMES = np.array([2.0, 5, 9, 14, 20])
CURVES = {
    "linear": lambda t, a=1.5, b=3: a * t + b,
    "exponential": lambda t, a=0.1, b=4: b * np.exp(a * t),
    "power": lambda t, a=0.6, b=5: b * t**a,
    "logarithmic": lambda t, a=20, b=-8: a * np.log(t) + b,
}


def study(*paths, **options):
    units = [{"name": f"u{n}", "times": list(times), "values": list(values)} for n, (times, values) in enumerate(paths)]
    return run("degradation", {"units": units, **options})


@pytest.mark.parametrize("model", MODELS)
def test_an_exact_path_is_recognised_and_followed_to_both_levels(model):
    result = study((TIMES, CURVES[model](TIMES)))
    [unit] = result["units"]
    assert result["best"] == result["model"] == model
    assert (unit["a"], unit["b"]) == pytest.approx(CURVES[model].__defaults__)
    assert CURVES[model](np.array([unit["potential_failure_at"], unit["failure_at"]])) == pytest.approx([10, 80])
    assert unit["remaining_life"] == pytest.approx(unit["failure_at"] - 20)


@pytest.mark.parametrize("model", MODELS)
def test_many_units_at_once_agree_with_polyfit(model):
    rng = np.random.default_rng(0)
    grid = CURVES[model](TIMES) * rng.lognormal(0, 0.1, (30, 5))
    grid[np.arange(30), rng.integers(0, 5, 30)] = np.nan
    paths = fit_paths(Readings.from_grid(TIMES, grid), model)
    x = np.log(TIMES) if model in ("power", "logarithmic") else TIMES
    for unit, y in enumerate(np.log(grid) if model in ("power", "exponential") else grid):
        line = np.polyfit(x[~np.isnan(y)], y[~np.isnan(y)], 1)
        assert (paths.slope[unit], paths.intercept[unit]) == pytest.approx(line)


def test_the_three_tracked_defects_of_pipeline_a():
    # Mohammad Noor 2013, table 4. The thesis prints a mean of 76.6 years.
    ages = [0, 16.52, 21.02, 32.69]
    depths = [[0, 15, 18, 27], [0, 15, 23, 29], [0, 15, 18, 33]]
    result = study(*((ages, each) for each in depths), model="linear")
    intervals = 70 / np.polyfit(ages, np.transpose(depths), 1)[0]
    assert result["pf_interval"]["mean"] == pytest.approx(intervals.mean()) == pytest.approx(76.6, rel=0.01)
    assert result["pf_interval"]["mean_less_age"] == pytest.approx(44.6, abs=0.05)
    assert result["inspection_interval"] == pytest.approx(intervals.min() / 2)
    assert result["first_failure"]["name"] == "u2"


@pytest.mark.parametrize("values", [[22, 19, 18], [0.1, 0.1, 0.1], [20.3, 22, 20.3]])
@pytest.mark.parametrize("model", ["linear", "exponential"])
def test_a_unit_that_does_not_worsen_is_a_survivor(values, model):
    growing = [(TIMES, rate * TIMES) for rate in (2, 2.5, 3)]
    result = study(([0.1, 0.2, 0.3], values), *growing, model=model)
    assert result["units"][0]["failure_at"] is None
    assert (result["life"]["failures"], result["life"]["survivors"]) == (3, 1)
    assert "no-growth" in codes(result)


def test_a_unit_read_past_the_failure_level_is_no_survivor():
    result = study(([5, 9], [85, 83]), (TIMES, 2 * TIMES), (TIMES, 3 * TIMES), model="linear")
    assert result["life"]["survivors"] == 0
    assert "already-failed" in codes(result)


def test_a_falling_measure_fails_at_its_lower_level():
    [unit] = study((TIMES, 12 - 0.2 * TIMES), potential_failure=11, failure=4, age=25)["units"]
    assert [unit[name] for name in ("potential_failure_at", "failure_at", "remaining_life")] == pytest.approx(
        [5, 40, 15]
    )


def test_readings_and_units_that_cannot_be_used_are_named():
    result = study(([0, 1, 4], [0, 5, 10]), ([3, 3], [4, 5]), model="power")
    assert [unit["failure_at"] for unit in result["units"]] == [pytest.approx(256), None]
    assert {"readings-left-out", "too-few-readings", "models-not-ranked", "no-life-fit"} <= codes(result)


def test_the_best_model_is_not_used_if_it_loses_a_unit():
    result = study((TIMES, CURVES["power"](TIMES)), ([0, 10], [0, 70]))
    assert (result["best"], result["model"], result["first_failure"]["name"]) == ("power", "linear", "u1")
    assert "best-model-unusable" in codes(result)


@pytest.mark.parametrize("model", MODELS)
def test_the_unit_of_time_does_not_matter(model):
    values = [6.1, 11.2, 15.9, 21.5, 25]
    years, seconds = (study((TIMES * factor, values), model=model) for factor in (1, 3e7))
    assert seconds["inspection_interval"] == pytest.approx(3e7 * years["inspection_interval"])


@pytest.mark.parametrize(
    ("paths", "options", "field"),
    [
        ([([1, 2], [3])], {}, "units.0.values"),
        ([([-1, 2], [3, 4])], {}, "units.0.times.0"),
        ([([2, 2], [3, 4])], {}, "units"),
        ([([0, 2], [0, 4])], {"model": "power"}, "units"),
        ([([1, 2], [3, 4])], {"failure": 10}, "failure"),
        ([([1, 2], [3, 4])], {"model": "exponential", "potential_failure": 0}, "potential_failure"),
    ],
)
def test_bad_input_names_its_field(paths, options, field):
    with pytest.raises(InputError, match=f"^{field}: "):
        study(*paths, **options)


def test_the_result_for_many_units_stays_small():
    rates = np.random.default_rng(1).gamma(8, 0.1, 20_000)
    names = [str(number) for number in range(len(rates))]
    result = study_degradation(names, Readings.from_grid(TIMES, rates[:, None] * TIMES), most_units=50)
    assert result.units[0].failure_at == pytest.approx(80 / rates.max())
    assert len(json.dumps(result.model_dump())) < 150_000
