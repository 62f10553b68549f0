import datetime as dt
import io
import json
import random
import zlib

import numpy as np
import pytest
from django.core.management import call_command
from django.db.models import F, Sum
from django.db.models.functions import Length
from django.utils import timezone
from pydantic_core import to_json

from integrity.analyses import approvals, pruning
from integrity.analyses.models import Analysis, Payload
from integrity.analyses.payloads import Piece
from integrity.analyses.queueing import analyse, submit
from integrity.assets.history import Change
from integrity.assets.models import Site
from integrity.plan.models import Deferral, Item, MovedDate
from integrity.thinning.track_record.models import Trial
from integrity.valves import store
from integrity.valves.models import History
from tests.support.passing_time import days_later, valve
from tests.support.records import POLARIZATION, run_queued, surveyed

pytestmark = pytest.mark.django_db


def input_bytes():
    tables = (Payload.objects.filter(part="input"), Piece.objects)
    return sum(rows.aggregate(size=Sum(Length("packed"), default=0))["size"] for rows in tables)


def again(equipment, kind="thinning"):
    analysis = analyse(kind, equipment)
    run_queued()
    analysis = Analysis.objects.get(pk=analysis.pk)
    assert analysis.status == "done", analysis.error
    return analysis


def age(days):
    Analysis.objects.update(finished_at=F("finished_at") - dt.timedelta(days=days))


