"""Timing, peak memory and printing, for every benchmark."""

import argparse
import os
import platform
import statistics
import sys
import time
import tracemalloc
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import psutil


class Timing(NamedTuple):
    cpu_s: float
    wall_s: float


def timed(work: Callable[[], object], repeats: int = 5) -> Timing:
    """The median of `repeats` runs. Run `work` once beforehand to leave out imports and caches."""
    cpu, wall = [], []
    for _ in range(repeats):
        cpu_start, wall_start = time.process_time(), time.perf_counter()
        work()
        cpu.append(time.process_time() - cpu_start)
        wall.append(time.perf_counter() - wall_start)
    return Timing(statistics.median(cpu), statistics.median(wall))


def allocated_mb(work: Callable[[], object]) -> float:
    """The most that Python and numpy held at once during `work`, beyond what they held before."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def process_peak_mb() -> float:
    """The peak resident memory of this process so far, libraries included."""
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def reference_data() -> Path | None:
    """The folder of public data sets, which the project may not ship."""
    folder = os.environ.get("REMANENT_REFERENCE_DATA")
    return Path(folder) if folder else None


@dataclass
class Report:
    """Prints each figure as it is measured, and counts the targets missed."""

    missed: int = 0

    def __post_init__(self) -> None:
        print(f"Python {platform.python_version()}, {platform.system()} {platform.machine()}, {os.cpu_count()} cores")

    def section(self, title: str) -> None:
        print(f"\n{title}", flush=True)

    def figure(
        self, name: str, value: float, unit: str = "", *, at_least: float | None = None, at_most: float | None = None
    ) -> None:
        limits = [
            f"{word} {limit:g}" for word, limit in (("at least", at_least), ("at most", at_most)) if limit is not None
        ]
        met = (at_least is None or value >= at_least) and (at_most is None or value <= at_most)
        self.missed += not met
        verdict = f"{'met' if met else 'MISSED'}: {', '.join(limits)}" if limits else ""
        shown = f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
        print(f"  {name:<52}{shown:>9} {unit:<6}{verdict}".rstrip(), flush=True)

    def skip(self, reason: str) -> None:
        print(f"  skipped: {reason}")

    @property
    def exit_code(self) -> int:
        return 1 if self.missed else 0


def run_parts(parts: Mapping[str, Callable[[Report], None]], on_request: Collection[str] = ()) -> int:
    """Run, in their own order, the parts that the command line names, or else all but those `on_request`."""
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}")
    wanted = set(parser.parse_args().parts) or set(parts) - set(on_request)
    if unknown := wanted - set(parts):
        parser.error(f"unknown part: {', '.join(sorted(unknown))}")
    report = Report()
    for name in filter(wanted.__contains__, parts):
        parts[name](report)
    return report.exit_code
