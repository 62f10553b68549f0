"""Speed and coverage of the life fits: `python -m benchmarks.life [speed] [coverage] [poor-fit]`.

The peers are no part of the project. `python -m benchmarks life` installs them apart, and then runs this.
"""

import sys
from collections.abc import Callable
from functools import partial
from importlib import import_module, metadata

import numpy as np

from analytics.contract import Floats, InputError
from analytics.life.analysis import study_life
from analytics.life.data import LifeData
from analytics.life.degradation import study_degradation
from analytics.life.fitting import fit
from analytics.life.paths import Readings
from benchmarks.measure import Report, run_parts, timed

SIZE = 100_000
SHAPE, SCALE = 2.2, 30.0


def censored(size: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Ages, no two alike, and 1 where the unit failed. About four in ten survive."""
    life, followed = SCALE * rng.weibull(SHAPE, size), rng.uniform(5, 60, size)
    return np.minimum(life, followed), (life <= followed).astype(float)


def _data(ages: Floats, failed: Floats) -> LifeData:
    return LifeData.of(ages, np.where(failed, ages, np.inf))


def _ours(ages: Floats, failed: Floats) -> tuple[float, float]:
    """With its bounds, since each peer works out a covariance too."""
    found = fit(_data(ages, failed))
    found.edge(0.9)
    parameters = found.distribution.parameters()
    return float(parameters["shape"]), float(parameters["scale"])


def _surpyval(ages: Floats, failed: Floats) -> tuple[float, float]:
    found = import_module("surpyval").Weibull.fit(x=ages, c=(1 - failed).astype(int))
    return found.params[1], found.params[0]


def _lifelines(ages: Floats, failed: Floats) -> tuple[float, float]:
    # Left alone, it would also tabulate its curves at every age.
    found = import_module("lifelines").WeibullFitter().fit(ages, failed, timeline=[SCALE])
    return found.rho_, found.lambda_


def _reliability(ages: Floats, failed: Floats) -> tuple[float, float]:
    found = import_module("reliability.Fitters").Fit_Weibull_2P(
        failures=ages[failed == 1], right_censored=ages[failed == 0], show_probability_plot=False, print_results=False
    )
    return found.beta, found.alpha


PEERS = {"surpyval": _surpyval, "lifelines": _lifelines, "reliability": _reliability}


def speed(report: Report) -> None:
    report.section(f"A censored Weibull fit of {SIZE:,} observations, on arrays")
    rng = np.random.default_rng(0)
    sample = censored(SIZE, rng)
    answer = _ours(*sample)
    ours = timed(lambda: _ours(*sample), 15)
    report.figure("Remanent, CPU", 1000 * ours.cpu_s, "ms")
    peers = []
    for name, peer in PEERS.items():
        try:
            label = f"{name} {metadata.version(name)}"
        except metadata.PackageNotFoundError:
            report.skip(f"{name} is not installed, so the comparison leaves it out")
            continue
        gap = float(np.abs(np.divide(peer(*sample), answer) - 1).max())
        report.figure(f"{label}, relative gap in shape or scale", gap, at_most=1e-4)
        peers.append(timed(partial(peer, *sample), 3))
        report.figure(f"{label}, CPU", 1000 * peers[-1].cpu_s, "ms")
    if peers:
        against = f"the fastest of {len(peers)} peers"
        report.figure(f"Speed against {against}, CPU", min(each.cpu_s for each in peers) / ours.cpu_s, "×", at_least=5)
        report.figure(f"Speed against {against}, wall clock", min(each.wall_s for each in peers) / ours.wall_s, "×")
    else:
        report.skip("no peer is installed, so the target is not measured")

    report.section("Whole analyses, on arrays")
    report.figure(
        f"Six distributions, {SIZE:,} observations, CPU", timed(lambda: study_life(_data(*sample)), 1).cpu_s, "s"
    )
    ages = np.array([16.0, 21, 33])
    readings = Readings.from_grid(ages, rng.gamma(8, 0.1, (SIZE, 1)) * ages + rng.normal(0, 3, (SIZE, 3)))
    names = [str(number) for number in range(SIZE)]
    timing = timed(lambda: study_degradation(names, readings, most_units=100), 1)
    report.figure(f"Degradation of {SIZE:,} units, CPU", timing.cpu_s, "s")


def coverage(report: Report) -> None:
    report.section("How often the 90% bounds on a Weibull's B10 hold the truth, in 1,000 samples")
    rng, truth = np.random.default_rng(1), SCALE * (-np.log(0.9)) ** (1 / SHAPE)
    for size in (5, 10, 30, 100):
        held: list[bool] = []
        while len(held) < 1000:
            try:
                around = fit(_data(*censored(size, rng))).edge(0.9)[0].quantile(0.1)
            except InputError:
                continue
            held.append(around.min() <= truth <= around.max())
        report.figure(f"{size} units", 100 * float(np.mean(held)), "%")


def poor_fit(report: Report) -> None:
    report.section("How often a fit is called poor, in 200 censored samples of 15 to 200 units")
    rng = np.random.default_rng(2)
    for label, early_share, bound in (("one Weibull", 0.0, 2.0), ("a third fail ten times as early", 1 / 3, None)):
        verdicts = []
        for size in rng.integers(15, 201, 200):
            life = SCALE * rng.weibull(SHAPE, size) / np.where(rng.random(size) < early_share, 10, 1)
            followed = rng.uniform(5, 60, size)
            mixture = study_life(_data(np.minimum(life, followed), (life <= followed).astype(float))).mixture
            verdicts.append(bool(mixture and mixture.poor_fit))
        report.figure(label, 100 * float(np.mean(verdicts)), "%", at_most=bound)


PARTS: dict[str, Callable[[Report], None]] = {"speed": speed, "coverage": coverage, "poor-fit": poor_fit}


if __name__ == "__main__":
    sys.exit(run_parts(PARTS))
