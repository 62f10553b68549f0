import re
import statistics
import sys
import tempfile
from argparse import ArgumentParser
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

from benchmarks.contention.clients import EDITS
from benchmarks.contention.run import Outcome, run
from benchmarks.measure import Report

MOST_ROUNDS = 200
LOGGED = {"REMANENT_LOG_LEVEL": "INFO"}
Installation = tuple[Any, list[Callable[[], None]]]
# By name, since the tests' code has no type annotations.
support = import_module("tests.support.plant")


@contextmanager
def embedded(folder: Path) -> Iterator[Installation]:
    with support.running(support.Server(folder, LOGGED)) as site:
        yield site, [site.kill_a_worker]


@contextmanager
def plant(folder: Path) -> Iterator[Installation]:
    with support.empty_postgres() as database, support.running(support.PrivateRedis(folder / "redis")) as redis:
        installed = support.Plant(folder, LOGGED | database | {"REDIS_URL": redis.url}).install()
        with support.running(installed) as site:
            yield site, [site.kill_a_worker, redis.restart]


def show(outcome: Outcome, log: str, report: Report) -> None:
    ledger = outcome.ledger
    report.figure("requests", len(ledger.seconds))
    report.figure("edits, upserts and re-analyses", sum(map(ledger.count_of, EDITS)))
    report.figure("values written", sum(map(len, ledger.writes.values())))
    report.figure("uploads", len(ledger.surveys))
    report.figure("of which undone", ledger.count_of("upload_and_undo"))
    report.figure("analyses done", len(re.findall(r" analysis=\d+: Done", log)))
    report.figure("jobs taken back from the killed worker", len(re.findall(r"=\d+", _lines(log, "fell silent"))))
    report.figure("deadlocks, each tried again", log.count("gave way"))
    report.figure("median answer", statistics.median(ledger.seconds), "s")
    report.figure("slowest answer", max(ledger.seconds), "s")
    report.figure("5xx, and any other error that a client saw", len(ledger.errors), at_most=0)
    report.figure("lost writes", len(outcome.lost_writes), at_most=0)
    report.figure("jobs not finished once", len(outcome.not_finished_once), at_most=0)
    report.figure("items out of step with their data", len(outcome.out_of_step), at_most=0)
    if outcome.faults:
        print(*outcome.faults[:20], _lines(log, " ERROR ")[-5000:], sep="\n")


def _lines(log: str, words: str) -> str:
    return "\n".join(line[line.index(words) :] for line in log.splitlines() if words in line)


def main() -> int:
    stacks = {"plant": plant, "embedded": embedded}
    parser = ArgumentParser(description="Many clients change the same four vessels, on installations of its own.")
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--clients", type=int, default=20)
    parser.add_argument("--stack", choices=stacks, help="default: both")
    parser.add_argument("--log", type=Path, help="a file to add the servers' logs to")
    options = parser.parse_args()
    report = Report()
    for name in [options.stack] if options.stack else stacks:
        report.section(f"{name}: {options.clients} clients for {options.seconds:g} s")
        with tempfile.TemporaryDirectory() as folder, stacks[name](Path(folder)) as (site, mishaps):
            try:
                show(run(site, options.clients, options.seconds, MOST_ROUNDS, mishaps), site.all_output, report)
            finally:
                if options.log:
                    with options.log.open("a") as file:
                        file.write(site.all_output)
    return report.exit_code


if __name__ == "__main__":
    sys.exit(main())
