"""Speed, memory and accuracy of the thinning analyses: `python -m benchmarks.thinning [PART ...]`."""

import csv
import datetime as dt
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from scipy import optimize, stats

import analytics
from analytics.contract import Floats, years_between
from analytics.thinning.forecast import reading_forecast
from analytics.thinning.priors import fleet_fits
from benchmarks.measure import Report, allocated_mb, process_peak_mb, reference_data, run_parts, timed
from benchmarks.thinning_surveys import SETTINGS, score

PERCENTILES = {"p50": 0.5, "p80": 0.8, "p90": 0.9}
DRAWS_PER_SHELL = 30
# A gauge error of 0.25 mm on readings six years apart.
RATE_SD_MM_Y = 0.06
LINE_UT_SD_MM = 0.68
SURVEYS = 100


def _true_rates(count: int, rng: np.random.Generator) -> Floats:
    return stats.genextreme.rvs(-0.2, 0.15, 0.08, count, random_state=rng)


def exchanger(cmls: int) -> dict[str, Any]:
    """An invented shell, read in four campaigns."""
    rng = np.random.default_rng(0)
    design = {"inside_diameter_mm": 889, "allowable_stress_mpa": 91, "joint_efficiency": 1, "design_pressure_mpa": 5}
    readings = [
        {
            "component": "shell",
            "cml": f"S{number}",
            "date": f"{2008 + years}-05-01",
            "thickness_mm": round(max(38 - rate * years, 1) + rng.normal(0, 0.25), 2),
        }
        for number, rate in enumerate(_true_rates(cmls, rng))
        for years in (0, 4, 8, 12)
    ]
    return {
        "components": [{"name": "shell", "shape": "cylinder", **design}],
        "readings": readings,
        "prior": "hds-joint",
    }


def speed(report: Report) -> None:
    report.section("A whole analysis of four campaigns, back-test included")
    small, large = exchanger(40), exchanger(1000)
    first = timed(lambda: analytics.run("thinning", small), 1)
    timing = timed(lambda: analytics.run("thinning", small), 9)
    report.figure("40 CMLs, first in a process, CPU", first.cpu_s, "s", at_most=2)
    report.figure("40 CMLs, CPU", timing.cpu_s, "s", at_most=2)
    report.figure("40 CMLs, wall clock", timing.wall_s, "s")
    report.figure("40 CMLs, peak of the process", process_peak_mb(), "MB", at_most=500)
    report.figure("40 CMLs, allocated", allocated_mb(lambda: analytics.run("thinning", small)), "MB")
    report.figure("1,000 CMLs, CPU", timed(lambda: analytics.run("thinning", large), 1).cpu_s, "s")
    report.figure("1,000 CMLs, peak of the process", process_peak_mb(), "MB", at_most=500)


def _plain_likelihood(rates: Floats) -> tuple[Floats, Floats]:
    """Rows of (a, b, ξ) in a fixed box of 100³, and the log-likelihood at each."""
    axes = np.linspace(0.05, 0.3, 100), np.linspace(0.02, 0.25, 100), np.linspace(-0.9, 1.45, 100)
    nodes = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 3)
    planes = np.split(nodes[:, :, None], 100)
    logs = [stats.genextreme.logpdf(rates, -plane[:, 2], plane[:, 0], plane[:, 1]).sum(axis=1) for plane in planes]
    return nodes, np.concatenate(logs)


def _plain_percentiles(nodes: Floats, log_likelihood: Floats) -> Floats:
    def logged(rows: Floats) -> Floats:
        return np.column_stack([np.log(rows[:, :2]), rows[:, 2]])

    fleet = logged(fleet_fits())
    prior = stats.multivariate_t(fleet.mean(axis=0), np.cov(fleet.T), df=5)
    logs = log_likelihood + prior.logpdf(logged(nodes)) - np.log(nodes[:, 0] * nodes[:, 1])
    matters = logs > logs.max() - 15
    weights, (location, scale, shape) = np.exp(logs[matters] - logs.max()), nodes[matters].T

    def excess(rate: float, probability: float) -> float:
        return np.average(stats.genextreme.cdf(rate, -shape, location, scale), weights=weights) - probability

    return np.array([optimize.brentq(excess, 0, 5, (probability,)) for probability in PERCENTILES.values()])


