"""Speed and memory of the availability analysis: `python -m benchmarks.availability`.

The Aralia trees need REMANENT_REFERENCE_DATA. The comparison needs SCRAM on the PATH (`apt-get install scram`).
"""

import csv
import math
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from defusedxml import ElementTree

import analytics
from analytics.availability import open_psa
from analytics.availability.modules import Modules
from analytics.availability.structure import build_tree
from benchmarks.measure import Report, process_peak_mb, reference_data, timed

SCRAM_RUNS = 20


def analysed(path: Path) -> dict[str, Any]:
    tree = open_psa.read(path.read_bytes())
    return analytics.run("availability", {"components": tree.components, "system": tree.system, "groups": tree.groups})


def probability(path: Path) -> float:
    """From the file to the exact probability, and no more."""
    return solved(open_psa.read(path.read_bytes()))


def solved(read: open_psa.FaultTree) -> float:
    tree = build_tree(read.system, read.groups, read.components)
    return Modules(tree).failure.value([read.components[name]["probability"] for name in tree.names])


def scram(path: Path) -> tuple[float, float, float]:
    """SCRAM's probability, the CPU time of its whole process, and the least time that it reports for its analysis.

    It always lists cut sets. Holding them to order 1 makes that quick, and leaves the probability exact.
    """
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder) / "report.xml"
        command = ["scram", "--bdd", "--probability", "true", "--limit-order", "1", "-o", str(report), str(path)]
        before, inner = psutil.Process().cpu_times(), []
        for _ in range(SCRAM_RUNS):
            subprocess.run(command, check=True, capture_output=True, timeout=120)
            found = ElementTree.parse(report)
            inner.append(sum(float(each.text) for each in found.find(".//calculation-time")))
        after = psutil.Process().cpu_times()
    spent = after.children_user + after.children_system - before.children_user - before.children_system
    return float(found.find(".//sum-of-products").get("probability")), spent / SCRAM_RUNS, min(inner)


def public_trees(report: Report, folder: Path) -> None:
    with (folder / "expected.csv").open(encoding="utf-8") as file:
        expected = list(csv.DictReader(file))
    for row in expected:
        path, wanted = folder / f"{row['tree']}.xml", float(row["probability"])
        report.section(f"{row['tree']}: {row['basic_events']} events, {int(row['minimal_cut_sets']):,} cut sets")
        exact = analysed(path)["exact"]
        report.figure(
            "relative error of the probability", abs(exact["steady_unavailability"] / wanted - 1), at_most=1e-9
        )
        report.figure("cut sets miscounted", abs(exact["cut_set_count"] - int(row["minimal_cut_sets"])), at_most=0)
        report.figure("reading and whole analysis, CPU", timed(partial(analysed, path)).cpu_s, "s", at_most=5)
        report.figure("peak memory of the process so far", process_peak_mb(), "MB", at_most=1000)
        if not shutil.which("scram"):
            report.skip("SCRAM is not installed, so there is no comparison with it")
            continue
        theirs, process_s, analysis_s = scram(path)
        # It prints six digits.
        if not math.isclose(theirs, probability(path), rel_tol=1e-5):
            report.figure("answers that differ from SCRAM's", 1, at_most=0)
            continue
        ours_s = timed(partial(probability, path), 11).cpu_s
        report.figure("file to probability, CPU", 1000 * ours_s, "ms")
        report.figure("SCRAM's process, CPU", 1000 * process_s, "ms")
        report.figure("of which its analysis, by its own clock", 1000 * analysis_s, "ms")
        report.figure("ratio to SCRAM's process", ours_s / process_s, "×", at_most=3)
        # On trees this small, most of SCRAM's time goes in starting up.
        solving_s = timed(partial(solved, open_psa.read(path.read_bytes())), 11).cpu_s
        report.figure("ratio of the analyses alone, without the file", solving_s / analysis_s, "×")


def series_parallel(shape: str, size: int = 200) -> dict[str, Any]:
    """An invented system in which no two components are alike."""
    random = np.random.default_rng(1)
    components = {
        f"c{number}": {"failure_rate_per_h": 10 ** random.uniform(-5, -3), "repair_time_h": random.uniform(1, 48)}
        for number in range(size)
    }
    blocks: list[Any] = list(components)

    def grouped(kind: str, width: int) -> list[Any]:
        return [{kind: blocks[start : start + width]} for start in range(0, len(blocks), width)]

    if shape == "pairs in series":
        blocks = [{"series": grouped("parallel", 2)}]
    elif shape == "two trains in parallel":
        blocks = [{"parallel": grouped("series", size // 2)}]
    while len(blocks) > 1:
        blocks = grouped("series", 3)
        blocks = grouped("parallel", 2)
    return {"components": components, "system": blocks[0]}


def main() -> int:
    report = Report()
    if folder := reference_data():
        public_trees(report, folder / "fault-trees")
    else:
        report.section("The Aralia trees")
        report.skip("REMANENT_REFERENCE_DATA is not set")
    report.section("200 components: the whole analysis, with both kinds of band at three spreads")
    for shape in ("pairs in series", "two trains in parallel", "nested six deep"):
        work = partial(analytics.run, "availability", series_parallel(shape))
        report.figure(f"{shape}: bands that are not exact", work()["tight"]["accuracy"] != "exact", at_most=0)
        report.figure(f"{shape}, CPU", timed(work, 3).cpu_s, "s", at_most=2)
    return report.exit_code


if __name__ == "__main__":
    sys.exit(main())
