import datetime as dt

import pytest
from django.utils import timezone

import analytics
from integrity.analyses import jobs
from integrity.analyses.models import Analysis
from integrity.analyses.queueing import analyse, submit
from integrity.thinning.models import Reading
from tests.support.records import POLARIZATION, run_queued, surveyed

pytestmark = pytest.mark.django_db


@pytest.fixture
def during(monkeypatch):
    """Make something happen in the middle of the next analysis."""
    real = analytics.run
    monkeypatch.setattr(jobs, "PROGRESS_EVERY_S", 0)

    def arrange(event):
        def run(kind, data, progress):
            monkeypatch.setattr(analytics, "run", real)
            event(progress)
            return real(kind, data)

        monkeypatch.setattr(analytics, "run", run)

    return arrange


def fall_silent(**changes):
    Analysis.objects.update(heartbeat_at=timezone.now() - dt.timedelta(minutes=5), **changes)


def test_the_message_is_sent_on_commit_and_a_repeat_does_nothing(django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True):
        analysis = submit("polarization", POLARIZATION)
        assert Analysis.objects.get().status == "queued"
    before = Analysis.objects.values().get()
    jobs.run("analyses.analysis", analysis.pk)
    assert before["status"] == "done" and Analysis.objects.values().get() == before


def test_the_stored_input_reproduces_the_result():
    surveyed()
    run_queued()
    analysis = Analysis.objects.get()
    assert analytics.run("thinning", analysis.input) == analysis.result and analysis.version


def test_progress_is_written(during):
    seen = []
    during(lambda progress: (progress(0.4, "Fitting"), seen.extend(Analysis.objects.values_list("progress", "stage"))))
    submit("polarization", POLARIZATION)
    run_queued()
    assert seen == [(0.4, "Fitting")]


@pytest.mark.parametrize("reports", [True, False])
def test_a_cancelled_analysis_keeps_no_result(during, reports):
    analysis = submit("polarization", POLARIZATION)
    during(lambda progress: (analysis.cancel(), reports and progress(0.5, "")))
    run_queued()
    analysis = Analysis.objects.get()
    assert (analysis.status, analysis.result) == ("cancelled", None)


@pytest.mark.parametrize(
    ("error", "reason"), [(ValueError("rate: bad"), "rate: bad"), (MemoryError(), "memory"), (KeyError("x"), "fault")]
)
def test_a_failure_has_a_reason_and_the_next_one_runs(during, error, reason):
    def fail(progress):
        raise error

    during(fail)
    submit("polarization", POLARIZATION)
    submit("polarization", POLARIZATION)
    run_queued()
    second, first = Analysis.objects.all()
    assert (first.status, second.status) == ("failed", "done") and reason in first.error


def test_the_deadline_is_checked_in_the_task(settings):
    settings.JOB_TIME_LIMIT_S = -1
    submit("polarization", POLARIZATION)
    run_queued()
    assert "longer than the limit" in Analysis.objects.get().error


def test_the_sweep_leaves_the_living_and_resends_a_lost_message():
    submit("polarization", POLARIZATION)
    jobs.sweep()
    assert Analysis.objects.get().status == "queued"
    fall_silent()
    jobs.sweep()
    assert Analysis.objects.get().status == "done"


@pytest.mark.parametrize(("attempts", "status"), [(1, "done"), (3, "done"), (4, "failed")])
def test_a_dead_workers_job_is_requeued_three_times_at_most(attempts, status):
    submit("polarization", POLARIZATION)
    fall_silent(status="running", attempts=attempts)
    jobs.sweep()
    assert Analysis.objects.get().status == status


def test_a_worker_given_up_for_dead_writes_nothing(during):
    finished = []
    during(lambda progress: (fall_silent(), jobs.sweep(), finished.extend(Analysis.objects.values())))
    submit("polarization", POLARIZATION)
    run_queued()
    assert finished[0]["status"] == "done" and list(Analysis.objects.values()) == finished


def test_new_data_marks_the_latest_stale_and_queues_one_more():
    surveyed()
    run_queued()
    before = Analysis.objects.get().result
    for reading in Reading.objects.all()[:2]:
        reading.delete()
    assert list(Analysis.objects.values_list("status", "stale")) == [("queued", False), ("done", True)]
    run_queued()
    new, old = Analysis.objects.all()
    assert old.result == before != new.result and list(Analysis.objects.current()) == [new]


def test_data_that_arrives_during_a_run_is_not_missed(during):
    surveyed()
    during(lambda progress: Reading.objects.first().delete())
    run_queued()
    assert [(each.stale, len(each.input["readings"])) for each in Analysis.objects.all()] == [(False, 8), (True, 9)]


def test_an_unchanged_input_is_not_computed_again(monkeypatch):
    equipment = surveyed()
    run_queued()
    monkeypatch.delattr(analytics, "run")
    analyse("thinning", equipment)
    run_queued()
    new, old = Analysis.objects.all()
    assert new.status == "done" and new.result == old.result
