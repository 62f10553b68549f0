import numpy as np
import pytest
from scipy import integrate, stats

from analytics.pipeline import pressure, probability
from analytics.pipeline.inputs import Uncertainty
from tests.analytics.pipeline.lines import PIPE, assess, codes, loss, pig_run, plain_modified_b31g, rows

ERROR = probability.log_error("modified_b31g", Uncertainty())


def flaw(depth, length_mm, maop_mpa, depth_sd=0.078):
    curve = pressure.modified_b31g(pressure.Pipes(323.9, 12.7, 358.5), length_mm)
    values = (depth, depth_sd, 0.02, 0.005, 0.0, curve.intact_mpa / maop_mpa, curve.bulging, curve.shape)
    return probability.Flaws(*(np.array([value], dtype=float) for value in values))


@pytest.mark.parametrize(("depth", "length", "maop"), [(0.6, 40, 10.2), (0.5, 400, 16.0), (0.65, 150, 18.0)])
def test_quadrature_agrees_with_sampling(depth, length, maop):
    rng, draws = np.random.default_rng(0), 1_000_000
    start, rate = rng.normal(depth, 0.078, draws), rng.normal(0.02, 0.005, draws)
    strength, model = (
        stats.lognorm.rvs(np.sqrt(np.log1p(cov**2)), scale=mean / np.hypot(1, cov), size=draws, random_state=rng)
        for mean, cov in ((1.1, 0.035), (1.29, 0.22))
    )

    def state(year):
        grown = start + rate * year
        burst = strength * model * plain_modified_b31g(np.clip(grown, 0, 0.95), length) <= maop
        return ~burst & (grown >= 1), burst

    yearly = probability.yearly(flaw(depth, length, maop), np.arange(17.0), ERROR, 1.0)
    for year in (5, 10, 15):
        sound = ~np.logical_or(*state(year))
        for ours, failed in zip(yearly, state(year + 1), strict=True):
            sampled = failed[sound].mean()
            assert ours[0, year] == pytest.approx(sampled, rel=0.02, abs=4 * np.sqrt((sampled + 1e-6) / sound.sum()))


@pytest.mark.parametrize("depth_sd", [0.02, 0.078, 0.15])
def test_probabilities_too_small_to_sample_agree_with_adaptive_integration(depth_sd):
    def burst_by(year):
        def integrand(depth):
            needed = np.log(10.2 / plain_modified_b31g(np.clip(depth, 0, 0.95), 200))
            return stats.norm.cdf(needed, *ERROR) * stats.norm.pdf(
                depth, 0.2 + 0.02 * year, np.hypot(depth_sd, 0.005 * year)
            )

        return integrate.quad(integrand, -1, 2, points=[0, 0.2, 0.4, 0.95], epsabs=0, epsrel=1e-6)[0]

    burst = probability.yearly(flaw(0.2, 200, 10.2, depth_sd), np.arange(22.0), ERROR, 1.0)[1]
    assert burst[0, 3] < 1e-5
    assert burst[0, 3] == pytest.approx(burst_by(4) - burst_by(3), rel=0.05)


def test_defects_add_up_by_kilometre_zone_and_line():
    zones = [
        {"name": "1", "to_m": 1000, "target_probability": 0.5},
        {"name": "2", "from_m": 1000, "safety_class": "high", "target_basis": "zone"},
    ]
    run = pig_run("2020-01-01", [loss(at, 72, length_mm=100) for at in (10, 500, 1500, 2500)], welds=[])
    result = assess(run, zones=zones)
    defect, chances = rows(result, "defects")[0], result["probability"]
    one = defect["leak_probability"] + defect["burst_probability"]
    assert chances["total"][0] == pytest.approx(1 - (1 - one) ** 4, rel=0.002)
    assert chances["per_km"]["from_m"] == [0, 1000, 2000]
    assert chances["per_km"]["target_probability"] == [0.5, 1e-5, 1e-5]
    assert chances["per_km"]["leak"] == pytest.approx(np.array([2, 1, 1]) * defect["leak_probability"], rel=0.01)
    second = chances["zones"][1]
    assert (second["worst_km"][0], second["against_target"][0]) == pytest.approx((one, 2 * one), rel=0.01)
    assert second["target_passed_on"] == result["answer"]["target_passed_on"] == "2020-01-01"
    assert second["against_target_after_digs"][0] == 0
    assert "target-exceeded" in codes(result)
    assert chances["cumulative"][1] == pytest.approx(1 - np.prod(1 - np.array(chances["total"][:2])), rel=0.002)


def test_a_cluster_bursts_once():
    segments = [PIPE | {"maop_mpa": 18}]
    members = pig_run("2020-01-01", [loss(5, 40, length_mm=100), loss(5.1, 40, length_mm=100)])
    whole = pig_run("2020-01-01", [loss(5, 40, length_mm=200)])
    bursts = [assess(run, segments=segments)["probability"]["burst"][0] for run in (members, whole)]
    assert bursts[0] == pytest.approx(bursts[1], rel=0.002)
