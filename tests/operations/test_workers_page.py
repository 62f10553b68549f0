import time

import pytest

from integrity.accounts.models import Role
from integrity.analyses.models import Analysis
from integrity.analyses.queueing import submit
from integrity.assets.models import Site
from integrity.operations import capacity, presence, tuning
from tests.support.records import POLARIZATION, person
from tests.support.server import wait_for

pytestmark = pytest.mark.django_db
NOTICE = 'id="no-worker"'


@pytest.fixture
def worker(settings, monkeypatch, tmp_path):
    monkeypatch.setenv("REMANENT_HOME", str(tmp_path))
    settings.CELERY_TASK_ALWAYS_EAGER = False
    announcement = presence.Announcement(presence.WORKER, slots=3)
    wait_for(presence.members, "the announcement")
    yield announcement
    announcement.withdraw()


def test_users_are_told_while_no_worker_is_running(signed_in, worker):
    assert NOTICE not in signed_in.get("/equipment/").text
    worker.withdraw()
    page = signed_in.get("/equipment/").text
    assert NOTICE in page and "Tell an administrator" in page and "/workers/" not in page


def test_a_worker_that_fell_silent_no_longer_counts(admin_client, worker, monkeypatch):
    worker.stopping.set()
    later = time.time() + tuning.SILENCE_S
    monkeypatch.setattr(presence, "time", type("Clock", (), {"time": lambda: later}))
    page = admin_client.get("/workers/").text
    assert NOTICE in page and "Silent" in page


def test_the_page_shows_workers_queue_and_failures(admin_client, worker):
    waiting, failed = submit("polarization", POLARIZATION), submit("polarization", POLARIZATION)
    Analysis.objects.filter(pk=failed.pk).update(status="failed", error="<b>Why</b>", finished_at=failed.created_at)
    page = " ".join(admin_client.get("/workers/").text.split())
    assert "1 worker has room for 3 jobs at a time. 0 are running, 1 is waiting, and 1 failed" in page
    assert f"analysis={waiting.pk}" in page and "&lt;b&gt;Why" in page and "No scheduler is running" in page


def test_only_an_administrator_of_every_site_may_see_it():
    people = [("a", Role.APPROVER, None), ("b", Role.ADMINISTRATOR, Site.objects.create(name="North"))]
    people.append(("c", Role.ADMINISTRATOR, None))
    assert [person(*each)[1].get("/workers/").status_code for each in people] == [403, 403, 200]


@pytest.mark.parametrize(("slots", "room"), [(1, 1), (2, 1), (4, 3), (8, 6), (16, 12)])
def test_a_quarter_of_the_processes_are_kept_for_short_jobs(slots, room):
    assert capacity.room_for_long(slots) == room


@pytest.mark.parametrize(("given", "kept"), [("proxy-1234.5", True), ("two words in it", False), ("x" * 65, False)])
def test_a_proxys_request_id_is_kept_if_it_is_safe_to_log(client, given, kept):
    answered = client.get("/healthz", headers={"X-Request-ID": given})["X-Request-ID"]
    assert answered and (answered == given) == kept
