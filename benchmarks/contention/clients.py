"""What each client does, and the ledger of what the server has accepted."""

import datetime as dt
import itertools
import random
import time
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import requests

VESSELS, CMLS, YEARS = 4, 6, (2012, 2016, 2020)
FIRST_SURVEY = dt.date(2021, 1, 1)
# Each survey has a day of its own, and none may be in the future.
MOST_SURVEYS = 1500
MOST_COMMITS = 5
POLL_S = 0.5
PATIENCE_S = 300


class Cell(NamedTuple):
    """One field of one record."""

    route: str
    record_id: int
    field: str


class Write(NamedTuple):
    value: Any
    sent: float
    answered: float


@dataclass
class Survey:
    rows: int
    state: str = "ready"
    steps: int = 1


@dataclass
class Ledger:
    vessels: list[dict[str, Any]]
    readings: list[dict[str, Any]]
    writes: dict[Cell, list[Write]] = field(default_factory=lambda: defaultdict(list))
    surveys: dict[int, Survey] = field(default_factory=dict)
    analyses: set[int] = field(default_factory=set)
    turns: list[str] = field(default_factory=list)
    seconds: list[float] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    # Every value is written once only, so that the history shows what became of each.
    serial: "itertools.count[int]" = field(default_factory=lambda: itertools.count(1))
    days: "itertools.count[int]" = field(default_factory=itertools.count)

    def count_of(self, action: str) -> int:
        return Counter(self.turns)[action]


class Refused(Exception):
    pass


def wall_mm(cml: int, year: float) -> float:
    return round(33 - (year - 2010) * (0.1 + 0.02 * cml), 2)


