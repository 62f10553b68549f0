import numpy as np
import pytest

from analytics import InputError, run, validate
from tests.analytics.life.reference import codes, observations

WORN = observations((5, 5), (8, 8), (9, 9), (11, 11), (12, None, 3))
NO_FIT = {
    "all the times are tied": [(42, 42, 4)],
    "tied at 42, and no survivor is older": [(42, 42, 2), (42, None), (7, None)],
    "the only failure, at 15, is the last": [(15, 15), (6, None), (14, None)],
    "one interval": [(2, 5, 6), (1, None)],
    "one interval, 0 to 5": [(0, 5, 6), (5, None, 20)],
    "overlap or touch": [(0, 3, 2), (3, 6, 4)],
    "failure at time zero": [(0, 0), (3, 3), (8, 8)],
    "no unit has failed": [(4, None, 3), (9, None)],
    "does not rise with age": [(0, 2, 5), (2, None, 5), (0, 6, 2), (6, None, 8)],
}


@pytest.mark.parametrize("cause", NO_FIT)
def test_a_refusal_names_its_cause_and_its_offer_works(cause):
    data = {"observations": observations(*NO_FIT[cause])}
    with pytest.raises(InputError, match=f"^observations: .*{cause}.*Weibull with a fixed shape"):
        validate("life", data)
    result = run("life", data | {"fixed_shape": 2})
    [found] = result["fits"].values()
    assert found["shape"] == pytest.approx(2)
    assert 0 < found["bounds"]["scale"]["lower"] < found["scale"]
    assert "fixed-shape" in codes(result)


def test_with_no_failures_the_lower_bound_makes_that_unlikely():
    result = run("life", {"observations": observations((10, None, 20)), "fixed_shape": 3, "ages": [10]})
    found = result["fits"]["weibull"]
    assert found["at"][0]["reliability_bounds"] == pytest.approx({"lower": 0.05 ** (1 / 20), "upper": 1})
    assert found["bounds"]["mean_life"]["upper"] is None
    assert "no-failures" in codes(result)


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"observations": []}, "observations"),
        ({"observations": observations((5, 4))}, "observations.0.upper"),
        ({"observations": observations((-1, 4))}, "observations.0.lower"),
        ({"observations": observations((1, 4, 0))}, "observations.0.count"),
        ({"observations": observations((0, 4), (0, 9)), "fixed_shape": 2}, "observations"),
        ({"fixed_shape": 2, "distribution": "gamma"}, "fixed_shape"),
        ({"dates": ["2030-01-01"], "time_unit": "years"}, "in_service"),
        ({"dates": ["2030-01-01"], "in_service": "2020-01-01", "time_unit": "cycles"}, "time_unit"),
        ({"dates": ["2010-01-01"], "in_service": "2020-01-01", "time_unit": "days"}, "dates"),
    ],
)
def test_bad_input_names_its_field(change, field):
    with pytest.raises(InputError, match=f"^{field}: "):
        run("life", {"observations": WORN} | change)


def test_a_date_is_answered_as_its_age():
    asked = {"ages": [8], "dates": ["2028-01-01"], "in_service": "2020-01-01", "time_unit": "years"}
    by_age, by_date = run("life", {"observations": WORN, **asked})["fits"]["weibull"]["at"]
    assert by_date == by_age | {"date": "2028-01-01"}


def test_three_close_failures_are_not_called_random_for_want_of_an_aicc():
    result = run("life", {"observations": observations((81, 81), (87, 87), (96, 96))})
    assert result["ranking"][-1] == "exponential"
    assert {"too-few-to-rank", "few-failures"} <= codes(result)


def test_a_bound_that_the_data_do_not_give_is_empty():
    result = run("life", {"observations": observations((0, 2, 4), (2, None, 6), (0, 6, 5), (6, None, 5))})
    bounds = result["fits"]["weibull"]["bounds"]
    assert (bounds["shape"]["lower"], bounds["mean_life"]["upper"]) == (0, None)


def awkward(rng):
    size = rng.integers(2, 9)
    ages = np.exp(rng.normal(rng.uniform(-5, 12), 10 ** rng.uniform(-3, 0.4), size))
    kinds = rng.choice(4, size, p=rng.dirichlet(np.ones(4)))
    counts = (10 ** rng.uniform(0, rng.choice([0.5, 4]), size)).astype(int).tolist()
    ends = [[(age, age), (age, None), (0, age), (age, age * (1 + 10 ** rng.uniform(-6, 1)))] for age in ages.tolist()]
    return observations(*((*each[kind], count) for each, kind, count in zip(ends, kinds, counts, strict=True)))


@pytest.mark.filterwarnings("error")
def test_awkward_data_are_refused_at_once_or_fitted_within_their_bounds():
    rng, fitted = np.random.default_rng(7), 0
    for _ in range(60):
        data = {"observations": awkward(rng)}
        try:
            validate("life", data)
        except InputError:
            continue
        fitted += 1
        for found in run("life", data)["fits"].values():
            low, line, high = (np.array(found["curves"][f"failed{side}"]) for side in ("_lower", "", "_upper"))
            assert ((low >= 0) & (low <= line + 1e-6) & (line <= high + 1e-6) & (high <= 1)).all()
    assert fitted > 30


def test_an_exponential_that_wins_only_by_simplicity_is_flagged():
    result = run("life", {"observations": observations((70, 70), (95, 95), (115, 115), (33, None))})
    assert result["best"] == "exponential"
    assert "rate-not-constant" in codes(result)