def grid(report: Report) -> None:
    report.section("The posterior of 40 rates, against the likelihood on a plain 100³ grid")
    rates = _true_rates(40, np.random.default_rng(0))
    data = {"rates_mm_y": rates.tolist(), "prior": "hds-joint"}
    ours = analytics.run("rate-distribution", data)["predictive_mm_y"]
    gaps = [ours[name] for name in PERCENTILES] / _plain_percentiles(*_plain_likelihood(rates)) - 1
    report.figure("largest gap in P50, P80 and P90", 100 * np.abs(gaps).max(), "%", at_most=1.5)
    # Taken in turns, so that a change in the machine's load falls on both.
    plain_s, adaptive_s = np.transpose(
        [
            (
                timed(lambda: _plain_likelihood(rates), 1).cpu_s,
                timed(lambda: analytics.run("rate-distribution", data), 51).cpu_s,
            )
            for _ in range(5)
        ]
    )
    noisy = timed(lambda: analytics.run("rate-distribution", data | {"rate_sd_mm_y": RATE_SD_MM_Y}), 21)
    report.figure("plain grid, CPU", float(np.median(plain_s)), "s")
    report.figure("analytics.run, CPU", 1000 * float(np.median(adaptive_s)), "ms")
    report.figure("analytics.run with gauge noise, CPU", 1000 * noisy.cpu_s, "ms")
    report.figure("times faster, median of five rounds", float(np.median(plain_s / adaptive_s)), at_least=200)


def coverage(report: Report) -> None:
    report.section(f"Coverage of the true rate: 10 noisy rates from each shell, {DRAWS_PER_SHELL} times")
    fleet, rng = fleet_fits(), np.random.default_rng(0)
    fits = [dict(zip(("location_mm_y", "scale_mm_y", "shape"), row, strict=True)) for row in fleet.tolist()]
    covered = defaultdict(list)
    for index, (location, scale, shape) in enumerate(fleet):
        truth = stats.genextreme(-shape, location, scale)
        priors = {"the other shells": {"fits": fits[:index] + fits[index + 1 :]}, "vague": "vague"}
        for _ in range(DRAWS_PER_SHELL):
            rates = (truth.rvs(10, random_state=rng) + rng.normal(0, RATE_SD_MM_Y, 10)).clip(max=1000)
            for name, prior in priors.items():
                data = {"rates_mm_y": rates.tolist(), "rate_sd_mm_y": RATE_SD_MM_Y, "prior": prior}
                predictive = analytics.run("rate-distribution", data)["predictive_mm_y"]
                for level in (80, 90):
                    covered[name, level].append(truth.cdf(predictive[f"p{level}"]))
    for (name, level), shares in covered.items():
        # The target is for the prior meant for these shells. The vague one is shown for comparison.
        limits = {} if name == "vague" else {"at_least": level - 3, "at_most": level + 3}
        report.figure(f"P{level}, prior: {name}", 100 * float(np.mean(shares)), "%", **limits)


def _rows(file: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(file.read_text(encoding="utf-8-sig").splitlines()))


