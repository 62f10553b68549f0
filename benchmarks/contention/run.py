"""One run against an installation that is already up. The tests make a short one."""

import json
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from benchmarks.contention import checks
from benchmarks.contention.clients import ACTIONS, CMLS, PATIENCE_S, VESSELS, YEARS, Client, Ledger, wall_mm

SHELL = {"shape": "cylinder", "inside_diameter_mm": 889, "allowable_stress_mpa": 91, "joint_efficiency": 1}
SIGN_IN = """
import json
from django.test import Client
people = []
for number in range({count}):
    user, browser = User.objects.create_user(f"busy-{{number}}"), Client()
    Membership.objects.create(user=user, role=2)
    browser.force_login(user, "django.contrib.auth.backends.ModelBackend")
    people.append([Token.issue(user), browser.cookies["sessionid"].value])
print(json.dumps(people))
"""


@dataclass(frozen=True)
class Outcome:
    ledger: Ledger
    lost_writes: list[str]
    not_finished_once: list[str]
    out_of_step: list[str]

    @property
    def faults(self) -> list[str]:
        return [*self.ledger.errors, *self.lost_writes, *self.not_finished_once, *self.out_of_step]


def prepare(site: Any) -> Ledger:
    ledger = Ledger([], [])
    for number in range(VESSELS):
        name = f"busy-{number}"
        vessel = site.api("equipment/", {"tag": name.upper(), "category": "vessel", "external_id": name})
        shell = site.api("components/", {"equipment": vessel["id"], "name": "Shell", "design_pressure_mpa": 5} | SHELL)
        cmls = [site.api("cmls/", {"component": shell["id"], "name": f"S{cml}"})["id"] for cml in range(CMLS)]
        days = {year: site.api("campaigns/", {"equipment": vessel["id"], "date": f"{year}-01-01"}) for year in YEARS}
        rows = [
            {"external_id": f"{name}-{n}-{year}", "cml": cml, "campaign": day["id"], "thickness_mm": wall_mm(n, year)}
            for year, day in days.items()
            for n, cml in enumerate(cmls)
        ]
        ids = site.api("readings/upsert/", rows)["ids"]
        ledger.vessels.append(vessel)
        ledger.readings += [row | {"id": ids[row["external_id"]]} for row in rows]
    return ledger


def run(site: Any, clients: int, seconds: float, rounds: int, mishaps: Sequence[Callable[[], None]]) -> Outcome:
    """The clients stop after `seconds` or `rounds`, whichever is first. The mishaps are spread evenly over that.

    In a run of one round nobody edits while waiting, so that a slow machine gets no more work than a fast one.
    """
    ledger = prepare(site)
    people = json.loads(site.shell(SIGN_IN.format(count=clients)))
    started = time.monotonic()

    def share_done() -> float:
        turns = len(ledger.turns) / (clients * rounds * len(ACTIONS))
        return max((time.monotonic() - started) / seconds, turns)

    with ThreadPoolExecutor(clients) as pool:
        working = [
            pool.submit(
                Client(site.url, token, session, ledger, seed, restless=rounds > 1).work, started + seconds, rounds
            )
            for seed, (token, session) in enumerate(people)
        ]
        for number, mishap in enumerate(mishaps, 1):
            while share_done() < number / (len(mishaps) + 1) and not all(each.done() for each in working):
                time.sleep(0.1)
            mishap()
        for each in working:
            each.result()
    site.wait_until_idle(PATIENCE_S)
    ledger.errors += [f"Nobody did {action}" for action in ACTIONS if not ledger.count_of(action)]
    lost, unfinished = list(checks.lost_writes(site, ledger)), list(checks.not_finished_once(site, ledger))
    return Outcome(ledger, lost, unfinished, checks.out_of_step(site))
