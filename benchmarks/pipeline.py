"""Speed, memory and accuracy of the pipeline analyses: `python -m benchmarks.pipeline [PART ...]`."""

import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import analytics
from analytics.pipeline import pressure
from analytics.pipeline.comparison import compare, orient
from analytics.pipeline.inputs import PipelineInput
from analytics.pipeline.tally import read_run
from benchmarks import pipeline_data
from benchmarks.measure import Report, process_peak_mb, reference_data, run_parts, timed
from benchmarks.pipeline_simulation import Disturbances, simulate

NO_DATA = "REMANENT_REFERENCE_DATA is not set"


def vendor_gap_pct(tally: pd.DataFrame) -> float:
    """The greatest difference between our modified B31G and the vendor's, for the 24-inch line."""
    rows = tally[(tally["feature"] == "metal-loss") & tally["vendor_burst_mpa"].notna()]
    pipe = pressure.Pipes(609.6, rows["wall_mm"].to_numpy(), rows["smys_mpa"].to_numpy())
    depth, length = rows["depth_pct"].to_numpy() / 100, rows["length_mm"].to_numpy()
    ours = pressure.failure_pressure("modified_b31g", pipe, depth, length)
    return float(100 * np.max(np.abs(ours / rows["vendor_burst_mpa"].to_numpy() - 1)))


def burst_ratios(folder: Path, method: str) -> np.ndarray:
    """Predicted over actual pressure in the full-scale tests."""
    tests = {name: column.to_numpy() for name, column in pd.read_csv(folder / "burst-tests.csv").items()}
    pipe = pressure.Pipes(tests["OD_mm"], tests["t_mm"], tests["yield_MPa"])
    return pressure.failure_pressure(method, pipe, tests["d_mm"] / tests["t_mm"], tests["L_mm"]) / tests["burst_MPa"]


def _comparisons(report: Report, result: dict[str, Any]) -> None:
    for one in result["comparisons"]:
        runs = f"{one['earlier_run']} to {one['later_run']}"
        report.figure(f"{runs}: welds aligned ({one['welds']['matched']:,})", 100 * one["welds"]["share"], "%")
        report.figure(f"{runs}: defects matched ({one['matched']:,})", 100 * one["share_matched"], "%")
        report.figure(f"{runs}: mean change in depth", one["mean_change_pct"], "% wall")
    for score in result["growth"]["backtest"]:
        name = f"back-test on {score['defects']:,}, {score['method']}"
        report.figure(f"{name}: bias", score["bias_pct"], "% wall")
        report.figure(f"{name}: RMS error", score["rms_error_pct"], "% wall")
    print("  warnings:", ", ".join(dict.fromkeys(one["code"] for one in result["warnings"])))


def real(report: Report) -> None:
    report.section("The 24-inch line, three runs")
    if not (folder := reference_data()):
        return report.skip(NO_DATA)
    tallies = pipeline_data.line_tallies(folder)
    data = pipeline_data.line_24in(tallies)
    result = analytics.run("pipeline", data)
    report.figure("whole assessment, CPU", timed(lambda: analytics.run("pipeline", data), 3).cpu_s, "s", at_most=10)
    report.figure("peak of the process", process_peak_mb(), "MB", at_most=1000)
    parsed = PipelineInput.parse(data)

    def align_and_match() -> None:
        earlier, later = (read_run(run, parsed.segments) for run in parsed.runs[1:])
        compare(earlier, later, orient(earlier, later)[1], parsed.match_tolerance_m)

    report.figure("aligning and matching 2015 and 2022, CPU", timed(align_and_match).cpu_s, "s", at_most=0.3)
    report.figure("modified B31G against the vendor, 2022, worst", vendor_gap_pct(tallies["2022"]), "%", at_most=0.75)
    report.figure("modified B31G against the vendor, 2015, worst", vendor_gap_pct(tallies["2015"]), "%")
    _comparisons(report, result)
    report.section("The four runs of Yarveisy, Khan and Abbassi")
    _comparisons(report, analytics.run("pipeline", pipeline_data.mendeley(folder)))