def any_value(rng, depth=0):
    long = rng.choice([0, 3, 4090, 4100, 9000])
    choices = [
        lambda: "".join(rng.choices('ab"\\[]{}ø', k=long)),
        lambda: "x" * long,
        lambda: '"as_of":"2020-01-01"',
        lambda: [rng.random() for _ in range(long // 10)],
        lambda: [any_value(rng, depth + 1) for _ in range(3)],
        lambda: {"as_of": "2020-01-01", "a": any_value(rng, depth + 1), "b": any_value(rng, depth + 1)},
    ]
    return rng.choice(choices[: 6 if depth < 3 else 4])()


def test_any_input_comes_back_byte_for_byte():
    analysis, rng = Analysis.objects.create(kind="thinning"), random.Random(1)
    for _ in range(60):
        analysis.keep("input", text := to_json({"data": any_value(rng), "more": any_value(rng)}))
        assert analysis.text_of("input") == text
    assert Piece.objects.exists()


def test_an_input_that_the_first_release_stored_is_whole():
    analysis, data = Analysis.objects.create(kind="thinning"), {"column": list(range(5000))}
    Payload.objects.create(analysis=analysis, part="input", packed=zlib.compress(json.dumps(data).encode()))
    assert analysis.input == data


def test_a_valves_history_is_stored_once_under_new_dates_and_settings(monkeypatch):
    device = valve()
    history = History.objects.create(device=device, variable="pressure")
    times = store.millis(timezone.now()) - 600_000 * np.arange(20_000, 0, -1)
    store.add(history, times, np.random.default_rng(1).normal(4, 0.05, len(times)))
    first = again(device.equipment, "operating-life")
    once = input_bytes()
    for days in (1, 2):
        days_later(monkeypatch, days)
        device.set_pressure_mpa += 0.125
        device.save()
        last = again(device.equipment, "operating-life")
    assert last.input["as_of"] > first.input["as_of"] and last.input["history"] == first.input["history"]
    assert once > 40_000 and input_bytes() < 1.05 * once


def test_a_long_table_is_stored_once_whatever_its_date():
    rng = random.Random(1)
    tables = {"depth": [rng.random() for _ in range(5000)], "rows": [{"mm": rng.random()} for _ in range(5000)]}
    sizes = []
    for data in ({"as_of": "2025-01-01"} | tables, {"as_of": "2025-01-02"} | tables):
        Analysis.objects.create(kind="pipeline").keep("input", to_json(data))
        sizes.append(input_bytes())
    assert sizes[1] < 1.01 * sizes[0]


@pytest.fixture
def vessel():
    year = timezone.localdate().year
    walls = {"A": (31, 29.5, 28), "B": (33, 32, 31), "C": (33, 32, 31)}
    site = Site.objects.create(name="North", keep_analyses_days=30)
    return surveyed(walls, years=(year - 8, year - 4, year), site=site)


def changed(vessel):
    """An analysis of other data than the last."""
    reading = vessel.campaigns.first().readings.order_by("pk").last()
    reading.thickness_mm += 0.01
    reading.save()
    return again(vessel)


def test_only_what_nothing_rests_on_is_pruned_and_a_mirror_is_told(vessel, admin_user, api):
    plain, approved = again(vessel), changed(vessel)
    approvals.approve(approved, admin_user)
    deferred = changed(vessel)
    deferral = Deferral(equipment=vessel, kind="thinning", until=deferred.due_on + dt.timedelta(400), reason="Stop")
    deferral.clean()
    deferral.save()
    cancelled = analyse("thinning", vessel)
    cancelled.cancel()
    latest, bare = changed(vessel), submit("polarization", POLARIZATION)
    run_queued()
    waiting = analyse("thinning", vessel)
    age(31)
    assert pruning.prune() == 2
    assert set(Analysis.objects.all()) == {approved, deferred, latest, bare, waiting}
    assert Item.objects.get().analysis == latest
    told = api.get("/api/v1/changes/?action=deleted").json()["results"]
    gone = [row["record_id"] for row in told if row["model"] == "analyses.analysis"]
    assert sorted(gone) == [plain.pk, cancelled.pk]


def test_the_track_record_and_the_dates_moved_by_an_upgrade_survive(vessel):
    site, earlier = vessel.site, again(vessel)
    facts = {"kind": "thinning", "was_stale": False, "reanalysed": True, "upgraded_at": timezone.now()}
    moved = MovedDate.objects.create(equipment=vessel, previous_analysis=earlier, analysis=changed(vessel), **facts)
    changed(vessel)
    other = surveyed(tag="E-2", years=(2010, 2014, 2018), site=site)
    scored = again(other)
    Analysis.objects.filter(pk=scored.pk).update(finished_at="2018-06-01T12:00Z")
    campaign = other.campaigns.create(date=dt.date(2021, 1, 1))
    campaign.readings.create(cml=other.components.get().cmls.get(name="S1"), thickness_mm=30.2)
    spare = again(other)
    again(other)
    age(31)
    assert pruning.prune() == 1 and not Analysis.objects.filter(pk=spare.pk).exists()
    assert Trial.objects.get(equipment=other, made="at-the-time").analysis == scored
    assert MovedDate.objects.values_list("previous_analysis", "analysis").get() == (earlier.pk, moved.analysis_id)


def test_the_period_runs_from_when_it_was_superseded(vessel):
    again(vessel)
    age(400)
    changed(vessel)
    age(29)
    assert pruning.prune() == 0
    age(2)
    assert pruning.prune() == 1


@pytest.mark.parametrize("days", [None, 32_000])
def test_each_site_has_its_own_period_and_the_default_keeps_everything(vessel, days):
    other = surveyed(tag="E-2", site=Site.objects.create(name="South", keep_analyses_days=days))
    for item in (other, surveyed(tag="E-3"), other):
        again(item)
        again(item)
    age(4000)
    assert pruning.prune() == 0 and not Change.objects.filter(model="analyses.analysis").exists()


def test_a_piece_goes_with_the_last_input_that_holds_it(vessel):
    old, new = again(vessel), again(vessel)
    shared, own = "s" * 5000, "o" * 5000
    old.keep("input", to_json([shared, own]))
    new.keep("input", to_json([shared]))
    age(31)
    said = io.StringIO()
    call_command("prune", "--dry-run", stdout=said)
    assert "North: 1 past its period of 30 days" in said.getvalue() and Piece.objects.count() == 2
    call_command("prune", stdout=said)
    assert Piece.objects.count() == 1 and Analysis.objects.get().input == [shared]
