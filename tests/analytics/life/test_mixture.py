"""The test of whether any single distribution fits."""

from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from analytics import run
from analytics.life.data import LifeData
from analytics.life.mixture import fit_mixture
from tests.analytics.life.reference import as_input, codes, log_likelihood, sample


def frozen(share, *parts):
    one, other = (stats.weibull_min(shape, scale=scale) for shape, scale in parts)

    def mixed(name):
        return lambda age: share * getattr(one, name)(age) + (1 - share) * getattr(other, name)(age)

    return SimpleNamespace(pdf=mixed("pdf"), cdf=mixed("cdf"), sf=mixed("sf"))


def two_causes(size, rng, inspected=0.0):
    """Three in ten fail near an age of 2, and the rest near 12. All are followed to 13."""
    life = np.where(rng.random(size) < 0.3, 2 * rng.weibull(2, size), 12 * rng.weibull(6, size))
    looked_at = rng.random(size) < inspected
    lower, upper = np.where(looked_at, life // 1, life), np.where(looked_at, life // 1 + 1, life)
    return LifeData.of(np.minimum(lower, 13), np.where(life < 13, upper, np.inf))


@pytest.mark.parametrize("inspected", [0, 0.5, 1])
def test_it_finds_the_peak_of_a_plain_likelihood(inspected):
    data = two_causes(80, np.random.default_rng(1), inspected)
    found = fit_mixture(data)
    point = [
        found.early.share,
        *(x for part in (found.early, found.late) for x in (part.shape, np.exp(part.log_scale))),
    ]

    def height(at):
        return log_likelihood(frozen(at[0], at[1:3], at[3:]), data)

    assert found.log_likelihood == approx(height(point))
    plain = optimize.minimize(
        lambda at: -height(at), [0.3, 2, 2, 6, 12], method="SLSQP", bounds=[(0.1, 0.9)] + [(1, 20)] * 4
    )
    assert found.log_likelihood == approx(-plain.fun, abs=1e-3)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e9])
def test_two_causes_are_named_in_any_unit(unit):
    data = two_causes(3000, np.random.default_rng(2))
    result = run("life", as_input(LifeData.of(data.lower * unit, data.upper * unit)))
    early, late = result["mixture"]["early"], result["mixture"]["late"]
    assert [early["share"], early["shape"], early["scale"] / unit] == approx([0.3, 2, 2], rel=0.08)
    assert [late["shape"], late["scale"] / unit] == approx([6, 12], rel=0.05)
    assert result["warnings"][0]["code"] == "poor-fit"
    assert "two causes" in result["warnings"][0]["message"]
    assert "mean life or B10" in result["warnings"][0]["message"]


def test_a_few_weak_units_among_many_sound_ones():
    ages = 20 * np.random.default_rng(3).weibull(0.8, 40)
    data = LifeData.of([*ages, 2000], [*ages, np.inf], [*np.ones(40), 4960])
    [message] = [each["message"] for each in run("life", as_input(data))["warnings"] if each["code"] == "poor-fit"]
    assert "about 0.8% of units fail early, and the rest do not" in message
    assert run("life", as_input(data, fixed_shape=2))["mixture"] is None


@pytest.mark.parametrize("family", ["weibull", "lognormal", "gamma", "exponential"])
def test_a_sample_of_one_distribution_is_not_called_poor(family):
    rng = np.random.default_rng(4)
    for size, inspected in ((15, 0), (60, 0.5), (400, 0)):
        assert "poor-fit" not in codes(run("life", as_input(sample(family, size, rng, inspected))))
