"""No other system can hold up a page or an analysis. These tests wait on events, and time nothing."""

import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest
from django.test import Client

from integrity.accounts import provider
from integrity.operations import courier, doorbell
from integrity.plan import digests, tasks, webhooks
from integrity.plan.models import Delivery, Digest, Webhook
from tests.support.records import run_queued, surveyed
from tests.support.server import PATIENCE_S, wait_for
from tests.support.slow_peers import slow_peer


@pytest.mark.parametrize("manner", ["silent", "http"])
def test_a_delivery_ends_at_its_deadline_and_is_booked_again(db, settings, monkeypatch, manner):
    monkeypatch.setattr(webhooks, "TIMEOUT_S", 0.3)
    with slow_peer(manner) as receiver:
        settings.WEBHOOK_HOSTS = [receiver.address]
        Delivery.objects.create(webhook=Webhook.objects.create(url=f"http://{receiver.address}/"), body="{}")
        tasks.deliver()
    assert Delivery.objects.values_list("status", "attempts", "outcome").get() == (
        "pending",
        1,
        "No answer: TimeoutError",
    )


@pytest.mark.parametrize("manner", ["silent", "smtp"])
def test_an_email_ends_at_its_deadline_and_is_tried_again(user, settings, monkeypatch, caplog, manner):
    monkeypatch.setattr(digests, "DEADLINE_S", 0.3)
    surveyed(years=(2000, 2004, 2008))
    run_queued()
    Digest.objects.create(user=user, email="ada@example.org")
    with slow_peer(manner) as server:
        settings.EMAIL_IS_SET, settings.EMAIL_BACKEND = True, "integrity.operations.mail.Backend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", server.port
        tasks.send_digests()
    assert Digest.objects.get().sent_on is None and "no whole answer within 0.3 s" in caplog.text


@pytest.mark.parametrize("has_courier", [True, False])
def test_a_worker_never_delivers_in_its_own_time(monkeypatch, has_courier):
    threads = []
    monkeypatch.setattr(courier, "is_running", lambda: has_courier)
    monkeypatch.setattr(courier, "aside", lambda lane, errand: threads.append(errand))
    for task in (tasks.deliver, tasks.send_digests):
        task.push_request(called_directly=False)
        task.run()
        task.pop_request()
    assert threads == ([] if has_courier else [webhooks.dispatch, digests.send_waiting])


def test_a_lane_runs_one_errand_at_a_time_and_holds_up_no_other():
    release, other_ran, runs = threading.Event(), threading.Event(), []
    for _ in range(3):
        courier.aside("slow", lambda: runs.append(release.wait(PATIENCE_S)))
    courier.aside("quick", other_ran.set)
    assert other_ran.wait(PATIENCE_S) and not runs
    release.set()
    assert wait_for(lambda: runs, "the slow errand", every=0.01) == [True]


@pytest.fixture
def slow_provider(settings, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with slow_peer("http") as peer:
        settings.OIDC_ISSUER = f"http://{peer.address}"
        settings.OIDC_CLIENT_ID = settings.OIDC_CLIENT_SECRET = "x"
        yield peer


def test_a_sign_on_ends_at_its_deadline(db, slow_provider, monkeypatch):
    monkeypatch.setattr(provider, "TIMEOUT_S", 0.3)
    response = Client().get("/accounts/oidc/")
    assert response.status_code == 502 and "does not answer" in response.text


def test_only_a_few_requests_wait_for_the_provider_at_once(db, slow_provider, monkeypatch):
    monkeypatch.setattr(provider, "PROMPT_S", 0.1)
    release, holding = threading.Event(), threading.Barrier(provider.MOST_AT_ONCE + 1)

    def hold():
        with provider.calling():
            holding.wait(PATIENCE_S)
            release.wait(PATIENCE_S)

    with ThreadPoolExecutor(provider.MOST_AT_ONCE) as pool:
        for _ in range(provider.MOST_AT_ONCE):
            pool.submit(hold)
        holding.wait(PATIENCE_S)
        status = Client().get("/accounts/oidc/").status_code
        release.set()
    assert status == 502 and not slow_provider.connections


@pytest.fixture
def broker(settings, monkeypatch):
    """A broker that hangs until it is `released`, and then fails unless it `is_up`."""
    state = SimpleNamespace(released=threading.Event(), is_up=False, tries=0, taken=[])

    def signature(task, arguments):
        def apply_async():
            state.tries += 1
            state.released.wait(PATIENCE_S)
            if not state.is_up:
                raise TimeoutError
            state.taken.extend(arguments)

        return SimpleNamespace(apply_async=apply_async)

    settings.CELERY_TASK_ALWAYS_EAGER = False
    monkeypatch.setattr(doorbell, "current_app", SimpleNamespace(signature=signature))
    return state


def test_ringing_never_waits_and_the_messages_go_when_the_broker_is_back(broker, monkeypatch):
    monkeypatch.setattr(doorbell, "REST_S", 0.05)
    bell = doorbell.Doorbell()
    for number in range(5):
        bell.ring("task", number)
    assert broker.tries <= 1
    broker.released.set()
    wait_for(lambda: broker.tries > 1, "a second try", every=0.01)
    broker.is_up = True
    wait_for(lambda: len(broker.taken) == 5, "the messages", every=0.01)
    assert broker.taken == list(range(5))


def test_after_one_failure_the_broker_is_left_alone(broker, monkeypatch):
    monkeypatch.setattr(doorbell, "REST_S", PATIENCE_S)
    broker.released.set()
    bell = doorbell.Doorbell()
    assert [bell.send("task", number) for number in range(5)] == [False] * 5 and broker.tries == 1
