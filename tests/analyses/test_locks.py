"""The order of locks, shown with a second connection to PostgreSQL; and retries, shown on either database."""

import dataclasses
import datetime as dt
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import psycopg
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import OperationalError, connection, transaction
from django.db.models.signals import post_save
from django.utils import timezone

import analytics
from integrity.accounts import locks
from integrity.analyses import jobs, pruning, queueing, signals
from integrity.analyses.job import Job
from integrity.analyses.models import Analysis
from integrity.analyses.sources import SOURCES
from integrity.assets.models import Equipment, Site
from integrity.plan.models import Item
from integrity.thinning.models import Reading
from integrity.uploads.models import Upload
from tests.support.records import POLARIZATION, run_queued, surveyed
from tests.support.server import PATIENCE_S, wait_for

pytestmark = pytest.mark.django_db(transaction=True)
on_postgres = pytest.mark.skipif(connection.vendor != "postgresql", reason="SQLite has no row locks")
LABEL = "analyses.analysis"


@pytest.fixture(autouse=True)
def no_worker(monkeypatch):
    monkeypatch.setattr(Job, "ring", lambda job: None)


@contextmanager
def elsewhere(work):
    """Run `work` on another connection. The block ends when it has."""

    def run():
        try:
            return work()
        finally:
            connection.close()

    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(run)
        yield future
        future.result(PATIENCE_S)


def finishes_meanwhile(work):
    with connection.cursor() as cursor:
        # Should `work` wait for this transaction after all, this ends the wait.
        cursor.execute("SET LOCAL idle_in_transaction_session_timeout = '30s'")
    with elsewhere(work) as future:
        return future.result()


def someone_waits():
    with connection.cursor() as cursor:
        cursor.execute("SELECT 1 FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY(pg_blocking_pids(pid))")
        return cursor.fetchone()


def silent(analysis, **changes):
    long_ago = timezone.now() - dt.timedelta(minutes=5)
    Analysis.objects.filter(pk=analysis.pk).update(heartbeat_at=long_ago, **{"status": "running"} | changes)


@on_postgres
def test_an_edit_during_its_analysis_does_not_deadlock(caplog):
    equipment = surveyed()
    running = Analysis.objects.get()
    computed, edit_began = threading.Event(), threading.Event()
    real = analytics.run

    def pause(*arguments):
        computed.set()
        edit_began.wait(PATIENCE_S)
        return real(*arguments)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(analytics, "run", pause)
        with elsewhere(lambda: jobs.run(LABEL, running.pk)):
            computed.wait(PATIENCE_S)
            with transaction.atomic():
                Equipment.objects.select_for_update(no_key=True).get()
                edit_began.set()
                wait_for(someone_waits, "the worker to wait for the equipment", every=0.02)
                equipment.save()
    assert list(Analysis.objects.values_list("status", "stale")) == [("queued", False), ("done", True)]
    assert "gave way" not in caplog.text


@on_postgres
def test_the_sweep_passes_over_what_is_locked_and_recovers_the_rest(monkeypatch):
    monkeypatch.setattr(jobs, "send", lambda label, pk: True)
    surveyed()
    hopeless = Analysis.objects.get()
    storing, waiting, dead = (queueing.submit("polarization", POLARIZATION) for _ in range(3))
    silent(hopeless, attempts=9)
    silent(storing)
    silent(waiting, status="queued")
    silent(dead)
    with transaction.atomic():
        locks.lock_in_order([storing, waiting, hopeless.equipment])
        finishes_meanwhile(jobs.sweep)
    states = dict(Analysis.objects.values_list("pk", "status"))
    assert [states[each.pk] for each in (hopeless, storing, dead)] == ["running", "running", "queued"]
    jobs.sweep()
    assert Analysis.objects.get(pk=hopeless.pk).status == "failed"


@on_postgres
def test_pruning_passes_over_what_is_locked():
    equipment = surveyed(site=Site.objects.create(name="North", keep_analyses_days=1))
    run_queued()
    queueing.analyse("thinning", equipment)
    run_queued()
    Analysis.objects.update(finished_at=timezone.now() - dt.timedelta(days=2))
    for held in (equipment, Analysis.objects.last()):
        with transaction.atomic():
            locks.lock_in_order([held])
            assert finishes_meanwhile(pruning.prune) == 0
    assert pruning.prune() == 1


@on_postgres
def test_an_input_is_of_one_moment(monkeypatch):
    equipment, source = surveyed(), SOURCES["thinning"]

    def rename_and_build(subject):
        """By now the worker has asked what the subject lacks."""
        with elsewhere(lambda: equipment.components.update(name="Renamed")):
            pass
        return source.build_input(subject)

    monkeypatch.setitem(SOURCES, "thinning", dataclasses.replace(source, build_input=rename_and_build))
    run_queued()
    analysis = Analysis.objects.get()
    assert (analysis.status, analysis.input["components"][0]["name"]) == ("done", "Shell")


@on_postgres
def test_a_real_deadlock_is_tried_again(caplog):
    pair = [Site.objects.create(name=name) for name in "AB"]
    both_hold_one = threading.Barrier(2)

    def cross(first, second):
        tries = []

        @transaction.atomic
        def attempt():
            tries.append(locks.lock_in_order([first]))
            if len(tries) == 1:
                both_hold_one.wait(PATIENCE_S)
            locks.lock_in_order([second])

        locks.retrying(attempt)
        return len(tries)

    with elsewhere(lambda: cross(*pair)) as other:
        assert sorted([cross(*pair[::-1]), other.result()]) == [1, 2]