def burst(report: Report) -> None:
    report.section("Failure pressure")
    rng = np.random.default_rng(0)
    depth, length, pipe = rng.uniform(0, 0.9, 10**6), rng.lognormal(4, 1, 10**6), pressure.Pipes(609.6, 9.5, 448, 531)
    for method in ("b31g", "modified_b31g", "dnv"):
        timing = timed(lambda: pressure.failure_pressure(method, pipe, depth, length))  # noqa: B023
        report.figure(f"{method}: a million defects, CPU", 1000 * timing.cpu_s, "ms")
    if not (folder := reference_data()):
        return report.skip(NO_DATA)
    for method, mean, above in (("b31g", 0.68, 0), ("modified_b31g", 0.82, 15)):
        ratios = burst_ratios(folder, method)
        report.figure(f"{method}: predicted over actual", ratios.mean(), at_least=mean - 0.005, at_most=mean + 0.005)
        report.figure(f"{method}: tests above 1, of {len(ratios)}", (ratios > 1).sum(), at_least=above, at_most=above)
        report.figure(f"{method}: actual over predicted", (1 / ratios).mean())
        report.figure(f"{method}: its coefficient of variation", (1 / ratios).std(ddof=1) / (1 / ratios).mean())


def matching(report: Report) -> None:
    report.section("Simulated lines of 5,000 features, worst of 5 seeds")
    lines = [
        ("usual", 4, Disturbances(), True),
        ("joints of many lengths", 4, Disturbances(joint_sd_m=0.5), True),
        ("30 defects a joint", 30, Disturbances(), True),
        ("5% of welds missed, 5% of joints slip", 4, Disturbances(welds_missed=0.05, slips=0.05), False),
        ("position within 0.1 m and 10°", 4, Disturbances(position_sd_m=0.1, clock_sd_deg=10), False),
    ]
    for name, density, disturbances, has_target in lines:
        scores = []
        for seed in range(5):
            line = simulate(5000, seed, defects_per_joint=density, disturbances=disturbances)
            matches = analytics.run("pipeline", line.data)["tables"]["matches"]
            scores.append(line.score(matches["earlier"], matches["later"]))
        precision, recall = np.min(scores, axis=0)
        report.figure(f"{name}: precision", precision, at_least=0.97 if has_target else None)
        report.figure(f"{name}: recall", recall, at_least=0.95 if has_target else None)


def growth(report: Report) -> None:
    report.section("Growth against the true rates of a simulated line, three runs of 5,000 features")
    line = simulate(5000, runs=3)
    for method in ("local", "own", "depth_over_age", "highest"):
        defects = analytics.run("pipeline", {**line.data, "growth": {"method": method}})["tables"]["defects"]
        error = np.array(defects["rate_mm_y"]) - line.rate_mm_y[defects["id"]]
        report.figure(f"{method}: bias", error.mean(), "mm/y")
        report.figure(f"{method}: RMS error", np.sqrt(np.mean(error**2)), "mm/y")


def thesis(report: Report) -> None:
    report.section("Pipeline A")
    result = analytics.run("pipeline", pipeline_data.pipeline_a(tracked=True))
    study = result["study"]
    report.figure("highest rate", result["growth"]["highest_rate_mm_y"], "mm/y")
    for curve in sorted(study["pf"]["curves"], key=lambda one: one["defect"]["distance_m"]):
        report.figure(f"P-F interval at {curve['defect']['distance_m']} m", curve["interval_y"], "y")
    report.figure("mean P-F interval", study["pf"]["mean_interval_y"], "y")
    for life in study["lives"]:
        report.figure(life["label"], life["life_y"], "y")
    fit = analytics.run("pipeline", pipeline_data.pipeline_a(tracked=False))["study"]["life"]["fits"]["weibull"]
    print(
        f"  Weibull of the 503 listed: shape {fit['shape']:.2f}, scale {fit['scale']:.1f}, mean {fit['mean_life']:.1f}"
    )


def scale(report: Report) -> None:
    report.section("Two simulated runs, the whole assessment")
    analytics.run("pipeline", simulate(500).data)
    seconds = []
    for size in (100_000, 1_000_000):
        data = simulate(size).data
        seconds.append(timed(lambda: analytics.run("pipeline", data), 1).cpu_s)  # noqa: B023
        report.figure(f"{size:,} features a run, CPU", seconds[-1], "s", at_most=120)
    report.figure("ratio", seconds[1] / seconds[0], at_most=15)
    report.figure("peak of the process, input and result included", process_peak_mb(), "MB", at_most=3000)


# The real line comes first, so that the peak of the process is its own.
PARTS = {"real": real, "burst": burst, "matching": matching, "growth": growth, "thesis": thesis, "scale": scale}


if __name__ == "__main__":
    sys.exit(run_parts(PARTS, on_request=["scale"]))
