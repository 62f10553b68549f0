"""Twenty clients read, upload and analyse at once, on each stack. None may see an error, and nothing may be lost.

python -m benchmarks.load [--seconds N] [--stack embedded|plant]

It starts installations of its own, and finds PostgreSQL and Redis as the tests do.
"""

import copy
import itertools
import json
import math
import random
import statistics
import sys
import tempfile
import time
from argparse import ArgumentParser
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any

from benchmarks.measure import Report

CLIENTS = 20
CMLS = 15
YEARS = (2012, 2017, 2022)
PAUSE_S = 0.25
PAGES = ("/", "/equipment/", "/uploads/")
LISTS = ("equipment/", "analyses/", "readings/", "uploads/")
TEST = {"anodic_slope_v": 0.12, "cathodic_slope_v": 0.12, "equivalent_weight": 27.92, "density_g_cm3": 7.86}
# Stern-Geary and Faraday by hand: the rate in mm/y, times the resistance in ohm cm2.
RATE_BY_RESISTANCE = 302.6
SIGN_IN = f"""
import json
from django.test import Client
people = []
for number in range({CLIENTS}):
    user, browser = User.objects.create_user(f"client-{{number}}"), Client()
    Membership.objects.create(user=user, role=2)
    browser.force_login(user)
    people.append([Token.issue(user), browser.cookies["sessionid"].value])
print(json.dumps(people))
"""


@dataclass
class Tally:
    seconds: list[float] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    # The resistance given to each analysis that was accepted, and the tag in each upload, by id.
    analyses: dict[int, float] = field(default_factory=dict)
    uploads: dict[int, str] = field(default_factory=dict)


class Client:
    """One person, who keeps reading while waiting for each piece of work."""

    def __init__(self, site: Any, number: int, token: str, session: str, tally: Tally) -> None:
        self.site, self.number, self.session, self.tally = copy.copy(site), number, session, tally
        self.site.token = token
        self.random = random.Random(number)

    def timed(self, call: Any, *arguments: Any) -> Any:
        started = time.monotonic()
        answer = call(*arguments)
        self.tally.seconds.append(time.monotonic() - started)
        return answer

    def page(self, path: str) -> None:
        with self.site.open(path, headers={"Cookie": f"sessionid={self.session}"}) as response:
            if "Sign out" not in response.read().decode():
                raise OSError(f"{path} is not a page of someone who is signed in")

    def read_until_ended(self, path: str) -> None:
        while self.timed(self.site.api, path)["status"] in ("queued", "running"):
            place = self.random.choice([*PAGES, *LISTS])
            self.timed(self.page if place in PAGES else self.site.api, place)
            time.sleep(PAUSE_S)

    def analyse(self) -> None:
        resistance = self.random.uniform(500, 5000)
        order = {"kind": "polarization", "input": TEST | {"resistance_ohm_cm2": resistance}}
        analysis = self.timed(self.site.api, "analyses/", order)["id"]
        self.tally.analyses[analysis] = resistance
        self.read_until_ended(f"analyses/{analysis}/")

    def upload(self, tag: str) -> None:
        rates = [self.random.uniform(0.05, 0.2) for _ in range(CMLS)]
        rows = [f"{tag},S{n},{year}-03-01,{30 - (year - 2000) * rates[n]:.2f}" for n in range(CMLS) for year in YEARS]
        upload = self.timed(self.site.upload, "\n".join(["Equipment,CML,Date,Thickness (mm)", *rows]))
        self.tally.uploads[upload] = tag
        self.read_until_ended(f"uploads/{upload}/")
        self.timed(self.site.api, f"uploads/{upload}/commit/", {})
        self.read_until_ended(f"uploads/{upload}/")

    def work(self, until: float) -> None:
        for turn in itertools.count(self.number):
            if time.monotonic() > until:
                return
            try:
                self.analyse() if turn % 2 else self.upload(f"V-{self.number}-{turn}")
            except OSError as error:
                self.tally.errors.append(f"{error} {getattr(error, 'url', '')}")
                time.sleep(PAUSE_S)


def lost(site: Any, tally: Tally) -> list[str]:
    """What was accepted but is not there, whole and once."""
    site.wait_until_idle()
    missing = []
    for analysis, resistance in tally.analyses.items():
        result = site.api(f"analyses/{analysis}/")["result"]
        if not result or not math.isclose(result["rate_mm_y"] * resistance, RATE_BY_RESISTANCE, rel_tol=0.005):
            missing.append(f"analysis {analysis}")
    for upload, tag in tally.uploads.items():
        links = site.settled(upload)["links"]
        if [link["name"].split()[0] for link in links] != [tag]:
            missing.append(f"upload {upload}")
        elif site.api(f"analyses/?equipment={links[0]['id']}&status=done&stale=false")["count"] != 1:
            missing.append(f"the analysis of {tag}")
    if (count := site.api("readings/?page_size=1")["count"]) != len(tally.uploads) * CMLS * len(YEARS):
        missing.append(f"readings: {count} are stored")
    return missing


def measure(site: Any, seconds: float, report: Report) -> None:
    tally = Tally()
    clients = [
        Client(site, n, token, session, tally) for n, (token, session) in enumerate(json.loads(site.shell(SIGN_IN)))
    ]
    until = time.monotonic() + seconds
    with ThreadPoolExecutor(CLIENTS) as pool:
        list(pool.map(lambda client: client.work(until), clients))
    missing = lost(site, tally)
    report.figure("requests", len(tally.seconds))
    report.figure("uploads committed and analysed", len(tally.uploads), at_least=CLIENTS // 2)
    report.figure("analyses of a bare input", len(tally.analyses), at_least=CLIENTS // 2)
    report.figure("median answer", statistics.median(tally.seconds), "s")
    report.figure("slowest answer", max(tally.seconds), "s")
    report.figure("errors seen by clients", len(tally.errors), at_most=0)
    report.figure("tracebacks in the log", site.all_output.count("Traceback"), at_most=0)
    report.figure("lost", len(missing), at_most=0)
    if tally.errors or missing or "Traceback" in site.all_output:
        print(*tally.errors[:10], *missing[:10], site.all_output[-5000:], sep="\n")


def main() -> int:
    parser = ArgumentParser(description="Twenty clients at once, on installations of its own.")
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--stack", choices=["embedded", "plant"], help="default: both")
    options = parser.parse_args()
    # By name, since the tests' code has no type annotations.
    support = import_module("tests.support.plant")
    stacks = {"embedded": lambda folder: support.running(support.Server(folder)), "plant": support.plant}
    report = Report()
    for name in [options.stack] if options.stack else stacks:
        report.section(f"{name}: {CLIENTS} clients for {options.seconds:g} s")
        with tempfile.TemporaryDirectory() as folder, stacks[name](Path(folder)) as site:
            measure(site, options.seconds, report)
    return report.exit_code


if __name__ == "__main__":
    sys.exit(main())
