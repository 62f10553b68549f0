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


def results_digest() -> str:
    from integrity.analyses.models import Analysis

    digest = hashlib.sha256()
    for analysis in Analysis.objects.current().order_by("subject_id"):
        digest.update(analysis.text_of("result") or b"")
    return digest.hexdigest()


def measure(report: Report, items: int) -> None:
    from django.conf import settings
    from django.db import connection

    from integrity.analyses.models import Analysis
    from integrity.operations import broker

    if not settings.REDIS_URL:
        broker.prepare()
    plant.generate(items)
    report.section(f"Re-analysing {items:,} items with {40 * items:,} CMLs, cold, on {connection.display_name}")
    seconds, digests = {}, set()
    for count in (1, 2):
        Analysis.objects.all().delete()
        with workers(count):
            seconds[count], tally = reanalyse()
            assert tally["computed"] == items, tally
            digests.add(results_digest())
            if count == 2:
                again, tally = reanalyse()
                assert tally["unchanged"] == items, tally
    assert len(digests) == 1, "One worker and two gave different results"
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
