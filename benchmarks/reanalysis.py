"""A whole plant through Celery, by one worker and by two: `python -m benchmarks.reanalysis [--stack S] [--items N]`."""

import argparse
import hashlib
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from benchmarks import plant
from benchmarks.measure import Report


@contextmanager
def workers(count: int) -> Iterator[None]:
    """So many workers of one process each, all ready for work."""
    from integrity.operations import presence

    options = ["--concurrency=1", "--without-gossip", "--without-mingle", "--without-heartbeat"]
    command = [sys.executable, "-W", "ignore", "-m", "celery", "--quiet", "-A", "integrity", "worker", *options]
    started = [subprocess.Popen([*command, f"--hostname=bench-{count}-{n}"]) for n in range(count)]
    try:
        while {process.pid for process in started} - {worker.pid for worker in presence.alive(presence.WORKER)}:
            assert all(process.poll() is None for process in started), "A worker did not start"
            time.sleep(0.2)
        yield
    finally:
        for process in started:
            process.terminate()
        for process in started:
            process.wait()


def reanalyse() -> tuple[float, dict[str, Any]]:
    from integrity.plan.models import Batch

    start, batch = time.perf_counter(), Batch.objects.create()
    while not (tally := Batch.objects.get(pk=batch.pk).tally())["finished"]:
        time.sleep(0.5)
    return time.perf_counter() - start, tally


def results_by_input() -> dict[bytes, bytes]:
    """Digests. An input holds the gauge error of the items analysed before it, so two runs share only some."""
    from integrity.analyses.models import Analysis

    def digest(analysis: Any, part: str) -> bytes:
        return hashlib.sha256(analysis.text_of(part)).digest()

    return {digest(analysis, "input"): digest(analysis, "result") for analysis in Analysis.objects.current()}


def measure(report: Report, items: int) -> None:
    from django.conf import settings
    from django.db import connection

    from integrity.analyses.models import Analysis
    from integrity.operations import broker
    from integrity.thinning.fleet import MOST_GAUGED

    if not settings.REDIS_URL:
        broker.prepare()
    plant.generate(items)
    report.section(f"Re-analysing {items:,} items with {40 * items:,} CMLs, cold, on {connection.display_name}")
    seconds, results = {}, {}
    for count in (1, 2):
        Analysis.objects.all().delete()
        with workers(count):
            seconds[count], tally = reanalyse()
            assert tally["computed"] == items, tally
            results[count] = results_by_input()
            if count == 2:
                again, tally = reanalyse()
                assert tally["unchanged"] == items, tally
    shared = results[1].keys() & results[2].keys()
    assert len(shared) >= (items - MOST_GAUGED) / 2 and shared, "One worker and two gathered different inputs"
    assert all(results[1][key] == results[2][key] for key in shared), "One worker and two gave different results"
    report.figure("items with the same input, and so the same result", len(shared), "")
    report.figure("one worker", seconds[1], "s")
    report.figure("two workers", seconds[2], "s", at_most=60 * items / 1000)
    report.figure("two against one", seconds[1] / seconds[2], "times", at_least=1.7)
    report.figure("two workers, again with nothing changed", again, "s")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stack", choices=["embedded", "plant"], default="embedded")
    parser.add_argument("--items", type=int, default=1000)
    options, report = parser.parse_args(), Report()
    with plant.installation(options.stack):
        measure(report, options.items)
    return report.exit_code


if __name__ == "__main__":
    sys.exit(main())