@on_postgres
def test_a_wait_for_a_lock_ends_at_the_time_limit(settings):
    equipment = surveyed()
    settings.JOB_TIME_LIMIT_S = 2
    with transaction.atomic(), pytest.MonkeyPatch.context() as patch:
        # The plan's record of the failure would wait for the equipment too.
        patch.setattr(jobs, "_fail", lambda row, reason: reasons.append(reason))
        reasons = []
        locks.lock_in_order([equipment])
        finishes_meanwhile(lambda: jobs.run(LABEL, Analysis.objects.get().pk))
    assert reasons[-1] == "It ran for longer than the limit of 2 s."


def test_the_time_limit_covers_storing(settings, monkeypatch):
    surveyed()
    clock = time.monotonic

    def pass_the_limit(**signal):
        monkeypatch.setattr(jobs.time, "monotonic", lambda: clock() + settings.JOB_TIME_LIMIT_S)

    signals.finished.connect(pass_the_limit)
    run_queued()
    analysis = Analysis.objects.get()
    assert (analysis.status, analysis.result) == ("failed", None) and "longer than the limit" in analysis.error


def test_an_older_analysis_that_is_back_in_the_queue_does_not_stand_in_for_a_new_one():
    equipment = surveyed()
    older = Analysis.objects.get()
    silent(older)
    jobs.run(LABEL, queueing.analyse("thinning", equipment).pk)
    silent(older, status="queued")
    Reading.objects.first().delete()
    run_queued()
    latest = Analysis.objects.current().get()
    assert (latest.stale, len(latest.input["readings"])) == (False, 8)


def test_many_changes_refresh_each_subject_once_in_order_of_id():
    items = [surveyed(tag=tag) for tag in "ABC"]
    run_queued()
    with queueing.refreshing_last():
        for item in items[::-1] * 2:
            item.save()
        assert not Analysis.objects.filter(status="queued").exists()
    assert [each.equipment for each in Analysis.objects.filter(status="queued").order_by("pk")] == items


@contextmanager
def deadlocks(model, times):
    """The next saves of `model` each lose a deadlock."""
    left = [times]

    def lose(**signal):
        if left[0]:
            left[0] -= 1
            raise OperationalError("deadlock detected") from psycopg.errors.DeadlockDetected()

    post_save.connect(lose, model)
    try:
        yield left
    finally:
        post_save.disconnect(lose, model)


@pytest.fixture
def doors(api, signed_in, admin_client, monkeypatch):
    monkeypatch.setattr(locks, "back_off", lambda tries: None)
    pk = Equipment.objects.create(tag="E-1", external_id="e-1").pk
    form = {"tag": "E-1", "name": "New"}
    return {
        "patch": lambda: api.patch(f"/api/v1/equipment/{pk}/", form),
        "upsert": lambda: api.post("/api/v1/equipment/upsert/", [{"external_id": "e-1", **form}]),
        "page": lambda: signed_in.post(f"/equipment/{pk}/edit/", form),
        "admin": lambda: admin_client.post(f"/admin/assets/equipment/{pk}/change/", form),
    }


@pytest.mark.parametrize("door", ["patch", "upsert", "page", "admin"])
def test_a_request_that_loses_a_deadlock_runs_again_and_in_the_end_answers_409(doors, door):
    with deadlocks(Equipment, locks.MOST_TRIES):
        refusal = doors[door]()
    assert refusal.status_code == 409 and "Try again" in refusal.text
    assert Equipment.objects.get().name == ""
    with deadlocks(Equipment, locks.MOST_TRIES - 1) as left:
        assert doors[door]().status_code in (200, 302)
    assert left == [0] and Equipment.objects.get().changes.get(field="name").new == "New"


def test_a_file_is_whole_on_the_second_try(api):
    content = b"Equipment,CML,Date,Thickness (mm)\nE-1,S1,2020-01-01,12\n"
    with deadlocks(Upload, 1), pytest.MonkeyPatch.context() as patch:
        patch.setattr(Upload, "save", transaction.atomic(Upload.save))
        body = {"kind": "readings", "file": SimpleUploadedFile("a.csv", content)}
        assert api.post("/api/v1/uploads/", body, format="multipart").status_code == 202
    with Upload.objects.get().file.open() as stored:
        assert stored.read() == content


def test_a_request_that_has_saved_something_is_not_run_again(api, monkeypatch):
    def save_and_lose(*arguments):
        Site.objects.create(name=f"Site {Site.objects.count()}")
        raise OperationalError from psycopg.errors.DeadlockDetected()

    monkeypatch.setattr("integrity.analyses.api.submit", save_and_lose)
    assert api.post("/api/v1/analyses/", {"kind": "polarization", "input": POLARIZATION}).status_code == 409
    assert Site.objects.count() == 1


def test_a_job_that_loses_a_deadlock_runs_again(monkeypatch):
    monkeypatch.setattr(locks, "back_off", lambda tries: None)
    surveyed()
    with deadlocks(Item, 2) as left:
        run_queued()
    analysis = Analysis.objects.get()
    assert left == [0] and analysis.status == "done" and Item.objects.get().due_on == analysis.due_on is not None


def test_the_plan_hears_of_every_failure_and_cancellation(monkeypatch):
    heard = []

    def hear(analysis, **signal):
        heard.append(analysis.status)

    signals.failed.connect(hear)
    equipment = surveyed()
    Analysis.objects.get().cancel()
    silent(queueing.analyse("thinning", equipment), attempts=9)
    jobs.sweep()
    queueing.analyse("thinning", equipment)
    monkeypatch.delattr(analytics, "run")
    run_queued()
    assert heard == ["cancelled", "failed", "failed"]