class Client:
    def __init__(self, url: str, token: str, session: str, ledger: Ledger, seed: int, restless: bool) -> None:
        self.restless = restless
        self.url, self.ledger, self.random = url, ledger, random.Random(seed)
        self.sign_in: dict[str, Any] = {
            "headers": {"Authorization": f"Bearer {token}"},
            "cookies": {"sessionid": session},
        }

    def call(self, method: str, path: str, **body: Any) -> Any:
        started = time.monotonic()
        address = self.url + (path if path.startswith("/") else f"/api/v1/{path}")
        with requests.Session() as http:
            # No proxy: the traffic stays on loopback.
            http.trust_env = False
            response = http.request(method, address, timeout=PATIENCE_S, **self.sign_in, **body)
        self.ledger.seconds.append(time.monotonic() - started)
        if not response.ok:
            raise Refused(f"{response.status_code} {method} {path}: {response.text[:200]}")
        return response.text if path.startswith("/") else response.json()

    def write(self, method: str, path: str, body: Any, values: dict[Cell, Any]) -> None:
        sent = time.monotonic()
        self.call(method, path, json=body)
        for cell, value in values.items():
            self.ledger.writes[cell].append(Write(value, sent, time.monotonic()))

    def new_wall(self, reading: dict[str, Any]) -> dict[str, Any]:
        value = round(reading["thickness_mm"] + next(self.ledger.serial) * 1e-6, 6)
        return {"thickness_mm": value, "reason": "Read again"}

    def edit_vessel(self) -> None:
        vessel, name = self.random.choice(self.ledger.vessels), self.random.choice(["name", "notes"])
        value = f"Edit {next(self.ledger.serial)}"
        self.write("PATCH", f"equipment/{vessel['id']}/", {name: value}, {Cell("equipment", vessel["id"], name): value})

    def edit_reading(self) -> None:
        reading = self.random.choice(self.ledger.readings)
        change, cell = self.new_wall(reading), Cell("readings", reading["id"], "thickness_mm")
        self.write("PATCH", f"readings/{reading['id']}/", change, {cell: change["thickness_mm"]})

    def upsert_readings(self) -> None:
        chosen = self.random.sample(self.ledger.readings, 10)
        self._upsert("readings", "thickness_mm", [(reading, self.new_wall(reading)) for reading in chosen])

    def upsert_vessels(self) -> None:
        chosen = self.random.sample(self.ledger.vessels, 3)
        self._upsert("equipment", "name", [(each, {"name": f"Upsert {next(self.ledger.serial)}"}) for each in chosen])

    def _upsert(self, route: str, name: str, changes: list[tuple[dict[str, Any], dict[str, Any]]]) -> None:
        rows = [{"external_id": record["external_id"], **change} for record, change in changes]
        values = {Cell(route, record["id"], name): change[name] for record, change in changes}
        self.write("POST", f"{route}/upsert/", rows, values)

    def reanalyse(self) -> None:
        order = {"kind": "thinning", "equipment": self.random.choice(self.ledger.vessels)["id"]}
        self.ledger.analyses.add(self.call("POST", "analyses/", json=order)["id"])

    def read_page(self) -> None:
        vessel = self.random.choice(self.ledger.vessels)
        path = self.random.choice(["/plan/", f"/equipment/{vessel['id']}/"])
        if "Sign out" not in self.call("GET", path):
            raise Refused(f"{path} is not a page of someone who is signed in")

    def upload(self) -> None:
        self._commit_survey()

    def upload_and_undo(self) -> None:
        if upload := self._commit_survey():
            self._step(upload, "undo", "undone")

    def _commit_survey(self) -> int | None:
        if (days := next(self.ledger.days)) >= MOST_SURVEYS:
            return None
        day = FIRST_SURVEY + dt.timedelta(days=days)
        rows = [
            f"{vessel['tag']},Shell,S{cml},{day},{wall_mm(cml, FIRST_SURVEY.year + days / 365.25)}"
            for vessel in self.random.sample(self.ledger.vessels, 2)
            for cml in range(CMLS)
        ]
        file = ("survey.csv", "\n".join(["Equipment,Component,CML,Date,Thickness (mm)", *rows]))
        upload = self.call("POST", "uploads/", data={"kind": "readings"}, files={"file": file})["id"]
        survey = self.ledger.surveys[upload] = Survey(len(rows))
        self._settle(upload, "ready")
        # A commit goes back to its preview if the stored data has changed what the file would do.
        for _ in range(MOST_COMMITS):
            self._step(upload, "commit", "committed", "ready")
            if survey.state == "committed":
                return upload
        raise Refused(f"Upload {upload} went back to its preview {MOST_COMMITS} times")

    def _step(self, upload: int, step: str, *expected: str) -> None:
        self.call("POST", f"uploads/{upload}/{step}/", json={})
        self.ledger.surveys[upload].steps += 1
        self._settle(upload, *expected)

    def _settle(self, upload: int, *expected: str) -> None:
        deadline = time.monotonic() + PATIENCE_S
        while (found := self.call("GET", f"uploads/{upload}/"))["status"] in ("queued", "running"):
            if time.monotonic() > deadline:
                raise Refused(f"Upload {upload} did not end")
            time.sleep(POLL_S)
            # Otherwise every client would soon be waiting for a worker, and nobody editing.
            if self.restless:
                self.take_turn(self.random.choice(EDITS))
        self.ledger.surveys[upload].state = found["state"]
        if found["state"] not in expected:
            raise Refused(f"Upload {upload} is {found['state']}: {found['error']}")

    def take_turn(self, action: str) -> None:
        try:
            getattr(self, action)()
        except (Refused, requests.RequestException) as error:
            self.ledger.errors.append(str(error))
        else:
            self.ledger.turns.append(action)

    def work(self, until: float, most_rounds: int) -> None:
        """Do everything once in each round, in an order of its own."""
        for _ in range(most_rounds):
            for action in self.random.sample(ACTIONS, len(ACTIONS)):
                if time.monotonic() > until:
                    return
                self.take_turn(action)


EDITS = ("edit_vessel", "edit_reading", "upsert_readings", "upsert_vessels", "reanalyse")
ACTIONS = (*EDITS, "read_page", "upload", "upload_and_undo")