def line_misses_mm(folder: Path, ut_sd_mm: float | None = None) -> dict[str, list[float]]:
    """By method, the miss on each joint that all three runs read. The analysis never sees the last run."""
    walls: dict[str, dict[dt.date, float]] = defaultdict(dict)
    for row in _rows(folder / "line-24in-joint-minima.csv"):
        walls[row["CML"]][dt.date.fromisoformat(row["Date"])] = 25.4 * float(row["Thickness (in)"])
    first, second, hidden = sorted({date for joint in walls.values() for date in joint})
    readings = [
        {"component": "pipe", "cml": name, "date": date.isoformat(), "thickness_mm": wall}
        for name, joint in walls.items()
        for date, wall in joint.items()
        if date != hidden
    ]
    result = analytics.run("thinning", {"components": [{"name": "pipe"}], "readings": readings, "ut_sd_mm": ut_sd_mm})
    joints = {name: joint for name, joint in walls.items() if len(joint) == 3}
    rates = {name: (joint[first] - joint[second]) / years_between(first, second) for name, joint in joints.items()}
    mean_rate, years = float(np.mean(list(rates.values()))), years_between(second, hidden)
    misses = defaultdict(list)
    for name, joint in joints.items():
        band = reading_forecast(result, name, hidden)
        assert band
        forecasts = {
            "forecast": band[1],
            "no-loss": joint[second],
            "mean": joint[second] - mean_rate * years,
            "own": joint[second] - max(rates[name], 0) * years,
        }
        for method, wall in forecasts.items():
            misses[method].append(abs(wall - joint[hidden]))
        misses["beyond-band"].append(max(band[0] - joint[hidden], joint[hidden] - band[2], 0))
    return misses


def real(report: Report) -> None:
    report.section("Real data: a 24-inch line with its last run hidden, and a riser's rates")
    if not (folder := reference_data()):
        report.skip("REMANENT_REFERENCE_DATA is not set")
        return
    misses = line_misses_mm(folder)
    no_loss_mm = float(np.mean(misses["no-loss"]))
    gains = np.subtract(misses["no-loss"], misses["forecast"])
    report.figure("joints read in all three runs", len(misses["own"]))
    report.figure("mean miss, the forecast", float(np.mean(misses["forecast"])), "mm", at_most=round(no_loss_mm, 3))
    report.figure("mean miss, no further loss", no_loss_mm, "mm")
    report.figure("standard error of the difference", float(stats.sem(gains)), "mm")
    report.figure("mean miss, the mean rate", float(np.mean(misses["mean"])), "mm")
    report.figure("mean miss, each joint's own rate", float(np.mean(misses["own"])), "mm")
    report.figure("readings inside the 80% band", 100 * float(np.mean(np.equal(misses["beyond-band"], 0))), "%")
    given = line_misses_mm(folder, LINE_UT_SD_MM)["forecast"]
    report.figure(f"mean miss, given a gauge error of {LINE_UT_SD_MM} mm", float(np.mean(given)), "mm")
    rates = np.array([float(row["corrosion_rate_mm_per_year"]) for row in _rows(folder / "riser-rates.csv")])
    predictive = analytics.run("rate-distribution", {"rates_mm_y": rates.tolist()})["predictive_mm_y"]
    for name, rate in predictive.items():
        report.figure(f"riser {name.upper()}, above {np.mean(rates <= rate):.0%} of {rates.size} rates", rate, "mm/y")


def forecast(report: Report) -> None:
    for setting in SETTINGS:
        report.section(f"{SURVEYS} simulated surveys with no gauge error given: {setting.name}")
        scores = score(setting, range(SURVEYS))
        rate, cautious = scores["posterior_mm_y"], scores["forecast_mm_y"]
        limits = {"at_least": 70} if setting.offset_mm else {"at_least": 76, "at_most": 86}
        report.figure("the 80% band holds the true rate", 100 * float(np.mean(rate.held)), "%", **limits)
        report.figure("error, as a share of a least-squares line's", rate.error_ratio, at_most=1.1 * setting.reach)
        report.figure("with fast CMLs kept fast: the band holds", 100 * float(np.mean(cautious.held)), "%")
        report.figure("with fast CMLs kept fast: error", cautious.error_ratio)
        report.figure("last campaign hidden: the band holds its readings", 100 * rate.readings_held, "%")
        for name, method in (("forecast", "p50_mm"), ("no further loss", "no_loss_mm"), ("mean rate", "mean_rate_mm")):
            report.figure(f"last campaign hidden: mean miss, {name}", rate.miss_mm(method), "mm")


# Speed comes first, so that the peak of the process is the analysis's own.
PARTS = {"speed": speed, "grid": grid, "real": real, "coverage": coverage, "forecast": forecast}


if __name__ == "__main__":
    sys.exit(run_parts(PARTS))
